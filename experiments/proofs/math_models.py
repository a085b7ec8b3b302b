"""`float`, and the functions of `math` that a proof follows. A symbol is always finite."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from truthpath.experiments.proofs.arrays import unboxed
from truthpath.experiments.proofs.capacities import reported
from truthpath.experiments.proofs.symbols import is_numpys, is_symbol
from truthpath.experiments.proofs.trace import StandIn


def as_float(value: Any = 0.0, /) -> Any:
    return value._as(False) if is_symbol(value := unboxed(value)) else float(value)


def _as_float64(value: Any = 0.0, /) -> Any:
    return value._as(True) if is_symbol(value := reported(value)) else np.float64(value)


class _FloatType(type, StandIn):
    """A class that is its base class to all tests, but whose call lets a symbol through."""

    def __call__(cls, *args: Any) -> Any:
        return CONVERTERS[cls](*args) if cls in CONVERTERS else super().__call__(*args)

    def __eq__(cls, other: object) -> bool:
        is_same = cls is other or ("dtype" in vars(cls) and cls.__mro__[1] is other)
        return is_same or NotImplemented  # a dtype can answer for itself

    def __hash__(cls) -> int:
        return type.__hash__(cls.__mro__[1] if "dtype" in vars(cls) else cls)

    def __instancecheck__(cls, value: Any) -> bool:
        if cls not in CONVERTERS:
            return super().__instancecheck__(value)
        if cls is Float64 and is_symbol(value):
            return is_numpys(value)
        return isinstance(value, cls.__mro__[1])

    def __subclasscheck__(cls, kind: type) -> bool:
        if cls not in CONVERTERS:
            return super().__subclasscheck__(kind)
        return issubclass(kind, cls.__mro__[1])


_DTYPE = {"dtype": np.dtype(float)}  # by which NumPy knows them in `dtype=float`
Float = _FloatType("float", (float,), _DTYPE)
Float64 = _FloatType("float64", (np.float64,), _DTYPE)
CONVERTERS: dict[type, Callable[..., Any]] = {Float: as_float, Float64: _as_float64}


def isinf(value: Any, /) -> bool:
    return not is_symbol(value := reported(unboxed(value))) and math.isinf(value)


def isnan(value: Any, /) -> bool:
    return not is_symbol(value := unboxed(value)) and math.isnan(value)


def isfinite(value: Any, /) -> bool:
    return not (isinf(value) or isnan(value))


def isclose(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: Any = 0.0) -> bool:
    a, b = reported(a), reported(b)
    if not any(map(is_symbol, (a, b, rel_tol, abs_tol))):
        return math.isclose(a, b, rel_tol=rel_tol, abs_tol=abs_tol)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    if not (isfinite(a) and isfinite(b)):
        return bool(a == b)
    gap = abs(a - b)
    return bool(gap <= abs_tol or gap <= rel_tol * abs(a) or gap <= rel_tol * abs(b))


def fabs(value: Any, /) -> Any:
    return abs(as_float(value)) if is_symbol(value) else math.fabs(value)


def fsum(values: Iterable[Any], /) -> Any:
    listed = list(map(reported, values))
    constants = math.fsum(each for each in listed if not is_symbol(each))
    return sum(map(as_float, filter(is_symbol, listed)), constants)


MODELS = {each.__name__: each for each in (isinf, isnan, isfinite, isclose, fabs, fsum)}
