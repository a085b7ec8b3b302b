"""Edge lists and CSV: a link on each line, with or without a header."""

from dataclasses import dataclass, field

from truthpath.experiments.readers import sheet
from truthpath.experiments.readers.draft import Draft
from truthpath.experiments.readers.ends import ENDS
from truthpath.experiments.readers.names import fold, keyword, listed, quoted
from truthpath.experiments.readers.numerals import is_number
from truthpath.experiments.readers.sheet import Row
from truthpath.mechanism.errors import InputError

TITLE_ROWS = 20


@dataclass
class Layout:
    """One way to read the file: its separator, the rows above the links, and the two columns."""

    separator: str
    links: list[Row]
    titles: list[Row] = field(default_factory=list)
    header: Row | None = None
    columns: tuple[int, int] = (0, 1)
    named: bool = False

    def merit(self) -> tuple[bool, int, int, int]:
        """Under the right separator, a name that ends one link begins another."""
        pairs = [row.cells for row in self.links if _is_link(row, self.separator)]
        shared = {cells[0] for cells in pairs} & {cells[1] for cells in pairs}
        weighted = sum(all(map(is_number, cells[2:])) for cells in pairs)
        return self.named, len(shared), len(pairs), weighted


def parse(text: str) -> Draft:
    """The links of an edge list. Names stay as written."""
    layouts = (_layout(*each) for each in sheet.samples(text).items())
    layout = max(layouts, key=Layout.merit)
    if not layout.links:
        raise InputError("no links found; write two names on each line, such as 'A,B'")
    _refuse_adjacency(layout)
    draft = Draft("edge list")
    draft.notes.append(f"Columns are separated by {sheet.SEPARATORS[layout.separator]}.")
    if layout.titles:
        titles = [" ".join(row.cells) for row in layout.titles]
        draft.notes.append(f"Skipped as a title: {listed(titles)}.")
    header = layout.header.cells if layout.header else []
    if header and not layout.named:
        draft.notes.append(f"Took {listed(header)} as the header.")
    first, second = layout.columns
    names: dict[str, str] = {}  # one copy of each name, however many links have it
    width = 0
    for row in sheet.rows(text, layout.separator):
        if row.line >= layout.links[0].line and row.cells != header:
            _check(row, layout)
            source, target = row.cells[first], row.cells[second]
            draft.add_link(names.setdefault(source, source), names.setdefault(target, target))
            width = max(width, len(row.cells) - (row.cells[-1] == "{}"))
    draft.link_attributes.update(
        (header[column] if header else "") or f"column {column + 1}"
        for column in range(width)
        if column not in layout.columns
    )
    draft.declare_ends()
    _note_doubts(draft, layout, list(names))
    return draft


def _layout(separator: str, rows: list[Row]) -> Layout:
    for index, row in enumerate(rows[:TITLE_ROWS]):
        words = [keyword(cell) for cell in row.cells]
        for first, second in ENDS:
            if first in words and second in words:
                columns = words.index(first), words.index(second)
                # Nodes may really be called source and destination, or u and v.
                if not _recurs([row.cells[column] for column in columns], row, rows):
                    return Layout(separator, rows[index + 1 :], rows[:index], row, columns, True)
    start = _count_titles(rows, separator)
    if _is_other_header(rows[start:]):
        return Layout(separator, rows[start + 1 :], rows[:start], rows[start])
    return Layout(separator, rows[start:], rows[:start])


def _count_titles(rows: list[Row], separator: str) -> int:
    """Leading rows that name no node, and either are no link or stand apart above the rest."""
    count = 0
    for index, row in enumerate(rows[:-1][:TITLE_ROWS]):
        if _recurs(row.cells[:2], row, rows):
            break
        apart = rows[index + 1].after_gap and not all(
            _is_link(each, separator) for each in rows[: index + 1]
        )
        if apart or (len(row.cells) == 1 and index == count):
            count = index + 1
    return count


def _is_other_header(rows: list[Row]) -> bool:
    """Whether the first row has a word above a column of numbers, and names no node."""
    if len(rows) < 2 or len(rows[0].cells) < 2 or _recurs(rows[0].cells[:2], rows[0], rows):
        return False
    numeric = [
        not is_number(cell)
        and all(len(row.cells) > column and is_number(row.cells[column]) for row in rows[1:])
        for column, cell in enumerate(rows[0].cells)
    ]
    return all(numeric[:2]) or any(numeric[2:])


def _recurs(names: list[str], row: Row, rows: list[Row]) -> bool:
    others = (other.cells for other in rows if other.cells != row.cells)
    return any(name in cells[:2] for cells in others for name in names if name)


def _is_link(row: Row, separator: str) -> bool:
    """Between spaces, a third word means that a name with a space in it has been split."""
    cells = row.cells
    if len(cells) < 2 or not cells[0] or not cells[1]:
        return False
    return separator != " " or all(cell[:1] == "{" or is_number(cell) for cell in cells[2:])


def _check(row: Row, layout: Layout) -> None:
    cells, header = row.cells, layout.header
    if not all(column < len(cells) and cells[column] for column in layout.columns):
        cure = f"a link needs two names, separated by {sheet.SEPARATORS[layout.separator]}"
    elif header and len(cells) > len(header.cells):
        cure = "more cells than the header has; quote any cell that contains the separator"
    elif not header and layout.separator == " " and not _is_link(row, " "):
        cure = "cannot tell where the names end; quote them, or add the header 'source target'"
    else:
        return
    raise InputError(f"line {row.line}: {quoted(layout.separator.join(cells))}: {cure}")


def _refuse_adjacency(layout: Layout) -> None:
    """Read as links with weights, a matrix or a list of neighbours would be another network."""
    if layout.named:
        return
    rows = [row.cells for row in layout.links]
    widths = {len(cells) for cells in rows}
    numeric = all(is_number(cell) for cells in rows for cell in cells)
    matrix = numeric and widths == {len(rows)} and len(rows) > 2
    matrix = matrix and all(cells[index] in {"0", "0.0"} for index, cells in enumerate(rows))
    ragged = len(widths) > 1 and max(widths) > 3 and (numeric or layout.separator != " ")
    if matrix or ragged:
        raise InputError(
            f"line {layout.links[0].line}: this may be an adjacency matrix or list; "
            "write one link on each line, under the header 'source,target'"
        )


def _note_doubts(draft: Draft, layout: Layout, names: list[str]) -> None:
    first = set(draft.links[0])
    if not layout.header and draft.links[1:] and all(map(first.isdisjoint, draft.links[1:])):
        draft.notes.append(
            f"Read line {layout.links[0].line} as a link, though {listed(draft.links[0])} appear "
            "nowhere else. If it is a header or a title, start it with #."
        )
    spelling: dict[str, str] = {}
    if twins := [name for name in names if spelling.setdefault(fold(name), name) != name]:
        draft.notes.append(
            f"Kept apart from a name that differs only in letter case: {listed(twins)}."
        )
