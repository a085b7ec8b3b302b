"""A table of relays under a header: what the relay table and the table of past costs share."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import delimited, margins
from truthpath.scenarios.readers.delimited import TextRow
from truthpath.scenarios.readers.names import keyword, quoted
from truthpath.scenarios.readers.numerals import Numerals, is_number

# In order of preference, where a table has several.
NAMES = (
    "name",
    "relay",
    "relayname",
    "node",
    "nodename",
    "hostname",
    "label",
    "relayid",
    "nodeid",
    "id",
)
OPEN_CALL = re.compile(r"\w\([^()]*$")


@dataclass
class HeadedRows:
    """The rows under a header, each as wide as the header. `notes` names those left out."""

    header: TextRow
    rows: list[TextRow]
    separator: str
    notes: list[str]

    @classmethod
    def read(cls, text: str, separator: str, header: TextRow) -> "HeadedRows":
        """Read what is below the header."""
        width = len(header.cells)
        body = []
        for row in delimited.rows(text, separator):
            if row.line > header.line:
                cells = _rejoined(row.cells, separator)
                if len(cells) > width or (separator == " " and len(cells) < width):
                    raise InputError(
                        f"line {row.line}: {len(cells)} cells under a header of {width}; "
                        f"quote any cell that contains {delimited.SEPARATORS[separator]}"
                    )
                body.append(row._replace(cells=cells + [""] * (width - len(cells))))
        if not body:
            raise InputError(f"line {header.line}: there are no rows under the header; add some")
        notes = []
        if len(body) > 1 and _are_units(body[0], body[1:]):
            notes.append(margins.left_out(body.pop(0), "units"))
        last = body[-1]
        if keyword(label := next(filter(None, last.cells))) in margins.SUMMARIES:
            if not margins.adds_up(last, body[:-1], range(width), separator):
                raise InputError(
                    f"line {last.line}: {quoted(label)} looks like a summary of the rows above; "
                    "remove the row, or move it up if it is a relay"
                )
            notes.append(margins.left_out(body.pop(), "totals"))
        return cls(header, body, separator, notes)

    def column(self, words: Iterable[str]) -> int | None:
        """The column headed by the first of these words that heads one."""
        headings = [keyword(cell) for cell in self.header.cells]
        for word in words:
            if headings.count(word) > 1:
                raise InputError(f"line {self.header.line}: two columns are {word!r}; keep one")
            if word in headings:
                return headings.index(word)
        return None

    def numerals(self, columns: Collection[int]) -> Numerals:
        """The reader of the numbers in these columns."""
        cells = {row.cells[column] for row in self.rows for column in columns}
        return Numerals(cells, self.separator)

    def name(self, row: TextRow, column: int) -> str:
        """The relay that a row is about."""
        if not row.cells[column]:
            raise InputError(f"line {row.line}: the relay has no name; add it or remove the row")
        return row.cells[column]

    @contextmanager
    def at(self, row: TextRow, column: int) -> Iterator[str]:
        """A cell, whose place goes before the message of any InputError raised inside."""
        try:
            yield row.cells[column]
        except InputError as error:
            heading = quoted(self.header.cells[column])
            raise InputError(f"line {row.line}, column {heading}: {error}") from None


def find_header(text: str, values: Collection[str]) -> tuple[str, TextRow] | None:
    """The separator and the row that give the most known headings, if any give one."""
    known = {*NAMES, *values}
    if text.startswith("#") and known.issuperset(re.findall(r"\w+", text[: text.find("\n")])):
        text = text[1:]  # NumPy writes the header as a comment
    best, most = None, (0, False, False)
    for separator, rows in delimited.samples(text).items():
        for row, below in zip(rows, [*rows[1:], *rows[-1:]], strict=True):
            found = len(known.intersection(map(keyword, row.cells)))
            # A title may have the same words, but the row below it does not split as it does.
            aligned = 1 < len(row.cells) == len(_rejoined(below.cells, separator))
            merit = found, len(row.cells) > 1 and separator != " ", aligned
            if found and (separator != " " or aligned) and merit > most:
                best, most = (separator, row), merit
    return best


def amount(cell: str, numerals: Numerals, unlimited: bool = False) -> float | None:
    """The cost or capacity in a cell, or None if it is not a number."""
    number = numerals.read(cell)
    if number is not None and (number < 0 or (math.isinf(number) and not unlimited)):
        raise InputError(f"{quoted(cell)} is out of range; write a finite number, 0 or more")
    return number


def _are_units(row: TextRow, below: list[TextRow]) -> bool:
    """Whether each filled cell of a row is a unit, above numbers."""
    return all(
        margins.is_unit(cell) and any(is_number(each.cells[column]) for each in below)
        for column, cell in enumerate(row.cells)
        if not margins.is_blank(cell)
    )


def _rejoined(cells: list[str], separator: str) -> list[str]:
    """Put together a `uniform(0, 2)` that was typed without quotes."""
    joined: list[str] = []
    for cell in cells:
        if joined and len(joined[-1]) < 200 and OPEN_CALL.search(joined[-1]):
            joined[-1] += f"{separator.strip()} {cell}"
        else:
            joined.append(cell)
    return cells if OPEN_CALL.search(joined[-1]) else joined
