"""The rows of an edge list that are links, without a spreadsheet's units and totals."""

from collections.abc import Iterator

from truthpath.scenarios.readers import delimited, margins
from truthpath.scenarios.readers.delimited import Row
from truthpath.scenarios.readers.edgelist_layout import EdgeListLayout
from truthpath.scenarios.readers.margins import cell_at, is_blank

MOST_NOTES = 3


def link_rows(text: str, layout: EdgeListLayout, notes: list[str]) -> Iterator[Row]:
    """Every row that should be a link. The others get a note."""
    totals, previous = [], None
    for row in _body(text, layout):
        if _lacks_an_end(row, layout) and margins.is_summary(row):
            totals.append(row)
            continue
        if previous:
            yield previous
        previous = row
    if previous and _is_last_total(previous, text, layout):
        totals.append(previous)
    elif previous:
        yield previous
    if layout.units:
        notes.append(margins.left_out(layout.units, "units"))
    notes += [margins.left_out(row, "totals") for row in sorted(totals)[:MOST_NOTES]]
    if len(totals) > MOST_NOTES:
        notes.append(f"Left out {len(totals):,} such rows in all.")


def _body(text: str, layout: EdgeListLayout) -> Iterator[Row]:
    header = layout.header.cells if layout.header else []
    for row in delimited.rows(text, layout.separator):
        if row.line >= layout.links[0].line and row.cells != header:
            yield row


def _lacks_an_end(row: Row, layout: EdgeListLayout) -> bool:
    first, second = layout.columns
    return is_blank(cell_at(row, first)) or is_blank(cell_at(row, second))


def _is_last_total(last: Row, text: str, layout: EdgeListLayout) -> bool:
    """Whether the last row is a total, though it has no label, or has a cell under each end.

    A firm may be called Total, so the label alone does not decide.
    """
    ends = [cell_at(last, column) for column in layout.columns]
    labelled = margins.is_summary(last)
    if not (labelled or all(map(is_blank, ends))):
        return False
    above = [row for row in _body(text, layout) if row.line < last.line]
    if not above:
        return False
    nodes = {cell_at(row, column) for row in above for column in layout.columns}
    if labelled and nodes.isdisjoint(ends):
        return True
    values = (column for column in range(len(last.cells)) if column not in layout.columns)
    return ends[0] not in nodes and margins.adds_up(last, above, values, layout.separator)
