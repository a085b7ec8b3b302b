"""Finding the best policy by a race, and measuring it on draws that the race never saw."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np

from truthpath.experiments.audits.over_time.policies import Policy
from truthpath.experiments.audits.over_time.runs import PairedRuns, RunResult
from truthpath.experiments.batch.parallel import ordered_map
from truthpath.experiments.results.estimates import Estimate, estimate

# After the first run, so many policies stay in for each round, and play so many more runs.
ROUNDS = ((12, 2), (4, 3))
FINALISTS = 2
LOOKS = (12, 48)  # runs that measure a finalist; the second count only if the first leaves doubt


@dataclass
class Entrant:
    """A policy, and the runs that it has played."""

    policy: Policy
    runs: list[RunResult] = field(default_factory=list)

    @property
    def mean(self) -> float:
        return float(np.mean([each.gain for each in self.runs]))

    @property
    def promise(self) -> float:
        """The mean gain and one standard error, so that bad luck does not drop a risky policy."""
        return self.mean + math.hypot(*(each.noise for each in self.runs)) / len(self.runs)

    @property
    def steadiness(self) -> float:
        """The mean gain in units of its spread: how easily an interval would show it."""
        spread = 0.0 if self.mean == math.inf else float(np.std([x.gain for x in self.runs]))
        return self.mean / spread if spread else math.copysign(math.inf, self.mean)

    @property
    def gain(self) -> Estimate:
        """The interval holds at 95% for every finalist and look together.

        Sessions of one run depend on each other through the memory, so whole runs are the sample.
        """
        if self.mean == math.inf:
            return Estimate(math.inf, math.inf, math.inf)
        return estimate(np.array([each.gain for each in self.runs]), FINALISTS * len(LOOKS))


def race(
    runs: PairedRuns, policies: Sequence[Policy], seeds: Iterator[int], tolerance: float
) -> list[Entrant]:
    """Play all policies once, and the better ones again. Returns all, the finalists first."""
    records = [Entrant(policy) for policy in policies]
    _play(runs, records, seeds, 1)
    leaders = records
    for kept, more in ROUNDS:
        leaders = _most_promising(leaders, kept, tolerance)
        _play(runs, leaders, seeds, more)
    richest, *rest = sorted(leaders, key=lambda each: each.mean, reverse=True)
    # A small and steady gain may be shown where a large and rare one cannot.
    rest.sort(key=lambda each: (each.mean > tolerance, each.steadiness), reverse=True)
    first = [richest, *rest]
    return first + [each for each in records if not any(each is other for other in first)]


def measure(
    runs: PairedRuns, finalists: Sequence[Policy], seeds: Iterator[int], tolerance: float
) -> Entrant:
    """Measure the finalists afresh. Returns the one with most gain, among any that surely gain."""
    records = [Entrant(policy) for policy in finalists]
    for count in LOOKS:
        _play(runs, records, seeds, count - len(records[0].runs))
        best = max(records, key=lambda each: (each.gain.low > tolerance, each.mean))
        if not best.gain.low <= tolerance < best.mean:
            break
    return best


def _most_promising(records: Sequence[Entrant], count: int, tolerance: float) -> list[Entrant]:
    """Pick so many policies. One that changed nothing comes last, to leave room."""

    def rank(each: Entrant) -> tuple[bool, float]:
        return abs(each.mean) > tolerance, each.promise

    return sorted(records, key=rank, reverse=True)[:count]


def _play(runs: PairedRuns, records: Sequence[Entrant], seeds: Iterator[int], count: int) -> None:
    """Add so many runs to each record. All get the same seeds, so that luck favours none."""
    play = partial(runs.play, [each.policy for each in records])
    for results in ordered_map(play, islice(seeds, count)):
        for record, result in zip(records, results, strict=True):
            record.runs.append(result)
