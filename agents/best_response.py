"""A relay that knows the mechanism, and answers what the others have lately reported."""

import numpy as np

from truthpath.agents.strategy import Strategy, View
from truthpath.deviations.expected import BestResponses
from truthpath.deviations.runner import LieRunner
from truthpath.mechanism.arrays import join
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report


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
        self._responses: BestResponses | None = None

    def report(self, truth: Report, view: View) -> Report:
        if not view.recent:
            return truth
        known = self._responses
        if known is None or self._age >= self.every or known.capacity != truth.capacity:
            known = self._responses = _responses(truth, view)
            self._age = 0
        self._age += 1
        cost, capacity, _ = known.best(np.array([truth.cost]))
        return Report(cost.item(), capacity.item())


def _responses(truth: Report, view: View) -> BestResponses:
    # The others' true capacities are private, so their reports are taken at their word.
    relay, believed = view.market.network.relay_index(view.relay), join(list(view.recent))
    believed.capacity[:, relay] = truth.capacity
    return BestResponses(LieRunner(view.mechanism, view.market, believed), relay, view.settlement)
