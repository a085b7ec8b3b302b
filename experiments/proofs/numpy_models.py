"""The functions of NumPy that a proof follows. Where no symbol is involved, the real one runs."""

import inspect
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from truthpath.experiments.proofs import math_models
from truthpath.experiments.proofs.arrays import (
    METHODS,
    PLAIN_NUMPY,
    Array,
    cells,
    elementwise,
    has_symbols,
    is_table,
    modelled,
    real,
    result,
    wrapped,
)
from truthpath.experiments.proofs.libraries import user_place
from truthpath.experiments.proofs.symbols import LINEAR, is_symbol
from truthpath.experiments.proofs.trace import TRACE, Nonlinear, Ties, current, lose

Model = Callable[..., Any]
Lane = list[Any]

ZERO = np.float64(0)
# These are followed only where they get no symbol. None gives a view or changes its arguments.
ON_CONSTANTS = (
    "arange linspace eye identity isin unique bincount setdiff1d intersect1d union1d array_equal "
    "logical_and logical_or logical_not sqrt exp log log2 log10 log1p floor ceil power prod"
)


def _is_float(dtype: Any) -> bool:
    return bool(np.dtype(dtype) == float)


def _array(value: Any, dtype: Any = None) -> Any:
    if dtype is not None and not _is_float(dtype):
        lose(f"reports in an array of {np.dtype(dtype)}", "Use dtype=float.")
    return Array(cells(value).copy("K"))


def _asarray(value: Any, dtype: Any = None) -> Any:
    if type(value) is Array:
        return value if _is_float(dtype) else _either("array", _array, value, dtype)
    if type(value) is np.ndarray and (dtype is None or value.dtype == dtype):
        return value
    return _either("array", _array, value, dtype)


def _fromiter(values: Iterable[Any], dtype: Any, count: int = -1) -> Any:
    listed = list(values) if count < 0 else [x for _, x in zip(range(count), values, strict=False)]
    if len(listed) < count:
        raise ValueError("iterator too short")
    return _either("array", _array, listed, dtype)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    return Array(np.broadcast_to(_array(fill_value, dtype)._cells, shape).copy())


def _empty(shape: Any, dtype: Any = float) -> Array:
    if not _is_float(dtype):
        lose(f"np.empty of {np.dtype(dtype)}", "Use np.zeros.")
    return Array(np.full(shape, None))


def _full_like(array: Any, fill_value: Any, dtype: Any = None) -> Any:
    pattern = np.zeros(cells(array).shape) if has_symbols(array) else np.asarray(real(array))
    kind = pattern.dtype if dtype is None else dtype
    return _either("full", _full, pattern.shape, fill_value, kind)


def _like(fill_value: int) -> Model:
    return lambda array, dtype=None: _full_like(array, fill_value, dtype)


def _where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    mask = condition if has_symbols(condition) else np.asarray(real(condition))
    holds = elementwise(operator.ne, mask, 0)
    if not has_symbols([chosen, otherwise]):
        return _either("where", None, holds, chosen, otherwise)
    picked = elementwise(lambda test, a, b: a if test else b, holds, chosen, otherwise)
    return Array(cells(picked))  # even of single numbers, since it can be changed in place


def _best(choose: Model, row: Sequence[Any]) -> int:
    """The position of the first NaN if there is one, or else of the first best value."""
    nans = (position for position, value in enumerate(row) if math_models.isnan(value))
    first = next(nans, None)
    return choose(range(len(row)), key=row.__getitem__) if first is None else first


def _clip(array: Any, least: Any, most: Any) -> Any:
    raised = _array(array) if least is None else MODELS["maximum"](array, least)
    return raised if most is None else MODELS["minimum"](raised, most)


def _rows(array: Any, axis: int | None) -> tuple[list[Lane], tuple[int, ...]]:
    """The lines along an axis, and the shape that they are arranged in."""
    if not isinstance(axis, int | np.integer | None):
        lose("several axes at once", "Take one axis at a time.")
    moved = cells(array).ravel() if axis is None else np.moveaxis(cells(array), axis, -1)
    return [list(moved[at]) for at in np.ndindex(moved.shape[:-1])], moved.shape[:-1]


def _reducing(summary: Callable[[Lane], Any]) -> Model:
    def model(array: Any, axis: int | None = None) -> Any:
        rows, shape = _rows(array, axis)
        return result(list(map(summary, rows)), shape)

    return model


