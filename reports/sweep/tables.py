"""A sweep's summary as tables, for the report and the terminal."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from truthpath.deviations.tolerance import ROUNDING
from truthpath.reports.sweep.rows import has_profits, told
from truthpath.reports.text import Rows, estimate, number, percent


def shown_keys(grid: Mapping[str, list[Any]]) -> list[str]:
    """The keys that tell a sweep's rows apart."""
    return [key for key, each in grid.items() if len(each) > 1 or key in ("mechanism", "strategy")]


def summary_table(summary: pd.DataFrame, grid: Mapping[str, list[Any]]) -> Rows:
    """Headings and rows. Columns of nothing are left out."""
    shares = ["routed", *(name for name in ("unbounded", "unjudged") if summary[name].gt(0).any())]
    shares += ["delivered"] * bool((summary["delivered"] < summary["routed"] - ROUNDING).any())
    numbers = ["max_gain"]
    if has_profits(summary):
        shares += ["saving"] * bool(summary["saving"].notna().any())
        shares += ["lied"] * bool(len(told(summary)))
        numbers += ["profit", "least_honest_profit"]
    keys = shown_keys(grid)
    rows = [
        [
            *(str(row[key]) for key in keys),
            *(estimate(row, "price"), number(row["cost"])),
            *(percent(row[name]) for name in shares),
            estimate(row, "gain"),
            *(number(row[name], 3) for name in numbers),
        ]
        for row in summary.to_dict("records")
    ]
    spelled = [name.replace("_", " ") for name in numbers]
    return [*keys, "price (95%)", "cost", *shares, "gain (95%)", *spelled], rows


def brief_table(summary: pd.DataFrame, grid: Mapping[str, list[Any]]) -> Rows:
    """For the terminal: the means alone, and no column that tells nothing."""
    keys = shown_keys(grid)
    measures: dict[str, Callable[[float], str]] = {"price": number}
    if summary["routed"].lt(1).any():
        measures["routed"] = percent
    lies = summary["max_gain"].ne(0).any() or summary["gain"].ne(0).any()
    measures |= {"gain": number, "max_gain": number} if lies else {"cost": number}
    rows = [
        [*(str(row[key]) for key in keys), *(show(row[name]) for name, show in measures.items())]
        for row in summary.to_dict("records")
    ]
    return [*keys, *(name.replace("_", " ") for name in measures)], rows
