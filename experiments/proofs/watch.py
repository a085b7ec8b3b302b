"""A watch on a user's code, for what symbols cannot notice themselves: chance, the clock, state
that outlives a call, and tests of type or identity.

Each function is read when it is first called. A suspect line ends the proof only if it is run.
This guards against mistakes; it is no sandbox.
"""

import dis
import gc
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple

from truthpath.experiments.proofs.libraries import (
    OUTSIDE,
    is_library,
    is_pure,
    is_users,
    place,
    user_place,
)
from truthpath.experiments.proofs.sets import Kept, Sightings
from truthpath.experiments.proofs.state import State
from truthpath.experiments.proofs.swaps import LIBRARIES, Swaps, release
from truthpath.experiments.proofs.trace import KeptState, NeedsVirtualCosts, Stuck, current, lose

Tracer = Callable[[FrameType, str, Any], Any]

ATTRIBUTES = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "STORE_ATTR", "IMPORT_FROM"}
HARMLESS = {"__init__", "__post_init__", "__name__", "__getitem__", "__contains__"}
SUSPECT = {"_form", "_divisor", "_truth", "_cells", "_level", "is_", "is_not", "distribution"}
# Ways to chance and to files that lead through libraries which are otherwise pure.
IMPURE = (
    "random.",
    "networkx.utils.misc.create_py_random_state",
    "networkx.utils.misc.create_random_state",
    "networkx.readwrite.",
)
FLATTEN_IN_AN_ORDER = "flatten(order)"
# A symbol can cause these where a float would not, and a handler would hide that.
SYMPTOMS = (TypeError, AttributeError, RecursionError, MemoryError)


class _Watched(NamedTuple):
    """Something that may not change, the way to it, and how it was at first."""

    name: str
    fetch: Callable[[], Any]
    state: State


