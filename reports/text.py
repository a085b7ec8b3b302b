"""Stored estimates as a reader sees them. Plain numbers are formatted below, as findings need."""

from collections.abc import Sequence
from typing import Any

from truthpath.experiments.results.text import MISSING as MISSING
from truthpath.experiments.results.text import interval as interval
from truthpath.experiments.results.text import number as number
from truthpath.experiments.results.text import percent as percent

ENDS = "", "_low", "_high"  # of the columns that hold a mean and its interval

Rows = tuple[list[str], list[list[str]]]  # a table's headings, and its rows


def estimate(row: Any, measure: str, digits: int = 3) -> str:
    """A stored mean with its interval."""
    return interval(*(float(f"{row[measure + end]:.{digits}g}") for end in ENDS))


def shares(row: Any, measure: str) -> str:
    """A stored share with its interval, as percentages."""
    mean, low, high = (percent(row[measure + end] + 0.0) for end in ENDS)
    return mean if low == high else f"{mean} ({low} to {high})"


def listed(names: Sequence[str]) -> str:
    """
    >>> listed(["vcg"]), listed(["vcg", "lpp", "mvcg"])
    ('vcg', 'vcg, lpp and mvcg')
    """
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
