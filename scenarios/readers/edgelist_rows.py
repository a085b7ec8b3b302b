"""The rows of an edge list that are links, without a spreadsheet's units and totals."""

from collections import deque
from collections.abc import Iterator

from truthpath.scenarios.readers import delimited, margins
from truthpath.scenarios.readers.delimited import TextRow
from truthpath.scenarios.readers.edgelist_layout import EdgeListLayout
from truthpath.scenarios.readers.margins import cell_at, is_blank
from truthpath.scenarios.readers.names import keyword

MOST_NOTES = 3
MOST_LAST_TOTALS = 10
# Nodes may have these names, so they label a summary only below a total.
STATISTICS = {"count", "min", "minimum", "max", "maximum", "median", "avg", "stdev"}


def link_rows(text: str, layout: EdgeListLayout, notes: list[str]) -> Iterator[TextRow]:
    """Every row that should be a link. The others get a note."""
    totals: list[TextRow] = []
    for row in _above_last_totals(text, layout, totals):
        if _is_plain_total(row, layout):
            totals.append(row)
        else:
            yield row
    if layout.units:
        notes.append(margins.left_out(layout.units, "units"))
    notes += [margins.left_out(row, "totals") for row in sorted(totals)[:MOST_NOTES]]
    if len(totals) > MOST_NOTES:
        notes.append(f"Left out {len(totals):,} such rows in all.")


def _body(text: str, layout: EdgeListLayout) -> Iterator[TextRow]:
    header = layout.header.cells if layout.header else []
    for row in delimited.rows(text, layout.separator):
        if row.line >= layout.links[0].line and row.cells != header:
            yield row


def _lacks_an_end(row: TextRow, layout: EdgeListLayout) -> bool:
    first, second = layout.columns
    return is_blank(cell_at(row, first)) or is_blank(cell_at(row, second))


def _is_plain_total(row: TextRow, layout: EdgeListLayout) -> bool:
    return _lacks_an_end(row, layout) and margins.is_summary(row)


def _ends(row: TextRow, layout: EdgeListLayout) -> TextRow:
    """The row with only the cells under its ends."""
    return row._replace(cells=[cell_at(row, column) for column in layout.columns])


def _label(row: TextRow, layout: EdgeListLayout) -> str:
    return next(filter(str.isalpha, map(keyword, _ends(row, layout).cells)), "")


def _above_last_totals(
    text: str, layout: EdgeListLayout, totals: list[TextRow]
) -> Iterator[TextRow]:
    """The rows down to the summaries that end the table, which are added to `totals`."""
    held = deque[TextRow]()
    for row in _body(text, layout):
        held.append(row)
        if len(held) > MOST_LAST_TOTALS:
            yield held.popleft()
    while held and not _are_last_totals(list(held), text, layout):
        yield held.popleft()
    totals += held


def _are_last_totals(last: list[TextRow], text: str, layout: EdgeListLayout) -> bool:
    """Whether all these rows are summaries. A label that comes twice is the name of a node."""
    doubtful = [row for row in last if not _is_plain_total(row, layout)]
    labels = [_label(row, layout) for row in doubtful]
    if len(set(labels)) < len(labels):
        return False
    for row, label in zip(doubtful, labels, strict=True):
        ends = _ends(row, layout)
        is_statistic = label in STATISTICS and row is not last[0]
        if not (is_statistic or margins.is_summary(ends) or all(map(is_blank, ends.cells))):
            return False
    if not doubtful:
        return True
    rows = (row for row in _body(text, layout) if row.line < last[0].line)
    above = [row for row in rows if not _is_plain_total(row, layout)]
    return bool(above) and all(_sums_up(row, above, layout) for row in doubtful)


def _sums_up(row: TextRow, above: list[TextRow], layout: EdgeListLayout) -> bool:
    """Whether a row is a summary, though it has no label, or has a cell under each end.

    A firm may be called Total, and its depot Total Depot, so the label alone does not decide.
    """
    ends = _ends(row, layout).cells
    nodes = {cell_at(each, column) for each in above for column in layout.columns}
    labelled = _label(row, layout) in margins.SUMMARIES | STATISTICS
    if labelled and nodes.isdisjoint(ends):
        return True
    values = (column for column in range(len(row.cells)) if column not in layout.columns)
    apart = nodes.isdisjoint(ends[:1] if labelled else ends)
    return apart and margins.adds_up(row, above, values, layout.separator)
