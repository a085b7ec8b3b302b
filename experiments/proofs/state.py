"""All that a mechanism can reach and keep between calls, listed so that a change shows."""

import builtins
import logging
import operator
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable, Set
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from functools import _lru_cache_wrapper, cached_property, partial
from types import (
    BuiltinFunctionType,
    FunctionType,
    GenericAlias,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    UnionType,
)
from typing import Any

import numpy as np

from truthpath.experiments.proofs.libraries import OUTSIDE, is_by_a_dataclass, is_library, is_pure
from truthpath.experiments.proofs.symbols import Symbol
from truthpath.experiments.proofs.trace import StandIn
from truthpath.mechanism.priors import Continuous

# These tell a symbol from a float, or reach what the watch cannot see.
_BUILTINS = "type id hash getattr hasattr setattr delattr vars dir globals locals eval exec open"
PLAINLY = "Use `isinstance`, `==`, or the attribute by its name."
FORBIDDEN = {
    id(each)
    for each in (
        *(getattr(builtins, name) for name in _BUILTINS.split()),
        *(input, __import__, breakpoint, operator.is_, operator.is_not),
    )
}
PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, Fraction)
FIXED = (
    *(np.generic, operator.itemgetter, operator.attrgetter, GenericAlias, UnionType),
    *(MemberDescriptorType, type(str.upper), type(...), type(NotImplemented)),
)
MAPPINGS = (dict, defaultdict, OrderedDict, MappingProxyType)
COLLECTIONS = (list, tuple, set, frozenset, deque)
WRAPPERS = {
    MethodType: ("__self__", "__func__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset"),
    cached_property: ("func",),
    partial: ("func", "args", "keywords"),
    defaultdict: ("default_factory",),
}
_SEEN_THROUGH = {object, *PLAIN, *MAPPINGS, *COLLECTIONS}
_ANNOTATORS = ("__annotate__", "__annotate_func__")  # from Python 3.14, they compute annotations
_WRITTEN_IN_C = 1 << 8  # the flag of a type that cannot be changed

Swap = Callable[[Any, str, Any], Any]  # from a holder, a name and a value, to the new value


