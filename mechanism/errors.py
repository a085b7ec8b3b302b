"""The errors that bad input raises, and the hint that goes with a mistyped name."""

import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

LISTED = 12


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure."""


class AwardError(InputError):
    """A user's mechanism failed, or gave an award that could not be carried out."""

    def __init__(self, mechanism: str, row: int, cause: BaseException | str) -> None:
        self.mechanism, self.row = mechanism, row
        self.cause = cause if isinstance(cause, str) else explain(cause)
        super().__init__(mechanism, row, self.cause)

    def renumber(self, row: int) -> None:
        """Name this session, counted from 0, in place of the row of a batch."""
        self.row = row
        self.args = (self.mechanism, row, self.cause)

    def __str__(self) -> str:
        return f"mechanism {self.mechanism!r} failed in session {self.row + 1}: {self.cause}"


@contextmanager
def sessions_numbered(number: Callable[[int], int]) -> Iterator[None]:
    """Let a failure in one row of a batch name the session that the row stands for."""
    try:
        yield
    except AwardError as error:
        error.renumber(int(number(error.row)))
        raise


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place of the input in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def explain(error: BaseException, file: str | None = None) -> str:
    """One line on a failure in a user's code, with the line of theirs that it came from."""
    if isinstance(error, InputError):
        return str(error)
    frames = list(traceback.walk_tb(error.__traceback__))[1:]  # the first frame is our own call
    places = [(frame.f_code.co_filename, line) for frame, line in frames]
    theirs = (
        frame.f_code.co_filename
        for frame, _ in frames
        if not frame.f_globals.get("__name__", "").startswith("truthpath.")
    )
    file = file or next(theirs, places[0][0] if places else None)
    lines = [line for name, line in places if name == file]
    place = f" ({file}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {error}{place}"


def nearest(name: object, known: Iterable[str]) -> str | None:
    folded = {each.casefold(): each for each in known}
    return next((folded[n] for n in get_close_matches(str(name).casefold(), folded, n=1)), None)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a name that is not among the known ones, with the nearest if one is near."""
    names = list(known)
    message = f"unknown {kind} {name!r}"
    if near := nearest(name, names):
        return InputError(f"{message}; did you mean {near!r}?")
    if not names:
        return InputError(message)
    more = ", ..." if len(names) > LISTED else ""
    return InputError(f"{message}; choose from {', '.join(names[:LISTED])}{more}")
