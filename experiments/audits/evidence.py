"""What the searches of some sessions showed, in a form that can be added up."""

from collections import defaultdict
from dataclasses import dataclass, field

from truthpath.deviations.coverage import Coverage
from truthpath.deviations.judge import ViolationCounts, judge
from truthpath.deviations.properties import RelayProperty, relay_properties
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Deviation, Sample

MOST_LUCKY = 200


@dataclass
class Evidence:
    """What some sessions showed. `broken` has each property's pairs of ends with a violation.

    It counts the reports `tried` and `refused`, and the liars that were searched `deep`. If the
    mechanism `drew` from a global generator, `lucky` has some lies that paid under one coin.
    """

    counts: dict[str, ViolationCounts] = field(default_factory=lambda: defaultdict(ViolationCounts))
    broken: dict[str, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    coverage: dict[str, Coverage] = field(default_factory=lambda: defaultdict(Coverage))
    tried: int = 0
    deep: int = 0
    refused: int = 0
    drew: bool = False
    lucky: list[Deviation] = field(default_factory=list)

    def add(self, other: "Evidence") -> None:
        self.tried += other.tried
        self.deep += other.deep
        self.refused += other.refused
        self.drew |= other.drew
        self.lucky += other.lucky
        if len(self.lucky) > MOST_LUCKY:
            del self.lucky[::2]
        for name, pairs in other.broken.items():
            self.broken[name] |= pairs
        for name, coverage in other.coverage.items():
            self.coverage[name].add(coverage)
        for name, counts in other.counts.items():
            self.count(name, counts)

    def count(self, name: str, counts: ViolationCounts) -> None:
        self.counts[name].add(counts)
        for found in counts.worst.values():
            network = found.sample.market.network
            self.broken[name].add((network.source, network.destination))

    def judge(self, sample: Sample, log: LieLog) -> None:
        """Judge a log for every property of single relays, and add the results."""
        self.tried += len(log)
        self.refused += log.refused
        for name, counts in judge(sample, log, relay_properties()).items():
            self.count(name, counts)
            if sample.runner.drew:
                self.lucky += counts.worst.values()
        self.drew |= sample.runner.drew

    def suspected(self) -> list[tuple[RelayProperty, Deviation]]:
        """List the worst deviations of single relays, each with the property that it breaks."""
        return [
            (each, found)
            for each in relay_properties()
            for found in self.counts[each.name].worst.values()
        ]
