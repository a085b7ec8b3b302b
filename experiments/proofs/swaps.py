"""Stand-ins for `float`, `print`, caches and some libraries, put wherever a user's code keeps them.

Whatever is not swapped stays real, and then refuses a symbol or is refused by the watch.
"""

import logging
import math
import sys
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import _lru_cache_wrapper
from types import ModuleType
from typing import Any

import numpy as np

from truthpath.experiments.proofs import math_models, numpy_models
from truthpath.experiments.proofs.arrays import PLAIN_NUMPY, Array, has_symbols
from truthpath.experiments.proofs.caches import Cache, Keeper
from truthpath.experiments.proofs.libraries import OUTSIDE, is_pure, is_users
from truthpath.experiments.proofs.outputs import LOGGING, Log, Print, Stream
from truthpath.experiments.proofs.state import PLAIN, attributes
from truthpath.experiments.proofs.symbols import Symbol
from truthpath.experiments.proofs.trace import TRACE, Sealed, StandIn, lose

ABSENT = object()  # what a module's globals hold under the name of a built-in
NUMPY_AS_IT_IS = ("ndarray", "errstate", "bool_", "int32", "int64", "intp", "finfo")


class ModelledFunction(StandIn):
    """Outside a proof's own thread and runs, it calls the real one."""

    def __init__(self, real: Any, model: Callable[..., Any]) -> None:
        self._real, self._model = real, model

    def __call__(self, *args: Any, **options: Any) -> Any:
        return (self._model if TRACE.get() else self._real)(*args, **options)

    def __getattr__(self, name: str) -> Any:
        if TRACE.get():
            lose(f"{self._real.__name__}.{name}", PLAIN_NUMPY)
        return getattr(self._real, name)


class Library(Sealed):
    """A module. Of what is not among `members`, it gives only constants, unless it is pure."""

    def __init__(self, module: ModuleType, members: Mapping[str, Any]) -> None:
        vars(self).update(members, _module=module)

    def __getattr__(self, name: str) -> Any:
        module, value = self._module.__name__, getattr(self._module, name)
        if TRACE.get() and not (is_pure(module) or type(value) in PLAIN):
            lose(f"{module}.{name}", PLAIN_NUMPY if module == "numpy" else OUTSIDE)
        return value


def _functions(module: ModuleType, models: Mapping[str, Any]) -> dict[str, Any]:
    return {name: ModelledFunction(getattr(module, name), model) for name, model in models.items()}


_MEMBERS: dict[ModuleType, dict[str, Any]] = {
    math: _functions(math, math_models.MODELS),
    np: _functions(np, numpy_models.MODELS)
    | {name: getattr(np, name) for name in NUMPY_AS_IT_IS}
    | {"float64": math_models.Float64},
    logging: LOGGING,
    sys: {"stdout": Stream("stdout"), "stderr": Stream("stderr"), "float_info": sys.float_info},
}
LIBRARIES = {module.__name__: Library(module, members) for module, members in _MEMBERS.items()}
_BY_ID = {
    id(float): math_models.Float,
    id(print): Print(),
    **{id(module): LIBRARIES[module.__name__] for module in _MEMBERS},
    **{
        id(getattr(module, name)): stand_in
        for module in (math, np, logging)
        for name, stand_in in _MEMBERS[module].items()
        if name not in NUMPY_AS_IT_IS
    },
}


def importing(real: Callable[..., Any]) -> Callable[..., Any]:
    """An `__import__` that gives the stand-ins to an `import` within a user's function."""

    def stand_in(name: str, *args: Any, **options: Any) -> Any:
        module = real(name, *args, **options)
        is_swapped = TRACE.get() and is_users(sys._getframe(1))
        return _BY_ID.get(id(module), module) if is_swapped else module

    return stand_in


class Swaps:
    """Each place that was found to hold something with a stand-in."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper
        self._caches: dict[Any, Cache] = {}  # one for each, under however many names it is kept
        self._places: list[tuple[Any, str, Any, Any]] = []  # a holder, a name, the old and the new

    def swapped(self, holder: Any, name: str, value: Any) -> Any:
        """Put the value's stand-in in its place, if it has one, and return what is now there."""
        new = self._stand_in(value)
        if new is not value:
            is_built_in = type(holder) is dict and name not in holder
            self._places.append((holder, name, ABSENT if is_built_in else value, new))
            _put(holder, name, new)
        return new

    def apply(self) -> None:
        for holder, name, _, new in self._places:
            _put(holder, name, new)

    def undo(self) -> None:
        try:
            self._undo()
        except BaseException:  # Ctrl-C, or the time limit, must not leave a stand-in behind
            self._undo()
            raise

    def _undo(self) -> None:
        for holder, name, old, _ in self._places:
            _put(holder, name, old)

    def _stand_in(self, value: Any) -> Any:
        kind = type(value)
        if kind is _lru_cache_wrapper:
            if value not in self._caches:
                self._caches[value] = Cache(value, self._keeper)
            return self._caches[value]
        if kind in (logging.Logger, logging.RootLogger):
            return Log.of(value)
        if kind in (staticmethod, classmethod):
            new = self._stand_in(value.__func__)
            return value if new is value.__func__ else kind(new)
        return _BY_ID.get(id(value), value)


def release(holders: Iterable[Any]) -> None:
    """Make real the arrays and loggers that a mechanism has stored, so that it still works."""
    for holder in holders:
        kind = type(holder)  # `isinstance` would ask a stand-in for its class
        if issubclass(kind, Symbol | StandIn | ModuleType):
            continue
        if issubclass(kind, dict | list | deque):
            for key, value in list(holder.items() if issubclass(kind, dict) else enumerate(holder)):
                if (new := _made_real(value)) is not value:
                    holder[key] = new
        for name, value in list(attributes(holder)):
            if (new := _made_real(value)) is not value:
                _put(holder, name, new)


def _made_real(value: Any) -> Any:
    if type(value) is Log:
        return value._logger
    if type(value) is Array and not has_symbols(value):
        return np.array(value._cells, float)
    if issubclass(type(value), tuple) and any(_made_real(each) is not each for each in value):
        return tuple.__new__(type(value), map(_made_real, value))
    return value


def _put(holder: Any, name: str, value: Any) -> None:
    if type(holder) is not dict:
        (type if isinstance(holder, type) else object).__setattr__(holder, name, value)
    elif value is ABSENT:
        holder.pop(name, None)
    else:
        holder[name] = value
