"""What relays would still gain by bidding otherwise, measured on draws that nothing was fitted to.

Regret is summed over the relays, since each one's gain comes out of the same price.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from truthpath.agents.curve import Curve
from truthpath.agents.world import stream
from truthpath.deviations.repeats import check_repeats
from truthpath.deviations.tolerance import ROUNDING, grows_without_limit
from truthpath.experiments.batch.parallel import ordered_map
from truthpath.experiments.equilibria.expected import PIECE, STEPS, BidGrid, mean_awards, trace_bids
from truthpath.experiments.equilibria.game import BiddingGame
from truthpath.mechanism.arrays import Floats, Ints

# The mean over a relay's own cost is taken by Gauss's rule, at costs that lie between the knots.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
FAR_SESSIONS = 200  # on which a payment that still grows is followed farther


@dataclass(frozen=True)
class Regret:
    """`gains` has each relay's. Noise makes it err high, as the best bids are judged on the
    sessions that chose them. `low` errs low: one half of the sessions chooses and the other judges.
    """

    gains: Floats
    low: float
    earnings: float  # what the relays earn as they bid now, above what losing would pay them
    sessions: int
    shares: Floats  # of the demand that each relay carries, on average
    unlimited: Ints  # relays that gain without limit from ever higher bids
    unavoidable: Ints  # those of them that still carry traffic at such bids

    @property
    def total(self) -> float:
        return math.inf if len(self.unlimited) else float(self.gains.sum())


def regret(
    game: BiddingGame, curves: Sequence[Curve] | None, sessions: int, purpose: str
) -> Regret:
    """The gain of each relay's best reply to the others' curves, or with none, to the truth."""
    costs = own = np.vstack(game.types(NODES)).T
    if curves:
        own = np.array([curve.bid(cost) for curve, cost in zip(curves, costs, strict=True)])
    grid, half = BidGrid.around(game, own, own).widened(game), max(sessions // 2, 1)
    halves = np.array([mean_awards(game, curves, grid, half, f"{purpose} {n}") for n in (1, 2)])
    played = STEPS * (grid.anchors[:, None, :] < own[:, :, None]).sum(axis=2)
    high, low, earned = np.empty((3, *costs.shape))
    each = np.arange(costs.shape[1])
    for relay, cost in enumerate(costs):
        profit = halves[:, None, 1, relay] - cost[:, None] * halves[:, None, 0, relay]
        now = profit[:, each, played[relay]]
        one, other = profit - now[:, :, None]
        least = game.tolerance(cost)
        best = (one + other).max(axis=1) / 2
        high[relay] = np.where(best > least, best, 0.0)
        low[relay] = (_judged(one, other, least) + _judged(other, one, least)) / 2
        earned[relay] = now.mean(axis=0)
    high, low, earned = (x.reshape(len(x), -1, len(NODES)) @ WEIGHTS for x in (high, low, earned))
    worst = high.sum(axis=0).argmax()  # of the priors and the scenario's own costs
    share, paid = halves.mean(axis=0)
    rising = np.flatnonzero(paid[:, -1] > paid[:, -1 - STEPS] + game.tolerance(paid[:, -1]))
    unlimited = _unlimited(game, curves, rising, earned[rising, worst])
    return Regret(
        gains=high[:, worst],
        low=max(float(low[:, worst].sum()), 0.0),
        earnings=float((earned[:, worst] - _pay_for_losing(share[:, -1], paid[:, -1])).sum()),
        sessions=2 * half,
        shares=np.take_along_axis(share, played[:, : len(NODES)], axis=1) @ WEIGHTS,
        unlimited=unlimited,
        unavoidable=unlimited[share[unlimited, -1] > ROUNDING],
    )


def _pay_for_losing(share: Floats, paid: Floats) -> Floats:
    """From the awards at the highest bid, what is paid whatever the bid, such as a retainer."""
    return np.where(share <= ROUNDING, paid, 0.0)


def _judged(choosing: Floats, judging: Floats, least: Floats) -> Floats:
    """The gain of the bids that seemed best. A relay that saw no gain keeps its own bid."""
    gain = np.take_along_axis(judging, choosing.argmax(axis=1, keepdims=True), axis=1)[:, 0]
    return np.where(choosing.max(axis=1) > least, gain, 0.0)


def _unlimited(
    game: BiddingGame, curves: Sequence[Curve] | None, relays: Ints, earned: Floats
) -> Ints:
    """Those of some relays whose mean profit passes what they `earned`, and has no limit."""
    if not len(relays):
        return relays
    sessions = round(FAR_SESSIONS * game.effort_factor)
    runner = game.runner(game.chances(sessions, "far"), curves)
    costs = game.knots[relays, game.knots.shape[1] // 2]

    def profits(which: Ints, times: float) -> Floats:
        row, relay = np.tile(np.arange(sessions), len(which)), np.repeat(relays[which], sessions)
        awards = game.awards(runner, row, relay, np.full(len(row), game.prohibitive_cost * times))
        share, paid = awards.reshape(len(which), sessions, 2).mean(axis=1).T
        return np.asarray(paid - costs[which] * share)

    return relays[grows_without_limit(profits, earned, game.tolerance(costs))]


def hindsight_regret(game: BiddingGame, lines: int) -> Regret:
    """The regret at the truth if each relay could see the others' bids, from about so many lines.

    No regret in expectation is greater, and under a truthful mechanism this is 0 with no noise.
    """
    relays = len(game.priors)
    chances = next(game.blocks(max(lines // 2, 1), "hindsight"))
    shares, rng = [], stream(game.world.seed, game.world.run, "equilibrium idle")
    picked = []
    for row in range(len(chances)):
        shares.append(game.truthful_shares(chances[row : row + 1])[0])
        # Every winner, and as many of the idle, who stand for all the idle.
        winners, idle = np.flatnonzero(shares[-1] > 0), np.flatnonzero(shares[-1] == 0)
        some = rng.permutation(idle)[: max(len(winners), 2)]
        picked += [(row, relay, 1.0) for relay in winners]
        picked += [(row, relay, len(idle) / len(some)) for relay in some]
        if len(picked) >= lines:
            break
    table = np.array(picked)
    pieces = np.array_split(table, math.ceil(len(table) / PIECE / game.effort_factor))
    sessions = len(shares)
    measured = ordered_map(partial(_hindsight, game, chances[:sessions]), pieces)
    gains, profits = np.concatenate(list(measured), axis=2) * table[:, 2] / sessions
    worst, nobody = gains.sum(axis=1).argmax(), np.empty(0, np.int64)
    return Regret(
        gains=np.asarray(np.bincount(table[:, 1].astype(int), gains[worst], relays), float),
        low=0.0,
        earnings=float(profits[worst].sum()),
        sessions=sessions,
        shares=np.mean(shares, axis=0),
        unlimited=nobody,
        unavoidable=nobody,
    )


def _hindsight(game: BiddingGame, chances: Floats, lines: Floats) -> Floats:
    """The gain of the best bid on each line, and the truth's profit there.

    Each of the two has a row for each of the game's sets of types.
    """
    row, relay = lines[:, :2].astype(np.int64).T
    runner, knots = game.runner(chances), game.knots
    bids = BidGrid.around(game, knots, knots[:, knots.shape[1] // 2]).widened(game).bids
    line, _, awards = trace_bids(game, runner, bids, row, relay)
    starts, gains, profits = np.flatnonzero(np.diff(line, prepend=-1)), [], []
    for costs in game.types(chances):
        cost = costs[row, relay]
        honest, again = (game.awards(runner, row, relay, cost) for _ in range(2))
        check_repeats(game.mechanism, honest, again)
        share, paid = honest.T
        profits.append(paid - cost * share)
        best = np.maximum.reduceat(awards[:, 1] - cost[line] * awards[:, 0], starts)
        gain = best - profits[-1]
        gains.append(np.where(gain > game.tolerance(paid), gain, 0.0))
    highest = np.append(starts[1:], len(line)) - 1
    return np.array([gains, np.array(profits) - _pay_for_losing(*awards[highest].T)])
