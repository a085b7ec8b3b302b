"""Reported capacities, of which any one may be false.

A capacity acts as the true one for as long as it can, so the regions in which a lie makes no
difference are listed once, and not once for each relay.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from truthpath.experiments.proofs.algebra import Atom, unit
from truthpath.experiments.proofs.symbols import Linear, Symbol, as_number, is_symbol, refuse
from truthpath.experiments.proofs.trace import current

NUMPYS = (np.generic, np.ndarray)
# Each order, and its opposite, as a relation and whether its sides are flipped.
ORDERS = {
    "lt": (("<", False), ("<=", True)),
    "le": (("<=", False), ("<", True)),
    "gt": (("<", True), ("<=", False)),
    "ge": (("<=", True), ("<", False)),
}


def lies(relay: int, size: int) -> Atom:
    """That this relay is the liar."""
    return (-relay, *unit(size, size + 1)[1:]), "="


class Capacity(Symbol):
    __slots__ = ("_form", "_lies", "_truth")

    def __init__(self, relay: int, size: int, truth: Any) -> None:
        self._lies, self._form, self._truth = lies(relay, size), unit(size, size + 2), truth

    def _reported(self) -> Any:
        if not current().decide(self._lies):
            return self._truth
        return math.inf if Linear(self._form) < 0 else Linear(self._form)

    def _as(self, is_numpy: bool) -> "Capacity":
        return self  # an array settles it first

    def _order(self, other: Any, name: str) -> Any:
        compare, k = getattr(operator, name), Linear(self._form)
        if is_symbol(other) or isinstance(other, NUMPYS) or isinstance(as_number(other), float):
            return compare(self._reported(), other)
        honest, decide = bool(compare(self._truth, other)), current().decide
        otherwise = k._atom(other, *ORDERS[name][honest])
        if decide(self._lies, k._atom(0, "<=", True), otherwise):
            return not honest
        if compare(math.inf, other) != honest and decide(self._lies, k._atom(0, "<")):
            return not honest
        return honest


def reported(value: Any) -> Any:
    """The value, with a capacity settled as the truth or as the lie."""
    return value._reported() if type(value) is Capacity else value


def _define_operators() -> None:
    def ordered(name: str) -> Callable[..., Any]:
        return lambda self, other: self._order(other, name)

    def settled(apply: Callable[..., Any], step: int) -> Callable[..., Any]:
        return lambda *values: apply(*[reported(each) for each in values[::step]])

    for name in ORDERS:
        setattr(Capacity, f"__{name}__", ordered(name))
    for name in ("add", "sub", "mul", "truediv", "neg", "abs", "eq", "ne"):
        setattr(Capacity, f"__{name}__", settled(getattr(operator, name), 1))
    for name in ("add", "sub", "mul", "truediv"):
        setattr(Capacity, f"__r{name}__", settled(getattr(operator, name), -1))
    refuse(Capacity)
    for rounding in (int, round):  # which fail on an unlimited one, even if it is only shown
        setattr(Capacity, f"__{rounding.__name__}__", settled(rounding, 1))


_define_operators()
