"""Sets whose order a proof chooses, and the orders that it tries."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import permutations, product
from typing import Any

from truthpath.experiments.proofs.sets import GIVE_SETS

Ranking = tuple[Any, ...]  # members, from first to last
Sets = set[frozenset[Any]]
# A ranking for each origin of sets: a place in the code that makes them, or one set that is kept.
Order = Mapping[Hashable, Ranking]

MOST_MEMBERS = 4  # of one origin's sets, if every order is to be tried
OPERATORS = [f"__{side}{name}__" for side in ("", "r") for name in ("sub", "and", "or", "xor")]


@dataclass
class Shuffler:
    """Gives sets the current `order`, and notes the ones that are looped over."""

    order: Order = field(default_factory=dict)
    looped: dict[Hashable, Sets] = field(default_factory=dict)
    popped: bool = False  # Python's `pop` goes on from where it last was, which no order shows
    escaped: bool = False  # whether some set may have kept Python's order
    copies: dict[int, tuple[Any, Any]] = field(default_factory=dict)  # each kept set, and its copy

    @contextmanager
    def shuffling(self) -> Iterator[None]:
        token = SHUFFLER.set(self)
        try:
            yield
        finally:
            SHUFFLER.reset(token)
            self.escaped |= any(kept != copy for kept, copy in self.copies.values())

    def arranged(self, origin: Hashable, members: list[Any]) -> list[Any]:
        """The members of a set that is looped over, in the current order."""
        if len(members) < 2 or _made_of(members, (int, float)):  # no hash seed moves numbers
            return members
        if not _made_of(members, (int, float, str, bytes, type(None))):
            self.escaped = True  # other objects may be new in each call, or hold sets themselves
            return members
        self.looped.setdefault(origin, set()).add(frozenset(members))
        ranks = {member: rank for rank, member in enumerate(self.order.get(origin, ()))}
        return sorted(members, key=lambda member: (ranks.get(member, math.inf), repr(member)))

    def orders(self, most: int) -> tuple[list[Order], bool]:
        """The orders to try for the sets so far, and whether they are all that there are.

        If there are over `most`, these are a sample. The first two are each other's reverse.
        """
        origins = self.looped.values()
        samples = [_distinct(_rotations(_members(sets)), sets) for sets in origins]
        steps = range(max(map(len, samples), default=0))
        chosen = [tuple(each[step % len(each)] for each in samples) for step in steps]
        every = all(len(_members(sets)) <= MOST_MEMBERS for sets in origins)
        if every:
            wholes = [
                _distinct([*sample, *permutations(_members(sets))], sets)
                for sample, sets in zip(samples, origins, strict=True)
            ]
            every = math.prod(map(len, wholes)) <= max(most, len(chosen))
        if every and origins:
            chosen = list(dict.fromkeys([*chosen, *product(*wholes)]))
        orders: list[Order] = [dict(zip(self.looped, each, strict=True)) for each in chosen]
        return orders, every and not self.popped

    def holds_only(self, names: Collection[str]) -> bool:
        """Whether each member of each set is one of these names, or a tuple of them."""
        members = (each for sets in self.looped.values() for each in _members(sets))
        return all(set(x if isinstance(x, tuple) else [x]) <= set(names) for x in members)


SHUFFLER: ContextVar[Shuffler | None] = ContextVar("shuffler", default=None)


def _made_of(members: Collection[Any], kinds: tuple[type, ...]) -> bool:
    return all(_made_of(x, kinds) if isinstance(x, tuple) else type(x) in kinds for x in members)


def _members(sets: Sets) -> Ranking:
    return tuple(sorted(frozenset().union(*sets), key=repr))


def _rotations(members: Ranking) -> list[Ranking]:
    """Each rotation and its reverse. They put each member first, and any three in every order."""
    turns = (members[at:] + members[:at] for at in range(len(members)))
    return [each for turn in turns for each in (turn, turn[::-1])]


def _distinct(rankings: list[Ranking], sets: Sets) -> list[Ranking]:
    """Leave out each ranking that orders these sets as an earlier one does."""
    distinct: dict[Hashable, Ranking] = {}
    for ranking in rankings:
        effect = tuple(tuple(x for x in ranking if x in each) for each in sets)
        distinct.setdefault(effect, ranking)
    return list(distinct.values())


class _Reordered:
    """A set that is looped over in the shuffler's order, as is each set that is made from it."""

    origin: Hashable

    def __iter__(self) -> Iterator[Any]:
        members, shuffler = list(super().__iter__()), SHUFFLER.get()  # type: ignore[misc]
        return iter(shuffler.arranged(self.origin, members) if shuffler else members)


class _Frozenset(_Reordered, frozenset[Any]):
    pass


class _Set(_Reordered, set[Any]):
    def pop(self) -> Any:
        shuffler = SHUFFLER.get()
        if shuffler is None or len(self) < 2:
            return super().pop()
        shuffler.popped = True
        self.remove(first := next(iter(self)))
        return first


def _passing_on(method: str) -> Callable[..., Any]:
    return lambda self, *args: derived(getattr(super(_Reordered, self), method)(*args), self.origin)


for _method in (*GIVE_SETS, *OPERATORS):
    setattr(_Reordered, _method, _passing_on(_method))


def derived(value: Any, origin: Hashable) -> Any:
    """An operator's result, which is reordered if it is a set."""
    if type(value) not in (set, frozenset) or SHUFFLER.get() is None:
        return value
    copy = _Set(value) if type(value) is set else _Frozenset(value)
    copy.origin = origin
    return copy


def made(value: Any, origin: Hashable) -> Any:
    """A new set, or a new `defaultdict(set)`, reordered."""
    if type(value) is defaultdict and value.default_factory is set and not value:
        return defaultdict(lambda: derived(set(), origin))
    return _checked(derived(value, origin))


def kept(value: Any, name: str) -> Any:
    """A reordered copy of a set that the mechanism keeps. Neither may then change."""
    shuffler = SHUFFLER.get()
    if shuffler is None or type(value) not in (set, frozenset):
        return _checked(value)
    if id(value) not in shuffler.copies:
        shuffler.copies[id(value)] = value, made(value, (name, frozenset(value)))
    copy = shuffler.copies[id(value)][1]
    shuffler.escaped |= copy != value
    return copy


def _checked(value: Any) -> Any:
    """The value, with a note if it could hide plain sets, as `map(set, paths)` does."""
    shuffler = SHUFFLER.get()
    if shuffler and not isinstance(value, _Reordered | int | float | str | None):
        shuffler.escaped = True
    return value
