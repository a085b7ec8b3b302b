"""Means and their intervals as figures. Call these inside `theme()`."""

import math
import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from truthpath.reports.drawing import draw
from truthpath.reports.legends import in_legend, shared_legend
from truthpath.reports.style import colour, marker

LABEL_WIDTH = 32
MOST_CATEGORIES = 30


def by_category(axes: Axes, rows: pd.DataFrame, key: str, measure: str) -> None:
    """A row for each value of the key, with the mechanisms' points side by side in it."""
    values, mechanisms = list(rows[key].unique()), list(rows["mechanism"].unique())
    ends = [column for column in (measure, f"{measure}_low", f"{measure}_high") if column in rows]
    labelled = rows.assign(category=rows[key], mechanism=rows["mechanism"].map(in_legend))
    seaborn.pointplot(
        labelled.melt(["category", "mechanism"], ends, value_name="seen"),
        x="seen",
        y="category",
        hue="mechanism",
        order=values,
        hue_order=list(map(in_legend, mechanisms)),
        palette=list(map(colour, mechanisms)),
        markers=list(map(marker, mechanisms)),
        dodge=0.7 * (1 - 1 / _side_by_side(rows, key)),
        estimator="median",  # of a mean and its interval's ends
        errorbar=("pi", 100),
        err_kws={"linewidth": 0.9},
        linestyle="none",
        linewidth=1,
        markersize=4.5,
        ax=axes,
    )
    axes.set_yticks(range(len(values)), [fitted(value) for value in values])
    axes.set(ylim=(len(values) - 0.5, -0.5), ylabel="")
    axes.set_yticks(np.arange(len(values) - 1) + 0.5, minor=True)
    axes.grid(True, axis="y", which="minor")


def gain_figure(panels: Mapping[str, pd.DataFrame]) -> Figure:
    columns = min(len(panels), 2)
    lines = math.ceil(len(panels) / columns)
    height = _height(next(iter(panels.values())), "strategy")
    figure = Figure(figsize=(4.5 + 2 * columns, lines * height + 0.5))
    first = None
    for number, (title, rows) in enumerate(panels.items()):
        axes = figure.add_subplot(lines, columns, number + 1, sharey=first)
        first = first or axes
        axes.axvline(0, color="#555555", linewidth=0.8)
        by_category(axes, rows, "strategy", "gain")
        axes.set(title=textwrap.fill(title, 40), xlabel="gain over telling the truth")
        axes.tick_params(labelleft=number % columns == 0)
        axes.locator_params(axis="x", nbins=5)
    shared_legend(figure)
    return figure


def price_figure(rows: pd.DataFrame, key: str) -> Figure:
    """Lines where the key's values are numbers, and otherwise a row for each."""
    numbers = pd.to_numeric(rows[key], errors="coerce")
    numeric = bool(np.isfinite(numbers).all())
    figure = Figure(figsize=(8.5, 3.6 if numeric else _height(rows, key) + 0.5))
    price, routed = figure.subplots(1, 2, width_ratios=[3, 2], sharey=not numeric)
    for axes, measure, name in ((price, "price", "price"), (routed, "routed", "share routed")):
        if numeric:
            draw(axes, rows.assign(**{key: numbers}), key, measure)
            axes.set(xlabel=key, ylabel=name)
        else:
            by_category(axes, rows, key, measure)
            axes.set(xlabel=name)
    (routed.set_ylim if numeric else routed.set_xlim)(-0.05, 1.05)
    shared_legend(figure)
    return figure


def _height(rows: pd.DataFrame, key: str) -> float:
    return float(1.1 + rows[key].nunique() * (0.16 + 0.08 * _side_by_side(rows, key)))


def _side_by_side(rows: pd.DataFrame, key: str) -> int:
    return 1 if key == "mechanism" else int(rows["mechanism"].nunique())


def fitted(value: object) -> str:
    """A label that fits beside an axis."""
    return textwrap.fill(str(value), LABEL_WIDTH, max_lines=2, placeholder=" ...")


def first_values(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows of as many of the key's values as a figure has room for."""
    return rows[rows[key].isin(rows[key].unique()[:MOST_CATEGORIES])]
