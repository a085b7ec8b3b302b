"""The deep search: a relay's best lie, found along fine lines of costs and of capacities."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.lines import Axis, trace_awards
from truthpath.deviations.runner import LieLog, Recorder
from truthpath.deviations.sample import Sample
from truthpath.deviations.tolerance import FAR, TIE, grows_without_limit
from truthpath.deviations.wide import search_wide
from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles, Report

# Given true types and the reports beside them, which of the reports are of a certain kind.
Allows = Callable[[Profiles, Profiles], Bools]

COST_STEPS, COST_HALVINGS = 64, 20
CAPACITY_HALVINGS = 12
JOINT_STEPS, JOINT_HALVINGS = 16, 10
HUGE_COSTS = 4  # across the prior, at each huge capacity


def any_report(truth: Profiles, reported: Profiles) -> Bools:
    return np.ones(np.broadcast(truth.cost, reported.cost).shape, bool)


class BestLie(NamedTuple):
    """If no lie pays, `report` is the truth. If `gain` has no limit, `report` is one example."""

    report: Report
    profit: float
    truthful_profit: float
    gain: float


@dataclass(frozen=True)
class _Tried:
    """Lies that were run: the number of each one's liar, its report, and what it earned."""

    liar: Ints
    cost: Floats
    capacity: Floats
    profit: Floats

    def __getitem__(self, which: Bools) -> "_Tried":
        return _Tried(*(column[which] for column in vars(self).values()))


class DeepSearch:
    """The finished search of some liars, each of which is one relay in one session of a sample.

    1. Trace a line of costs at the true capacity, and a line of capacities at the true cost.
    2. Trace a coarser line of costs at each of some false capacities.
    3. Claim huge capacities, each at a few costs.
    4. Follow the costs far out, to see whether the gain has a limit.

    `log` has all that was run. A `known` lie of the first liar is tried too.
    """

    def __init__(self, sample: Sample, row: Ints, relay: Ints, known: Report | None = None) -> None:
        self._sample, self._truth = sample, sample.truths(row, relay)
        self._logs: list[LieLog] = []
        self._tried: list[_Tried] = []
        self._recorder = Recorder(sample.runner)
        self._honest = self._recorder.run(self._truth).profit(self._truth.cost, sample.settlement)
        self._prohibitive = sample.prohibitive_cost(self._truth)
        self.tolerance = sample.gain_tolerance(row, self._truth.cost, self._honest)

        self._trace_lines()
        if sample.huge_claims:
            self._claim_huge()
        self._unlimited = self._look_far()
        if known:
            first = np.zeros(1, int)
            cost, capacity = np.array([known]).T
            self._tried.append(_Tried(first, cost, capacity, self._profit(first, cost, capacity)))
        examples = self._lies(self._unlimited.liar, self._unlimited.cost, self._unlimited.capacity)
        self.log = replace(LieLog.joined(self._recorder.log, *self._logs), unlimited=examples)

    def gains(self, allows: Allows = any_report) -> Floats:
        """Each liar's greatest gain: 0 if none counts, and infinite if it has no limit."""
        tried = self._allowed(join(self._tried), allows)
        best = self._honest.copy()
        np.maximum.at(best, tried.liar, tried.profit)
        pays = best > self._honest + self.tolerance
        gains = np.subtract(best, self._honest, out=np.zeros(len(best)), where=pays)
        gains[self._allowed(self._unlimited, allows).liar] = np.inf
        return gains

    def best(self, liar: int = 0, allows: Allows = any_report) -> BestLie:
        """One liar's best lie, in numbers as round as still earn as much."""
        truth = Report(float(self._truth.cost[liar]), float(self._truth.capacity[liar]))
        honest = float(self._honest[liar])
        if self.gains(allows)[liar] == 0:
            return BestLie(truth, honest, honest, 0.0)
        unlimited = self._allowed(self._unlimited, allows)
        if liar in unlimited.liar:
            return self._example(liar, float(unlimited.capacity[unlimited.liar == liar][0]))

        tried = self._allowed(join(self._tried), allows)
        tried = tried[tried.liar == liar]
        enough = tried.profit.max() - TIE * self.tolerance[liar]
        best = tried[tried.profit >= enough]
        first = Report(float(best.cost[0]), float(best.capacity[0]))
        # The middle of a range of best costs is clear of the ties at its ends.
        costs = best.cost[best.capacity == first.capacity]
        middle = first._replace(cost=float(costs.min() + costs.max()) / 2)

        reports = [*_rounded([middle, first], truth), first]
        each = np.full(len(reports), liar)
        told, profits = self._lies(each, *np.array(reports).T), self._profits(liar, reports)
        fits = allows(self._types(each), Profiles(told.cost, told.capacity))
        chosen = int(np.argmax(fits & (profits >= enough)))
        report = Report(float(told.cost[chosen]), float(told.capacity[chosen]))
        return BestLie(report, float(profits[chosen]), honest, float(profits[chosen]) - honest)

    def _trace_lines(self) -> None:
        market, truth = self._sample.market, self._truth
        everyone = np.arange(len(truth))

        def costs(steps: int) -> Floats:
            return grids.cost_grid(market, truth.relay, truth.cost, self._prohibitive, steps)

        self._trace(everyone, truth.capacity, "cost", costs(COST_STEPS), COST_HALVINGS)
        capacities = grids.capacity_grid(market, truth.capacity)
        self._trace(everyone, truth.capacity, "capacity", capacities, CAPACITY_HALVINGS)
        claims = grids.false_capacities(market, truth.capacity)
        liar = np.repeat(everyone, claims.shape[1])
        self._trace(liar, claims.ravel(), "cost", costs(JOINT_STEPS)[liar], JOINT_HALVINGS)

    def _trace(self, liar: Ints, capacity: Floats, axis: Axis, grid: Floats, halvings: int) -> None:
        """Trace a line for each liar, through its true cost and this capacity."""
        runner, settlement = self._sample.runner, self._sample.settlement
        through = self._lies(liar, self._truth.cost[liar], capacity)
        points, log = trace_awards(runner, through, axis, grid, halvings, settlement)
        profit = log.outcomes.profit(through.cost[points.line], settlement)
        self._logs.append(log)
        self._tried.append(_Tried(liar[points.line], log.lies.cost, log.lies.capacity, profit))

    def _claim_huge(self) -> None:
        market, truth = self._sample.market, self._truth
        low, top = grids.spans(market, truth.relay)
        costs = np.column_stack([truth.cost, np.linspace(low, top, HUGE_COSTS, axis=1)])
        liar = np.repeat(np.arange(len(truth)), costs.shape[1])
        for claim in grids.huge_capacities(market, truth.capacity).T:
            lies = self._lies(liar, costs.ravel(), claim[liar])
            profit = self._recorder.profit_if_accepted(
                lies, truth.cost[liar], self._sample.settlement
            )
            self._tried.append(_Tried(liar, lies.cost, lies.capacity, profit))

    def _look_far(self) -> _Tried:
        """Find a far report on each line of costs along which the gain has no limit.

        The true capacity comes first. A false one is followed only if its highest cost paid.
        """
        tried = join(self._tried)
        promising = tried[
            np.isclose(tried.cost / self._prohibitive[tried.liar], 1)
            & (tried.capacity != self._truth.capacity[tried.liar])
            & (tried.profit > (self._honest + self.tolerance)[tried.liar])
        ]
        liar = np.append(np.arange(len(self._truth)), promising.liar)
        capacity = np.append(self._truth.capacity, promising.capacity)
        prohibitive = self._prohibitive[liar]

        def profits(line: Ints, times: float) -> Floats:
            return self._profit(liar[line], prohibitive[line] * times, capacity[line])

        found = grows_without_limit(profits, self._honest[liar], self.tolerance[liar])
        return _Tried(liar, prohibitive * FAR[1], capacity, np.full(len(liar), np.inf))[found]

    def _example(self, liar: int, capacity: float) -> BestLie:
        """For a gain with no limit, find a round report that pays and is no higher than need be."""
        lowest = 10.0 ** math.ceil(math.log10(self._prohibitive[liar]))
        reports = [Report(lowest * times, capacity) for times in (1, *FAR)]
        profits = self._profits(liar, reports)
        honest = float(self._honest[liar])
        chosen = int(np.argmax(profits > honest + self.tolerance[liar]))
        return BestLie(reports[chosen], float(profits[chosen]), honest, math.inf)

    def _types(self, liar: Ints) -> Profiles:
        return Profiles(self._truth.cost[liar], self._truth.capacity[liar])

    def _allowed(self, tried: _Tried, allows: Allows) -> _Tried:
        return tried[allows(self._types(tried.liar), Profiles(tried.cost, tried.capacity))]

    def _lies(self, liar: Ints, cost: Floats, capacity: Floats) -> Lies:
        lies = Lies(self._truth.row[liar], self._truth.relay[liar], cost, capacity)
        return self._sample.runner.rounded(lies)

    def _profit(self, liar: Ints, cost: Floats, capacity: Floats) -> Floats:
        outcomes = self._recorder.run(self._lies(liar, cost, capacity))
        return outcomes.profit(self._truth.cost[liar], self._sample.settlement)

    def _profits(self, liar: int, reports: Sequence[Report]) -> Floats:
        """Run some reports that might stand for a lie. Rounding may carry one past a limit."""
        each = np.full(len(reports), liar)
        lies = self._lies(each, *np.array(reports).T)
        return self._recorder.profit_if_accepted(
            lies, self._truth.cost[each], self._sample.settlement
        )


