"""A column that says which way each link runs, under its usual headings and spellings."""

import re
from collections.abc import Mapping
from enum import Enum
from typing import Any, NamedTuple

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.link_values import LinkValues
from truthpath.scenarios.readers.names import fold, keyword, listed, quoted


class Way(Enum):
    FORWARD = "one-way"
    BACKWARD = "reversed"
    BOTH = "two-way"


# Headings, by what "yes" means under them.
YES_IS_ONE_WAY = {"directed", "oneway", "1way", "onewaystreet", "unidirectional", "directional"}
YES_IS_TWO_WAY = {"undirected", "twoway", "2way", "bothways", "bothdirections", "bidirectional"}
YES_IS_TWO_WAY |= {"bidirected", "bidir"}
# Headings of words or codes. Those of the second kind are usually about something else.
DIRECTIONS = {"direction", "directions", "dir", "dirflag", "directionality", "directedness"}
DIRECTIONS |= {"flowdirection", "trafficdirection", "traveldirection", "dirtravel", "trafdir"}
TYPES = {"type", "kind"}
AFFIXES = re.compile(r"^(is|edge|link)|(?<!^dir)flag$")

YES, NO = ("true", "yes", "y", "t", "1", "x"), ("false", "no", "n", "f", "0")
CLEAR_WORDS = {
    **dict.fromkeys(("directed", "oneway", "1way", "unidirectional"), Way.FORWARD),
    **dict.fromkeys(("undirected", "twoway", "2way", "bidirectional", "bothways"), Way.BOTH),
    "mutual": Way.BOTH,
}
WORDS = {
    **CLEAR_WORDS,
    **dict.fromkeys(("forward", "forwards", "fwd", "ft", "ab", "uni"), Way.FORWARD),
    **dict.fromkeys(("atob", "->", "→"), Way.FORWARD),
    **dict.fromkeys(("backward", "backwards", "reverse", "reversed", "tf", "ba"), Way.BACKWARD),
    **dict.fromkeys(("btoa", "<-", "←"), Way.BACKWARD),
    **dict.fromkeys(("both", "bothdirections", "bi", "alternating", "<->", "↔"), Way.BOTH),
}
SIGNS = {"1": Way.FORWARD, "-1": Way.BACKWARD, "0": Way.BOTH}  # as in TransCAD and GMNS
LETTERS = {"f": Way.FORWARD, "t": Way.BACKWARD, "b": Way.BOTH}  # as in HERE and Geofabrik
UNCLEAR_CODES = {"1", "2", "true", "false", "yes", "no"}  # under a heading such as "direction"
CURE = "or say how all links run with --directed or --undirected"


class Directions(NamedTuple):
    """The way of each link, and the headings and cells that said so."""

    ways: list[Way]
    headings: list[str]
    spellings: dict[Way, Any]

    def note(self) -> str:
        counts = (
            f"{self.ways.count(way):,} {way.value} ({quoted(self.spellings[way])})"
            for way in Way
            if way in self.spellings
        )
        return f"Read the links' direction from {listed(self.headings)}: {', '.join(counts)}."


def read_directions(values: LinkValues, default: Way | None) -> Directions | None:
    """What the columns of direction say, if there are any. `default` is the file's own word."""
    found: Directions | None = None
    for heading, column in values.columns.items():
        if not (meanings := _meanings(heading, column, default)):
            continue
        ways, spellings = [], dict[Way, Any]()
        for link in range(len(values.places)):
            cell = column.get(link, "")
            if (way := meanings[str(cell)]) is None:
                raise InputError(
                    f"{values.place(link)}: cannot tell which way a link runs whose {heading!r} is "
                    f"{quoted(cell) if link in column else 'empty'}; write one-way or two-way, "
                    f"{CURE}"
                )
            if found and found.ways[link] is not way:
                raise InputError(
                    f"{values.place(link)}: {found.headings[0]!r} and {heading!r} disagree on "
                    f"which way the link runs; remove one column, {CURE}"
                )
            ways.append(way)
            spellings.setdefault(way, cell)
        found = found or Directions(ways, [], spellings)
        found.headings.append(heading)
    return found


def _meanings(
    heading: str, column: Mapping[int, Any], default: Way | None
) -> dict[str, Way | None]:
    """The way that each cell stands for, or None if that is unclear. Empty for another column."""
    name = AFFIXES.sub("", keyword(heading))
    if name not in YES_IS_ONE_WAY | YES_IS_TWO_WAY | DIRECTIONS | TYPES or not column:
        return {}
    words = {cell: _word(cell) for cell in set(map(str, column.values()))}
    seen = set(words.values())
    if name in TYPES and seen.isdisjoint(CLEAR_WORDS):
        return {}
    known = _vocabulary(name, seen)
    if name in DIRECTIONS and seen.isdisjoint({*known, *UNCLEAR_CODES}):
        return {}  # points of the compass, perhaps
    # An empty cell is a "no" in OpenStreetMap, and in a column in which only "yes" is marked.
    if name == "oneway":
        default = default or Way.BOTH
    elif name in YES_IS_ONE_WAY | YES_IS_TWO_WAY and seen <= set(YES):
        default = known["no"]
    return {cell: known.get(word) for cell, word in words.items()} | {"": default}


def _vocabulary(name: str, seen: set[str]) -> dict[str, Way]:
    """The words that a column may use. One code may mean different things beside others."""
    if name in YES_IS_TWO_WAY:
        return WORDS | dict.fromkeys(YES, Way.BOTH) | dict.fromkeys(NO, Way.FORWARD)
    if "b" in seen and seen <= LETTERS.keys():
        return WORDS | LETTERS
    if not seen.isdisjoint({"ft", "tf"}):  # ArcGIS, whose "n" closes a road
        return WORDS | {"b": Way.BOTH}
    if name in YES_IS_ONE_WAY:
        return WORDS | SIGNS | dict.fromkeys(YES, Way.FORWARD) | dict.fromkeys(NO, Way.BOTH)
    # With only 0 and 1, the 0 may mean both ways, or the first of two directions.
    return WORDS | SIGNS if name == "dirflag" or "-1" in seen or seen == {"1"} else WORDS


def _word(cell: str) -> str:
    """`One-Way` is `oneway`, `1.0` is `1`, and `-->` is `->`."""
    text = fold(cell).removesuffix(".0")
    if any(map(str.isalpha, text)):
        return keyword(text)
    return text.replace("=", "-").replace("--", "-").replace("−", "-").removeprefix("+")