class State:
    """`entries` has each value that was reached, under the last name on the way to it. `hidden`
    has the name, a description and a cure for each thing whose workings cannot be seen, and `sets`
    has each set itself. `swap` may change what a user's class, object or closure holds."""

    def __init__(self, name: str, value: Any, swap: Swap | None = None) -> None:
        self._swap = swap
        self.entries: list[tuple[str, Any]] = []
        self.hidden: list[tuple[str, str, str]] = []
        self.sets: list[tuple[str, Set[Any]]] = []
        self._seen: dict[int, Any] = {}
        self._visit(name, value)

    @property
    def reached(self) -> Iterable[Any]:
        return self._seen.values()

    def has(self, value: Any) -> bool:
        return id(value) in self._seen

    def _visit(self, name: str, value: Any) -> None:
        kind = type(value)
        if kind in PLAIN:
            self.entries.append((name, value))
            return
        self.entries.append((name, kind))
        if id(value) in self._seen and not issubclass(kind, Symbol | StandIn):
            return
        is_new, self._seen[id(value)] = id(value) not in self._seen, value
        if issubclass(kind, Symbol | StandIn):
            self.entries.append((name, id(value)))
            if is_new and issubclass(kind, StandIn):
                self._members((name, each) for each in kind._contents(value))
            return
        if isinstance(value, set | frozenset):
            self.sets.append((name, value))
        for attribute in WRAPPERS.get(kind, ()):
            self._visit(name, getattr(value, attribute))
        if isinstance(value, ModuleType):
            self._library(name, value.__name__, value.__name__)
        elif isinstance(value, type | FunctionType | BuiltinFunctionType):
            self.entries.append((name, value))
            self._code(name, value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.entries.append((name, (value.shape, value.tobytes())))
        elif isinstance(value, Enum):
            self._visit(name, value.name)
            self._visit(name, value.value)
            self._members((key, x) for key, x in vars(value).items() if not key.endswith("_"))
        elif isinstance(value, FIXED):
            self.entries.append((name, repr(value)))
        elif kind not in WRAPPERS or kind is defaultdict:
            self._instance(name, value)

    def _library(self, name: str, module: str, what: str) -> None:
        if not is_pure(module):
            self.hidden.append((name, what, OUTSIDE))

    def _code(self, name: str, value: Any) -> None:
        own = isinstance(value, FunctionType)
        module = str(value.__globals__.get("__name__") if own else value.__module__)
        if isinstance(value, type) and issubclass(value, StandIn):
            return
        if id(value) in FORBIDDEN:
            self.hidden.append((name, f"{value.__name__}()", PLAINLY))
        elif isinstance(value, BuiltinFunctionType):
            if isinstance(value.__self__, ModuleType | None):
                self._library(name, module, f"{module}.{value.__name__}")
            else:
                self._visit(name, value.__self__)
        elif is_library(module):
            self._library(name, module, f"{module}.{value.__name__}")
            self._visit(name, vars(value).get("__wrapped__"))
        elif own:
            self._function(value)
        elif issubclass(value, Enum):
            self._members(value.__members__.items())
        else:
            members = [(key, x) for key, x in vars(value).items() if _is_member(value, key, x)]
            self._members(self._swapped(value, members))
            for base in value.__bases__:
                self._visit(name, base)

    def _function(self, function: FunctionType) -> None:
        code = function.__code__
        generated = is_by_a_dataclass(code)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if not generated or "dflt" in name:
                with suppress(ValueError):  # an empty cell
                    ((_, value),) = self._swapped(cell, [("cell_contents", cell.cell_contents)])
                    self._visit(name, value)
        arguments = code.co_varnames[: code.co_argcount][::-1]
        self._members(zip(arguments, (function.__defaults__ or ())[::-1], strict=False))
        self._members({**(function.__kwdefaults__ or {}), **vars(function)}.items())

    def _instance(self, name: str, value: Any) -> None:
        kind = type(value)
        if kind not in _SEEN_THROUGH:
            module = kind.__module__
            if kind is _lru_cache_wrapper or isinstance(value, logging.Logger):
                what = "a cache" if kind is _lru_cache_wrapper else "this logger"
                self.hidden.append((name, what, "Keep a plain one in a global or an attribute."))
                return
            if module.startswith("networkx.utils"):  # a function, as NetworkX wraps it
                return
            if any(b.__flags__ & _WRITTEN_IN_C and b not in _SEEN_THROUGH for b in kind.__mro__):
                self.hidden.append((name, f"{module}.{kind.__name__}", OUTSIDE))
                return
            self._visit(name, kind)
            self._members(self._swapped(value, list(attributes(value))))
        if isinstance(value, MAPPINGS):
            for key, each in value.items():
                self._visit(name, key)
                self._visit(name, each)
        elif isinstance(value, COLLECTIONS):
            for each in value:
                self._visit(name, each)
        elif isinstance(value, PLAIN):
            self.entries.append((name, value))
        self.entries.append((name, "end"))

    def _swapped(self, holder: Any, members: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
        if self._swap is None:
            return members
        return [(name, self._swap(holder, name, value)) for name, value in members]

    def _members(self, members: Iterable[tuple[str, Any]]) -> None:
        for name, value in members:
            self._visit(name, value)


def _is_member(kind: type, name: str, value: Any) -> bool:
    """Whether this entry of a user's class is the user's own, and not Python's bookkeeping."""
    if name in _ANNOTATORS:
        return False
    if isinstance(value, FunctionType):
        return True
    return not (name.startswith(("__", "_abc_")) or name in getattr(kind, "_fields", ()))


def attributes(value: Any) -> Iterable[tuple[str, Any]]:
    """An object's attributes, but for what a library has cached in it."""
    kind = type(value)
    for name, each in getattr(value, "__dict__", {}).items():
        cached = getattr(kind, name, None)
        ours = isinstance(cached, cached_property) and is_library(cached.func.__module__)
        scipys = kind is Continuous and name == "distribution"  # the watch refuses its use
        if not (ours or scipys or name == "__networkx_cache__"):
            yield name, each
    for base in kind.__mro__:
        if "__slots__" in vars(base):
            for name, slot in vars(base).items():
                if isinstance(slot, MemberDescriptorType):
                    yield name, getattr(value, name, None)
