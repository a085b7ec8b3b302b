"""The game that relays play: each knows its own cost, and only the priors of the others'."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from truthpath.agents.curve import Curve
from truthpath.agents.world import Quantity, World, columns_by, stream
from truthpath.deviations.runner import LieRunner
from truthpath.deviations.tolerance import FAR, FLOAT_ERROR, ROUNDING
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.builtin import Batched
from truthpath.mechanism.chance import COINS
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.priors import TAIL, Prior

# A curve's knots are at these quantiles of the prior. They crowd where a long tail stretches.
CHANCES = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
LONG = 0.1  # of the range between the two tails: a tail that is longer has no knot at its end
BLOCK = 1 << 21  # sessions × relays that are drawn at once, which keeps memory flat
PILOT = 32  # truthful sessions that show which relays win
SLOWER = 20  # a mechanism written in Python gets this many times fewer sessions


@dataclass(frozen=True, eq=False)
class BiddingGame:
    """One world under one mechanism. Capacities are known to all, and reported truthfully."""

    world: World
    mechanism: Mechanism

    @cached_property
    def priors(self) -> list[Prior]:
        market = self.world.market
        return [market.priors[name] for name in market.network.relays]

    @cached_property
    def knots(self) -> Floats:
        """A row of costs for each relay, at CHANCES.

        A long tail's end is left out, since a knot there would stretch every grid for nothing.
        """
        costs = quantiles(self.priors, CHANCES.clip(TAIL, 1 - TAIL)).T
        inner, ends = costs[:, [0, -1]], np.array([prior.support for prior in self.priors])
        costs[:, [0, -1]] = np.where(np.abs(ends - inner) <= LONG * np.diff(inner), ends, inner)
        return costs

    @cached_property
    def scale(self) -> float:
        """The size of the differences in cost that competition decides.

        It is the median width of a winner's prior, or where that is 0, the distance to the nearest
        other cost. So it ignores a constant in every cost, and a relay that never wins.
        """
        _, winners = np.nonzero(self.truthful_shares(self.chances(PILOT, "pilot")))
        knots = self.knots[winners] if len(winners) else self.knots
        if width := np.median(np.ptp(knots, axis=1)):
            return float(width)
        cost = np.median(knots[:, 0])
        # Routes of equal costs and unequal lengths differ by a whole cost.
        distances = np.append(np.abs(self.knots - cost), cost)
        return float(distances[distances > 0].min()) if distances.any() else 1.0

    def tolerance(self, sums: Floats | float) -> Floats:
        """The least gain that counts, in a difference between sums of this size."""
        return np.asarray(ROUNDING * self.scale + FLOAT_ERROR * np.abs(sums))

    @cached_property
    def prohibitive_cost(self) -> float:
        """A bid above the cost of any route."""
        return 2 * float(self.knots[:, -1].sum() + self.scale)

    @property
    def effort_factor(self) -> float:
        """The part of the usual work that is done. It is fixed, so results ignore the clock."""
        return 1 if isinstance(self.mechanism, Batched) else 1 / SLOWER

    def types(self, chances: Floats) -> list[Floats]:
        """Each relay's costs at these quantiles of its prior; and of what the scenario really
        gives it, if any relay's differs."""
        differs = list(self.world.costs) != self.priors
        kinds = [self.priors, self.world.costs][: 1 + differs]
        return [self.world.market._on_ticks(quantiles(each, chances)) for each in kinds]

    def chances(self, sessions: int, purpose: str) -> Floats:
        """A row for each session, as a Latin hypercube: each relay's cover (0, 1) evenly."""
        rng = stream(self.world.seed, self.world.run, f"equilibrium {purpose}")
        strata = rng.permuted(np.tile(np.arange(sessions), (len(self.priors), 1)), axis=1).T
        chances: Floats = (strata + rng.random(strata.shape)) / sessions
        return chances

    def blocks(self, sessions: int, purpose: str) -> Iterator[Floats]:
        """The `chances` of so many sessions, a block at a time."""
        size = BLOCK // len(self.priors)
        for done in range(0, sessions, size):
            yield self.chances(min(size, sessions - done), f"{purpose}+{done}" if done else purpose)

    def runner(self, chances: Floats, curves: Sequence[Curve] | None = None) -> LieRunner:
        """Sessions with costs from the priors, in which relays bid their curves or the truth."""
        cost = bid = self.world.market._on_ticks(quantiles(self.priors, chances))
        if curves:
            bid = np.column_stack([curve.bid(c) for curve, c in zip(curves, cost.T, strict=True)])
        capacity = np.broadcast_to(self.world.capacities, cost.shape)
        truth, reports = Profiles(cost, capacity), Profiles(bid, capacity)
        coin = int(chances[0, 0] * COINS)  # so that fresh sessions have fresh coins
        return LieRunner(self.mechanism, self.world.market, truth, reports, coin=coin)

    def truthful_shares(self, chances: Floats) -> Floats:
        """Each relay's share in these sessions, if all tell the truth."""
        runner = self.runner(chances)
        coins = runner.coin + np.arange(len(chances))
        return self.mechanism._awards_under(coins, self.world.market, runner.truth).share

    def awards(self, runner: LieRunner, row: Ints, relay: Ints, bid: Floats) -> Floats:
        """For each bid in a session, the share that the relay carries and what it is paid.

        An unbounded payment counts as a vast one, so that two of them cancel.
        """
        got = runner.run(Lies(row, relay, bid, self.world.capacities[relay]))
        paid = got.settled(self.world.settlement)
        return np.column_stack(
            [got.forwarded, np.where(paid < np.inf, paid, self.prohibitive_cost * FAR[1])]
        )


def quantiles(quantities: Sequence[Quantity], chances: Floats) -> Floats:
    """Costs, with a column for each relay. A flat array of chances serves them all."""
    chances = np.broadcast_to(chances.T, (len(quantities), len(chances))).T
    costs = np.empty(chances.shape)
    for each, columns in columns_by(quantities).items():
        costs[:, columns] = each.quantile(chances[:, columns]) if isinstance(each, Prior) else each
    return costs
