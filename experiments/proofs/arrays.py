"""NumPy's arrays of floats, with room for symbols. Arrays of any other type stay NumPy's own."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truthpath.experiments.proofs.capacities import reported
from truthpath.experiments.proofs.symbols import OTHERS_ARRAY, is_for_show, is_symbol
from truthpath.experiments.proofs.trace import TRACE, StandIn, lose

ArrayCells = NDArray[np.object_]  # of NumPy's floats and symbols, or None where nothing was put yet

PLAIN_NUMPY = "Write it as a loop, or with the parts of NumPy that docs/proofs.md lists."
METHODS: dict[str, Callable[..., Any]] = {}  # `numpy_models` fills it
ARITHMETIC = ("add", "sub", "mul", "truediv", "pow", "floordiv", "mod")
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


class Array(StandIn):
    """NumPy itself arranges the cells, so a slice is a view, as it is in an auction."""

    __slots__ = ("_cells",)
    __array_ufunc__ = None  # so that NumPy's arrays leave arithmetic to this one
    __hash__ = None  # type: ignore[assignment]
    dtype = np.dtype(float)

    def __init__(self, cells: ArrayCells) -> None:
        self._cells = cells

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ndarray

    def _contents(self) -> Iterable[Any]:
        return self._cells.shape, *self._cells.flat

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(self._cells, name)
        if name == "T":
            return Array(self._cells.T)
        if name in METHODS:
            return lambda *args, **options: METHODS[name](self, *args, **options)
        if TRACE.get() is None:
            raise AttributeError(name)
        if name.startswith("__array"):
            lose(*OTHERS_ARRAY)
        lose(f".{name} of an array", PLAIN_NUMPY)

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Any]:
        return map(wrapped, self._cells)

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def __getitem__(self, index: Any) -> Any:
        return wrapped(self._cells[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        new = cells(value)
        if isinstance(self._cells[index], np.ndarray):
            self._cells[index] = new
        elif new.ndim:
            raise TypeError("one cell of an array is set to a sequence")
        else:
            self._cells[index] = new[()]

    def __bool__(self) -> bool:
        return bool(cells(self))

    def __neg__(self) -> Any:
        return elementwise(operator.neg, self)

    def __abs__(self) -> Any:
        return elementwise(abs, self)

    def __matmul__(self, other: Any) -> Any:
        return METHODS["matmul"](self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return METHODS["matmul"](other, self)

    def __copy__(self, memo: object = None) -> "Array":
        return Array(self._cells.copy("K"))

    __deepcopy__ = __copy__

    def __repr__(self) -> str:
        if TRACE.get() and not is_for_show():
            lose("an array made into text", "Write the text within the call of `print`.")
        return "<array>"


def wrapped(value: Any) -> Any:
    """What the user's code gets for some cells, or for one."""
    if value is None:
        lose("a cell of np.empty that was never set", "Use np.zeros.")
    return Array(value) if type(value) is np.ndarray else value


def modelled(value: Any) -> Any:
    """What the user's code gets for a result of the real NumPy."""
    if type(value) is not np.ndarray:
        return value
    if value.dtype == float:
        return Array(cells(value))
    if is_table(value) and (trace := TRACE.get()):
        trace.made_a_table = True
    return value


def is_table(value: Any) -> bool:
    """Whether it is an array with more than one way to lie in memory."""
    return isinstance(value, np.ndarray) and sum(size > 1 for size in value.shape) > 1


def has_symbols(value: Any) -> bool:
    if type(value) is Array:
        return any(map(is_symbol, value._cells.flat))
    if isinstance(value, list | tuple):
        return any(map(has_symbols, value))
    return is_symbol(value)


def real(value: Any) -> Any:
    """A value with no symbols, as the real NumPy takes it."""
    if type(value) is Array:
        return cells(value).astype(float)
    if type(value) in (list, tuple):
        return type(value)(map(real, value))
    return value


def cells(value: Any) -> ArrayCells:
    """A number, an array or a nested sequence, as floats. An `Array` gives its own cells."""
    if type(value) is Array:
        for each in value._cells.flat:
            wrapped(each)
        return value._cells
    if is_symbol(value):
        value = reported(value)
        return filled([value._as(True) if is_symbol(value) else np.float64(value)], ())
    if has_symbols(value):
        return np.stack([cells(each) for each in value])
    numbers = np.asarray(real(value))
    if numbers.dtype.kind not in "biu" and numbers.dtype != float:
        lose(f"reports beside an array of {numbers.dtype}", "Keep them in an array of floats.")
    return filled(numbers.astype(float).flat, numbers.shape)


def filled(values: Iterable[Any], shape: Sequence[int]) -> ArrayCells:
    return np.fromiter(values, object).reshape(shape)


def result(values: Sequence[Any], shape: Sequence[int]) -> Any:
    """Floats and symbols as an `Array`, bools or positions as NumPy's own, or else one alone."""
    if all(isinstance(each, float) for each in values):
        return wrapped(filled(values, shape)[()])
    return modelled(np.reshape(values, shape)[()])


def unboxed(value: Any) -> Any:
    """The number in an array with no axes, such as `np.where` makes of single numbers."""
    return value[()] if type(value) is Array and not value.ndim else value


def elementwise(apply: Callable[..., Any], *operands: Any) -> Any:
    if not has_symbols(operands):
        return modelled(apply(*real(operands)))
    spread = np.broadcast_arrays(*map(cells, operands))
    values = list(map(apply, *(each.flat for each in spread)))
    if not values:  # which would not show their type
        return modelled(apply(*(np.zeros(each.shape) for each in spread)))
    return result(values, spread[0].shape)


def _define_operators() -> None:
    def binary(name: str, step: int) -> Callable[..., Any]:
        return lambda *operands: elementwise(getattr(operator, name), *operands[::step])

    def in_place(name: str) -> Callable[..., Any]:
        def method(self: Array, other: Any) -> Array:
            self[...] = getattr(operator, name)(self, other)
            return self

        return method

    for name in (*ARITHMETIC, *COMPARISONS):
        setattr(Array, f"__{name}__", binary(name, 1))
    for name in ARITHMETIC:
        setattr(Array, f"__r{name}__", binary(name, -1))
    for name in (*ARITHMETIC, "matmul"):
        setattr(Array, f"__i{name}__", in_place(name))


_define_operators()
