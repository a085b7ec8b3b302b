"""Choosing the rows of a sweep's summary that a question rests on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from truthpath.agents.fixed import Deflate, Inflate, Overstate, Truthful, Understate
from truthpath.mechanism.call_syntax import parse_call
from truthpath.mechanism.errors import InputError
from truthpath.reports.text import listed

MISREPORTS = {
    Inflate.name: "cost",
    Deflate.name: "cost",
    Overstate.name: "capacity",
    Understate.name: "capacity",
}


def has_profits(summary: pd.DataFrame) -> bool:
    """Whether it is of format 3 or later."""
    return "least_honest_profit" in summary


def alone(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows in which one relay deviates at a time. Only those test truthfulness."""
    return summary[summary["deviators"] == "each"] if "strategy" in summary else summary[:0]


def told(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows in which a lie was told. Twice an unlimited capacity, for one, is no lie."""
    return rows[rows["lied"] > 0] if "lied" in rows else rows[rows["strategy"] != Truthful.name]


def misreport(strategy: str) -> tuple[str, float]:
    """What a strategy multiplies, and by how much, if that is all that it does.

    >>> misreport("overstate(factor=2)"), misreport("inflate(2) + overstate(2)")
    (('capacity', 2.0), ('', nan))
    """
    try:
        call = parse_call(strategy)
        (factor,) = *call.args, *call.kwargs.values()
        return MISREPORTS[call.name], factor
    except (InputError, KeyError, ValueError):
        return "", math.nan


def by_factor(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    """The lies that multiply the cost alone, or the capacity alone, with a column `factor`."""
    found = [misreport(strategy) for strategy in rows.get("strategy", [])]
    rows = rows.assign(factor=[factor if kind == what else math.nan for kind, factor in found])
    return told(rows.dropna(subset="factor")) if found else rows


def overstated(rows: pd.DataFrame) -> pd.DataFrame:
    """The lies that Theorem 4 is about: one relay claims too much capacity, and nothing else."""
    lies = told(alone(rows))
    return lies[lies["overstated"] == lies["lied"]]


def settled(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that have no settlement, if those are only a control beside others."""
    if "settlement" not in rows or (control := rows["settlement"].str.lower() == "none").all():
        return rows
    return rows[~control]


def incomplete(rows: pd.DataFrame) -> bool:
    """Whether some of their pieces failed."""
    failed = rows["failed_runs"] if "failed_runs" in rows else rows["runs"].max() - rows["runs"]
    return bool(failed.any())


def at_first_values(rows: pd.DataFrame, keys: Sequence[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows at the first value of each key, and those values. The truth counts as first."""
    held = {key: rows[key].iloc[0] for key in keys if len(rows)}
    if "strategy" in held and rows["strategy"].eq(Truthful.name).any():
        held["strategy"] = Truthful.name
    return rows[(rows[list(held)] == list(held.values())).all(axis=1)], held


def held_at(held: Mapping[str, Any]) -> str:
    """Those first values, for a sentence.

    >>> held_at({"strategy": "truthful", "demand": 2})
    'with everyone truthful and demand = 2'
    """
    terms = [
        "everyone truthful" if (key, value) == ("strategy", Truthful.name) else f"{key} = {value}"
        for key, value in held.items()
    ]
    return f"with {listed(terms)}"


def swept_keys(grid: Mapping[str, Sequence[Any]], but: Sequence[str] = ()) -> list[str]:
    """The keys, other than the mechanism, that have several values."""
    return [key for key, each in grid.items() if len(each) > 1 and key not in ("mechanism", *but)]
