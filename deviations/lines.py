"""Tracing a black box along lines of reports, and closing in on the places where it jumps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from truthpath.deviations.runner import LieLog, LieRunner, Recorder
from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.settlement import Settlement

Axis = Literal["cost", "capacity"]
# Given points (their lines, and their places along them), a row of numbers for each.
Probe = Callable[[Ints, Floats], Floats]

SAME = 1e-7  # relative difference below which two answers are one
STRAIGHT = 0.01  # of a gap's change: a midpoint this near the chord shows a slope, not a jump


@dataclass(frozen=True)
class Probed:
    """Each point that was probed, in the order of probing, and its row of the probe's answer."""

    line: Ints
    place: Floats
    answer: Floats

    @property
    def order(self) -> Ints:
        """The points' numbers, sorted by line and then by place."""
        return np.lexsort((self.place, self.line))


def trace_awards(
    runner: LieRunner, through: Lies, axis: Axis, grid: Floats, halvings: int, rule: Settlement
) -> tuple[Probed, LieLog]:
    """Move one half of each report in `through` along its row of the grid, and find the jumps.

    The log has the lie and the outcome at each point.
    """
    recorder = Recorder(runner)
    if axis == "cost" and (tick := runner.market.tick):  # no gap is halved below a tick
        widest = np.diff(np.sort(grid, axis=1), axis=1).max(initial=tick)
        halvings = min(halvings, math.ceil(math.log2(widest / tick)) + 1)

    def probe(line: Ints, place: Floats) -> Floats:
        held = through[line]
        report = (place, held.capacity) if axis == "cost" else (held.cost, place)
        outcomes = recorder.run(Lies(held.row, held.relay, *report))
        return np.column_stack([outcomes.placed, watched(outcomes.share, outcomes.settled(rule))])

    return trace(probe, grid, halvings), recorder.log


def watched(share: Floats, money: Floats) -> Floats:
    """Make a probe's answer from an award.

    A share that falls in two equal steps would pass for a straight slope. Its square cannot.
    """
    return np.column_stack([share, share**2, money])


def trace(probe: Probe, grid: Floats, halvings: int) -> Probed:
    """Probe each row of the grid as a line, then halve the gaps across which the answer jumps.

    All lines advance together, so each round of halving is one call.

    >>> step = lambda line, place: (place > 0.3).astype(float)[:, None]
    >>> trace(step, np.array([[0.0, 1.0]]), 3).place.tolist()
    [0.0, 1.0, 0.5, 0.25, 0.375]
    """
    found: list[Probed] = []

    def ask(line: Ints, place: Floats) -> Floats:
        answer = probe(line, place)
        found.append(Probed(line, place, answer))
        return np.where(np.isfinite(answer), answer, -1.0)

    grid = np.sort(grid, axis=1)
    line, column = np.nonzero(np.diff(grid, axis=1, prepend=-np.inf) > 0)
    place = grid[line, column]
    answer = ask(line, place)
    left = np.flatnonzero(line[1:] == line[:-1])
    gaps = _Gaps(line[left], place[left], place[left + 1], answer[left], answer[left + 1])
    # Only a noisy answer opens more gaps than this, and it would double the work in every round.
    most_gaps = 32 + grid.size // 2
    for done in range(halvings):
        changing = np.flatnonzero(_differ(gaps.below, gaps.above).any(axis=1))
        if not len(changing):
            break
        too_many = done > 0 and len(changing) > most_gaps
        gaps = gaps.greatest(most_gaps) if too_many else gaps[changing]
        gaps = gaps.halved(ask)
    return join(found)


@dataclass(frozen=True)
class _Gaps:
    """Stretches of lines from `low` to `high`, and the answers at their two ends."""

    line: Ints
    low: Floats
    high: Floats
    below: Floats
    above: Floats

    def __getitem__(self, which: Ints) -> "_Gaps":
        return _Gaps(*(column[which] for column in vars(self).values()))

    def greatest(self, count: int) -> "_Gaps":
        """Keep so many gaps, across which the answer changes most for its size."""
        size = np.abs(self.above) + np.abs(self.below) + 1e-300
        change = (np.abs(self.above - self.below) / size).max(axis=1)
        return self[np.sort(np.argsort(-change, kind="stable")[:count])]

    def halved(self, ask: Probe) -> "_Gaps":
        """Probe each gap's middle, and return the halves of each that is not a straight slope."""
        middle = (self.low + self.high) / 2
        answer = ask(self.line, middle)
        chord = (self.below + self.above) / 2
        far_from_chord = np.abs(answer - chord) > STRAIGHT * np.abs(self.above - self.below)
        bent = np.flatnonzero((_differ(answer, chord) & far_from_chord).any(axis=1))
        lower = _Gaps(self.line, self.low, middle, self.below, answer)
        upper = _Gaps(self.line, middle, self.high, answer, self.above)
        in_turn = np.column_stack([bent, bent + len(middle)]).ravel()
        return join([lower, upper])[in_turn]


def _differ(a: Floats, b: Floats) -> Bools:
    return np.asarray(np.abs(a - b) > SAME * np.maximum(np.abs(a), np.abs(b)))
