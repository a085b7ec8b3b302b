"""A watch on a user's code, for what symbols cannot notice themselves: chance, the clock, state
that outlives a call, and tests of type or identity.

Each function is read when it is first called. A suspect line ends the proof only if it is run.
This guards against mistakes; it is no sandbox.
"""

import dis
import gc
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import zip_longest
from types import CodeType, FrameType, ModuleType
from typing import Any

from truthpath.experiments.proofs.libraries import is_pure, is_users, place
from truthpath.experiments.proofs.sets import Kept, Sightings
from truthpath.experiments.proofs.state import State
from truthpath.experiments.proofs.trace import lose

Tracer = Callable[[FrameType, str, Any], Any]

ATTRIBUTES = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "STORE_ATTR", "IMPORT_FROM"}
HARMLESS = {"__init__", "__post_init__", "__name__", "__getitem__", "__contains__"}
SUSPECT = {"_form", "_divisor", "_truth", "is_", "is_not", "distribution"}
# Ways to chance and to files that lead through libraries which are otherwise pure.
IMPURE = (
    "random.",
    "networkx.utils.misc.create_py_random_state",
    "networkx.utils.misc.create_random_state",
    "networkx.readwrite.",
)
# A symbol can cause these where a float would not, and a handler would hide that.
SYMPTOMS = (TypeError, AttributeError, RecursionError, MemoryError)


class Watch:
    """Watches calls of a mechanism. `roots` are the objects that it is given, by name."""

    def __init__(self, roots: Mapping[str, Any]) -> None:
        self._tracers: dict[int, tuple[CodeType, Tracer | None]] = {}
        self._kept: dict[object, tuple[str, Callable[[], Any], State]] = {}
        self._mentions: dict[str, str] = {}  # where each name is first used, and "" where it began
        self._hidden: list[tuple[str, str]] = []
        self._sightings = Sightings()
        self.file: str | None = None  # of the first function that was called
        for name, root in roots.items():
            self._hidden += self._keep(name, name, lambda root=root: root).hidden  # type: ignore[misc]

    @contextmanager
    def watching(self) -> Iterator[None]:
        earlier, collecting, tracer = sys.gettrace(), gc.isenabled(), self._called
        gc.disable()  # or other code's finalisers would pass for the mechanism's
        sys.settrace(tracer)
        try:
            yield
        finally:
            unbroken = sys.gettrace() is tracer
            sys.settrace(earlier)
            if collecting:
                gc.enable()
        if not unbroken:
            lose("code that stops Python's tracing", self._place(""))
        for name, what in self._hidden:
            lose(what, self._place(name))
        for name, fetch, before in self._kept.values():
            for was, now in zip_longest(before.entries, State(name, fetch()).entries):
                if was != now:
                    name = (now or was)[0]
                    lose(f"state that is kept between calls, in `{name}`", self._place(name))

    def sightings(self) -> Sightings:
        """The signs of sets in the calls so far, and in all that they could reach."""
        reached = Sightings()
        for _, _, state in self._kept.values():
            reached.note_values(state.entries)
            reached.kept += [Kept(name, each, name in self._mentions) for name, each in state.sets]
        return self._sightings + reached

    def _place(self, name: str) -> str:
        return self._mentions.get(name) or self._mentions.get("", "")

    def _keep(self, key: object, name: str, fetch: Callable[[], Any]) -> State:
        if key not in self._kept:
            self._kept[key] = name, fetch, State(name, fetch())
        return self._kept[key][2]

    def _called(self, frame: FrameType, event: str, arg: Any) -> Tracer | None:
        known = self._tracers.get(id(frame.f_code))
        if known is None:
            known = self._tracers[id(frame.f_code)] = frame.f_code, self._tracer(frame)
        return known[1]

    def _tracer(self, frame: FrameType) -> Tracer | None:
        by_user = is_users(frame)
        self._sightings.note_call(frame, by_user)
        if not by_user:
            function = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}"
            if function.startswith(IMPURE):
                lose("chance or files")
            return None
        self._mentions.setdefault("", place(frame))
        self.file = self.file or frame.f_code.co_filename
        suspects = dict(self._suspects(frame))

        def tracer(frame: FrameType, event: str, arg: Any) -> Tracer:
            if event == "line" and frame.f_lineno in suspects:
                lose(suspects[frame.f_lineno], place(frame))
            if event == "exception" and issubclass(arg[0], SYMPTOMS):
                lose(f"code that raises {arg[0].__name__}: {arg[1]}", place(frame))
            return tracer

        return tracer

    def _suspects(self, frame: FrameType) -> Iterator[tuple[int, str]]:
        """The lines of a function that must not run, and why."""
        steps = [x for x in dis.get_instructions(frame.f_code) if x.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            line = (step.positions and step.positions.lineno) or frame.f_code.co_firstlineno
            kind, name = step.opname, step.argval
            if isinstance(name, str) and kind != "LOAD_CONST":
                self._mentions.setdefault(name, place(frame, line))
            if kind in ("LOAD_GLOBAL", "LOAD_NAME"):
                for _, what in self._global(frame, name, steps[at + 1 :]).hidden[:1]:
                    yield line, what
            elif kind in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                yield line, f"state that is kept between calls, in `{name}`"
            elif kind == "IMPORT_NAME" and not is_pure(name):
                yield line, f"an import of {name} inside a function"
            elif kind == "IS_OP" and not _is_singleton(steps[at - 1], step):
                yield line, "`is`, other than with None, True or False"
            elif kind in ATTRIBUTES and _is_suspect(name):
                yield line, f".{name}"

    def _global(self, frame: FrameType, name: str, after: list[dis.Instruction]) -> State:
        """The state of a global, or of the member of a module that is taken from it."""
        spaces, members = (frame.f_globals, frame.f_builtins), list[str]()

        def fetch() -> Any:
            value = next((space[name] for space in spaces if name in space), None)
            for member in members:
                value = getattr(value, member, None)
            return value

        for step in after:
            if step.opname not in ("LOAD_ATTR", "LOAD_METHOD") or type(fetch()) is not ModuleType:
                break
            members.append(step.argval)
        return self._keep((id(frame.f_globals), name, *members), name, fetch)


def _is_suspect(attribute: str) -> bool:
    special = attribute.startswith("__") and attribute.endswith("__")
    return attribute in SUSPECT or (special and attribute not in HARMLESS)


def _is_singleton(operand: dis.Instruction, test: dis.Instruction) -> bool:
    if operand.opname == "LOAD_COMMON_CONSTANT":  # Python 3.14 checks that `any` is the built-in
        return True
    constant = operand.opname == "LOAD_CONST" and not test.is_jump_target
    return constant and isinstance(operand.argval, bool | None)