def _rounded(reports: Sequence[Report], truth: Report) -> list[Report]:
    """Round the false parts of the reports, to the fewest digits first."""
    found = []
    for digits, report in product(range(1, 10), reports):
        costs, capacities = (
            [value] if value == true else grids.rounded(value, digits)
            for value, true in zip(report, truth, strict=True)
        )
        found += [Report(*values) for values in product(costs, capacities)]
    return found


def search_wide_and_deep(
    samples: Sequence[Sample], wide: int, deep: int, rng: np.random.Generator
) -> tuple[list[LieLog], int]:
    """Search so many relays of each session widely, and then so many of them all deeply.

    Returns each sample's log, and how many were searched deeply.
    """
    searches = [search_wide(sample, wide, rng) for sample in samples]
    priorities = np.sort(np.concatenate([suspects.priority for _, suspects in searches]))
    enough = priorities[::-1][:deep].min(initial=np.inf)
    logs, count = [], 0
    for sample, (log, suspects) in zip(samples, searches, strict=True):
        chosen = (suspects.priority >= enough) & (deep > 0)
        row, relay = suspects.row[chosen], suspects.relay[chosen]
        logs.append(LieLog.joined(log, DeepSearch(sample, row, relay).log) if len(row) else log)
        count += len(row)
    return logs, count


def search_one(sample: Sample, relay: int, known: Report | None = None) -> DeepSearch:
    """Search one relay deeply in a sample's first session."""
    return DeepSearch(sample, np.array([0]), np.array([relay]), known)
