"""What Q-learners do once they stop exploring, and whether one of them should break ranks."""

from typing import NamedTuple

import numpy as np

from truthpath.agents.q_compiled import CompiledLearners
from truthpath.agents.world import Sampler, stream
from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.equilibria.procedure import CONVERGED
from truthpath.experiments.results.estimates import RunningMean
from truthpath.mechanism.arrays import Floats, Ints

SETTLING = 100  # sessions before any is judged, in which play falls into its cycle
JUDGED = 420  # sessions; every cycle of up to seven fits a whole number of times
RIVAL_DRAWS = 100  # of the others' costs, against which a best response is chosen
FOLLOWED = 60  # sessions from a deviation on. At a discount of 0.95, later ones weigh under 5%


class GreedyOutcome(NamedTuple):
    """The mean `price` over the `routed` sessions, and what a forced deviation earns.

    `gains` has the deviator's discounted gain so far, in each session from the deviation on. The
    first of them is the `regret`, and the last is the `net_gain`. All three are means over
    the relays. `verdict` is "equilibrium" if no relay gains at once, "cartel" if the others'
    answers take the gain away, and else "unsettled". With unbounded payments, it is "unbounded".
    """

    price: float
    routed: float
    regret: float
    net_gain: float
    verdict: str
    gains: Floats


class GreedyPlay:
    """The learners with their values frozen: each makes the bid that it values most."""

    def __init__(self, learners: CompiledLearners) -> None:
        self._learners, self._payoffs = learners, learners.payoffs
        self._policy = learners.values.argmax(axis=2)
        relays, _, self._bids = learners.values.shape
        self._relays = np.arange(relays)
        # What one step in each relay's bid adds to a profile's number.
        self._strides = self._bids ** self._relays[::-1]
        self._rounding = ROUNDING * learners.bids.max()
        world = learners.world
        self._costs = Sampler(world.costs, stream(world.seed, world.run, "greedy play"))

    def outcome(self) -> GreedyOutcome:
        """Play on, and in each judged session force each relay in turn to its best response."""
        # 1. Play on from the last session of learning.
        costs = self._costs.draw(SETTLING + JUDGED + FOLLOWED)
        states, profiles = self._first_states(costs), [np.array(self._learners.profile)]
        for state in states:
            profiles.append(self._answer(profiles[-1], state))
        before, played = np.array(profiles[:-1]), np.array(profiles[1:])
        judged = np.arange(SETTLING, SETTLING + JUDGED)
        prices = RunningMean().add(self._payoffs.price[played[judged]])
        priced = prices.mean, prices.count / JUDGED
        if not np.isfinite(self._payoffs.payment).all():
            return GreedyOutcome(*priced, np.nan, np.nan, "unbounded", np.full(FOLLOWED, np.nan))

        # 2. Follow each deviation on the same costs as the play that it left.
        changes, earnings = np.empty((len(self._relays), FOLLOWED)), 0.0
        for relay in self._relays.tolist():
            usual = self._profit(played, relay, costs[:, relay])
            earnings += usual[judged].mean()
            forced = self._deviate(before[judged], played[judged], relay, costs[judged, relay])
            for later in range(FOLLOWED):
                now = judged + later
                earned = self._profit(forced, relay, costs[now, relay])
                changes[relay, later] = (earned - usual[now]).mean()
                forced = self._answer(forced, states[now + 1])

        # 3. Judge the gains as the search for an equilibrium does, against what relays earn.
        weights = self._learners.strategy.discount ** np.arange(FOLLOWED)
        gains = (changes * weights).cumsum(axis=1)
        regret, net_gain = gains[:, 0], gains[:, -1]
        verdict = _verdict(regret, net_gain, CONVERGED * max(earnings, 0) + self._rounding)
        return GreedyOutcome(*priced, regret.mean(), net_gain.mean(), verdict, gains.mean(axis=0))

    def _first_states(self, costs: Floats) -> Ints:
        """Each relay's state at these costs, before it adds what it recalls."""
        grids = enumerate(self._learners.grids)
        bands = np.column_stack([grid.edges.searchsorted(costs[:, n]) for n, grid in grids])
        return bands * self._learners.states_per_band

    def _answer(self, last: Ints, first_states: Ints) -> Ints:
        """The profile that follows each of the last ones."""
        bids = self._policy[self._relays, first_states + self._learners.recall[last]]
        return np.asarray(bids @ self._strides)

    def _profit(self, profiles: Ints, relay: int, cost: Floats) -> Floats:
        payoffs = self._payoffs
        paid, forwarded = payoffs.payment[profiles, relay], payoffs.forwarded[profiles, relay]
        return np.asarray(paid - cost * forwarded)

    def _deviate(self, before: Ints, played: Ints, relay: int, cost: Floats) -> Ints:
        """The profiles with this relay at its best response. It knows all but the others' costs."""
        stride, rows = self._strides[relay], np.arange(len(played))
        distinct, which = np.unique(before, return_inverse=True)
        likely = self._answer(distinct[:, None], self._first_states(self._costs.draw(RIVAL_DRAWS)))
        others = likely - likely // stride % self._bids * stride
        tried = others[..., None] + stride * np.arange(self._bids)
        payment = self._payoffs.payment[tried, relay].mean(axis=1)[which]
        forwarded = self._payoffs.forwarded[tried, relay].mean(axis=1)[which]
        expected = payment - cost[:, None] * forwarded
        own, best = played // stride % self._bids, expected.argmax(axis=1)
        tempted = expected[rows, best] > expected[rows, own] + self._rounding
        return np.where(tempted, played + (best - own) * stride, played)


def _verdict(regret: Floats, net_gain: Floats, negligible: float) -> str:
    """One relay's loss is no reason for another to keep ranks, so only the gains are summed."""
    if regret.clip(0).sum() <= negligible:
        return "equilibrium"
    return "cartel" if net_gain.clip(0).sum() <= negligible else "unsettled"


def equilibrium_prices(learners: CompiledLearners, costs: Floats) -> Floats:
    """The price at each profile of bids that no relay would leave alone, at these fixed costs."""
    payoffs, (relays, _, bids) = learners.payoffs, learners.values.shape
    stable = np.ones((bids,) * relays, bool)
    for relay, cost in enumerate(costs):
        profit = payoffs.payment[:, relay] - cost * payoffs.forwarded[:, relay]
        profit = profit.reshape(stable.shape)
        stable &= profit >= profit.max(axis=relay, keepdims=True) - ROUNDING * learners.bids.max()
    return payoffs.price[stable.ravel()]
