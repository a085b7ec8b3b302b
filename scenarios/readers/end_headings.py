"""What files call the two ends of a link, as `names.keyword` spells them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import Any

from truthpath.scenarios.readers.names import keyword

_PAIRS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("origin", "destination"),
    ("start", "end"),
    ("tail", "head"),
)
ENDS = (
    *(
        (first + suffix, second + suffix)
        for suffix in ("", "id", "node", "nodeid", "name")
        for first, second in _PAIRS
    ),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("u", "v"),
)


NOUNS = {"node", "vertex", "bus", "station", "substation", "stop", "junction", "site", "city"}
NOUNS |= {"town", "place", "location", "zone", "point", "airport", "terminal", "router", "switch"}
NOUNS |= {"host", "device", "peer", "as", "asn", "end", "endpoint"}
_SIDES = (
    *_PAIRS,
    ("origin", "dest"),
    ("orig", "dest"),
    ("init", "term"),
    ("upstream", "downstream"),
    ("hv", "lv"),
)
_MARKS = (("0", "1"), ("1", "2"), ("a", "b"), ("a", "z"), ("f", "t"), ("i", "j"), ("u", "v"))
_IDS = ("", "id", "name", "no", "number", "code", "key", "pub", "pubkey")
_NO_PLACE = re.compile(r"date|time|day|month|year|hour|^(lat|lon|lng)|^[xy]$")
_NO_END = re.compile(r"cost|weight|capacity|price|length|lanes|owner|^(id|name|type|index|key)$")
_NO_NAME = re.compile(r"\d+[.,]\d+|-\d+|\d\d?:\d\d.*|\d+[-/]\d+[-/]\d+.*")


def end_columns(words: Sequence[str]) -> tuple[int, int] | None:
    """The places of the two ends among headings that are in `ENDS`."""
    for first, second in ENDS:
        if first in words and second in words:
            return words.index(first), words.index(second)
    return None


def rarer_end_columns(words: Sequence[str]) -> tuple[int, int] | None:
    """The places of two headings such as `bus0, bus1` or `From City, To City`.

    Nodes may have these names too. Of several such pairs, the leftmost counts.
    """
    for place, word in enumerate(words):
        for partner in _partners().get(word, ()):
            if partner in words:
                return place, words.index(partner)
    # Any noun will do, as in `from_depot, to_depot`, if the two lead or follow the link's id.
    for place, (word, following) in enumerate(pairwise(words[:3])):
        for first, second in _SIDES:
            noun = word.removeprefix(first)
            if noun != word and following == second + noun and not _NO_PLACE.search(noun):
                return place, place + 1
    return None


def ends_come_first(words: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first two columns are a network, so that later ones only describe its nodes."""
    pairs = [(cells[0], cells[1]) for cells in rows if len(cells) > 1 and all(cells[:2])]
    firsts, seconds = ({pair[side] for pair in pairs} for side in (0, 1))
    if any(_NO_END.search(word) or _NO_PLACE.search(word) for word in words[:2]):
        return False
    if all(map(_NO_NAME.fullmatch, seconds)):
        return False
    marked = words[0][:-1] == words[1][:-1] and (words[0][-1:], words[1][-1:]) in _MARKS
    if marked or rarer_end_columns(words[:2]):
        return True
    by_chance = len(firsts) == len(pairs) or any(first == second for first, second in pairs)
    if by_chance and all(map(str.isdecimal, firsts | seconds)):  # a row's number and a count
        return False
    return not firsts.isdisjoint(seconds)


@cache
def _partners() -> dict[str, list[str]]:
    """For each heading of a first end, those of a second end that go with it."""
    partners = defaultdict(list)
    for (first, second), noun, suffix in product((*_SIDES, *_MARKS), NOUNS, _IDS):
        partners[first + noun + suffix].append(second + noun + suffix)
        partners[noun + first + suffix].append(noun + second + suffix)
        partners[noun + suffix + first].append(noun + suffix + second)
    for (first, second), suffix in product((*_SIDES, ("u", "v")), _IDS[1:]):
        partners[first + suffix].append(second + suffix)
    return dict(partners)


def split_ends(record: Mapping[str, Any]) -> tuple[tuple[Any, Any], dict[str, Any]] | None:
    """A link's two ends and its other values, if its keys name the ends."""
    keys = list(record)
    if not (places := _end_keys(tuple(map(str, keys)))):
        return None
    values = dict(record)
    return (values.pop(keys[places[0]]), values.pop(keys[places[1]])), values


@lru_cache(maxsize=64)  # a large file repeats a few shapes of record
def _end_keys(keys: tuple[str, ...]) -> tuple[int, int] | None:
    words = [keyword(key) for key in keys]
    return end_columns(words) or rarer_end_columns(words)