class Watch:
    """Watches calls of a mechanism. `roots` are the objects that it is given, by name."""

    def __init__(self, roots: Mapping[str, Any]) -> None:
        self._roots, self._swaps = roots, Swaps(self)
        self._tracers: dict[int, tuple[CodeType, Tracer | None]] = {}
        self._kept: dict[object, _Watched] = {}
        self._held: list[_Watched] = []  # by caches, in this run
        self._mentions: dict[str, str] = {}  # where each name is first used, and "" where it began
        self._sightings = Sightings()
        self.answers: dict[tuple[Any, Hashable], Any] = {}
        self.file: str | None = None  # of the first function that was called
        self.kept_state = ""  # the reason, if any run has changed what later runs read

    @contextmanager
    def watching(self) -> Iterator[None]:
        """One run, with the stand-ins in place."""
        self.answers, self._held = {}, []
        try:
            self._swaps.apply()
            roots = self._roots.items()
            states = [self._keep(name, name, partial(_same, root)) for name, root in roots]
            try:
                with self._tracing():
                    yield
            except (Exception, SystemExit, Stuck):
                self._refuse_change()
                raise
            self._refuse_change()
            for state in states:
                self._refuse_hidden(state)
            self._refuse_reshaping()
        except BaseException:
            for name, fetch, _ in self._kept.values():
                release(State(name, fetch()).reached)
            raise
        finally:
            self._swaps.undo()

    def _refuse_change(self) -> None:
        """A change of state spoils every later run, even if this one stopped for another cause."""
        trace = current()
        cause, trace.stuck = trace.stuck, None
        try:
            self.check_unchanged()
        except KeptState as error:
            self.kept_state = str(error)
            if cause is None or isinstance(cause, NeedsVirtualCosts):
                raise
        trace.stuck = cause

    def _refuse_reshaping(self) -> None:
        """Masks are NumPy's own arrays, so their methods can be refused only by name."""
        for name in ("reshape", "ravel", FLATTEN_IN_AN_ORDER):
            if name in self._mentions and current().made_a_table:
                what = f"`{name}` beside a table of bools or positions"
                lose(what, "Use `flatten()`, or an index such as `[:, None]`.", self._place(name))

    @contextmanager
    def _tracing(self) -> Iterator[None]:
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
            lose("code that stops Python's tracing", "Run it with no debugger.", self._place(""))

    def check_unchanged(self) -> None:
        for name, fetch, before in (*self._kept.values(), *self._held):
            for was, now in zip_longest(before.entries, State(name, fetch()).entries):
                if was != now:
                    changed = (now or was)[0]
                    is_cached = name.endswith("()")
                    where = self._place(name if is_cached else changed)
                    lose(*_kept_state(changed), where, KeptState)

    def hold(self, name: str, value: Any) -> None:
        if not any(each.state.has(value) for each in (*self._kept.values(), *self._held)):
            self._mentions.setdefault(name, user_place())
            self._held.append(_Watched(name, partial(_same, value), State(name, value)))
            self._refuse_hidden(self._held[-1].state)

    def _refuse_hidden(self, state: State) -> None:
        for name, what, cure in state.hidden:
            lose(what, cure, self._place(name))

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
            State(name, fetch(), self._swaps.swapped)
            self._kept[key] = _Watched(name, fetch, State(name, fetch()))
        return self._kept[key].state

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
                lose("chance or files", OUTSIDE)
            return None
        self._mentions.setdefault("", place(frame))
        self.file = self.file or frame.f_code.co_filename
        suspects = dict(self._suspects(frame))

        def tracer(frame: FrameType, event: str, arg: Any) -> Tracer:
            if event == "line" and frame.f_lineno in suspects:
                lose(*suspects[frame.f_lineno], place(frame))
            if event == "exception" and issubclass(arg[0], SYMPTOMS):
                what = f"code that raises {arg[0].__name__}: {arg[1]}"
                lose(what, "Test for the case first, or use plainer arithmetic.", place(frame))
            return tracer

        return tracer

    def _suspects(self, frame: FrameType) -> Iterator[tuple[int, tuple[str, str]]]:
        """The lines of a function that must not run, with the cause and the cure."""
        steps = [x for x in dis.get_instructions(frame.f_code) if x.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            line = (step.positions and step.positions.lineno) or frame.f_code.co_firstlineno
            kind, name = step.opname, step.argval
            if isinstance(name, str) and kind != "LOAD_CONST":
                self._mentions.setdefault(name, place(frame, line))
            if kind in ATTRIBUTES and name == "flatten" and not _is_bare_call(steps[at + 1]):
                self._mentions.setdefault(FLATTEN_IN_AN_ORDER, place(frame, line))
            if kind in ("LOAD_GLOBAL", "LOAD_NAME"):
                for _, what, cure in self._global(frame, name, steps[at + 1 :]).hidden[:1]:
                    yield line, (what, cure)
            elif kind in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                yield line, _kept_state(name)
            elif kind == "IMPORT_NAME" and not (is_pure(name) or name in LIBRARIES):
                yield line, (f"an import of {name} inside a function", "Import it at the top.")
            elif kind == "IS_OP" and not _is_singleton(steps[at - 1], step):
                yield line, ("`is`, other than with None, True or False", "Use `==`.")
            elif kind in ATTRIBUTES and _is_suspect(name):
                yield line, (f".{name}", "Use plain attributes and operators.")

    def _global(self, frame: FrameType, name: str, after: list[dis.Instruction]) -> State:
        """The state of a global, or of the member of a module that is taken from it."""
        spaces, members = (frame.f_globals, frame.f_builtins), list[str]()

        def fetch() -> Any:
            value = next((space[name] for space in spaces if name in space), None)
            for member in members:
                value = getattr(value, member, None)
            return value

        self._swaps.swapped(frame.f_globals, name, fetch())
        for step in after:
            if step.opname not in ("LOAD_ATTR", "LOAD_METHOD") or type(fetch()) is not ModuleType:
                break
            module = fetch()
            members.append(step.argval)
            if not is_library(module.__name__):
                self._swaps.swapped(vars(module), step.argval, fetch())
        return self._keep((id(frame.f_globals), name, *members), name, fetch)


def _same(value: Any) -> Any:
    return value


def _kept_state(name: str) -> tuple[str, str]:
    return f"state that is kept between calls, in `{name}`", "Change only a local copy of it."


def _is_suspect(attribute: str) -> bool:
    special = attribute.startswith("__") and attribute.endswith("__")
    return attribute in SUSPECT or (special and attribute not in HARMLESS)


def _is_bare_call(step: dis.Instruction) -> bool:
    return step.opname in ("PRECALL", "CALL") and step.arg == 0


def _is_singleton(operand: dis.Instruction, test: dis.Instruction) -> bool:
    if operand.opname == "LOAD_COMMON_CONSTANT":  # Python 3.14 checks that `any` is the built-in
        return True
    constant = operand.opname == "LOAD_CONST" and not test.is_jump_target
    return constant and isinstance(operand.argval, bool | None)
