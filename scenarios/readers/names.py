"""How names are tidied, compared and listed."""

import unicodedata
from collections.abc import Collection
from functools import lru_cache
from itertools import islice

UNPRINTABLE = {"Cc", "Cs"}
INVISIBLE = dict.fromkeys([0x200B, 0xFEFF])
LONGEST_QUOTE = 60


def tidy(name: str) -> str:
    """A name on one line, with plain spaces and nothing that a terminal would act on."""
    if not name.isprintable():
        name = name.strip("\0")  # which pads a field of fixed width, such as a Lightning alias
        name = " ".join(name.translate(INVISIBLE).split())
        name = "".join("\ufffd" if unicodedata.category(c) in UNPRINTABLE else c for c in name)
    return name.strip()


def fold(name: str) -> str:
    """What is left of a name when letter case and the kind of space or accent do not count."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


@lru_cache(maxsize=1024)  # a large file repeats a few keys
def keyword(heading: str) -> str:
    """A heading as one plain word: `Relay_Name` is `relayname` and `Cost (EUR)` is `cost`."""
    return "".join(filter(str.isalnum, fold(heading).partition("(")[0].partition("[")[0]))


def quoted(value: object) -> str:
    """A user's value as a message shows it."""
    shown = repr(value)
    return shown if len(shown) <= LONGEST_QUOTE else f"{shown[:LONGEST_QUOTE]}..."


def listed(names: Collection[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(map(quoted, islice(names, most)))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """`1 link` or `2 links`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
