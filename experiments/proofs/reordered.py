"""Sets whose order a proof chooses, and the orders that it tries."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import permutations, product
from typing import Any, NamedTuple

from truthpath.experiments.proofs.sets import Kept
from truthpath.experiments.proofs.trace import StandIn

MOST_MEMBERS = 4  # of one origin's sets, if every order is to be tried
GIVE_SETS = ["union", "intersection", "difference", "symmetric_difference", "copy"]
OPERATORS = [f"__{side}{name}__" for side in ("", "r") for name in ("sub", "and", "or", "xor")]
NUMBERS = (int, float)  # which no hash seed moves
PLAIN = (*NUMBERS, str, bytes, type(None))  # other objects may be new in each call, or hold sets


class Origin(NamedTuple):
    """An expression that gives sets, or one set that is kept. Its sets share an order. They are
    `brought` if the mechanism keeps them or writes them out, and has them in any market."""

    place: str
    which: Hashable
    brought: bool = False


Ranking = tuple[Any, ...]  # members, from first to last
Sets = set[frozenset[Any]]
Order = Mapping[Origin, Ranking]


class OrderPlan(NamedTuple):
    """Orders to try, and whether they are all that there are. The first two are opposite."""

    orders: list[Order]
    is_complete: bool


class _Copy(NamedTuple):
    """A reordered set that stands in for a plain one, and what both held at first."""

    plain: Set[Any]  # held here, so that its id is not used again
    reordered: Set[Any]
    members: frozenset[Any]


class Shuffler:
    """Gives sets the current `order`, and notes the ones that are looped over.

    `names` are those that hash seeds will be chosen for, and `kept` the sets that outlive a call.
    """

    def __init__(self, names: Collection[str], kept: Iterable[Kept]) -> None:
        self.order: Order = {}
        self.looped: dict[Origin, Sets] = {}
        self.foreign: list[Origin] = []  # brought and looped over, with members other than `names`
        self._names = frozenset(names)
        self._kept = {id(each.members): each for each in kept}
        self._copies: dict[int, _Copy] = {}
        self._has_other_orders = False  # which no ranking gives

    @contextmanager
    def shuffling(self) -> Iterator[None]:
        token = SHUFFLER.set(self)
        try:
            yield
        finally:
            SHUFFLER.reset(token)

    def stand_in(self, plain: Set[Any], place: str, span: str) -> Set[Any]:
        """The one reordered copy of a plain set, so that two names for it still share changes."""
        if id(plain) not in self._copies:
            is_kept = id(plain) in self._kept
            origin = Origin(place, id(plain), brought=True) if is_kept else Origin(place, span)
            self._copies[id(plain)] = _Copy(plain, _reordered(plain, origin), frozenset(plain))
        return self._copies[id(plain)].reordered

    def changed_a_kept_set(self) -> bool:
        copies = (copy for key, copy in self._copies.items() if key in self._kept)
        return any(copy.reordered != copy.members for copy in copies)

    def out_of_reach(self) -> list[Kept]:
        """Kept sets of more than `names`, if their name was used and none of them turned up."""
        met = {each.name for key, each in self._kept.items() if key in self._copies}
        missed = (each for each in self._kept.values() if each.is_used and each.name not in met)
        return [each for each in missed if self._is_foreign(each.members)]

    def arranged(self, origin: Origin, members: list[Any]) -> list[Any]:
        """The members of a set that is looped over, in the current order."""
        if not _can_move(members):
            return members
        if origin.brought and origin not in self.foreign and self._is_foreign(members):
            self.foreign.append(origin)
        if not _made_of(members, PLAIN):
            self._has_other_orders = True
            return members
        self.looped.setdefault(origin, set()).add(frozenset(members))
        ranks = {member: rank for rank, member in enumerate(self.order.get(origin, ()))}
        return sorted(members, key=lambda member: (ranks.get(member, math.inf), repr(member)))

    def note_pop(self) -> None:
        """Python's `pop` goes on from where it last was, which no ranking shows."""
        self._has_other_orders = True

    def plan(self, most: int) -> OrderPlan:
        """The orders to try for the sets so far. If there are over `most`, these are a sample."""
        rankings = self._sample()
        every = self._every(max(most, len(rankings)))
        rankings = list(dict.fromkeys([*rankings, *(every or [])]))
        orders: list[Order] = [dict(zip(self.looped, x, strict=True)) for x in rankings if x]
        return OrderPlan(orders, is_complete=every is not None and not self._has_other_orders)

    def _sample(self) -> list[tuple[Ranking, ...]]:
        """A ranking for each origin, until each has had all its rotations."""
        samples = [_distinct(_rotations(_members(sets)), sets) for sets in self.looped.values()]
        steps = range(max(map(len, samples), default=0))
        return [tuple(each[step % len(each)] for each in samples) for step in steps]

    def _every(self, most: int) -> list[tuple[Ranking, ...]] | None:
        """Every choice of a ranking for each origin, or None if there are too many."""
        choices = []
        for sets in self.looped.values():
            members = _members(sets)
            if len(members) > MOST_MEMBERS:
                return None
            choices.append(_distinct([*_rotations(members), *permutations(members)], sets))
        return list(product(*choices)) if math.prod(map(len, choices)) <= max(most, 1) else None

    def _is_foreign(self, members: Collection[Any]) -> bool:
        return _can_move(members) and not self._are_names(members)

    def _are_names(self, members: Iterable[Any]) -> bool:
        return all(
            self._are_names(each) if type(each) in (tuple, frozenset) else each in self._names
            for each in members
        )


