"""Whose code is whose: a user's is watched, and only some libraries may be called from it."""

import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FrameType

# Libraries whose answers depend on their arguments alone. The watch refuses their few exceptions.
PURE = (
    *("abc", "bisect", "builtins", "collections", "contextlib", "copy", "dataclasses", "enum"),
    *("fractions", "functools", "heapq", "itertools", "math", "numbers", "operator", "reprlib"),
    *("typing", "networkx", "truthpath.mechanism"),
)
OUTSIDE = "Work it out before the auction and keep the plain result, or else use the audit."
_INSTALLED = {"truthpath", "networkx", "numpy", "scipy", "numba", "llvmlite"}
_STANDARD = sysconfig.get_path("stdlib")


def is_library(module: str) -> bool:
    root = module.partition(".")[0]
    if root in sys.stdlib_module_names:  # unless a user's file has taken the name
        return (getattr(sys.modules.get(root), "__file__", None) or _STANDARD).startswith(_STANDARD)
    return root in _INSTALLED


def is_pure(module: str) -> bool:
    name = f"{module.lstrip('_')}."  # heapq's functions come from _heapq
    return is_library(module) and name.startswith(tuple(f"{each}." for each in PURE))


def is_by_a_dataclass(code: CodeType) -> bool:
    return code.co_qualname.startswith("__create_fn__")


def is_users(frame: FrameType) -> bool:
    """Whether a user wrote the frame's code, rather than a library or one of its generators."""
    module, code = str(frame.f_globals.get("__name__")), frame.f_code
    generated = (
        is_by_a_dataclass(code)
        or module.startswith("namedtuple_")
        or code.co_filename.startswith("<class 'networkx.")
    )
    return not generated and not is_library(module)


def place(frame: FrameType, line: int | None = None) -> str:
    return f"{frame.f_code.co_filename}, line {line or frame.f_lineno}"


def user_frame(frame: FrameType | None) -> FrameType | None:
    """The nearest frame of the mechanism's own code, from this one outwards, if it has any."""
    while frame and frame.f_globals.get("__name__") != f"{__package__}.subject":
        if is_users(frame):
            return frame
        frame = frame.f_back
    return None


def user_place() -> str:
    """The file and line that the mechanism's own code has reached."""
    return place(frame) if (frame := user_frame(sys._getframe())) else ""


@contextmanager
def unwatched() -> Iterator[None]:
    """For our own work in the midst of a user's, which the watch would slow and misread."""
    tracer = sys.gettrace()
    sys.settrace(None)
    try:
        yield
    finally:
        sys.settrace(tracer)
