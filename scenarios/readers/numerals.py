"""Numbers as spreadsheets write them, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.currency import WITH_DECIMAL_POINT, split_currency
from truthpath.scenarios.readers.names import quoted

OTHER = {".": ",", ",": "."}
PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.I | re.ASCII)
# By decimal mark: digits in groups of three, set apart by the other mark, a space or an apostrophe.
GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '’])\d{{3}}(\1\d{{3}})*([{mark}]\d+)?")
    for mark, other in OTHER.items()
}


def readings(cell: str) -> dict[str, float]:
    """The number that a cell holds, under each decimal mark by which it is a number."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = split_currency(cell)[0]
    found = {}
    for mark, other in OTHER.items():
        if other not in cell and PLAIN.fullmatch(plain := cell.replace(mark, ".")):
            found[mark] = float(plain)
        elif grouped := GROUPED[mark].fullmatch(cell):
            found[mark] = float(cell.replace(grouped[1], "").replace(mark, "."))
    return found


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(readings(cell))


def whole_number(word: str) -> int:
    """A count or a node's number, in a format that has no other kind of name."""
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise InputError(f"expected a whole number, not {quoted(word)}")
    return int(word)


class Numerals:
    """Reads the numbers of one table, whose other cells settle what `1,234` or `1.234` means."""

    def __init__(self, cells: Iterable[str], separator: str = ",") -> None:
        self.marks: set[str] = set()
        self.grouping = False
        for cell in cells:
            if len(found := readings(cell)) == 1:
                (mark,) = found
                self.marks.add(mark)
                self.grouping |= OTHER[mark] in cell
        self.semicolons = separator == ";"
        self.currency = ""  # of the first cell read that had one

    def read(self, cell: str) -> float | None:
        """The cell's number, or None if it is not one."""
        found = readings(cell)
        digits, currency = split_currency(cell)
        if found and currency:
            self._check_currency(cell, currency)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if mark := self._decimal_mark("," if "," in digits else ".", currency):
            return found[mark]
        small, large = sorted(found.values())
        raise InputError(
            f"{cell!r} may mean {small:g} or {large:g}; write {digits}0 or {large:g} to say which"
        )

    def _decimal_mark(self, own: str, currency: str) -> str | None:
        """The decimal mark of a cell whose one mark is before three digits, if it can be told."""
        if self.marks == {own}:
            return own
        if self.marks:  # money seldom has three decimals, so there the mark groups thousands
            groups = self.marks == {OTHER[own]} and (self.grouping or currency)
            return OTHER[own] if groups else None
        if currency:  # semicolons suggest a decimal comma, and pesos are written $1.200 too
            doubtful = self.semicolons and own == "."
            return "." if currency in WITH_DECIMAL_POINT and not doubtful else None
        return own if own == "." or self.semicolons else None

    def _check_currency(self, cell: str, currency: str) -> None:
        self.currency = self.currency or currency
        if currency != self.currency:
            raise InputError(
                f"{quoted(cell)} is in {currency}, but an earlier value is in {self.currency}; "
                "convert them to one currency"
            )
