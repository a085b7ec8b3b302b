"""A relay's best lie, found by running the mechanism as a black box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from truthpath.agents import grids
from truthpath.agents.unlimited import FAR, grows_without_limit
from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.jumps import explore
from truthpath.mechanism.lie_runner import LieRunner
from truthpath.mechanism.market import Market, Profiles, Report
from truthpath.mechanism.settlement import Settlement

# Given true types and the reports beside them, which of the reports are of a certain kind.
Allows = Callable[[Profiles, Profiles], Bools]

COST_STEPS, COST_HALVINGS = 64, 20
CAPACITY_HALVINGS = 12
JOINT_STEPS, JOINT_HALVINGS = 16, 10
TOLERANCE = 1e-6  # a gain counts if it is more than this part of the sums involved


def false_cost(truth: Profiles, told: Profiles) -> Bools:
    return np.asarray(told.capacity == truth.capacity)


def false_capacity(truth: Profiles, told: Profiles) -> Bools:
    return np.asarray(told.cost == truth.cost)


def any_report(truth: Profiles, told: Profiles) -> Bools:
    return np.ones(np.broadcast(truth.cost, told.cost).shape, bool)


class BestLie(NamedTuple):
    """If no lie pays, `report` is the truth. If `gain` has no limit, `report` is one example."""

    report: Report
    profit: float
    truthful_profit: float
    gain: float


@dataclass(frozen=True)
class Tried:
    """Lies that were run: the search that each belongs to, its report, and what it earned."""

    search: Ints
    cost: Floats
    capacity: Floats
    profit: Floats


def typical(cost: Floats) -> Floats:
    """The scale of each session's costs. Many that are far out of reach do not raise it."""
    least = np.where(cost > 0, cost, np.inf).min(axis=-1)
    usual = np.minimum(np.median(cost, axis=-1), 10 * least)
    return np.asarray(np.maximum(usual, 1e-9 * cost.max(axis=-1)))


def margin(cost: Floats, own_cost: Floats, profit: Floats, width: float = math.inf) -> Floats:
    """The least gain that counts, given all the session's costs and the relay's own sums.

    It is finer where the widest prior's `width` is small beside those.
    """
    stake = np.maximum(typical(cost), own_cost + np.abs(np.nan_to_num(profit, posinf=0)))
    return np.asarray(np.clip(width / 1000, TOLERANCE * stake / 100, TOLERANCE * stake))


