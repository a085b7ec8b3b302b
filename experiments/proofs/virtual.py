"""Virtual costs as the unknowns, for priors whose ξ is no straight line.

A regular prior's ξ rises strictly, so a relay that picks a report picks a virtual cost, and the
other way round. A mechanism that reads costs only through ξ is linear in the virtual costs.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NoReturn

import numpy as np

from truthpath.deviations.tolerance import FLOAT_ERROR
from truthpath.experiments.proofs.symbols import Linear, Symbol, is_numpys, is_symbol, refuse
from truthpath.experiments.proofs.trace import NeedsVirtualCosts, Nonlinear, lose
from truthpath.mechanism.priors import Prior

ONLY_VIRTUAL = (
    "Read each report only through its own prior's `virtual_cost`, and pay a `cutoff_cost` or "
    "write a RoutingRule; or else use uniform priors."
)


@dataclass(frozen=True)
class Levels:
    """A cost's level is its virtual cost, and above the prior's top it rises as the cost does."""

    prior: Prior

    @property
    def top(self) -> float:
        return self.prior.support[1]

    @cached_property
    def top_level(self) -> float:
        return (
            self.prior.table.virtual_cost(self.top, self.top) if self.top < math.inf else self.top
        )

    def level(self, cost: float) -> float:
        if not math.isfinite(cost):
            return cost
        return self.prior.table.virtual_cost(cost, self.top) + max(cost - self.top, 0.0)

    def cost(self, level: float) -> float:
        if level >= self.top_level:
            return level if level == math.inf else self.top + (level - self.top_level)
        return self.prior.table.cutoff_cost(level, self.top) if level > 0 else level


@lru_cache(maxsize=64)
def is_regular(prior: Prior) -> bool:
    """Whether ξ rises strictly and has no jump, so that each level belongs to one cost."""
    knots = np.unique(np.column_stack([prior.table.cost, prior.table.virtual]), axis=0)
    return bool(
        len(knots) > 1 and knots[0, 0] == knots[0, 1] and (np.diff(knots, axis=0) > 0).all()
    )


class Cost(Symbol):
    """A cost that is known only by its level. It can be compared, and nothing more."""

    __slots__ = ("_level", "_levels")

    def __init__(self, levels: Levels, level: Linear) -> None:
        self._levels, self._level = levels, level

    @property
    def _is_numpy(self) -> bool:  # type: ignore[override]
        return self._level._is_numpy

    def _as(self, is_numpy: bool) -> "Cost":
        return Cost(self._levels, self._level._as(is_numpy))

    def _terms(self) -> tuple[Any, ...]:
        return self._levels, self._level._terms()


def level_of(amount: Any, levels: Levels) -> Any:
    """The level of a constant, or of a `Cost` under the same prior."""
    if type(amount) is Cost and amount._levels == levels:
        return amount._level
    if is_symbol(amount) or isinstance(amount, np.ndarray):
        _not_virtual()
    level = levels.level(cost := float(amount))
    if levels.top < cost and not math.isclose(levels.cost(level), cost, rel_tol=FLOAT_ERROR):
        what = "a constant above the prior's top, where its virtual costs are too large to add to"
        lose(what, "Compare reports only with the top, or with round numbers above it.")
    return np.float64(level) if is_numpys(amount) else level


def virtual_cost(prior: Prior, cost: Any) -> Any:
    levels = _levels(prior)
    if type(cost) is not Cost or cost._levels != levels:
        what = "the virtual cost of anything but the relay's own report"
        lose(what, ONLY_VIRTUAL, kind=NeedsVirtualCosts)
    return min(cost._level._as(False), levels.top_level)


def cutoff_cost(prior: Prior, level: Any) -> Any:
    levels = _levels(prior)
    if type(level) is not Linear:
        _not_virtual()
    if level >= levels.top_level:
        return float(levels.top)
    return Cost(levels, level._as(False)) if level >= 0 else 0.0


def _levels(prior: Prior) -> Levels:
    if not is_regular(prior):
        what = "the virtual costs of a prior that is not regular, since they are ironed or jump"
        lose(what, "Use a regular prior, or else the audit.")
    return Levels(prior)


def _not_virtual(*_: Any) -> NoReturn:
    what = "both a cost and its virtual cost, under a prior that is not uniform"
    lose(what, ONLY_VIRTUAL, kind=Nonlinear)


def _define_operators() -> None:
    def by_level(compare: Callable[[Any, Any], Any]) -> Callable[..., Any]:
        def method(self: Cost, other: Any) -> Any:
            if other is None or type(other) is str:
                return NotImplemented
            return compare(self._level, level_of(other, self._levels))

        return method

    for name in ("lt", "le", "gt", "ge", "eq", "ne"):
        setattr(Cost, f"__{name}__", by_level(getattr(operator, name)))
    for name in ("add", "sub", "mul", "truediv"):
        setattr(Cost, f"__{name}__", _not_virtual)
        setattr(Cost, f"__r{name}__", _not_virtual)
    for name in ("neg", "abs"):
        setattr(Cost, f"__{name}__", _not_virtual)
    refuse(Cost)


_define_operators()
