"""The relay table: a row for each relay, with its cost, capacity, prior, strategy or owner."""

import re
import unicodedata
from difflib import get_close_matches
from pathlib import Path

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.headed_rows import NAMES, HeadedRows, amount, find_header
from truthpath.scenarios.readers.names import fold, keyword, listed, quoted
from truthpath.scenarios.readers.numerals import Numerals
from truthpath.scenarios.readers.text import log, opened

FIELDS = ("cost", "capacity", "prior", "strategy", "owner")
# Headings that probably mean a field, but might not.
LIKELY = {
    "price": "cost",
    "bid": "cost",
    "cap": "capacity",
    "bandwidth": "capacity",
    "distribution": "prior",
    "belief": "prior",
}
MISSING = {"na", "n/a", "nan", "null", "none"}
SPECIFICATION = re.compile(r"[^\W\d][\w.-]*\s*($|[(+])")
HEADER = f"the header needs 'name' and any of {listed(FIELDS)}"


def read_relays(path: str | Path) -> dict[str, dict[str, float | str]]:
    """Each relay's filled cells: numbers as floats, and the likes of `uniform(0, 2)` as text."""
    with opened(path, ("relays", "nodes")) as text:
        if not (found := find_header(text, FIELDS)):
            raise InputError(f"no header found; {HEADER}")
        table = HeadedRows.read(text, *found)
        names, fields, ignored = _columns(table)
        numerals = table.numerals([at for field, at in fields.items() if field != "owner"])
        relays: dict[str, dict[str, float | str]] = {}
        lines: dict[str, int] = {}
        for row in table.rows:
            name = table.name(row, names)
            if lines.setdefault(name, row.line) != row.line:
                raise InputError(
                    f"line {row.line}: {quoted(name)} is also on line {lines[name]}; keep one row"
                )
            relays[name] = {}
            for field, column in fields.items():
                with table.at(row, column) as cell:
                    if cell:
                        relays[name][field] = _value(cell, field, numerals)
        for note in table.notes:
            log.warning("%s: %s", path, note)
        if ignored:
            log.warning("%s: Ignored the columns %s.", path, listed(ignored))
        return relays


def _columns(table: HeadedRows) -> tuple[int, dict[str, int], list[str]]:
    """The column of names, the column of each field, and the headings of the others."""
    headings, line = table.header.cells, table.header.line
    names = table.column(NAMES)
    if names is None and not headings[0]:  # pandas and R leave the index without a heading
        names = 0
    fields = {field: at for field in FIELDS if (at := table.column([field])) is not None}
    # Too many ordinary headings, such as "power" and "tower", are nearly "owner".
    absent = [field for field in FIELDS if field not in (*fields, "owner")]
    absent += ["name"] * (names is None)
    used = {names, *fields.values()}
    ignored = [cell for column, cell in enumerate(headings) if cell and column not in used]
    for heading in ignored:
        word = keyword(heading)
        near = [field for field in absent if field in word or LIKELY.get(word) == field]
        if near := near or get_close_matches(word, absent, n=1, cutoff=0.75):
            raise InputError(
                f"line {line}: unknown column {quoted(heading)}; did you mean {near[0]!r}? "
                "Rename it or remove it"
            )
    if names is None or (ignored and not fields):
        raise InputError(f"line {line}: found {listed(headings)}, but {HEADER}")
    return names, fields, ignored


def _value(cell: str, field: str, numerals: Numerals) -> float | str:
    if field == "owner":
        return cell
    if (number := amount(cell, numerals, unlimited=field == "capacity")) is not None:
        return number
    cell = unicodedata.normalize("NFKC", cell)
    if fold(cell) in MISSING or not SPECIFICATION.match(cell):
        raise InputError(
            f"cannot read {quoted(cell)}; write a number with no unit, or a name such as "
            "uniform(0, 2), or leave the cell empty for the default"
        )
    if ";" in cell:  # uniform(0,5; 2), as a spreadsheet with decimal commas writes arguments
        return cell.replace(",", ".").replace(";", ",")
    return cell
