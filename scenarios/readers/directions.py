"""A column that says which way each link runs, under its usual headings and spellings."""

import re
from collections import Counter
from collections.abc import Mapping
from enum import Enum, IntEnum
from typing import Any, NamedTuple

from truthpath.scenarios.readers.names import fold, keyword
from truthpath.scenarios.readers.numerals import is_number


class Way(Enum):
    FORWARD = "one-way"
    BACKWARD = "reversed"
    BOTH = "two-way"


class Rank(IntEnum):
    """How far a column is trusted. Of two that disagree, the higher is followed."""

    HINT = 0  # under any heading, or among cells about something else
    DIRECTION = 1
    ONEWAY = 2


class Column(NamedTuple):
    """The way that each cell stands for, or None where it does not say."""

    heading: str
    cells: Mapping[int, Any]
    meanings: Mapping[str, Way | None]
    rank: Rank

    def way(self, link: int) -> Way | None:
        return self.meanings.get(str(self.cells.get(link, "")))

    def is_mixed(self) -> bool:
        """Whether it is also about something else."""
        return self.rank is Rank.HINT and None in self.meanings.values()


# Headings, by what "yes" means under them.
YES_IS_ONE_WAY = {"directed", "oneway", "1way", "onewaystreet", "unidirectional", "directional"}
YES_IS_TWO_WAY = {"undirected", "twoway", "2way", "bothways", "bothdirections", "bidirectional"}
# These may also be about speed, as in `duplex=auto`, so a cell that is unclear is no error.
LOOSE = {"symmetric", "symmetrical", "duplex", "duplexmode"}
YES_IS_TWO_WAY |= {"bidirected", "bidir", *LOOSE}
FLAGS = YES_IS_ONE_WAY | YES_IS_TWO_WAY
# Headings of words or codes. Those of the second kind are usually about something else.
DIRECTIONS = {"direction", "directions", "dir", "dirflag", "directionality", "directedness"}
DIRECTIONS |= {"flowdirection", "trafficdirection", "traveldirection", "dirtravel", "trafdir"}
TYPES = {"type", "kind"}
AFFIXES = re.compile(r"^(is|edge|link)|(?<!^dir)flag$")

YES, NO = ("true", "yes", "y", "t", "1", "x"), ("false", "no", "n", "f", "0")
CLEAR_WORDS = {
    **dict.fromkeys(("directed", "oneway", "1way", "unidirectional"), Way.FORWARD),
    **dict.fromkeys(("undirected", "twoway", "2way", "bidirectional", "bothways"), Way.BOTH),
    **dict.fromkeys(("mutual", "duplex", "fullduplex", "halfduplex"), Way.BOTH),
    "simplex": Way.FORWARD,
}
WORDS = {
    **CLEAR_WORDS,
    **dict.fromkeys(("forward", "forwards", "fwd", "ft", "ab", "uni"), Way.FORWARD),
    **dict.fromkeys(("atob", "->", "→"), Way.FORWARD),
    **dict.fromkeys(("backward", "backwards", "reverse", "reversed", "tf", "ba"), Way.BACKWARD),
    **dict.fromkeys(("btoa", "<-", "←"), Way.BACKWARD),
    **dict.fromkeys(("both", "bothdirections", "bi", "<->", "↔"), Way.BOTH),
    **dict.fromkeys(("alternating", "reversible"), Way.BOTH),  # OpenStreetMap: each way in turn
}
SIGNS = {"1": Way.FORWARD, "-1": Way.BACKWARD, "0": Way.BOTH}  # as in TransCAD and GMNS
LETTERS = {"f": Way.FORWARD, "t": Way.BACKWARD, "b": Way.BOTH}  # as in HERE and Geofabrik
DUPLEX = {"full": Way.BOTH, "half": Way.BOTH}
MISSING = {"na", "nan", "null"}  # an empty cell, as R, pandas and databases write it
PLAIN = re.compile(r"\s*((one|two|1|2)[-_ ]?way|(uni|bi)-?directional|simplex)\s*", re.IGNORECASE)


def read_column(heading: str, cells: Mapping[int, Any], declared: Way | None) -> Column | None:
    """What a column says of direction, if anything. `declared` is the file's own word."""
    name = AFFIXES.sub("", keyword(heading))
    is_flag = name in FLAGS
    if not cells or not (is_flag or name in DIRECTIONS | TYPES):
        return _under_other_heading(heading, cells)
    counts = Counter(map(str, cells.values()))
    empties = MISSING | {"none"} if is_flag else MISSING  # a direction of "none" may close a road
    if missing := {cell for cell in counts if _word(cell) in empties}:
        filled = {link: cell for link, cell in cells.items() if str(cell) not in missing}
        return read_column(heading, filled, declared)
    words = {cell: _word(cell) for cell in counts}
    seen = set(words.values())
    if name in TYPES and seen.isdisjoint(CLEAR_WORDS):
        return None
    known = _vocabulary(name, seen)
    if not _is_about_direction(name, counts, known):
        plain = CLEAR_WORDS | ({"both": Way.BOTH} if name in DIRECTIONS else {})
        hints = {cell: plain.get(word) for cell, word in words.items()}
        return Column(heading, cells, hints, Rank.HINT) if any(hints.values()) else None
    meanings = {cell: known.get(word) for cell, word in words.items()}
    if name in LOOSE:
        return Column(heading, cells, meanings, Rank.HINT)
    # An empty cell is a "no" in OpenStreetMap, and in a column in which only "yes" is marked.
    if is_flag and name != "oneway" and not seen <= set(NO):
        empty = known["no"] if seen <= set(YES) else declared
    elif is_flag or name in TYPES or {Way.FORWARD, Way.BACKWARD} & set(meanings.values()):
        empty = declared or Way.BOTH
    else:
        empty = declared
    rank = Rank.ONEWAY if name == "oneway" else Rank.DIRECTION
    return Column(heading, cells, meanings | {"": empty}, rank)


def plain_cells(cells: Mapping[int, Any]) -> dict[str, Way]:
    """The cells that say one-way or two-way in so many words."""
    plain = (cell for cell in cells.values() if isinstance(cell, str) and PLAIN.fullmatch(cell))
    return {cell: CLEAR_WORDS.get(_word(cell), Way.BOTH) for cell in dict.fromkeys(plain)}


def _under_other_heading(heading: str, cells: Mapping[int, Any]) -> Column | None:
    """Any heading will do, if every cell is a word of direction and some are plain."""
    if not plain_cells(cells):
        return None
    meanings = {cell: WORDS.get(_word(cell)) for cell in set(map(str, cells.values()))}
    return Column(heading, cells, meanings, Rank.HINT) if all(meanings.values()) else None


def _is_about_direction(name: str, counts: Counter[str], known: Mapping[str, Way]) -> bool:
    """Whether a column is not rather of kinds of road, of bearings, or of one-way fares."""
    seen = set(map(_word, counts))
    if seen <= known.keys():
        return True
    if name in FLAGS and not all(map(is_number, counts)):
        return not seen.isdisjoint(known)
    if name in TYPES and not {Way.FORWARD, Way.BOTH} <= set(map(known.get, seen)):
        return False
    return 2 * sum(n for cell, n in counts.items() if _word(cell) in known) > counts.total()


def _vocabulary(name: str, seen: set[str]) -> dict[str, Way]:
    """The words that a column may use. One code may mean different things beside others."""
    if name in YES_IS_TWO_WAY:
        return WORDS | DUPLEX | dict.fromkeys(YES, Way.BOTH) | dict.fromkeys(NO, Way.FORWARD)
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
