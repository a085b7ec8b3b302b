"""Whether a mechanism so much as might involve a set, which Python orders anew in each process.

The test is crude on purpose. It needs no source, and lets off only a plain checklist.
"""

import dis
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from types import BuiltinFunctionType, CodeType, FrameType
from typing import Any, NamedTuple

from truthpath.experiments.proofs.checklists import MAKERS, VIEWS, harmless_mentions

WORDS = re.compile(rf"\b({'|'.join((*MAKERS, *VIEWS))})\b")
# The starts of the names of library functions that let no set's order out, and no view.
KNOWN = (
    "truthpath.",
    "numpy.",
    "collections.Counter.most_common",
    "networkx.algorithms.shortest_paths.generic._build_paths_from_predecessors",
    "networkx.algorithms.shortest_paths.weighted._bellman_ford",
    "networkx.algorithms.shortest_paths.weighted._inner_bellman_ford",
    "networkx.algorithms.shortest_paths.weighted.single_source_dijkstra",
    "networkx.algorithms.simple_paths.PathBuffer.",
    "networkx.algorithms.simple_paths._all_simple_edge_paths",
    "networkx.algorithms.simple_paths.all_simple_edge_paths",
    "networkx.algorithms.simple_paths.shortest_simple_paths",
    "networkx.classes.reportviews.OutEdgeDataView.__init__",
    "networkx.classes.reportviews.OutEdgeView.__init__",
    "networkx.convert.from_dict_of_dicts",
    # These compile a NetworkX function when it is first called.
    "networkx.utils.decorators.argmap.",
    "annotationlib.",
    "inspect.",
)


class Kept(NamedTuple):
    """A set that outlives a call, and the last name on the way to it."""

    name: str
    members: Set[Any]
    is_used: bool  # whether a function that ran has that name in it


@dataclass
class Sightings:
    """What some runs of a mechanism showed of sets."""

    places: list[str] = field(default_factory=list)  # where one might be involved
    functions: list[CodeType] = field(default_factory=list)  # in which they could be reordered
    kept: list[Kept] = field(default_factory=list)

    def note_call(self, frame: FrameType, by_user: bool) -> None:
        """Look at a function that has started to run."""
        code = frame.f_code
        name = f"{frame.f_globals.get('__name__')}.{code.co_qualname}"
        if name.startswith(KNOWN) and not by_user:
            return
        line = first_mention(code)
        if line is not None:
            self.places.append(f"{code.co_filename}, line {line}")
        if by_user or (line is not None and name.startswith("networkx.")):
            self.functions.append(code)

    def note_values(self, entries: Iterable[tuple[str, Any]]) -> None:
        """Look at named values that the mechanism can reach, such as another name for `set`."""
        # Each use of the name `set` itself is judged where the code has it.
        others = ((name, value) for name, value in entries if name not in MAKERS)
        self.places += [f"in `{name}`" for name, value in others if _leads_to_sets(value)]

    def __add__(self, other: "Sightings") -> "Sightings":
        return Sightings(
            self.places + other.places, self.functions + other.functions, self.kept + other.kept
        )


def first_mention(code: CodeType) -> int | None:
    """The first line that makes or names a set, or takes a view other than to loop over it."""
    for step in _mentions(code):
        place = step.positions or dis.Positions()
        if (place.end_lineno, place.end_col_offset) not in harmless_mentions(code.co_filename):
            return place.lineno or code.co_firstlineno
    return None


def _mentions(code: CodeType) -> Iterator[dis.Instruction]:
    steps = [x for x in dis.get_instructions(code) if x.opname not in ("EXTENDED_ARG", "PRECALL")]
    for at, step in enumerate(steps):
        is_local = step.opcode in (*dis.haslocal, *dis.hasfree)
        if is_local or _uses_up_a_view(steps[at : at + 3]):
            continue
        if step.opname == "BUILD_SET" or _is_or_names_a_set(step.argval):
            yield step


def _uses_up_a_view(steps: Sequence[dis.Instruction]) -> bool:
    """Whether these are the steps of `for ... in mapping.items()`, or of unpacking such a view."""
    after = [step.opname for step in steps[1:]]
    return steps[0].argval in VIEWS and after in (["CALL", "GET_ITER"], ["CALL", "UNPACK_SEQUENCE"])


def _is_or_names_a_set(argument: Any) -> bool:
    if type(argument) is tuple:
        return any(map(_is_or_names_a_set, argument))
    return type(argument) is frozenset or (type(argument) is str and argument in MAKERS + VIEWS)


def _leads_to_sets(value: Any) -> bool:
    """`value` is an entry of a `State`, which has the type of each object, or else its `repr`."""
    if isinstance(value, type | BuiltinFunctionType):
        return value.__name__ in MAKERS + VIEWS
    return isinstance(value, str) and WORDS.search(value) is not None