class Search:
    """Tries lies for some (session, relay) pairs at once, while the other reports stay put."""

    def __init__(self, runner: LieRunner, settlement: Settlement, row: Ints, relay: Ints) -> None:
        self.runner, self.settlement = runner, settlement
        self.truth = Lies(
            row, relay, runner.truth.cost[row, relay], runner.truth.capacity[row, relay]
        )
        self.honest = runner.profit(self.truth, settlement)
        usual, width = typical(runner.truth.cost)[row, None], grids.widest(runner.market)
        self.margin = margin(usual, self.truth.cost, self.honest, width)
        self.reach = grids.reach(runner.market, runner.reports)[row] + 2 * self.truth.cost
        self._tried: list[Tried] = []
        self._unlimited = Tried(row[:0], *np.empty((3, 0)))

    def run(self) -> "Search":
        """A line of costs, one of capacities, and more of costs at some false capacities."""
        market, truth, each = self.runner.market, self.truth, np.arange(len(self.truth))
        grid = grids.cost_grid(market, truth.relay, truth.cost, self.reach, COST_STEPS)
        self._along("cost", each, truth.capacity, grid, COST_HALVINGS)
        grid = grids.capacity_grid(market, truth.capacity)
        self._along("capacity", each, truth.cost, grid, CAPACITY_HALVINGS)
        levels = grids.false_capacities(market, truth.capacity)
        lines = np.repeat(each, levels.shape[1])
        grid = grids.cost_grid(market, truth.relay, truth.cost, self.reach, JOINT_STEPS)[lines]
        self._along("cost", lines, levels.ravel(), grid, JOINT_HALVINGS)
        self._unlimited = self._look_far()
        return self

    @property
    def unlimited(self) -> Lies:
        """One lie that pays from each line of costs along which the gain has no limit."""
        truth = self.truth[self._unlimited.search]
        return Lies(truth.row, truth.relay, self._unlimited.cost, self._unlimited.capacity)

    def attempt(self, search: Ints, cost: Floats, capacity: Floats) -> Floats:
        """Try these reports too. Returns what is awarded for each, in a row."""
        truth = self.truth[search]
        results = self.runner.run(Lies(truth.row, truth.relay, cost, capacity))
        paid = results.settled(self.settlement)
        self._tried.append(Tried(search, cost, capacity, paid - truth.cost * results.forwarded))
        # The square tells two equal steps from a slope.
        return np.column_stack([results.placed, results.share, results.share**2, paid])

    def gains(self, allows: Allows = any_report) -> Floats:
        """Each search's greatest gain: 0 if none counts, and infinite if it has no limit."""
        tried, best = self._allowed(join(self._tried), allows), self.honest.copy()
        np.maximum.at(best, tried.search, tried.profit)
        pays = best > self.honest + self.margin
        gains = np.subtract(best, self.honest, out=np.zeros(len(best)), where=pays)
        gains[self._allowed(self._unlimited, allows).search] = np.inf
        return gains

    def best(self, search: int = 0, allows: Allows = any_report) -> BestLie:
        """One search's best lie, in numbers as round as still earn as much."""
        truth = Report(float(self.truth.cost[search]), float(self.truth.capacity[search]))
        honest, gain = float(self.honest[search]), float(self.gains(allows)[search])
        if gain == 0:
            return BestLie(truth, honest, honest, 0.0)
        endless = self._allowed(self._unlimited, allows)
        if search in endless.search:
            return self._example(search, float(endless.capacity[endless.search == search][0]))
        tried = self._allowed(join(self._tried), allows)
        own = tried.search == search
        enough = tried.profit[own].max() - self.margin[search] / 1000
        best = np.flatnonzero(own & (tried.profit >= enough))
        first = Report(float(tried.cost[best[0]]), float(tried.capacity[best[0]]))
        line = best[tried.capacity[best] == first.capacity]
        # The middle of a range of best costs is clear of the ties at its ends.
        middle = first._replace(cost=float(tried.cost[line].min() + tried.cost[line].max()) / 2)
        reports = [*_rounder([middle, first], truth), first]
        profits = self._profits(search, reports)
        fits = allows(self._types(np.full(len(reports), search)), Profiles(*np.array(reports).T))
        chosen = int(np.argmax(fits & (profits >= enough)))
        profit = float(profits[chosen])
        return BestLie(reports[chosen], profit, honest, profit - honest)

    def _types(self, search: Ints) -> Profiles:
        return Profiles(self.truth.cost[search], self.truth.capacity[search])

    def _allowed(self, tried: Tried, allows: Allows) -> Tried:
        kept = allows(self._types(tried.search), Profiles(tried.cost, tried.capacity))
        return Tried(tried.search[kept], tried.cost[kept], tried.capacity[kept], tried.profit[kept])

    def _look_far(self) -> Tried:
        """A far report from each line of costs along which the gain has no limit.

        The true capacity comes first. A false one is followed only if its highest cost paid.
        """
        tried = join(self._tried)
        promising = (
            np.isclose(tried.cost / self.reach[tried.search], 1)
            & (tried.capacity != self.truth.capacity[tried.search])
            & (tried.profit > (self.honest + self.margin)[tried.search])
        )
        search = np.append(np.arange(len(self.truth)), tried.search[promising])
        capacity = np.append(self.truth.capacity, tried.capacity[promising])
        reach = self.reach[search]

        def profits(line: Ints, times: float) -> Floats:
            return self._profit(search[line], reach[line] * times, capacity[line])

        found = grows_without_limit(profits, self.honest[search], self.margin[search])
        no_limit = np.full(found.sum(), np.inf)
        return Tried(search[found], reach[found] * FAR[1], capacity[found], no_limit)

    def _example(self, search: int, capacity: float) -> BestLie:
        """For a gain with no limit, a round report that pays and is no higher than need be."""
        lowest = 10.0 ** math.ceil(math.log10(self.reach[search]))
        reports = [Report(lowest * times, capacity) for times in (1, *FAR)]
        profits, honest = self._profits(search, reports), float(self.honest[search])
        chosen = int(np.argmax(profits > honest + self.margin[search]))
        return BestLie(reports[chosen], float(profits[chosen]), honest, math.inf)

    def _profit(self, search: Ints, cost: Floats, capacity: Floats) -> Floats:
        lies = Lies(self.truth.row[search], self.truth.relay[search], cost, capacity)
        return self.runner.profit(lies, self.settlement)

    def _profits(self, search: int, reports: Sequence[Report]) -> Floats:
        cost, capacity = np.array(reports).T
        return self._profit(np.full(len(reports), search), cost, capacity)

    def _along(
        self,
        axis: Literal["cost", "capacity"],
        search: Ints,
        other: Floats,
        grid: Floats,
        rounds: int,
    ) -> None:
        """Vary one half of each report over a row of the grid, with the other half held."""

        def probe(line: Ints, place: Floats) -> Floats:
            report = (place, other[line]) if axis == "cost" else (other[line], place)
            return self.attempt(search[line], *report)

        explore(probe, grid, rounds)


