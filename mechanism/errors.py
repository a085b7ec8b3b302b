"""The error that bad input raises, and the hint that goes with a mistyped name."""

from collections.abc import Iterable
from difflib import get_close_matches

LISTED = 12


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a name that is not among the known ones, with the nearest if one is near."""
    names = list(known)
    folded = {each.casefold(): each for each in names}
    message = f"unknown {kind} {name!r}"
    if near := get_close_matches(str(name).casefold(), folded, n=1):
        return InputError(f"{message}; did you mean {folded[near[0]]!r}?")
    if not names:
        return InputError(message)
    more = ", ..." if len(names) > LISTED else ""
    return InputError(f"{message}; choose from {', '.join(names[:LISTED])}{more}")
