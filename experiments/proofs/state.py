"""All that a mechanism can reach and keep between calls, listed so that a change shows."""

import builtins
import operator
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable, Set
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial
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

from truthpath.experiments.proofs.libraries import is_library, is_pure
from truthpath.experiments.proofs.symbols import Symbol
from truthpath.mechanism.priors import Continuous

# These tell a symbol from a float, or reach what the watch cannot see.
_BUILTINS = "type id hash getattr hasattr setattr delattr vars dir globals locals eval exec open"
FORBIDDEN = {
    id(each): each.__name__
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


class State:
    """`entries` has each value that was reached, under the last name on the way to it. `hidden`
    has the name and a description of each thing whose workings cannot be seen, and `sets`
    has each set itself."""

    def __init__(self, name: str, value: Any) -> None:
        self.entries: list[tuple[str, Any]] = []
        self.hidden: list[tuple[str, str]] = []
        self.sets: list[tuple[str, Set[Any]]] = []
        self._seen: dict[int, Any] = {}
        self._visit(name, value)

    def _visit(self, name: str, value: Any) -> None:
        kind = type(value)
        if kind in PLAIN:
            self.entries.append((name, value))
            return
        self.entries.append((name, kind))
        if id(value) in self._seen or issubclass(kind, Symbol):
            return
        self._seen[id(value)] = value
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
            self.entries.append((name, value.tobytes()))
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
            self.hidden.append((name, what))

    def _code(self, name: str, value: Any) -> None:
        own = isinstance(value, FunctionType)
        module = str(value.__globals__.get("__name__") if own else value.__module__)
        if id(value) in FORBIDDEN:
            self.hidden.append((name, f"{value.__name__}()"))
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
            self._members(
                (key, each) for key, each in vars(value).items() if _is_member(value, key, each)
            )
            for base in value.__bases__:
                self._visit(name, base)

    def _function(self, function: FunctionType) -> None:
        code = function.__code__
        generated = code.co_qualname.startswith("__create_fn__")  # by a dataclass
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if not generated or "dflt" in name:
                with suppress(ValueError):  # an empty cell
                    self._visit(name, cell.cell_contents)
        arguments = code.co_varnames[: code.co_argcount][::-1]
        self._members(zip(arguments, (function.__defaults__ or ())[::-1], strict=False))
        self._members({**(function.__kwdefaults__ or {}), **vars(function)}.items())

    def _instance(self, name: str, value: Any) -> None:
        kind = type(value)
        if kind not in _SEEN_THROUGH:
            module = kind.__module__
            if module.startswith("networkx.utils"):  # a function, as NetworkX wraps it
                return
            if any(b.__flags__ & _WRITTEN_IN_C and b not in _SEEN_THROUGH for b in kind.__mro__):
                cache = hasattr(value, "cache_info")
                self.hidden.append((name, "a cache" if cache else f"{module}.{kind.__name__}"))
                return
            self._visit(name, kind)
            self._members(_attributes(value))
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


def _attributes(value: Any) -> Iterable[tuple[str, Any]]:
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