def _rounder(reports: Sequence[Report], truth: Report) -> list[Report]:
    """The reports with their false parts rounded, to the fewest digits first."""
    found = []
    for digits, report in product(range(1, 10), reports):
        parts = (
            (a,) if a == b else grids.rounded(a, digits) for a, b in zip(report, truth, strict=True)
        )
        found += [Report(*values) for values in product(*parts)]
    return found


def best_lie(runner: LieRunner, relay: int, settlement: Settlement, row: int = 0) -> BestLie:
    """The report that earns one relay most in one session, knowing what the others report."""
    return Search(runner, settlement, np.array([row]), np.array([relay])).run().best()


def report_grid(
    market: Market, relay: int, costs: Sequence[float], capacity: float
) -> tuple[Floats, Floats]:
    """Reports to choose among when the others' are not known: a relay's possible true costs and a
    grid of others, at its true capacity; and fewer costs at each of some false capacities."""
    low, top = grids.span(market.priors[market.network.relays[relay]])
    fine = np.unique([0, *np.linspace(low, top, 33), 2 * top, *costs])
    coarse = np.unique([*np.linspace(low, top, 4), *costs])
    false = [0, *grids.false_capacities(market, np.array([capacity]))[0]]
    return (
        np.concatenate([fine, np.tile(coarse, len(false))]),
        np.concatenate([np.full(len(fine), capacity), np.repeat(false, len(coarse))]),
    )


def mean_awards(
    runner: LieRunner, relay: int, cost: Floats, capacity: Floats, settlement: Settlement
) -> tuple[Floats, Floats]:
    """For each report, the mean settled payment and share forwarded over the runner's sessions.

    Neither depends on the relay's true cost, so one run serves every type.
    """
    sessions = len(runner.truth)
    row = np.repeat(np.arange(sessions), len(cost))
    lies = Lies(row, np.full(len(row), relay), np.tile(cost, sessions), np.tile(capacity, sessions))
    results = runner.run(lies)
    paid, forwarded = results.settled(settlement), results.forwarded
    return paid.reshape(sessions, -1).mean(axis=0), forwarded.reshape(sessions, -1).mean(axis=0)
