"""Decides which way a file's links run, from its columns, its own word and the user's."""

import re
from collections import Counter
from collections.abc import Collection
from typing import TYPE_CHECKING

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.directions import Directions, Way, read_directions
from truthpath.scenarios.readers.names import counted, keyword, listed

if TYPE_CHECKING:
    from truthpath.scenarios.readers.parsed import Choices, ParsedNetwork

ABOUT_DIRECTION = re.compile(r"direction|directed|oneway|twoway|^dir$|reversecost")


def follow_direction_columns(parsed: "ParsedNetwork", asked: bool | None) -> list[str]:
    """Turn and add links as their columns of direction say, and return those headings."""
    if asked is False:
        return []
    try:
        found = read_directions(parsed.values, Way.FORWARD if parsed.directed or asked else None)
    except InputError as error:
        if asked is None and parsed.directed is None:
            raise
        if asked is None:  # the file has a rule for all links, so that one holds
            parsed.notes.append(f"Ignored a column of direction: {error}.")
        return []
    if not found:
        return []
    has_one_way = any(way is not Way.BOTH for way in found.ways)
    if asked and not (has_one_way or parsed.directed):
        return []
    if has_one_way and parsed.directed is False and not asked:
        # A program that saves an undirected graph may have swapped any link's ends.
        parsed.notes.append(
            f"All links run both ways, as the network is undirected, though "
            f"{listed(found.headings)} marks some as one-way. To follow it, add --directed."
        )
        return found.headings
    parsed.notes.append(found.note())
    if has_one_way or parsed.directed:
        _make_one_way(parsed, found)
    return found.headings


def _make_one_way(parsed: "ParsedNetwork", found: Directions) -> None:
    """A two-way link gets a way back, unless the file lists that too, as OSMnx does."""
    parsed.directed = True
    two_way = [link for link, way in enumerate(found.ways) if way is Way.BOTH]
    listed_back = Counter(parsed.links[link][::-1] for link in two_way)
    lacking = []
    for link in two_way:
        listed_back[parsed.links[link]] -= 1
        if listed_back[parsed.links[link]] < 0:
            lacking.append(link)
    for link, way in enumerate(found.ways):
        if way is Way.BACKWARD:
            parsed.links[link] = parsed.links[link][::-1]
    if lacking:
        parsed.add_ways_back(lacking)


def is_directed(parsed: "ParsedNetwork", choices: "Choices") -> bool:
    """Whether the links are one-way: as asked, or else as the file declares or suggests."""
    if choices.directed and not parsed.directed:
        parsed.notes.append("As asked, each link runs one way, from its first node to its second.")
    elif parsed.directed and choices.directed is False:
        if choices.links_are_relays and parsed.conventions.owned_by_tail:
            raise InputError(
                "each direction has its own fee and owner; remove --undirected, or the key "
                "'directed'"
            )
        parsed.notes.append("As asked, the file's one-way links run both ways.")
    stated = parsed.directed if choices.directed is None else choices.directed
    if stated or not choices.links_are_relays or parsed.directed is False:
        return bool(stated)
    # Read as two-way links, the two directions of one link would compete with each other.
    there = {(a, b) for a, b in parsed.links if a != b}
    back = sum((b, a) in there for a, b in there)
    if stated is None and 0 < back == len(there):
        parsed.notes.append("Every link is listed both ways, so each direction is a relay.")
        return True
    if back:
        parsed.notes.append(
            f"{counted(back // 2, 'link')} listed both ways became two rival links; "
            "if each runs one way, add --directed."
        )
    return False


def note_unread_columns(parsed: "ParsedNetwork", read: Collection[str]) -> None:
    """Name the columns that may be about direction, where links are taken to run both ways."""
    headings = (each for each in parsed.values.columns if each not in read)
    if unread := [each for each in headings if ABOUT_DIRECTION.search(keyword(each))]:
        parsed.notes.append(
            f"All links run both ways, as {listed(unread)} was not understood. If each runs one "
            "way, add --directed; if some do, mark them with yes in a column 'oneway'."
        )
