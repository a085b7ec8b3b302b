"""Works out an edge list's separator, titles and header from its first rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import delimited
from truthpath.scenarios.readers.delimited import TextRow
from truthpath.scenarios.readers.end_headings import end_columns, ends_come_first, rarer_end_columns
from truthpath.scenarios.readers.margins import cell_at, is_blank, is_summary, is_unit
from truthpath.scenarios.readers.names import keyword, listed
from truthpath.scenarios.readers.numerals import is_number

NO_LINKS = "no links found; write two names on each line, such as 'A,B'"
TITLE_ROWS = 20
USUAL_HEADINGS = {"id", "name", "cost", "weight", "capacity", "owner", "length", "type"}


@dataclass
class EdgeListLayout:
    """One way to read the file. `named` says that the header names the columns of the ends."""

    separator: str
    titles: list[TextRow]
    header: TextRow | None
    links: list[TextRow]
    columns: tuple[int, int] = (0, 1)
    named: bool = False
    units: TextRow | None = None  # the row under the header, if it has the columns' units

    def margin_lines(self) -> set[int]:
        """The lines of units and of totals, as far as their empty cells show them."""
        lines = {self.units.line} if self.units else set()
        for row in self.links:
            blanks = [is_blank(cell_at(row, column)) for column in self.columns]
            if all(blanks) or (any(blanks) and is_summary(row)):
                lines.add(row.line)
        return lines

    def merit(self, margins: Collection[int]) -> tuple[int, ...]:
        """Under the right separator, a name that ends one link begins another."""
        rows = (row for row in self.links if row.line not in margins)
        pairs = [row.cells for row in rows if is_link(row, self.separator)]
        shared = {cells[0] for cells in pairs} & {cells[1] for cells in pairs}
        weighted = sum(all(map(is_number, cells[2:])) for cells in pairs)
        from_networkx = sum(cells[-1].startswith("{") for cells in pairs if len(cells) == 3)
        return self.named, from_networkx, len(shared), len(pairs), weighted


def find_layout(text: str) -> EdgeListLayout:
    """The layout that fits best."""
    layouts = {each: _layout(each, rows) for each, rows in delimited.samples(text).items()}
    # Split at spaces, a row with empty cells between its tabs would pass for one more link.
    tabbed = layouts.get("\t")
    margins = tabbed.margin_lines() if tabbed and tabbed.header else set()
    layout = max(layouts.values(), key=lambda each: each.merit(margins))
    if not layout.links:
        raise InputError(NO_LINKS)
    top = layout.header or layout.links[0]
    ends = [top.cells[column] for column in layout.columns if column < len(top.cells)]
    doubtful = layout.named and all(map(is_number, top.cells[2:]))
    if doubtful and all(recurs([end], top, layout.links) for end in ends):
        raise InputError(
            f"line {top.line}: {listed(ends)} may be the header or a link, as nodes have these "
            "names; use the header 'node1,node2'"
        )
    return layout


def is_link(row: TextRow, separator: str) -> bool:
    """Between spaces, a third word means that a name with a space in it has been split."""
    cells = row.cells
    if len(cells) < 2 or not cells[0] or not cells[1]:
        return False
    return separator != " " or all(cell[:1] == "{" or is_number(cell) for cell in cells[2:])


def _layout(separator: str, rows: list[TextRow]) -> EdgeListLayout:
    start = _count_titles(rows, separator)
    for index, row in enumerate(rows[:TITLE_ROWS]):
        below = rows[index + 1 :]
        if not (columns := end_columns([keyword(cell) for cell in row.cells])):
            continue
        if below and max(len(each.cells) for each in below) <= max(columns):
            continue  # a title with the words "from" and "to"
        # Nodes may really be called source and destination, and are often called u and v.
        ends = [row.cells[column] for column in columns]
        known, late = recurs(ends, row, rows), index > start
        if not ((known or late) if len(ends[0]) == 1 else (known and late)):
            return _under_header(separator, rows, index, columns)
    for index in range(start, min(len(rows), TITLE_ROWS)):
        if columns := _rarer_header(rows[index:]):
            return _under_header(separator, rows, index, columns)
        if is_link(rows[index], separator):
            break
    if _is_other_header(rows[start:]):
        return _under_header(separator, rows, start, None)
    return EdgeListLayout(separator, rows[:start], None, rows[start:])


def _under_header(
    separator: str, rows: list[TextRow], index: int, named: tuple[int, int] | None
) -> EdgeListLayout:
    """The layout whose header is this row. `named` has the columns that it calls the ends."""
    columns, below = named or (0, 1), rows[index + 1 :]
    units = below.pop(0) if _starts_with_units(below, columns) else None
    return EdgeListLayout(separator, rows[:index], rows[index], below, columns, bool(named), units)


def _starts_with_units(rows: list[TextRow], ends: tuple[int, int]) -> bool:
    """Whether the first row joins no two nodes, and has words where the next has numbers."""
    if len(rows) < 2:
        return False
    first, second = (cell_at(rows[0], column) for column in ends)
    nodes = {cell_at(row, column) for row in rows[1:] for column in ends} - {""}
    if first in nodes or second in nodes or any(map(is_number, rows[0].cells)):
        return False
    units = [
        cell
        for column, cell in enumerate(rows[0].cells)
        if cell and column not in ends and is_number(cell_at(rows[1], column))
    ]
    no_link = is_blank(first) or is_blank(second) or first == second
    return bool(units) and (no_link or all(map(is_unit, units)))


def _rarer_header(rows: list[TextRow]) -> tuple[int, int] | None:
    """The columns of the ends, if the first row is a header such as `name,bus0,bus1`."""
    if len(rows) < 2 or any(map(is_number, rows[0].cells)):
        return None
    words = [keyword(cell) for cell in rows[0].cells]
    if not (columns := rarer_end_columns(words)):
        return None
    if min(columns) > 1 and ends_come_first(words, [row.cells for row in rows[1:]]):
        return 0, 1
    values = (cell_at(rows[1], at) for at in range(len(words)) if at not in columns)
    if not USUAL_HEADINGS.isdisjoint(words) or any(map(is_number, values)):
        return columns
    # With nothing else to go by, "Site A,Site B" is a link if a node below is "Site B" or "Site C".
    below = {_series(cell_at(row, column)) for row in rows[1:] for column in columns}
    return columns if below.isdisjoint(_series(words[column]) for column in columns) else None


def _series(name: str) -> str:
    """What `host1` shares with `host12`, or `Site A` with `Site C`."""
    return re.sub(r"[a-z]$", "a", re.sub(r"(?<!\d)\d+$", "0", keyword(name)))


def _count_titles(rows: list[TextRow], separator: str) -> int:
    """Leading rows that name no node, and are no link: single cells, or a block set apart."""
    count = 0
    for index, row in enumerate(rows[:-1][:TITLE_ROWS]):
        if recurs(row.cells[:2], row, rows):
            break
        apart = rows[index + 1].after_gap and not all(
            is_link(each, separator) for each in rows[count : index + 1]
        )
        if apart or (len(row.cells) == 1 and index == count):
            count = index + 1
    return count


def _is_other_header(rows: list[TextRow]) -> bool:
    """Whether the first row has a word above a column of numbers, and names no node."""
    if len(rows) < 2 or len(rows[0].cells) < 2 or recurs(rows[0].cells[:2], rows[0], rows):
        return False
    below = rows[2:] if _starts_with_units(rows[1:], (0, 1)) else rows[1:]
    below = [row for row in below if not is_summary(row)] or below
    numeric = [
        not is_number(cell) and all(is_number(cell_at(row, column)) for row in below)
        for column, cell in enumerate(rows[0].cells)
    ]
    return all(numeric[:2]) or any(numeric[2:])


def recurs(names: list[str], row: TextRow, rows: list[TextRow]) -> bool:
    """Whether another row has one of the names as an end."""
    others = (other.cells for other in rows if other.cells != row.cells)
    return any(name in cells[:2] for cells in others for name in names if name)
