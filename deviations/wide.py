"""The wide search: a few well-placed lies for each of many relays and sessions."""

from dataclasses import dataclass, replace

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.contenders import active, runners_up
from truthpath.deviations.runner import LiarOutcomes, LieLog, Recorder
from truthpath.deviations.sample import Sample
from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.interface import Lies

COSTS = 7  # reports across the prior, each at random in its own stretch
CROSSING_ROUNDS, CROSSINGS = 3, 2  # rounds of probes at jumps, and jumps on a line in each
GLANCED = 100  # further active relays of a drawn session, which try those reports alone
BESIDE = 3  # how far from a crossing to probe, in gain tolerances
UNSCREENED, SPARED = 40, 5  # all claims are run in so many sessions, and then one in so many
RUNNERS_UP_FIRST = 0.75  # the probability that a runner-up goes before the other idle relays


@dataclass(frozen=True)
class Suspects:
    """Relays in sessions, and each one's `priority` for a deep search."""

    row: Ints
    relay: Ints
    priority: Floats


@dataclass(frozen=True)
class _CostPoints:
    """Reports on lines of costs, with the share forwarded and the payment settled for each."""

    line: Ints
    cost: Floats
    share: Floats
    paid: Floats


def search_wide(sample: Sample, most: int, rng: np.random.Generator) -> tuple[LieLog, Suspects]:
    """In each judged session, search up to `most` active relays, and probe as many idle ones.

    A session that was made for one relay has that relay searched, and no idle one probed.
    """
    probes = _Probes(sample, rng)
    allowed = np.zeros(sample.truth.cost.shape, bool)
    allowed[np.ix_(sample.judged, sample.relays)] = True
    busy = allowed & active(sample)
    tiebreak = rng.random(allowed.shape)

    if sample.focus is not None:
        return _search_focus(probes, allowed, busy, tiebreak)

    idle = allowed & ~busy
    is_runner_up = runners_up(sample) if idle.sum(axis=1).max(initial=0) > most else idle
    # Over many sessions, relays far from any route must get a turn too.
    goes_first = is_runner_up & (tiebreak < RUNNERS_UP_FIRST) if len(idle) > 1 else is_runner_up
    idle = _top_k_per_row(idle, tiebreak + goes_first, most)
    successes = np.zeros(idle.shape, int)
    successes[idle] = probes.try_to_get_in(sample.truths(*np.nonzero(idle)))
    # The random part is doubled, so that a relay with fewer successes has some chance too.
    got_in = _top_k_per_row(
        successes > 0, 2 * tiebreak + successes + is_runner_up, max(most // 4, 2)
    )

    is_losing = sample.played.profit < 0
    searched = _top_k_per_row(busy, tiebreak + is_losing, most) | got_in
    # A relay that was only probed has a priority under 1, and so comes after those searched.
    priority = tiebreak / 2 + is_runner_up / 4
    if searched.any():
        liars = sample.truths(*np.nonzero(searched))
        probes.try_capacities(liars)
        priority[searched] = 1 + tiebreak[searched] / 2 + probes.try_costs(liars)
    if sample.counted:  # how often a lie pays must not depend on how long the routes are
        rest = _top_k_per_row(busy & ~searched, tiebreak, GLANCED)
        probes.glance(sample.truths(*np.nonzero(rest)))
    row, relay = np.nonzero(searched | idle)
    probes.claim_huge(sample.truths(row, relay))
    return probes.log, Suspects(row, relay, priority[row, relay])


def _search_focus(
    probes: "_Probes", allowed: Bools, busy: Bools, tiebreak: Floats
) -> tuple[LieLog, Suspects]:
    """Search each session's own relay, and glance at the others on its routes."""
    sample = probes.sample
    searched = allowed & (np.asarray(sample.focus)[:, None] == np.arange(allowed.shape[1]))
    liars = sample.truths(*np.nonzero(searched))
    priority = tiebreak[searched]
    if len(liars):
        probes.try_capacities(liars)
        priority += probes.try_costs(liars)
        probes.claim_huge(liars)
    probes.glance(sample.truths(*np.nonzero(_top_k_per_row(busy & ~searched, tiebreak, GLANCED))))
    return probes.log, Suspects(liars.row, liars.relay, priority)


def _top_k_per_row(among: Bools, priority: Floats, most: int) -> Bools:
    """Keep in each row so many of those marked, with the highest priority."""
    columns = np.flatnonzero(among.any(axis=0))  # on a large network, often very few
    order = np.argsort(np.where(among, -priority, np.inf)[:, columns], axis=1, kind="stable")
    chosen = np.zeros(among.shape, bool)
    np.put_along_axis(chosen, columns[order[:, :most]], True, axis=1)
    return chosen & among


class _Probes(Recorder):
    """The lies that the wide search tries. Each method takes the liars' truthful reports."""

    def __init__(self, sample: Sample, rng: np.random.Generator) -> None:
        super().__init__(sample.runner)
        self.sample, self.market, self.rng = sample, sample.market, rng

    def try_to_get_in(self, liars: Lies) -> Ints:
        """Try low, high, small and large reports, and count those that get each relay anything."""
        if not len(liars):
            return np.zeros(0, int)
        low, top = grids.spans(self.market, liars.relay)
        small = self._binding_capacity(liars)
        ample = np.maximum(liars.capacity, 2 * self.market.demand)
        reports = [
            (liars.cost, liars.capacity),
            (low, liars.capacity),
            (top, liars.capacity),
            (liars.cost, small),
            (low, small),
            (liars.cost, ample),
            (np.zeros(len(liars)), ample),
        ]
        outcomes = self.run(_each(liars, reports))
        given = np.logical_or(outcomes.share, outcomes.payment).reshape(len(liars), -1)
        return np.asarray(given.sum(axis=1))

    def try_capacities(self, liars: Lies) -> None:
        """Try capacities at the true cost, and some at the least, where a relay carries most.

        Each is a lie, and each that the scenario can draw is a true capacity too.
        """
        demand, base = self.market.demand, grids.base_capacity(self.market, liars.capacity)
        for_excess, for_another, for_cost = self.rng.random((3, len(liars)))
        small, another_small = self._binding_capacity(liars), self._binding_capacity(liars)
        ample = np.maximum(4 * base, 2 * demand)
        least, greatest = self.sample.types.capacity[:, liars.relay]
        spread = np.subtract(greatest, least, np.zeros(len(liars)), where=least < np.inf)
        another = np.where(
            least < greatest, least + for_another * spread, (1 + for_another) * demand
        )
        least_cost = self.sample.types.cost[0, liars.relay]
        low, top = grids.spans(self.market, liars.relay)
        any_cost = low + (top - low) * for_cost
        reports = [
            (liars.cost, np.zeros(len(liars))),
            (liars.cost, small),
            (liars.cost, another_small),
            (liars.cost, ample),
            (least_cost, small),
            (least_cost, ample),
            (any_cost, np.where(for_excess < 0.5, another_small, ample)),
        ]
        lies = _each(liars, reports)
        # One screen serves all three costs at the ample claim, if it starts from the lowest.
        cheapest = replace(liars, cost=np.minimum(least_cost, any_cost))
        needs_ample = self._worth_running(cheapest, ample[:, None])
        is_smaller = lies.capacity.reshape(len(liars), -1) < ample[:, None]
        self.run(lies[(is_smaller | needs_ample).ravel()])
        claims = np.column_stack([np.full(len(liars), demand), (1 + for_excess) * base, another])
        self.run(self._claiming(liars, claims))

    def try_costs(self, liars: Lies) -> Floats:
        """Try a line of costs for each relay, and return how suspect the line is.

        That is the most that one point gains by its neighbour's report, in gain tolerances.
        Between two awards, a truthful mechanism jumps at the cost to which they are worth the same.
        So probes beside that cost find a misplaced jump, or a further award, with no bisection
        (Eisner and Severance 1976).
        """
        known = self._points(liars, np.arange(len(liars)), self._first_costs(liars))
        for rounds_left in reversed(range(CROSSING_ROUNDS + 1)):
            order = np.lexsort((known.cost, known.line))
            same_line = known.line[order[1:]] == known.line[order[:-1]]
            left, right = order[:-1][same_line], order[1:][same_line]
            line, low, high = known.line[left], known.cost[left], known.cost[right]
            share_fall = known.share[left] - known.share[right]
            pay_fall = known.paid[left] - known.paid[right]
            profit = known.paid[left] - low * known.share[left]
            min_gain = self.sample.gain_tolerance(liars.row[line], low, profit)

            # The gap must hold a probe on each side of the crossing, with a little to spare.
            fits_probes = np.abs(share_fall) * (high - low) > 2.5 * BESIDE * min_gain
            jump = _largest_on_each_line(np.flatnonzero(fits_probes), line, np.abs(share_fall))
            if not (rounds_left and len(jump)):
                break
            step = BESIDE * min_gain[jump] / np.abs(share_fall[jump])
            crossing = np.clip(pay_fall[jump] / share_fall[jump], low[jump], high[jump])
            costs = np.maximum(crossing[:, None] + np.outer(step, [-1, 0, 1]), 0)
            known = join([known, self._points(liars, line[jump], costs)])
        regret = np.maximum(low * share_fall - pay_fall, pay_fall - high * share_fall)
        suspicion = np.zeros(len(liars))
        np.maximum.at(suspicion, line, np.where(regret > min_gain, regret / min_gain, 0))
        return suspicion

    def claim_huge(self, liars: Lies) -> None:
        """Let each relay claim one of the huge capacities, a different one in the next session."""
        if not self.sample.huge_claims:
            return
        claims = grids.huge_capacities(self.market, liars.capacity)
        turn = (self.sample.first + liars.row + liars.relay) % claims.shape[1]
        for number in range(claims.shape[1]):
            chosen = (turn == number) & (liars.capacity < np.inf)
            if len(lies := self._claiming(liars[chosen], claims[chosen, number, None])):
                self.profit_if_accepted(lies, lies.cost, self.sample.settlement)

    def glance(self, liars: Lies) -> None:
        """Try the truth and a few costs across the prior."""
        if len(liars):
            costs = np.column_stack([liars.cost, self._across(liars, self.rng.spawn(1)[0])])
            self._try(liars, costs, liars.capacity[:, None])

    def _claiming(self, liars: Lies, claims: Floats) -> Lies:
        """The lies that are worth running, of a row of capacities for each liar."""
        lies = Lies.of(liars.row[:, None], liars.relay[:, None], liars.cost[:, None], claims)
        return lies[self._worth_running(liars, claims).ravel()]

    def _worth_running(self, liars: Lies, claims: Floats) -> Bools:
        """Screen out the claims that seem to change nothing. It can err, so some are spared."""
        session = self.sample.first + liars.row
        turn = (session + liars.relay)[:, None] + np.arange(claims.shape[1])
        spared = (turn % SPARED == 0) | (session < UNSCREENED)[:, None]
        # A claim under the demand, taken as a true capacity, can be overloaded by the same award.
        screened = ~spared & (claims >= self.market.demand)
        return ~self.sample.runner.unmoved(liars, claims, screened)

    def _try(self, liars: Lies, costs: Floats, capacities: Floats) -> LiarOutcomes:
        """Run a row of reports for each liar."""
        return self.run(Lies.of(liars.row[:, None], liars.relay[:, None], costs, capacities))

    def _points(self, liars: Lies, line: Ints, costs: Floats) -> _CostPoints:
        outcomes = self._try(liars[line], costs, liars.capacity[line, None])
        paid = np.nan_to_num(outcomes.settled(self.sample.settlement), posinf=0)
        return _CostPoints(np.repeat(line, costs.shape[1]), costs.ravel(), outcomes.forwarded, paid)

    def _binding_capacity(self, liars: Lies) -> Floats:
        """Draw a capacity that binds: a rival's, what a rival leaves of the demand, or any."""
        demand, relays = self.market.demand, len(self.market.network.relays)
        most = np.minimum(grids.base_capacity(self.market, liars.capacity), demand)
        rival = self.sample.reports.capacity[liars.row, self.rng.integers(relays, size=len(liars))]
        kind, anywhere = self.rng.random((2, len(liars)))
        from_rival = np.where(kind < 0.5, rival, demand - rival)
        binds = (from_rival > 0) & (from_rival < most)
        return np.where((kind < 0.7) & binds, from_rival, anywhere * most)

    def _across(self, liars: Lies, rng: np.random.Generator) -> Floats:
        """Draw a cost from each of some equal stretches of the prior's span."""
        low, top = grids.spans(self.market, liars.relay)[:, :, None]
        stretch = np.arange(COSTS) + rng.random((len(liars), COSTS))
        return np.asarray(low + (top - low) * stretch / COSTS)

    def _first_costs(self, liars: Lies) -> Floats:
        low, top = grids.spans(self.market, liars.relay)
        inside = self._across(liars, self.rng)
        least, greatest = self.sample.types.cost[:, liars.relay]
        for_below, for_above, for_rival = self.rng.random((3, len(liars)))
        below = for_below**2 * low
        prohibitive = self.sample.prohibitive_cost(liars)
        above = np.where(for_above < 0.5, top * (1 + for_above), prohibitive)
        rival = (for_rival * len(self.market.network.relays)).astype(int)
        tie = self.sample.reports.cost[liars.row, rival]
        return np.column_stack([liars.cost, least, greatest, below, above, tie, inside])


def _each(liars: Lies, reports: list[tuple[Floats, Floats]]) -> Lies:
    """Each liar's lies in turn, from pairs of a cost and a capacity for every liar."""
    costs, capacities = map(np.column_stack, zip(*reports, strict=True))
    return Lies.of(liars.row[:, None], liars.relay[:, None], costs, capacities)


def _largest_on_each_line(jumps: Ints, line: Ints, size: Floats) -> Ints:
    """Keep the CROSSINGS largest of these jumps on each line."""
    jumps = jumps[np.lexsort((-size[jumps], line[jumps]))]
    rank = np.arange(len(jumps)) - np.searchsorted(line[jumps], line[jumps])
    return np.asarray(jumps[rank < CROSSINGS])
