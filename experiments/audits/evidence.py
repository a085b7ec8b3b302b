"""What the searches of some sessions showed, in a form that can be added up."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from truthpath.deviations.coverage import Coverage
from truthpath.deviations.judge import ViolationCounts, judge
from truthpath.deviations.over_coins import depends_on_chance, is_steady
from truthpath.deviations.properties import PROPERTIES, RelayProperty, relay_properties
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Deviation, Sample

MOST_SORTED = 32  # sessions of one sample
MOST_KEPT = 100  # of each kind of lie that depends on chance, so that memory stays flat


@dataclass
class Chances:
    """What a mechanism that `drew` from a global generator left to be judged on average.

    Each of these lies paid under one coin. By property, `certain` has the greatest that needed no
    draw, `steady` some that lost under none of a few more coins, and `shown` one that is known to
    pay on average. The `gambles` are some of the rest.
    """

    drew: bool = False
    certain: dict[str, Deviation] = field(default_factory=dict)
    steady: dict[str, list[Deviation]] = field(default_factory=lambda: defaultdict(list))
    shown: dict[str, Deviation] = field(default_factory=dict)
    gambles: list[Deviation] = field(default_factory=list)

    def sort(self, name: str, found: Deviation) -> None:
        """Put a lie against this property with its kind."""
        if not depends_on_chance(found):
            self._offer(name, found)
        elif is_steady(found, PROPERTIES[name]):
            self.steady[name].append(found)
        elif isinstance(PROPERTIES[name], RelayProperty):  # no group's lie is surveyed
            self.gambles.append(found)

    def sort_sessions(self, counts: Mapping[str, ViolationCounts]) -> None:
        """Sort the worst lie of each session, against each property."""
        for name, each in counts.items():
            for found in each.by_session[:MOST_SORTED]:
                self.sort(name, found)

    def add(self, other: "Chances") -> None:
        self.drew |= other.drew
        self.shown |= other.shown
        for name, found in other.certain.items():
            self._offer(name, found)
        for name, steady in other.steady.items():
            self.steady[name] = thinned(self.steady[name] + steady, MOST_KEPT)
        self.gambles = thinned(self.gambles + other.gambles, MOST_KEPT)

    def _offer(self, name: str, found: Deviation) -> None:
        if name not in self.certain or found.gain > self.certain[name].gain:
            self.certain[name] = found


def thinned(lies: list[Deviation], most: int) -> list[Deviation]:
    """Keep an even spread of so many."""
    if len(lies) <= most:
        return lies
    return [lies[place * len(lies) // most] for place in range(most)]


@dataclass
class Evidence:
    """What some sessions showed. `broken` has each property's pairs of ends with a violation.

    It counts the reports `tried` and `refused`, and the liars that were searched `deep`.
    """

    counts: dict[str, ViolationCounts] = field(default_factory=lambda: defaultdict(ViolationCounts))
    broken: dict[str, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    coverage: dict[str, Coverage] = field(default_factory=lambda: defaultdict(Coverage))
    tried: int = 0
    deep: int = 0
    refused: int = 0
    chances: Chances = field(default_factory=Chances)

    def add(self, other: "Evidence") -> None:
        self.tried += other.tried
        self.deep += other.deep
        self.refused += other.refused
        self.chances.add(other.chances)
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
        judged = judge(sample, log, relay_properties())
        for name, counts in judged.items():
            self.count(name, counts)
        self.chances.sort_sessions(judged)
        self.chances.drew |= sample.runner.drew

    def suspected(self) -> list[tuple[RelayProperty, Deviation]]:
        """List the worst deviations of single relays, each with the property that it breaks."""
        return [
            (each, found)
            for each in relay_properties()
            for found in self.counts[each.name].worst.values()
        ]
