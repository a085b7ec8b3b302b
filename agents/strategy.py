"""The one interface behind which every strategy sits."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Profiles, Report
from truthpath.mechanism.priors import Prior
from truthpath.mechanism.settlement import Settlement


@dataclass
class WhatIf:
    """Reports that a relay asks about. When the session ends, `profits` has what each would have
    earned against the others' reports."""

    relay: str
    reports: Sequence[Report]
    profits: Sequence[float] = ()


@dataclass(frozen=True)
class View:
    """What a relay can see, beside its own type, when it reports.

    `rng` is its own random stream, and `noise` a standard normal draw for this session. `recent`
    has the latest sessions' reports, oldest first, each with arrays `cost` and `capacity` of one
    row, in the order of `market.network.relays`.
    """

    relay: str
    market: Market
    mechanism: Mechanism
    settlement: Settlement
    rng: np.random.Generator
    noise: float
    recent: Sequence[Profiles]
    _asked: list[WhatIf] = field(default_factory=list, repr=False)  # by any relay, this session

    @property
    def prior(self) -> Prior:
        """What the mechanism believes about this relay."""
        return self.market.priors[self.relay]

    def what_if(self, reports: Sequence[Report]) -> WhatIf:
        """Ask what these reports would earn. Read the answer's `profits` in `observe`."""
        self._asked.append(WhatIf(self.relay, reports))
        return self._asked[-1]


class Strategy(ABC):
    """Turns a relay's true type into its report. Give a subclass a `name` and a `report`.

    Each relay gets its own copy, so it may keep state. `a + b` passes a's report to b.
    """

    name: str

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__.lower()

    def __str__(self) -> str:
        return str(vars(self).get("_as_written", self.name))

    def __add__(self, other: "Strategy") -> "Strategy":
        if isinstance(self, Stateless) and isinstance(other, Stateless):
            return StatelessChain(self, other)
        return Chain(self, other)

    @abstractmethod
    def report(self, truth: Report, view: View) -> Report:
        """The cost and capacity to claim in this session."""

    def observe(self, profit: float) -> None:  # noqa: B027 (most strategies ignore it)
        """Hear what the last report earned."""


class Stateless(Strategy):
    """A strategy that is a formula, so that many sessions can be played as one batch."""

    @abstractmethod
    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        """The reported cost and capacity, for numbers or for arrays of them."""

    def report(self, truth: Report, view: View) -> Report:
        cost, capacity = self.distort(truth.cost, truth.capacity, view.noise)
        return Report(float(cost), float(capacity))


@dataclass(frozen=True)
class Chain(Strategy):
    first: Strategy
    second: Strategy

    def __str__(self) -> str:
        return f"{self.first} + {self.second}"

    def report(self, truth: Report, view: View) -> Report:
        earlier = len(view._asked)
        passed = self.first.report(truth, view)
        for question in view._asked[earlier:]:  # those reports would have gone the same way
            if not isinstance(self.second, Stateless):
                raise InputError(f"only a fixed formula can follow {self.first}")
            question.reports = [self.second.report(each, view) for each in question.reports]
        return self.second.report(passed, view)

    def observe(self, profit: float) -> None:
        self.first.observe(profit)
        self.second.observe(profit)


@dataclass(frozen=True)
class StatelessChain(Chain, Stateless):
    first: Stateless
    second: Stateless

    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        return self.second.distort(*self.first.distort(cost, capacity, noise), noise)


def is_built_in(strategy: Strategy) -> bool:
    """Whether it runs only truthpath's own code, which never draws from a global generator."""
    if not type(strategy).__module__.startswith("truthpath.agents."):
        return False
    if isinstance(strategy, Chain):
        return is_built_in(strategy.first) and is_built_in(strategy.second)
    return all(map(is_built_in, getattr(strategy, "strategies", ())))  # those of try-out
