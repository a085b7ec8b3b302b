"""How far a search looked: which relays could lie, and which of them ever won traffic.

A relay that never wins traffic has nothing to lie about, so nothing about it was put to the test.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from truthpath.deviations.properties import RelayProperty
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Sample
from truthpath.mechanism.arrays import Ints


@dataclass
class Coverage:
    """The relays `allowed` to lie, and those `reached`: they won traffic under some report.

    `sessions_reached` counts the sessions in which one did. `sessions_tested` counts the drawn
    ones among them that also used a relay with no lie; they were between the `pairs_tested`.
    """

    allowed: frozenset[str] = frozenset()
    reached: set[str] = field(default_factory=set)
    sessions_reached: int = 0
    sessions_tested: int = 0
    pairs_tested: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def unreached(cls, sample: Sample, allowed: Ints) -> "Coverage":
        """Before any search: these relays may lie, and none has won traffic."""
        return cls(allowed=_names(sample, allowed))

    @classmethod
    def of(cls, sample: Sample, allowed: Ints, row: Ints, winner: Ints) -> "Coverage":
        """From each winner beside its session. Only those `allowed` to lie count.

        Its own `allowed` is left empty, so add it to an `unreached`.
        """
        network = sample.market.network
        among_allowed = np.isin(winner, allowed)
        rows = np.unique(row[among_allowed])
        used = sample.played.awards.share[rows].any(axis=1)
        tested = int(used.sum()) if sample.counted else 0
        return cls(
            reached=set(_names(sample, np.unique(winner[among_allowed]))),
            sessions_reached=len(rows),
            sessions_tested=tested,
            pairs_tested={(network.source, network.destination)} if tested else set(),
        )

    @classmethod
    def of_log(
        cls, sample: Sample, log: LieLog, judged: Sequence[RelayProperty]
    ) -> dict[str, "Coverage"]:
        """For each property, from the log of a search for single relays' lies.

        A win that needed a false capacity counts only for the properties that allow one. For the
        others, a relay is reached with any capacity that it can have, but a session is tested only
        with the capacity that it was drawn.
        """
        won = log.lies[log.outcomes.share > 0]
        least, most = sample.types.capacity[:, won.relay]
        possible = won[(least <= won.capacity) & (won.capacity <= most)]
        true = won[won.capacity == sample.truth.capacity[won.row, won.relay]]
        allowed = _names(sample, sample.relays)
        by_any, by_possible, by_true = (
            replace(cls.of(sample, sample.relays, wins.row, wins.relay), allowed=allowed)
            for wins in (won, possible, true)
        )
        by_cost = replace(
            by_possible, sessions_tested=by_true.sessions_tested, pairs_tested=by_true.pairs_tested
        )
        return {each.name: by_any if each.false_capacities else by_cost for each in judged}

    def add(self, other: "Coverage") -> None:
        if not other.allowed <= self.allowed:  # the sets are large, so one is shared if it can be
            self.allowed = self.allowed | other.allowed if self.allowed else other.allowed
        self.reached |= other.reached
        self.sessions_reached += other.sessions_reached
        self.sessions_tested += other.sessions_tested
        self.pairs_tested |= other.pairs_tested


def _names(sample: Sample, relays: Ints) -> frozenset[str]:
    return frozenset(map(sample.market.network.relays.__getitem__, relays.tolist()))
