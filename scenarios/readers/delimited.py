"""Rows of cells from delimited text: the part that edge lists and tables share."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import limits
from truthpath.scenarios.readers.names import tidy

# In order of preference: a comma may be a decimal mark, and a space or a bar part of a name.
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces", "|": "bars"}
SAMPLE = 200
LINE = re.compile(r"[^\n]*\n|[^\n]+")
HINT = re.compile(r'"?sep=(.)"?[;,\t ]*$', re.IGNORECASE | re.MULTILINE)
# A spreadsheet's error value, such as #DIV/0!, does not make its row a comment.
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)")
# A quoted name, a comment, NetworkX's dictionary of link attributes, or a bare word.
WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(#(?!\S).*)|(\{[\'"}].*|\S+)')


class TextRow(NamedTuple):
    """A row that is not blank. Cells are trimmed, and empty ones at the end are left out."""

    line: int
    cells: list[str]
    after_gap: bool


def samples(text: str) -> dict[str, list[TextRow]]:
    """The first rows, as each separator that the file could be using would split them."""
    if text.count("\n") > limits.MAX_ROWS:
        raise InputError(f"more than the limit of {limits.MAX_ROWS:,} lines; use a part of it")
    hint = HINT.match(text)
    found: dict[str, list[TextRow]] = {}
    for separator in [hint[1]] if hint and hint[1] in SEPARATORS else SEPARATORS:
        found[separator] = list(islice(rows(text, separator, strict=False), SAMPLE))
    if not any(found.values()):
        raise InputError("the file is empty but for comments")
    return found


def rows(text: str, separator: str, strict: bool = True) -> Iterator[TextRow]:
    """Every row but comments and blanks. Only a strict reading refuses unclosed quotes."""
    lines = enumerate((match[0] for match in LINE.finditer(text)), 1)
    gap = False
    for number, line in lines:
        if line.isspace():
            gap = True
            continue
        if COMMENT.match(line) or (number == 1 and HINT.match(line)):
            continue
        if separator == " ":
            cells = _words(line)
        elif '"' not in line:
            cells = line.split(separator)
        else:
            try:
                cells = _unquote(line, lines, separator, strict)
            except csv.Error:
                if not strict:
                    return
                raise InputError(
                    f"line {number}: a quote is not closed, or text follows it; "
                    'quote the whole cell, and write a quote inside it as ""'
                ) from None
        cells = [tidy(cell.strip()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield TextRow(number, cells, gap)
        gap = not cells


def _words(line: str) -> list[str]:
    if '"' not in line and "#" not in line and "{" not in line:
        return line.split()
    found = WORD.findall(line)
    return [bare or inner.replace('""', '"') for inner, comment, bare in found if not comment]


def _unquote(line: str, rest: Iterator[tuple[int, str]], separator: str, strict: bool) -> list[str]:
    """One record, which takes more lines if a quoted cell has a line break."""

    def lines() -> Iterator[str]:
        yield line
        yield from (more for _, more in rest)

    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    trimmed = (padding.sub("", each) for each in lines())
    return next(csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=strict))
