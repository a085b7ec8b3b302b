"""The strategies that follow a fixed formula."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from truthpath.agents.strategy import Stateless, Strategy
from truthpath.mechanism.call_syntax import spell
from truthpath.mechanism.errors import InputError


@dataclass(frozen=True)
class Formula(Stateless):
    """Spells itself from its fields, and refuses numbers that could make a report negative."""

    def __post_init__(self) -> None:
        for key, value in asdict(self).items():
            if value is not None and not (value >= 0 and (value < math.inf or key == "capacity")):
                raise InputError(f"in {self}, the {key} must be finite and 0 or more")

    def __str__(self) -> str:
        return spell(self.name, *asdict(self).values())


@dataclass(frozen=True)
class Truthful(Formula):
    """The truth."""

    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        return cost, capacity


@dataclass(frozen=True)
class Inflate(Formula):
    """Its cost times a factor: the paper's lie in section 1."""

    factor: float

    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        return cost * self.factor, capacity


class Deflate(Inflate):
    """Its cost times a factor below 1."""


@dataclass(frozen=True)
class Overstate(Formula):
    """Its capacity times a factor: the lie in section 5.4."""

    factor: float

    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        return cost, capacity * self.factor if self.factor else 0.0  # unlimited × 0 stays out


class Understate(Overstate):
    """Its capacity times a factor below 1."""


@dataclass(frozen=True)
class Fixed(Formula):
    """This cost, this capacity or both, whatever the truth."""

    cost: float | None = None
    capacity: float | None = None

    def __str__(self) -> str:
        return spell(self.name, **{k: v for k, v in asdict(self).items() if v is not None})

    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        return (
            cost if self.cost is None else self.cost,
            capacity if self.capacity is None else self.capacity,
        )


@dataclass(frozen=True)
class Noisy(Formula):
    """Its cost times exp(sigma × a fresh standard normal)."""

    sigma: float

    def distort(self, cost: Any, capacity: Any, noise: Any) -> tuple[Any, Any]:
        return cost * np.exp(self.sigma * noise), capacity


def misnomer(strategy: Strategy) -> str | None:
    """A warning, if the strategy's factor moves the report the other way than its name says."""
    for raises, lowers, what in ((Inflate, Deflate, "cost"), (Overstate, Understate, "capacity")):
        if type(strategy) is raises and (factor := vars(strategy)["factor"]) < 1:
            meant = f"to raise it by {factor:.0%}, write {spell(raises.name, round(1 + factor, 9))}"
            return f"{strategy} multiplies the {what} by {factor:g}, which lowers it; {meant}."
        if type(strategy) is lowers and (factor := vars(strategy)["factor"]) > 1:
            meant = f"to lower it, give a factor below 1, such as {lowers.name}({1 / factor:.2g})"
            return f"{strategy} multiplies the {what} by {factor:g}, which raises it; {meant}."
    return None


# What a sweep with no file plays, and what `try-out` chooses among. The truth comes first.
STANDARD_STRATEGIES = (
    "truthful",
    *(f"deflate({factor})" for factor in (0.5, 0.65, 0.8)),
    *(f"inflate({factor})" for factor in (1.2, 1.5, 2)),
    *(f"understate({factor})" for factor in (0.25, 0.5, 0.8)),
    *(f"overstate({factor})" for factor in (1.25, 2, 4)),
)
