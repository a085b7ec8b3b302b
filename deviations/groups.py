"""Relays that choose their reports together, to raise the sum of their profits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from truthpath.deviations import grids
from truthpath.deviations.deep import COST_HALVINGS, JOINT_STEPS
from truthpath.deviations.lines import trace
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.tolerance import TIE, grows_without_limit
from truthpath.mechanism.arrays import Floats, Ints, join
from truthpath.mechanism.market import Report
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.priors import span
from truthpath.mechanism.session import batch_size

PASSES = 2
MOVERS = 6  # members whose reports are improved one by one
DEMAND_PARTS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1)  # the capacities that members may claim


class GroupSearch(NamedTuple):
    """The best deviation in one session, if any pays, and the searched relays that won traffic."""

    deviation: Deviation | None = None
    winners: Sequence[int] = ()


def profits(sample: Sample, members: Ints, reports: Floats) -> Floats:
    """Play the sample's one session with each row of members' reports, for everyone's profit."""
    return np.concatenate([each.profit for each in _play(sample, members, reports)])


def _play(sample: Sample, members: Ints, reports: Floats) -> Iterator[Outcomes]:
    size = batch_size(sample.market)
    for start in range(0, len(members), size):
        batch = slice(start, start + size)
        rows = np.zeros(len(members[batch]), int)
        reported = sample.reports[rows]
        liars = np.arange(len(rows))[:, None], members[batch]
        reported.cost[liars] = reports[batch, :, 0]
        reported.capacity[liars] = reports[batch, :, 1]
        yield sample.play_in(rows, reported)


@dataclass(frozen=True)
class JointLies:
    """A row for each lie that was run: every member's cost and capacity, and its gain."""

    reports: Floats
    gains: Floats


