"""Decides which way a file's links run, from its columns, its own word and the user's."""

import re
from collections import Counter
from collections.abc import Collection
from typing import TYPE_CHECKING

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.directions import Way
from truthpath.scenarios.readers.link_ways import Directions, read_directions, unfollowed_cells
from truthpath.scenarios.readers.names import counted, keyword, listed

if TYPE_CHECKING:
    from truthpath.scenarios.readers.parsed import Choices, ParsedNetwork

ABOUT_DIRECTION = re.compile(r"direction|directed|oneway|twoway|symmetric|^dir$|reversecost")


def follow_direction_columns(parsed: "ParsedNetwork", asked: bool | None) -> list[str]:
    """Turn and add links as their columns of direction say, and return those headings."""
    if asked is False:
        return []
    if not (parsed.directed or asked):
        parsed.notes += unfollowed_cells(parsed.values)
    try:
        found = read_directions(parsed.links, parsed.values, bool(parsed.directed), bool(asked))
    except InputError as error:
        if parsed.directed is None:
            raise
        # The file says that all links run both ways, so that holds.
        parsed.notes.append(f"Ignored a column of direction: {error}.")
        return []
    if not found:
        return []
    has_one_way = any(way is not Way.BOTH for way in found.ways)
    if asked and not (has_one_way or parsed.directed):
        return []
    headings = listed(found.headings())
    if has_one_way and parsed.directed is False and not asked:
        # A program that saves an undirected graph may have swapped any link's ends.
        parsed.notes.append(
            f"All links run both ways, as the network is undirected, though "
            f"{headings} marks some as one-way. To follow it, add --directed."
        )
    elif has_one_way or parsed.directed:
        parsed.notes += found.notes()
        _make_one_way(parsed, found)
    elif all(column.is_mixed() for column in found.columns):
        parsed.notes.append(f"Took no direction from {headings}, which marks no link as one-way.")
    else:
        parsed.notes += found.notes()
    return found.used_up()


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
    for link in _to_turn(parsed, found):
        parsed.links[link] = parsed.links[link][::-1]
    if lacking:
        parsed.add_ways_back(lacking)


def _to_turn(parsed: "ParsedNetwork", found: Directions) -> list[int]:
    """The links that run against their rows.

    Beside `A,B,forward`, the row `B,A,backward` is the way back, and already in order. Where most
    backward rows are such, that is what the word means in this file.
    """
    links = parsed.links
    backward = [link for link, way in enumerate(found.ways) if way is Way.BACKWARD]
    if not backward:
        return []
    forward = {links[link] for link, way in enumerate(found.ways) if way is Way.FORWARD}
    turned = [link for link in backward if links[link][::-1] not in forward]
    if mirrored := len(backward) - len(turned):
        turned = [] if mirrored > len(turned) else turned
        parsed.notes.append(
            f"Kept the ends of {counted(len(backward) - len(turned), 'reversed link')} in the "
            f"order written, as the file lists {mirrored:,} of them the other way as forward."
        )
    return turned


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
