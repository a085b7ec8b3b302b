"""Mean awards over many sessions, for a relay that does not know what the others will report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.runner import LieLog, LieRunner
from truthpath.deviations.tolerance import cost_scale, gain_tolerance
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Market
from truthpath.mechanism.priors import span
from truthpath.mechanism.settlement import Settlement

FINE_COSTS, COARSE_COSTS = 33, 4  # across the prior: at the true capacity, and at each false one


@dataclass(frozen=True)
class ExpectedAwards:
    """For each of one relay's reports, the mean settled payment and the mean share forwarded.

    Neither depends on the relay's true cost, so one run serves every type.
    """

    cost: Floats
    capacity: Floats
    paid: Floats
    forwarded: Floats

    def profits(self, true_cost: Floats) -> Floats:
        """The mean profits, with a row for each true cost and a column for each report."""
        return np.asarray(self.paid - np.outer(true_cost, self.forwarded))


def expected_awards(
    runner: LieRunner, relay: int, cost: Floats, capacity: Floats, settlement: Settlement
) -> tuple[ExpectedAwards, LieLog]:
    """Run each report in each of the runner's sessions. Returns the means, and all that was run."""
    sessions = len(runner.truth)
    lies = Lies.of(np.arange(sessions)[:, None], relay, cost, capacity)
    outcomes = runner.run(lies)
    paid = outcomes.settled(settlement).reshape(sessions, -1).mean(axis=0)
    forwarded = outcomes.forwarded.reshape(sessions, -1).mean(axis=0)
    return ExpectedAwards(cost, capacity, paid, forwarded), LieLog(runner.rounded(lies), outcomes)


def report_grid(
    market: Market, relay: int, true_costs: Sequence[float], capacity: float
) -> tuple[Floats, Floats]:
    """List the costs and capacities of the reports to choose among.

    They are a relay's possible true costs and a grid of others, at its true capacity; and fewer
    costs at each of some false capacities.
    """
    low, top = span(market.priors[market.network.relays[relay]])
    fine = np.unique([0, *np.linspace(low, top, FINE_COSTS), 2 * top, *true_costs])
    coarse = np.unique([*np.linspace(low, top, COARSE_COSTS), *true_costs])
    fine, coarse = (np.unique(market._on_ticks(each, np.array([relay]))) for each in (fine, coarse))
    claims = [0, *grids.false_capacities(market, np.array([capacity]))[0]]
    return (
        np.concatenate([fine, np.tile(coarse, len(claims))]),
        np.concatenate([np.full(len(fine), capacity), np.repeat(claims, len(coarse))]),
    )


class BestResponses:
    """One relay's best reports, if the others' are like those in a runner's sessions."""

    def __init__(self, runner: LieRunner, relay: int, settlement: Settlement) -> None:
        self._runner, self._relay, self._settlement = runner, relay, settlement
        self.capacity = float(runner.truth.capacity[-1, relay])
        grid = report_grid(runner.market, relay, [], self.capacity)
        self._grid, _ = expected_awards(runner, relay, *grid, settlement)

    def profit(self, true_cost: Floats, cost: Floats, capacity: Floats) -> Floats:
        """The mean profit of each report, made at the true cost beside it."""
        awards, _ = expected_awards(self._runner, self._relay, cost, capacity, self._settlement)
        return awards.paid - true_cost * awards.forwarded

    def tolerance(self, true_cost: Floats, profit: Floats) -> Floats:
        """The least gain over these profits that counts."""
        return gain_tolerance(cost_scale(self._runner.truth.cost[-1]), true_cost, profit)

    def best(self, true_cost: Floats) -> tuple[Floats, Floats, Floats]:
        """For each true cost, the best cost and capacity to report, and their mean profit.

        They are the truth unless a lie earns more.
        """
        capacity = np.full(len(true_cost), self.capacity)
        honest = self.profit(true_cost, true_cost, capacity)
        profits = self._grid.profits(true_cost)
        best, most = profits.argmax(axis=1), profits.max(axis=1)
        pays = most > honest + self.tolerance(true_cost, honest)
        return (
            np.where(pays, self._grid.cost[best], true_cost),
            np.where(pays, self._grid.capacity[best], capacity),
            np.where(pays, most, honest),
        )