def _along(change: Callable[[Lane], Iterable[Any]], array: Any, axis: int | None) -> Any:
    rows, shape = _rows(array, axis)
    changed = result([each for row in rows for each in change(row)], (*shape, -1))
    return _arranged("moveaxis", changed, -1, axis or 0)


def _ordered(row: Lane) -> list[int]:
    if any(map(math_models.isnan, row)):
        lose("a sort of NaN", "Use np.inf for what should come last.")
    return sorted(range(len(row)), key=row.__getitem__)


def _sort(array: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    return _along(lambda row: [row[at] for at in _ordered(row)], array, axis)


def _argsort(array: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    is_stable = stable or kind in ("stable", "mergesort")
    if not has_symbols(array):
        values = np.asarray(real(array))
        if is_stable or values.dtype.kind not in "iuf" or not values.size:
            return modelled(np.argsort(values, axis, "stable" if is_stable else kind))
    return _along(_ordered if is_stable else partial(_unstable, kind), array, axis)


def _unstable(kind: Any, row: Lane) -> Iterable[int]:
    """The default sort leaves equal values in an order that depends on the processor."""
    trace, order, ranks = current(), _ordered(row), np.zeros(len(row))
    for before, position in pairwise(order):
        ranks[position] = ranks[before] + (row[before] < row[position])
    if len(np.unique(ranks)) == len(row):
        return order
    trace.open_tie = trace.open_tie or user_place()
    if trace.ties is Ties.AS_HERE:
        # A sort only compares, so it treats the ranks as it would the values. It pads with inf.
        same = [x if not is_symbol(x) and math.isinf(x) else ranks[i] for i, x in enumerate(row)]
        return list(np.argsort(same, kind=kind))
    return order if trace.ties is Ties.FIRST else sorted(order, key=lambda at: (ranks[at], -at))


def _matmul(left: Any, right: Any) -> Any:
    left, right = cells(left), cells(right)
    if not (0 < left.ndim < 3 and 0 < right.ndim < 3):
        lose("a product of arrays that are no vectors or matrices", PLAIN_NUMPY)
    shape = np.shape(np.zeros(left.shape) @ np.zeros(right.shape))
    with np.errstate(invalid="ignore"):
        sums = [_dot(a, b) for a in np.atleast_2d(left) for b in np.atleast_2d(right.T)]
    if any(map(math_models.isnan, sums)):
        lose("`@` that gives NaN, as 0 times inf does", "Leave out the paths of infinite cost.")
    return result(sums, shape)


def _dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    return _sum(map(operator.mul, left, right))


def _sum(row: Iterable[Any]) -> Any:
    return reduce(operator.add, row, ZERO)


def _isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    def is_close(x: Any, y: Any, relative: Any, absolute: Any) -> Any:
        if math_models.isfinite(x) and math_models.isfinite(y):
            return np.bool_(abs(x - y) <= absolute + relative * abs(y) or x == y)
        return x == y

    return elementwise(is_close, a, b, rtol, atol)


def _arranged(name: str, array: Any, *args: Any, **options: Any) -> Any:
    """A function that only moves cells about, and may give a view."""
    if type(array) is Array or has_symbols(array):
        return wrapped(getattr(np, name)(cells(array), *args, **options))
    return getattr(np, name)(array, *args, **options)


def _reshape(array: Any, *shape: Any) -> Any:
    """NumPy gives a view or a copy by a table's layout in memory, which is not modelled."""
    if TRACE.get() and is_table(array):
        lose("`reshape` of a table", "Use `flatten` first.")
    return _arranged("reshape", array, shape[0] if len(shape) == 1 else shape)


def _ravel(array: Array) -> Any:
    if TRACE.get():
        lose("`ravel`, which gives a view of some arrays and a copy of others", "Use `flatten`.")
    return Array(array._cells.ravel())


def _joined(name: str, arrays: Any, axis: int | None = 0) -> Array:
    return Array(getattr(np, name)([cells(each) for each in arrays], axis))


def _of_truth(name: str) -> Model:
    """A function that asks only which values are not 0."""
    return lambda array, axis=None: getattr(np, name)(
        elementwise(operator.ne, array, 0), **({} if axis is None else {"axis": axis})
    )


def _unary(apply: Model) -> Model:
    return lambda array: elementwise(apply, array)


def _binary(apply: Model) -> Model:
    return lambda first, second: elementwise(apply, first, second)


def _either(name: str, model: Model | None, *args: Any, **options: Any) -> Any:
    """The real function, or else its model if any argument has a symbol."""
    if not has_symbols([*args, *options.values()]):
        if "out" in options or "copy" in options or _has_out(name, args):
            lose(f"np.{name} with `out` or `copy`", "Assign its result instead.")
        named = {key: real(value) for key, value in options.items()}
        return modelled(getattr(np, name)(*real(args), **named))
    if model is None:
        lose(f"np.{name} of a report", LINEAR, kind=Nonlinear)
    return _checked(name, model, *args, **options)


def _has_out(name: str, arguments: tuple[Any, ...]) -> bool:
    """Whether an array is passed where the function could take it for its `out`."""
    function = getattr(np, name)
    inputs = function.nin if isinstance(function, np.ufunc) else INPUTS.get(name, 1)
    return any(type(each) is Array for each in arguments[inputs:])


def _checked(name: str, model: Model, *args: Any, **options: Any) -> Any:
    try:
        inspect.signature(model).bind(*args, **options)
    except TypeError:
        lose(f"np.{name} with these arguments", "Give only the arrays, and an `axis` or a `dtype`.")
    return model(*args, **options)


# How many of a function's first arguments may be arrays of floats, if not 1.
INPUTS = dict.fromkeys(["where", "clip"], 3) | dict.fromkeys(
    ["dot", "isclose", "append", "full", "isin", "bincount", "array_equal"], 2
)
_OF_SYMBOLS: dict[str, Model | None] = {
    **dict.fromkeys([*ON_CONSTANTS.split(), "zeros", "ones"]),
    "array": _array,
    "copy": lambda array: _array(array),  # it takes no dtype
    "full": _full,
    "where": _where,
    "clip": _clip,
    "matmul": _matmul,
    "dot": _matmul,
    "sort": _sort,
    "isclose": _isclose,
    "argmin": _reducing(partial(_best, min)),
    "argmax": _reducing(partial(_best, max)),
    **dict.fromkeys(["min", "amin"], _reducing(lambda row: row[_best(min, row)])),
    **dict.fromkeys(["max", "amax"], _reducing(lambda row: row[_best(max, row)])),
    "minimum": _binary(lambda *pair: pair[_best(min, pair)]),
    "maximum": _binary(lambda *pair: pair[_best(max, pair)]),
    "sum": _reducing(_sum),
    "mean": _reducing(lambda row: _sum(row) / len(row)),
    "cumsum": lambda array, axis=None: _along(accumulate, array, axis),
    "append": lambda array, more: Array(np.append(cells(array), cells(more))),
    "delete": lambda array, which, axis=None: _arranged("delete", array, which, axis),
    "add": _binary(operator.add),
    "subtract": _binary(operator.sub),
    "multiply": _binary(operator.mul),
    "divide": _binary(operator.truediv),
    **dict.fromkeys(["abs", "absolute"], _unary(abs)),
    "isinf": _unary(math_models.isinf),
    "isfinite": _unary(math_models.isfinite),
    "isnan": _unary(math_models.isnan),
    **{name: partial(_joined, name) for name in ("concatenate", "stack")},
    **{x: _of_truth(x) for x in ("any", "all", "nonzero", "flatnonzero", "count_nonzero")},
}
# These decide for themselves when the real function will do.
_ALWAYS: dict[str, Model] = {
    "asarray": _asarray,
    "reshape": _reshape,
    "fromiter": _fromiter,
    "empty": _empty,
    "argsort": _argsort,
    "full_like": _full_like,
    "zeros_like": _like(0),
    "ones_like": _like(1),
}
MODELS: dict[str, Model] = {
    **{name: partial(_either, name, model) for name, model in _OF_SYMBOLS.items()},
    **{name: partial(_arranged, name) for name in ("transpose", "flip")},
    **{name: partial(_checked, name, model) for name, model in _ALWAYS.items()},
}


def _tolist(value: Any) -> Any:
    if type(value) is Array:
        return list(map(_tolist, value)) if value.ndim else _tolist(value[()])
    return math_models.as_float(value)


def _sort_in_place(array: Array, *args: Any, **options: Any) -> None:
    array[...] = MODELS["sort"](array, *args, **options)


_ALSO_METHODS = "sum mean min max argmin argmax argsort cumsum dot clip any all nonzero copy matmul"
METHODS.update(
    {name: MODELS[name] for name in _ALSO_METHODS.split()},
    astype=MODELS["array"],
    tolist=_tolist,
    sort=_sort_in_place,
    fill=lambda array, value: array.__setitem__(..., value),
    reshape=_reshape,
    ravel=_ravel,
    flatten=lambda array: Array(array._cells.flatten()),
)
