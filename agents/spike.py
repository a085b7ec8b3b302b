"""Lies that are told now and then, to move what a mechanism remembers."""

import math

from truthpath.agents.strategy import Strategy, View
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report


class Spike(Strategy):
    """The truth, but for this cost in the first session and once in each period.

    The period is `every` sessions long, and the lie is told in `lasting` of them in a row.
    """

    def __init__(self, cost: float = 200, every: int = 25, lasting: int = 1) -> None:
        if not 0 <= cost < math.inf:
            raise InputError(f"spike needs a cost that is finite and 0 or more, not {cost:g}")
        if not (every >= 1 and every % 1 == 0):
            raise InputError(f"spike's every is {every:g}; it must be a whole number, 1 or more")
        if not (1 <= lasting <= every and lasting % 1 == 0):
            need = f"a whole number from 1 to {every:g}"
            raise InputError(f"spike's lasting is {lasting:g}; it must be {need}")
        self.cost, self.every, self.lasting = cost, int(every), int(lasting)
        self._sessions = 0

    def report(self, truth: Report, view: View) -> Report:
        lying = self._sessions % self.every < self.lasting
        self._sessions += 1
        return Report(self.cost, truth.capacity) if lying else truth