class Group:
    """Some members of one session, and the `best` joint lie that they have tried so far.

    Gains are over what each earns when all of them tell the truth, unless `honest` says otherwise.
    """

    def __init__(self, sample: Sample, members: Ints, honest: Floats | None = None) -> None:
        self.sample, self.market, self.members = sample, sample.market, members
        self.truth = np.column_stack([sample.truth.cost[0], sample.truth.capacity[0]])[members]
        self._part, relays = sample.narrowed(0, [tuple(members.tolist())])
        self._in_part = np.searchsorted(relays, members)
        self._won = np.zeros(len(members), bool)
        plain = self._profits(self.truth[None])[0]
        self.honest = plain if honest is None else honest
        self.tolerance = sample.gain_tolerance(0, self.truth[:, 0], self.honest)
        self.best = JointLies(self.truth[None], self._over_honest(plain)[None])

    @cached_property
    def prohibitive_cost(self) -> float:
        return float(grids.prohibitive_cost(self.market, self.sample.reports)[0])

    @property
    def gain(self) -> float:
        return float(self.best.gains.sum())

    @property
    def winners(self) -> list[int]:
        """The members that have won traffic under some reports."""
        return [int(member) for member in self.members[self._won]]

    def attempt(self, reports: Floats) -> Floats:
        """Run these lies, and return their gains.

        The best is the first with the greatest sum; of those, one in which all gain, if any is.
        """
        reports = reports.copy()
        reports[..., 0] = self.market._on_ticks(reports[..., 0], self.members)
        gains = self._gains(reports)
        tried = join([self.best, JointLies(reports, gains)])
        total = tried.gains.sum(axis=1)
        top = total >= total.max() - TIE * self.tolerance.sum()
        shared = top & (tried.gains > self.tolerance).all(axis=1)
        chosen = [int(np.argmax(shared if shared.any() else top))]
        self.best = JointLies(tried.reports[chosen], tried.gains[chosen])
        return gains

    def combine(self, side: ArrayLike, every_option: bool = False) -> "Group":
        """Try each option for the members on one side with each for those on the other."""
        options = np.stack([self._options(k, every_option) for k in range(len(self.members))], 1)
        both = np.where(np.array(side)[:, None], options[:, None], options[None])
        both = both.reshape(-1, *self.truth.shape)
        self.attempt(both[np.sort(np.unique(both, axis=0, return_index=True)[1])])
        return self

    def improve(self) -> "Group":
        """Vary one member's cost or capacity at a time, closing in on each jump."""
        movers, truth = self.members[:MOVERS], self.truth[:MOVERS]
        highest = np.full(len(movers), self.prohibitive_cost)
        costs = grids.cost_grid(self.market, movers, truth[:, 0], highest, JOINT_STEPS)
        for _ in range(PASSES):
            before = self.gain
            for axis, grid in enumerate((costs, grids.capacity_grid(self.market, truth[:, 1]))):
                if self.gain < math.inf:
                    self._along(axis, grid)
            if self.gain == before:
                break
        return self

    def simplify(self) -> "Group":
        """Let each member whose lie adds nothing tell the truth."""
        for member in np.flatnonzero((self.best.reports[0] != self.truth).any(axis=1))[::-1]:
            reports = self.best.reports.copy()
            reports[0, member] = self.truth[member]
            if (gains := self._gains(reports)).sum() >= self.gain - TIE * self.tolerance.sum():
                self.best = JointLies(reports, gains)
        return self

    def conclude(self) -> tuple[dict[str, Report], float] | None:
        """Return the best lie and its gain, which may be infinite, or None if no lie pays."""
        reports, gain = self.best.reports[0], self.gain
        if gain <= self.tolerance.sum():
            return None
        if gain < math.inf and self._has_no_limit(reports):
            gain = math.inf
        names = (self.market.network.relays[member] for member in self.members)
        return {n: Report(*each) for n, each in zip(names, reports.tolist(), strict=True)}, gain

    def _has_no_limit(self, reports: Floats) -> bool:
        """Whether the gain has no limit as those costs rise that are already beyond all routes."""
        beyond = reports[:, 0] >= self.prohibitive_cost

        def gain(_: Ints, times: float) -> Floats:
            farther = reports.copy()
            farther[beyond, 0] *= times
            return np.asarray(self._gains(farther[None]).sum(axis=1))

        tolerance = self.tolerance.sum(keepdims=True)
        return bool(beyond.any() and grows_without_limit(gain, np.zeros(1), tolerance).item())

    def _gains(self, reports: Floats) -> Floats:
        return self._over_honest(self._profits(reports))

    def _profits(self, reports: Floats) -> Floats:
        parts, members = [], self._in_part
        for outcomes in _play(self._part, np.tile(members, (len(reports), 1)), reports):
            self._won |= outcomes.awards.share[:, members].any(axis=0)
            parts.append(outcomes.profit[:, members])
        return np.concatenate(parts)

    def _over_honest(self, profit: Floats) -> Floats:
        return np.subtract(profit, self.honest, np.zeros(profit.shape), where=self.honest < np.inf)

    def _options(self, member: int, every_option: bool) -> Floats:
        """List the reports that a member starts from: the truth, staying out, and a coarse grid."""
        cost, capacity = self.truth[member]
        market = self.market
        low, top = span(market.priors[market.network.relays[self.members[member]]])
        parts = DEMAND_PARTS if every_option else (1,)
        claims = [capacity, *(part * market.demand for part in parts)]
        options = [(cost, capacity), (cost, 0), (self.prohibitive_cost, capacity)]
        options += [(each, capacity) for each in np.linspace(low, top, 5 if every_option else 3)]
        return np.array(options + [(each, claim) for claim in claims for each in (cost, 0)])

    def _along(self, axis: int, grid: Floats) -> None:
        start = self.best.reports

        def probe(member: Ints, place: Floats) -> Floats:
            reports = np.repeat(start, len(place), axis=0)
            reports[np.arange(len(place)), member, axis] = place
            return np.asarray(self.attempt(reports) + self.honest)

        trace(probe, grid, COST_HALVINGS)
