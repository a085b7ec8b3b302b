"""What the visitor has at stake: one relay's profit, or the sum over all that its owner has."""

from dataclasses import dataclass
from functools import cached_property

from truthpath.deviations import owners
from truthpath.deviations.deep import search_one
from truthpath.deviations.sample import Deviation, Sample
from truthpath.experiments.witnesses.cause import cause
from truthpath.mechanism.market import Report


@dataclass(frozen=True)
class Stake:
    """The sample's `relays` are the owner's, with the one being played first."""

    sample: Sample

    @cached_property
    def truth(self) -> dict[str, Report]:
        names = self.sample.market.network.relays
        return {names[each]: self.sample.type_of(0, each) for each in self.sample.relays.tolist()}

    @cached_property
    def told(self) -> dict[str, Report]:
        cost, capacity = self.sample.reports.cost[0], self.sample.reports.capacity[0]
        reports = map(
            Report, cost[self.sample.relays].tolist(), capacity[self.sample.relays].tolist()
        )
        return dict(zip(self.truth, reports, strict=True))

    @cached_property
    def honest(self) -> Sample:
        return self.sample if self.told == self.truth else self.sample.telling(self.truth)

    @property
    def profit(self) -> float:
        return float(self.sample.played.profit[0, self.sample.relays].sum())

    @property
    def truthful_profit(self) -> float:
        return Stake(self.honest).profit

    def gain(self, profit: float) -> float:
        """How much more than the truth that is: 0 if too little to count, or both are unlimited."""
        own, gain = self.sample.relays, profit - self.truthful_profit
        least = self.sample.gain_tolerance(
            0, self.sample.truth.cost[0, own], self.honest.played.profit[0, own]
        )
        return gain if abs(gain) > least.sum() else 0.0

    def best_lie(self) -> tuple[dict[str, Report], float]:
        """The audit's search, and what it gains. If no lie pays, this is the truth."""
        sample, own = self.honest, self.sample.relays
        if len(own) == 1:
            best = search_one(sample, own[0]).best()
            return dict.fromkeys(self.truth, best.report), best.gain
        found = owners.search(sample).deviation
        return (self.truth | dict(found.lies), found.gain) if found else (self.truth, 0.0)

    def cause(self) -> str:
        """Why the reports earn more than the truth, in the audit's words, if they do."""
        if not (gain := self.gain(self.profit)) > 0:
            return ""
        own = self.sample.relays
        moved = self.sample.played.profit[0, own] != self.honest.played.profit[0, own]
        involved = {
            name: told
            for (name, told), changed in zip(self.told.items(), moved, strict=True)
            if changed or told != self.truth[name]
        }
        return cause(Deviation(self.honest, involved, gain)).sentence
