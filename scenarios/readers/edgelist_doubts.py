"""Signs that a file is no edge list. Nearly any text has two columns, so a guess needs checks."""

import re
from collections.abc import Sequence

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import node_tables
from truthpath.scenarios.readers.edgelist_layout import EdgeListLayout, recurs
from truthpath.scenarios.readers.end_headings import ENDS
from truthpath.scenarios.readers.names import keyword, quoted
from truthpath.scenarios.readers.numerals import is_number

NOT_ENDS = {"weight", "cost", "capacity", "prior", "strategy", "name", "date", "time", "index"}
NOT_ENDS |= {"id", "link", "linkid", "edge", "edgeid", "lon", "lat", "longitude", "latitude"}
NOT_ENDS |= {"price"}
HEADERS = set(ENDS)
# An arrow, a key with its colon, or half of something in brackets.
SYNTAX = re.compile(r"[-<>=:]+|.*[^:]:|[(\[{][^)\]}]*|[^(\[{]*[)\]}]")

NamePairs = Sequence[tuple[str, str]]


def check_start(layout: EdgeListLayout) -> None:
    """Refuse by the first rows, where no header names the ends."""
    top, rows = layout.header or layout.links[0], [row.cells for row in layout.links]
    if sign := node_tables.sign_in_header(layout):
        raise _not_links(layout, sign)
    if _is_adjacency(rows, top.cells, layout.separator):
        raise _doubt(layout, "this may be an adjacency matrix or list")
    for end in reversed(top.cells[:2]):
        if keyword(end) in NOT_ENDS and not recurs([end], top, layout.links):
            raise _doubt(layout, f"{quoted(end)} is not the end of a link")
    if 2 * sum(any(map(SYNTAX.fullmatch, cells[:2])) for cells in rows) > len(rows):
        raise _doubt(layout, "the names hold arrows, colons or brackets of another format")


def check_whole(layout: EdgeListLayout, links: NamePairs, thirds: set[str]) -> None:
    """Refuse by all the links and the values in the third column, where no header names ends."""
    firsts, seconds = ({link[side] for link in links} for side in (0, 1))
    if not layout.header and (format_name := _counted_format(links)):
        raise _doubt(layout, f"this may count the nodes and links, as in {format_name}")
    if sign := node_tables.sign_in_rows(links, bool(thirds)):
        raise _not_links(layout, sign)
    if len(links) > 2 and firsts.isdisjoint(seconds):
        if len(firsts) == len(seconds) == len(links):
            raise _doubt(layout, "no two links meet, so these columns are not their ends")
        if len(thirds) > 1 and 2 * len(thirds & seconds) >= len(thirds):
            raise _doubt(layout, "the ends may be in the second and third columns")
    for first, second in {(a, b) for a, b in links[1:] if (a.lower(), b.lower()) in HEADERS}:
        if len(first) > 1 and sum(first in link or second in link for link in links) == 1:
            raise _doubt(layout, f"the header '{first},{second}' starts a second table")


def _doubt(layout: EdgeListLayout, cause: str) -> InputError:
    line = (layout.header or layout.links[0]).line
    cure = "write one link on each line, under the header 'source,target'"
    return InputError(f"line {line}: {cause}; {cure}")


def _not_links(layout: EdgeListLayout, sign: str) -> InputError:
    line = (layout.header or layout.links[0]).line
    return InputError(
        f"line {line}: this is a table of nodes, as {sign}; give the table of links instead, or "
        "head the ends 'source,target' if these are links"
    )


def _is_adjacency(rows: list[list[str]], top: list[str], separator: str) -> bool:
    widths, firsts = {len(cells) for cells in rows}, [cells[0] for cells in rows]
    numeric = all(is_number(cell) for cells in rows for cell in cells)
    if len(widths) > 1:  # each row lists one node's neighbours
        listed_once = len(set(firsts)) == len(rows) and max(widths) > 2
        named = listed_once and all(cell in firsts for cells in rows for cell in cells[2:])
        return named or (max(widths) > 3 and (numeric or separator != " "))
    if min(*widths, len(rows)) < 3:
        return False
    if set(top[1:]) <= set(firsts) and not is_number(top[-1]) and is_number(rows[-1][-1]):
        return True  # rows and columns have the same labels
    if numeric and widths == {len(rows)} and rows == [list(c) for c in zip(*rows, strict=True)]:
        return True
    diagonal = (cells[index : index + 1] for index, cells in enumerate(rows))
    hollow = widths == {len(rows)} and all(cell in (["0"], ["0.0"]) for cell in diagonal)
    return numeric and (hollow or {cell for cells in rows for cell in cells} <= {"0", "1", "-1"})


def _counted_format(links: NamePairs) -> str | None:
    """The format that the file has, if its first line gives sizes that fit the rest."""
    if len(links) < 3 or not all(re.fullmatch(r"[0-9]{1,9}", end) for end in links[0]):
        return None
    (nodes, count), rest = map(int, links[0]), links[1:]
    if len(rest) == nodes + count and len({first for first, _ in rest[:nodes]}) == nodes > 2:
        return "an Inet file"
    if not all(end.isdecimal() and len(end) < 10 and int(end) <= nodes for e in rest for end in e):
        return None
    return "METIS or a list under its sizes" if len(rest) == count else None
