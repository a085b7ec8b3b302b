"""What a mechanism did in its first proof, to hold its runs in another order of sets against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from truthpath.experiments.proofs.algebra import Condition, Point
from truthpath.experiments.proofs.attempt import Attempt
from truthpath.experiments.proofs.awards import terms
from truthpath.experiments.proofs.replay import AGREE, SCATTERED, quick_awards, whole_awards
from truthpath.experiments.proofs.scope import Scope, honest
from truthpath.experiments.proofs.stand_ins import standing_in
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.award import Awards

MOST_CORNERS = 500  # points of regions, at which the awards are taken in floats


class Change(IntEnum):
    """How far a mechanism's runs are from its record."""

    NONE = 0
    SLIGHT = 1  # in what it compares, in how it rounds, or at some region's point or tie
    AWARDS = 2  # at random costs


class RecordedRun(NamedTuple):
    """One region's point, the conditions that were met there, and the award on symbols."""

    point: Point
    conditions: frozenset[Condition]
    award: list[Any]

    def is_repeated_by(self, subject: Subject) -> bool:
        """Whether it gives the same award again, on no new condition."""
        conditions, region = subject.run(self.point)
        return self.conditions.issuperset(conditions) and terms(region) == self.award


@dataclass(frozen=True)
class ProofRecord:
    """It can be sent to another process. `runs` has a list for each attempt of the proof."""

    runs: list[list[RecordedRun]]
    corners: list[Point]  # a point of each region, and tied reports
    at_corners: Floats
    at_random: Floats
    virtual: bool  # whether the points hold virtual costs

    @classmethod
    def of(cls, attempts: Sequence[Attempt]) -> "ProofRecord":
        subject, tree = attempts[0].subject, attempts[0].trees[False]
        corners = [*tree.spread(MOST_CORNERS), *_ties(subject.scope)]
        runs = [_runs(attempt) for attempt in attempts]
        awards = _at_corners(subject, corners), _at_random(subject)
        return cls(runs, corners, *awards, subject.scope.virtual)

    def thinned(self, most: int) -> "ProofRecord":
        """With at most this many runs for each attempt, from all over its regions."""
        return replace(self, runs=[runs[:: math.ceil(len(runs) / most)] for runs in self.runs])

    def change(self, subjects: Sequence[Subject]) -> Change:
        """Run the mechanism again, given a subject for each attempt."""
        if not self.awards_agree(subjects[0]):
            return Change.AWARDS
        try:
            same = self._floats_repeat(subjects[0]) and self.runs_repeat(subjects)
        except Stuck:  # a proof will say why
            same = False
        return Change.NONE if same else Change.SLIGHT

    def awards_agree(self, subject: Subject) -> bool:
        """Whether the awards are about the same at random costs, where no tie is broken."""
        tolerance = AGREE * subject.scope.scale
        return np.allclose(self.at_random, _at_random(subject), AGREE, tolerance)

    def runs_repeat(self, subjects: Sequence[Subject]) -> bool:
        """Whether each region runs as it did. All are run, so that each set is met."""
        with standing_in():
            repeated = [
                run.is_repeated_by(subject)
                for runs, subject in zip(self.runs, subjects, strict=False)
                for run in runs
            ]
        return all(repeated)

    def _floats_repeat(self, subject: Subject) -> bool:
        """To the last digit, since two orders can differ in nothing but their rounding."""
        at_corners, at_random = _at_corners(subject, self.corners), _at_random(subject)
        pairs = (self.at_corners, at_corners), (self.at_random, at_random)
        return all(np.array_equal(old, new, equal_nan=True) for old, new in pairs)


def _runs(attempt: Attempt) -> list[RecordedRun]:
    return [
        RecordedRun(region.point, frozenset(conditions), terms(region))
        for tree in attempt.trees.values()
        for conditions, region in tree.walk()
    ]


def _ties(scope: Scope) -> list[Point]:
    """Points at which all the relays report the same cost, as far as their ranges allow."""
    ranges = [scope.finite(relay) for relay in range(len(scope.relays))]
    costs = dict.fromkeys(cost for low, high in ranges for cost in (low, (low + high) / 2, high))
    tied = ([min(max(cost, low), high) for low, high in ranges] for cost in costs)
    return [Point.at(honest(each)) for each in tied]


def _at_corners(subject: Subject, corners: Sequence[Point]) -> Floats:
    return _stacked(quick_awards(subject, corners), subject.scope)


def _at_random(subject: Subject) -> Floats:
    return _stacked(whole_awards(subject, subject.scope.scattered(SCATTERED)), subject.scope)


def _stacked(awards: Awards, scope: Scope) -> Floats:
    return np.stack([awards.share * scope.scale, awards.payment])
