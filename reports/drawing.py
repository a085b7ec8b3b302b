"""Stored means and their intervals, drawn by seaborn. Call these inside `theme()`."""

from typing import Any

import pandas as pd
import seaborn
from matplotlib.axes import Axes

from truthpath.reports.legends import in_legend
from truthpath.reports.style import colour, marker

LINE = {"markersize": 4.5, "linewidth": 1.2, "markeredgecolor": None, "dashes": False}


def draw(
    axes: Axes, rows: pd.DataFrame, x: str, y: str, label: str = "{mechanism}", **style: Any
) -> None:
    """A line for each label, which is filled in from its rows, in the look of their mechanism.

    Bars run from the column `y_low` to `y_high`, if there are such. `style` is `lineplot`'s.
    """
    rows = rows.assign(line=[in_legend(label.format(**row)) for row in rows.to_dict("records")])
    if "palette" not in style:
        mechanisms = rows.groupby("line")["mechanism"].first()
        style["palette"] = mechanisms.map(colour).to_dict()
        style.setdefault("markers", mechanisms.map(marker).to_dict())
    # Seaborn takes observations, not intervals: a mean is the median of itself and its two ends.
    ends = [column for column in (y, f"{y}_low", f"{y}_high") if column in rows]
    seaborn.lineplot(
        rows.melt([x, "line"], ends, value_name="observed"),
        x=x,
        y="observed",
        hue="line",
        style="line",
        estimator="median",
        errorbar=("pi", 100),
        err_style="bars",
        err_kws={"capsize": 2, "elinewidth": 0.9},
        ax=axes,
        **LINE | {"markers": True} | style,
    )
    axes.set(ylabel="")
