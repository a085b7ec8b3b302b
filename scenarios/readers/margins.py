"""The rows that a spreadsheet has around its data: units under the header, and totals below."""

import math
import re
from collections.abc import Iterable, Sequence

from truthpath.scenarios.readers.currency import CURRENCY
from truthpath.scenarios.readers.delimited import TextRow
from truthpath.scenarios.readers.names import fold, keyword, quoted
from truthpath.scenarios.readers.numerals import Numerals, is_number

SUMMARIES = {"total", "totals", "grandtotal", "subtotal", "sum", "mean", "average"}
SUMMARIES |= {"summe", "gesamt", "totale", "totaal"}
SUMMARY_WORD = re.compile(r"\b(sub)?totals?\b")
MEASURE = rf"[kmgt]?(?:{CURRENCY}|bits?|bps|b|w|wh|va|m|s|t)|min|h|mi|miles?|sats?|ppm|units?|veh|%"
UNIT = re.compile(rf"\(.*\)|\[.*\]|(?:in )?(?:{MEASURE})(?:(?: ?/ ?| per )\w+)*", re.IGNORECASE)
ROUNDING = 0.01  # a total of values that are shown rounded


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or has only a dash."""
    return not cell.strip("-–—")


def is_unit(cell: str) -> bool:
    """Whether a cell is a usual unit, or in brackets."""
    return bool(UNIT.fullmatch(cell))


def is_summary(row: TextRow) -> bool:
    """Whether a row's first words are a label such as `Total` or `North subtotal`."""
    label = next((cell for cell in row.cells if not (is_blank(cell) or is_number(cell))), "")
    return keyword(label) in SUMMARIES or bool(SUMMARY_WORD.search(fold(label)))


def adds_up(
    total: TextRow, rows: Sequence[TextRow], columns: Iterable[int], separator: str
) -> bool:
    """Whether, in one of these columns, a row has the sum of two or more others."""
    for column in columns:
        cells = [cell_at(row, column) for row in (total, *rows)]
        filled = list(filter(None, cells))
        if cells[0] and len(filled) > 2 and all(map(is_number, filled)):
            stated, *parts = (n or 0.0 for n in map(Numerals(filled, separator).read, filled))
            if stated and math.isclose(stated, sum(parts), rel_tol=ROUNDING):
                return True
    return False


def cell_at(row: TextRow, column: int) -> str:
    """A cell, which is empty if the row ends before it."""
    return row.cells[column] if column < len(row.cells) else ""


def left_out(row: TextRow, kind: str) -> str:
    """The note on a row that is no data."""
    cells = " ".join(filter(None, row.cells))
    return f"Left out line {row.line} as a row of {kind}: {quoted(cells)}."
