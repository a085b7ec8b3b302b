"""Lies that are told now and then, to move what a mechanism remembers."""

import math

from truthpath.agents.strategy import Strategy, View
from truthpath.mechanism.call_syntax import spell
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report


class Spike(Strategy):
    """The truth, but for this cost in the first session and once in each period.

    The period is `every` sessions long, and the lie is told in `lasting` of them in a row. The
    first period opens with session `first`. With a `capacity`, the lie claims that too.
    """

    def __init__(
        self,
        cost: float = 200,
        every: float = 25,
        lasting: int = 1,
        first: int = 1,
        capacity: float | None = None,
    ) -> None:
        if not 0 <= cost < math.inf:
            raise InputError(f"spike needs a cost that is finite and 0 or more, not {cost:g}")
        if not (capacity is None or capacity >= 0):
            raise InputError(f"spike needs a capacity of 0 or more, not {capacity:g}")
        for key, count in (("every", every), ("lasting", lasting), ("first", first)):
            if not (count >= 1 and (count % 1 == 0 or count == math.inf)):
                raise InputError(f"in spike, {key} is {count:g}; it must be a whole number above 0")
        if lasting > every:
            raise InputError(f"a spike cannot last {lasting:g} sessions of every {every:g}")
        self.cost, self.capacity = cost, capacity
        self.every, self.lasting, self.first = every, lasting, first
        self._session = 0

    def __str__(self) -> str:
        usual = {"lasting": 1, "first": 1, "capacity": None}
        others = {key: vars(self)[key] for key in usual if vars(self)[key] != usual[key]}
        return spell(self.name, cost=self.cost, every=self.every, **others)

    def report(self, truth: Report, view: View) -> Report:
        self._session += 1
        since_first = self._session - self.first
        if since_first < 0 or since_first % self.every >= self.lasting:
            return truth
        return Report(self.cost, truth.capacity if self.capacity is None else self.capacity)
