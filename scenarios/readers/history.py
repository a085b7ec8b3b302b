"""The table of past costs, in long form (name, cost) or wide form (a column for each relay)."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import delimited
from truthpath.scenarios.readers.delimited import TextRow
from truthpath.scenarios.readers.headed_rows import NAMES, HeadedRows, amount, find_header
from truthpath.scenarios.readers.margins import is_unit
from truthpath.scenarios.readers.names import keyword, quoted
from truthpath.scenarios.readers.numerals import is_number
from truthpath.scenarios.readers.text import log, opened

COSTS = ("cost", "costs", "pastcost", "pastcosts")
# In wide form these describe an observation; they are not relays.
INDEXES = {"date", "time", "timestamp", "datetime", "day", "week", "month", "year", "period"}
INDEXES |= {"session", "round", "run", "step", "sample", "observation", "index"}
INDEXES |= {"note", "notes", "remark", "remarks", "comment", "comments"}
# A heading like these is a cost, or a missing one: the real header is lost.
COST_LIKE = re.compile(r"\d*[.,]\d+(e[+-]?\d+)?|#?n/a|#.*[!?]", re.IGNORECASE)
FORMS = "use the header 'name,cost', or a column for each relay under its name"


def read_history(path: str | Path) -> dict[str, list[float]]:
    """Each relay's past costs, in the file's order. Empty cells are skipped."""
    with opened(path, ("history", *COSTS)) as text:
        found = find_header(text, COSTS)
        words = set(map(keyword, found[1].cells)) if found else set()
        if found and len(found[1].cells) > 1 and words.intersection(NAMES):
            table = HeadedRows.read(text, *found)
            cells = list(_long(table))
        else:
            table = HeadedRows.read(text, *_wide_header(delimited.samples(text)))
            cells = list(_wide(table))
        for note in table.notes:
            log.warning("%s: %s", path, note)
        numerals = table.numerals({column for _, _, column in cells})
        history: dict[str, list[float]] = {}
        for name, row, column in cells:
            with table.at(row, column) as cell:
                if cell:
                    if (cost := amount(cell, numerals)) is None:
                        raise InputError(
                            f"{quoted(cell)} is not a number; write one with no unit or leave "
                            f"the cell empty, and {FORMS}"
                        )
                    history.setdefault(name, []).append(cost)
        if not history:
            raise InputError(f"no costs found; {FORMS}")
        return history


def _long(table: HeadedRows) -> Iterator[tuple[str, TextRow, int]]:
    names, costs = table.column(NAMES), table.column(COSTS)
    if names is None or costs is None:
        raise InputError(f"line {table.header.line}: there is no column 'cost'; {FORMS}")
    return ((table.name(row, names), row, costs) for row in table.rows)


def _wide(table: HeadedRows) -> Iterator[tuple[str, TextRow, int]]:
    headings, line = table.header.cells, table.header.line
    relays = {
        column: name
        for column, name in enumerate(headings)
        if name and keyword(name) not in INDEXES
    }
    for name, uses in Counter(relays.values()).items():
        if uses > 1:
            raise InputError(f"line {line}: two columns are {quoted(name)}; keep one")
        if keyword(name) in COSTS or COST_LIKE.fullmatch(name):
            raise InputError(f"line {line}: {quoted(name)} is not a relay's name; {FORMS}")
    for row in table.rows:
        for column, cell in enumerate(row.cells):
            if column in relays:
                yield relays[column], row, column
            elif cell and column and not headings[column]:
                raise InputError(f"line {row.line}: column {column + 1} has no heading; name it")


def _wide_header(samples: dict[str, list[TextRow]]) -> tuple[str, TextRow]:
    """The first separator that gives rows of numbers, and the row above the first of these."""

    def numeric_rows(separator: str) -> int:
        rows = (row.cells for row in samples[separator] if len(row.cells) > 1)
        return sum(any(map(is_number, cells)) for cells in rows)

    usable = [each for each in samples if numeric_rows(each) > len(samples[each]) / 4]
    separator = (usable or [max(samples, key=numeric_rows)])[0]
    rows = samples[separator]
    for index, (row, below) in enumerate(pairwise(rows)):
        if not any(map(is_number, below.cells)):
            continue
        wider = len(below.cells) > len(row.cells)
        if below.after_gap and (wider or not all(map(is_number, filter(None, below.cells[1:])))):
            continue  # a title, above a header in which some names are numbers
        in_block = index > 0 and not row.after_gap and len(rows[index - 1].cells) > 1
        if (wider and len(row.cells) == 1) or (below.after_gap and in_block):
            if all(map(is_number, below.cells)):
                raise InputError(
                    f"line {below.line}: cannot tell whether this is the header or costs; start "
                    "the lines above the header with #, and quote numbers with decimal commas"
                )
        elif in_block and all(map(is_unit, filter(None, row.cells))):
            return separator, rows[index - 1]
        else:
            return separator, row
    raise InputError(f"no costs found under a header; {FORMS}")