SHUFFLER: ContextVar[Shuffler | None] = ContextVar("shuffler", default=None)


def _can_move(members: Collection[Any]) -> bool:
    return len(members) > 1 and not _made_of(members, NUMBERS)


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


class _Reordered(StandIn):
    """A set that is looped over in the shuffler's order, as is each set that is made from it."""

    origin: Origin

    def _contents(self) -> Iterable[Any]:
        return list(super().__iter__())  # type: ignore[misc]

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
        shuffler.note_pop()
        self.remove(first := next(iter(self)))
        return first


def _passing_on(method: str) -> Callable[..., Any]:
    def passing_on(self: _Reordered, *others: Any) -> Any:
        return _reordered(getattr(super(_Reordered, self), method)(*others), self.origin)

    return passing_on


for _method in (*GIVE_SETS, *OPERATORS):
    setattr(_Reordered, _method, _passing_on(_method))


def _reordered(value: Any, origin: Origin) -> Any:
    """A reordered copy of a plain set. Any other value is left as it is."""
    if type(value) not in (set, frozenset) or SHUFFLER.get() is None:
        return value
    copy = _Set(value) if type(value) is set else _Frozenset(value)
    copy.origin = origin
    return copy


def made(value: Any, place: str, span: str) -> Any:
    """A new value, which is reordered if it is a set or an empty `defaultdict(set)`."""
    if type(value) is defaultdict and value.default_factory is set and not value:
        return defaultdict(lambda: made(set(), place, span))
    return _reordered(value, Origin(place, span))


def written_out(value: set[Any], place: str, span: str) -> Any:
    """A set of strings that stand in the source, reordered."""
    return _reordered(value, Origin(place, span, brought=True))


def met(value: Any, place: str, span: str) -> Any:
    """A value that may have other names too, which is reordered if it is a set."""
    if type(value) in (set, frozenset) and (shuffler := SHUFFLER.get()):
        return shuffler.stand_in(value, place, span)
    return value


def in_any_order(value: Any) -> Any:
    """A value for a loop that any order would do for, so that the shuffler does not note it."""
    if isinstance(value, _Set | _Frozenset) and _made_of(plain := frozenset(value), PLAIN):
        return plain
    return value
