"""The unit of stored work."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

PIECES = "pieces"

Row = dict[str, Any]
Measure = Callable[[int], list[Row]]  # from a run's number to a small table; it must pickle


@dataclass(frozen=True)
class Cell:
    """One point of a grid. Each of its runs is a piece, which is computed and stored alone.

    `key` is a digest of all that its results depend on. `prepare` is called only if a piece is
    missing, so that a large grid never holds all of its networks at once. Pieces with other
    columns than the usual ones go in another `folder`, so that each folder reads as one table.
    """

    values: Mapping[str, Any]
    key: str
    runs: int
    prepare: Callable[[], Measure]
    folder: str = PIECES


@dataclass(frozen=True)
class Failure:
    """A cell's runs that failed, and why the first of them did."""

    values: Mapping[str, Any]
    runs: list[int]
    cause: str

    def __str__(self) -> str:
        more = f" and {len(self.runs) - 1:,} more" if len(self.runs) > 1 else ""
        return f"{label(self.values)}, run {self.runs[0] + 1}{more}: {self.cause}"


class SweepError(RuntimeError):
    """Some pieces failed. The others are stored, and running again tries only the failed ones."""

    def __init__(self, failures: Iterable[Failure]) -> None:
        self.failures = list(failures)
        super().__init__(self.failures)

    def __str__(self) -> str:
        return "\n".join(["some pieces failed; the others are stored", *map(str, self.failures)])


def label(values: Mapping[str, Any]) -> str:
    """
    >>> label({"mechanism": "lpp", "demand": 2})
    'mechanism = lpp, demand = 2'
    """
    return ", ".join(f"{key} = {value}" for key, value in values.items())
