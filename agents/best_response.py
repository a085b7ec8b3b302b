"""A relay that knows the mechanism, and answers what the others have lately reported."""

from collections.abc import Sequence

import numpy as np

from truthpath.agents.lies import TOLERANCE, mean_awards, report_grid
from truthpath.agents.strategy import Strategy, View
from truthpath.mechanism.arrays import Floats, join
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report
from truthpath.mechanism.settlement import Settlement
from truthpath.mechanism.trial import Trial


class Prospects:
    """What a relay can expect from its reports, if the others' are like those in a trial."""

    def __init__(self, trial: Trial, relay: int, settlement: Settlement) -> None:
        self._trial, self._relay, self._settlement = trial, relay, settlement
        self.capacity = float(trial.truth.capacity[-1, relay])
        self._grid = report_grid(trial.market, relay, [], self.capacity)
        self._paid, self._forwarded = mean_awards(trial, relay, *self._grid, settlement)

    def profit(self, true_cost: Floats, reports: Sequence[Report]) -> Floats:
        """The mean profit of each report, made at the true cost beside it."""
        cost, capacity = np.array(reports, float).T
        paid, forwarded = mean_awards(self._trial, self._relay, cost, capacity, self._settlement)
        return paid - true_cost * forwarded

    def best(self, true_cost: float) -> tuple[Report, float]:
        """The best report and its mean profit. It is the truth unless a lie earns more."""
        truth = Report(true_cost, self.capacity)
        honest = float(self.profit(np.array([true_cost]), [truth])[0])
        profits = self._paid - true_cost * self._forwarded
        best = int(np.argmax(profits))
        if profits[best] <= honest + TOLERANCE * (true_cost + abs(honest)):
            return truth, honest
        return Report(*(float(part[best]) for part in self._grid)), float(profits[best])


class BestResponse(Strategy):
    """Plays the report that would have earned most in the recent sessions, at today's true cost.

    That is fictitious play (Brown 1951) with a short memory. It looks at the others' reports
    afresh once in `every` sessions, and with nothing to look at, it tells the truth.
    """

    name = "best-response"

    def __init__(self, every: float = 10) -> None:
        if not (every >= 1 and float(every).is_integer()):
            raise InputError(
                f"best-response needs every to be a whole number from 1, not {every:g}"
            )
        self.every, self._age = int(every), 0
        self._prospects: Prospects | None = None

    def report(self, truth: Report, view: View) -> Report:
        if not view.recent:
            return truth
        known = self._prospects
        if known is None or self._age >= self.every or known.capacity != truth.capacity:
            known = self._prospects = _prospects(truth, view)
            self._age = 0
        self._age += 1
        return known.best(truth.cost)[0]


def _prospects(truth: Report, view: View) -> Prospects:
    # The others' true capacities are private, so their reports are taken at their word.
    relay, believed = view.market.network.relay_index(view.relay), join(list(view.recent))
    believed.capacity[:, relay] = truth.capacity
    return Prospects(Trial(view.mechanism, view.market, believed), relay, view.settlement)
