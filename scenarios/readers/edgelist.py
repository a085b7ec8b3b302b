"""Edge lists and CSV: a link on each line. A file in no other format is tried as one."""

import re
from itertools import islice

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import delimited, edgelist_doubts, node_tables
from truthpath.scenarios.readers.delimited import TextRow
from truthpath.scenarios.readers.edgelist_layout import (
    NO_LINKS,
    EdgeListLayout,
    find_layout,
    is_link,
)
from truthpath.scenarios.readers.edgelist_rows import link_rows
from truthpath.scenarios.readers.end_headings import ENDS
from truthpath.scenarios.readers.names import fold, keyword, listed, quoted
from truthpath.scenarios.readers.parsed import ParsedNetwork

SPLIT = "Columns are separated by"
# The comment with which SNAP and KONECT start a file of one-way links.
DIRECTED = re.compile(r"\s*(# ?Directed graph|% ?asym)\b")
# One entry of the dictionary that NetworkX writes after a link.
ENTRY = re.compile(r"""(['"])([^'"]*)\1:\s*(?:(['"])(.*?)\3|(?:np\.\w+\()?([^,(){}]*))""")


def parse(text: str) -> ParsedNetwork:
    """The links of an edge list. Names stay as written."""
    layout = find_layout(text)
    if not layout.named:
        edgelist_doubts.check_start(layout)
    parsed = ParsedNetwork("edge list", directed=None)
    parsed.conventions.costs = ("cost", "weight", "column 3")
    parsed.values.separator = layout.separator
    parsed.notes.append(f"{SPLIT} {delimited.SEPARATORS[layout.separator]}.")
    if layout.titles:
        titles = [" ".join(row.cells) for row in layout.titles]
        parsed.notes.append(f"Skipped as a title: {listed(titles)}.")
    header = layout.header.cells if layout.header else []
    if header and not layout.named:
        parsed.notes.append(f"Took {listed(header)} as the header.")
    first, second = layout.columns
    if layout.named and (keyword(header[first]), keyword(header[second])) not in ENDS:
        parsed.notes.append(f"Took {listed([header[first], header[second]])} as the ends.")
    words = header or _commented_header(text, layout)
    headings = [
        (cell if words.count(cell) == 1 else cell and f"{cell} (column {at})") or f"column {at}"
        for at, cell in enumerate(words, 1)
    ]
    parsed.values.columns = {h: {} for at, h in enumerate(headings) if at not in layout.columns}
    names: dict[str, str] = {}  # one copy of each name, however many links have it
    thirds = set[str]()
    for row in link_rows(text, layout, parsed.notes):
        _check(row, layout)
        source, target = row.cells[first], row.cells[second]
        link = names.setdefault(source, source), names.setdefault(target, target)
        parsed.add_link(link, row.line, _values(row, headings, layout) if row.cells[2:] else {})
        thirds.update(row.cells[2:3])
    if not parsed.links:
        raise InputError(NO_LINKS)
    if not layout.named:
        edgelist_doubts.check_whole(layout, parsed.links, thirds)
    parsed.declare_ends()
    _follow_declared_direction(parsed, text)
    _note_doubts(parsed, layout, list(names))
    return parsed


def _follow_declared_direction(parsed: ParsedNetwork, text: str) -> None:
    """Make the links one-way if the first comment says so, and some have no way back."""
    declared = DIRECTED.match(text)
    if declared and not set(parsed.links).issuperset(link[::-1] for link in parsed.links):
        parsed.directed = True
        parsed.notes.append(
            f"The comment {quoted(declared[1])} declares the links one-way; --undirected "
            "overrides it."
        )


def _commented_header(text: str, layout: EdgeListLayout) -> list[str]:
    """The headings in a comment above the links, such as `# from to capacity cost`."""
    top = layout.links[0]
    if top.cells[-1].endswith("}"):
        return []
    for line in islice(delimited.LINE.finditer(text), top.line - 1):
        for row in delimited.rows(line[0].lstrip("#%/ \t"), layout.separator, strict=False):
            if len(row.cells) == len(top.cells) and tuple(map(keyword, row.cells[:2])) in ENDS:
                return row.cells
    return []


def _values(row: TextRow, headings: list[str], layout: EdgeListLayout) -> dict[str, str]:
    if not headings and row.cells[2].startswith("{"):
        entries = ENTRY.findall(layout.separator.join(row.cells[2:]))
        return {key: text or bare for _, key, _, text, bare in entries}
    return {
        headings[column] if column < len(headings) else f"column {column + 1}": cell
        for column, cell in enumerate(row.cells)
        if column not in layout.columns
    }


def _check(row: TextRow, layout: EdgeListLayout) -> None:
    cells, header = row.cells, layout.header
    if not all(column < len(cells) and cells[column] for column in layout.columns):
        cure = f"a link needs two names, separated by {delimited.SEPARATORS[layout.separator]}"
    elif header and len(cells) > len(header.cells):
        cure = "more cells than the header has; quote any cell that contains the separator"
    elif not header and layout.separator == " " and not is_link(row, " "):
        cure = "cannot tell where the names end; quote them, or add the header 'source target'"
    else:
        return
    raise InputError(f"line {row.line}: {quoted(layout.separator.join(cells))}: {cure}")


def _note_doubts(parsed: ParsedNetwork, layout: EdgeListLayout, names: list[str]) -> None:
    first = set(parsed.links[0])
    if not layout.header and parsed.links[1:] and all(map(first.isdisjoint, parsed.links[1:])):
        parsed.notes.append(
            f"Read line {layout.links[0].line} as a link, though {listed(parsed.links[0])} appear "
            "nowhere else. If it is a header or a title, start it with #."
        )
    header = layout.header.cells if layout.header else []
    if not layout.named and node_tables.may_list_nodes(header, parsed.links):
        ends = [quoted(cell) for cell in header] or ["name", "number, taken as a node"]
        parsed.notes.append(
            f"Linked each {ends[0]} to its {ends[1]}. If this is a table of nodes, give the table "
            "of links instead."
        )
    first_written: dict[str, str] = {}
    if twins := [name for name in names if first_written.setdefault(fold(name), name) != name]:
        parsed.notes.append(
            f"Kept apart from a name that differs only in letter case: {listed(twins)}."
        )
