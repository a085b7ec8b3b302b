"""One run of a mechanism on symbols: the conditions that it met, or what lost the symbols."""

from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from typing import Any, NoReturn

from truthpath.experiments.proofs.algebra import Atom, Condition, Point
from truthpath.experiments.proofs.libraries import user_place

MOST_CONDITIONS = 5000  # in one run


class Stuck(BaseException):
    """The proof cannot go on. It is no `Exception`, so that a user's handler lets it pass."""


class Nonlinear(Stuck):
    """The mechanism is not linear in the reports, as if it multiplies one by another."""


class KeptState(Stuck):
    """A run changed what later runs can read, so no later run shows the mechanism as it was."""


class NeedsVirtualCosts(Stuck):
    """The mechanism reads the virtual cost of a prior that is not uniform."""


class StandIn:
    """What a user's code gets in place of something that cannot take symbols."""

    __slots__ = ()

    def _contents(self) -> Iterable[Any]:
        """What it holds of the user's, which might change."""
        return ()


class Sealed(StandIn):
    """A stand-in on which a user's attribute would be state that no watch sees."""

    __slots__ = ()

    def __setattr__(self, name: str, value: Any) -> None:
        if TRACE.get() and not name.startswith("_"):
            lose(f"setting .{name} on a module or a cache", "Use a local variable.")
        object.__setattr__(self, name, value)


class Ties(Enum):
    """The order in which a sort that is not stable leaves equal values."""

    AS_HERE = "as NumPy does on this machine"
    FIRST = "to the first"
    LAST = "to the last"


@dataclass
class Trace:
    """Comparisons are answered as at `point`, and recorded. Wherever the recorded conditions hold,
    the mechanism would have run the same way.

    `scale` is the size of a cost, and `floats` has each float that a symbol was compared with.
    `open_tie` is the place of a sort that met a tie, which it broke by the rule `ties`.
    `made_a_table` is about bools and positions, whose layout in memory may differ from NumPy's.
    """

    point: Point
    scale: float
    floats: dict[Fraction, float]
    ties: Ties = Ties.AS_HERE
    open_tie: str = ""
    made_a_table: bool = False
    conditions: dict[Condition, None] = field(default_factory=dict)  # an ordered set
    stuck: Stuck | None = None

    def decide(self, *atoms: Atom) -> bool:
        """Whether all the atoms hold."""
        holds = self.point.meets(atoms)
        self.conditions[atoms, holds] = None
        if len(self.conditions) > MOST_CONDITIONS:
            lose(f"over {MOST_CONDITIONS:,} comparisons in one auction", "Try fewer relays.")
        return holds


TRACE: ContextVar[Trace | None] = ContextVar("trace", default=None)


def current() -> Trace:
    trace = TRACE.get()
    if trace is None:
        raise TypeError("a mechanism kept a proof's symbol between calls; make a new instance")
    return trace


def lose(what: str, cure: str, place: str = "", kind: type[Stuck] = Stuck) -> NoReturn:
    """Give up on something that symbols cannot follow, naming the user's line and what to do.

    The cause is kept, so it counts even if the mechanism swallows the exception.
    """
    trace, place = current(), place or user_place()
    if trace.stuck is None:
        trace.stuck = kind(f"A proof cannot follow {what}{f' ({place})' if place else ''}. {cure}")
    raise trace.stuck
