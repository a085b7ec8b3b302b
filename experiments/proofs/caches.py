"""An `lru_cache` that outlives a call. A proof runs the function itself, which is the same only
if the cache can hold no state: the answer must follow from the key, and nobody may change it."""

import dataclasses
from collections.abc import Callable, Hashable, Iterable
from enum import Enum
from numbers import Number
from types import MethodType
from typing import Any, Protocol

import numpy as np

from truthpath.experiments.proofs.capacities import reported
from truthpath.experiments.proofs.libraries import is_by_a_dataclass, unwatched
from truthpath.experiments.proofs.state import PLAIN
from truthpath.experiments.proofs.symbols import Symbol, is_symbol
from truthpath.experiments.proofs.trace import TRACE, Sealed, lose

Place = tuple[int, ...]  # of a value among the arguments, and within their tuples
# Within each of these families, values of two types can be equal, as 1 and 1.0 are.
EQUAL_ACROSS_TYPES: tuple[Any, ...] = ((Number, np.bool_), str, bytes, tuple, frozenset)


class Keeper(Protocol):
    """What watches one run."""

    answers: dict[tuple[Any, Hashable], Any]  # given in it, by the cache and the key

    def hold(self, name: str, value: Any) -> None:
        """See that this does not change for the rest of the run."""

    def check_unchanged(self) -> None:
        """End the proof if anything that is kept has changed."""


class Cache(Sealed):
    def __init__(self, cached: Any, keeper: Keeper) -> None:
        cached.cache_clear()  # or an auction could get an answer that is out of date
        self._cached, self._keeper = cached, keeper
        self._kinds: dict[tuple[Place, object], type] = {}  # that it has been given, by family

    def _contents(self) -> Iterable[Any]:
        return [self._cached.__wrapped__]

    def __get__(self, instance: Any, kind: type | None = None) -> Callable[..., Any]:
        return self if instance is None else MethodType(self, instance)

    def __getattr__(self, name: str) -> Any:
        if TRACE.get() and not name.startswith("__"):
            lose(f".{name} of a cache", "Only call it.")
        return getattr(self._cached, name)

    def __call__(self, *args: Any, **named: Any) -> Any:
        if TRACE.get() is None:
            return self._cached(*args, **named)
        function, keeper = self._cached.__wrapped__, self._keeper
        with unwatched():
            key = self._cached, self._key((args, tuple(named.items())))
            if key not in keeper.answers:
                keeper.check_unchanged()
            elif self._may_have_forgotten():
                keeper.check_unchanged()
                if not _is_value(keeper.answers[key]):
                    what = "a full cache of objects, which it may make again"
                    lose(what, "Give it maxsize=None.")
        if key not in keeper.answers:
            keeper.answers[key] = function(*args, **named)
            with unwatched():
                keeper.check_unchanged()
                keeper.hold(f"{function.__name__}()", keeper.answers[key])
                if _has_symbol(key) and not _is_value(keeper.answers[key]):
                    what = "a cache that makes an object of a report, since ties would share one"
                    lose(what, "Return numbers, names and tuples of them.")
        return keeper.answers[key]

    def _may_have_forgotten(self) -> bool:
        size, answers = self._cached.cache_info().maxsize, self._keeper.answers
        if size is None or len(answers) <= size:
            return False
        return bool(sum(cached is self._cached for cached, _ in answers) > size)

    def _key(self, value: Any, place: Place = ()) -> Hashable:
        """Ends the proof if two arguments could be equal to the cache, and yet differ."""
        kind: Any = type(value := reported(value))
        self._check_kind(
            (np.float64 if value._is_numpy else float) if is_symbol(value) else kind, place
        )
        if is_symbol(value):
            return Symbol, value._terms()
        if kind in PLAIN or isinstance(value, Enum | np.generic):
            return kind, value
        if kind.__eq__ in (tuple.__eq__, frozenset.__eq__) and not getattr(value, "__dict__", ()):
            if isinstance(value, frozenset):
                return kind, frozenset(self._key(each, (*place, 0)) for each in value)
            return kind, tuple(self._key(each, (*place, at)) for at, each in enumerate(value))
        if _is_record(kind):
            fields = tuple(getattr(value, each.name) for each in dataclasses.fields(kind))
            return kind, self._key(fields, place)
        if kind.__eq__ is not object.__eq__:
            what = f"a cache whose key has a {kind.__name__}, whose `==` might overlook something"
            lose(what, "Pass it numbers, names and tuples of them.")
        self._keeper.hold(f"{self._cached.__name__}()", value)
        return id(value)

    def _check_kind(self, kind: type, place: Place) -> None:
        for family in (each for each in EQUAL_ACROSS_TYPES if issubclass(kind, each)):
            if (first := self._kinds.setdefault((place, family), kind)) is not kind:
                what = (
                    f"a cache whose key is at times {first.__name__} and at times {kind.__name__}"
                )
                lose(what, "Give it one type in each place.")


def _has_symbol(key: Any) -> bool:
    return key is Symbol or (isinstance(key, tuple | frozenset) and any(map(_has_symbol, key)))


def _is_value(answer: Any) -> bool:
    """Whether nothing can tell it from an equal one."""
    if isinstance(answer, tuple):
        return all(map(_is_value, answer))
    return is_symbol(answer) or type(answer) in PLAIN or isinstance(answer, np.generic)


def _is_record(kind: type) -> bool:
    """Whether it is a frozen dataclass that is equal to another only if all its fields are."""
    options = vars(kind).get("__dataclass_params__")
    if not (options and options.frozen and options.eq):
        return False
    equality = getattr(kind.__eq__, "__code__", None)
    is_generated = equality is not None and is_by_a_dataclass(equality)
    return is_generated and all(field.compare for field in dataclasses.fields(kind))
