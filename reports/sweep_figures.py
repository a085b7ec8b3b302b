"""Means and their intervals as figures. Call these inside `theme()`."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from truthpath.reports.style import colour, marker

LABEL_WIDTH = 32


def errors(rows: pd.DataFrame, measure: str) -> Any:
    """The distances from the means to their intervals' ends, if the table has them."""
    if f"{measure}_low" not in rows:
        return None
    return np.abs(rows[[f"{measure}_low", f"{measure}_high"]].to_numpy().T - rows[measure].values)


def look(mechanism: str) -> dict[str, Any]:
    return {
        "color": colour(mechanism),
        "marker": marker(mechanism),
        "label": mechanism,
        "markersize": 4.5,
        "linewidth": 1.2,
        "elinewidth": 0.9,
        "capsize": 2,
    }


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend under all the panels, with each label once."""
    found = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if found:
        figure.legend(found.values(), found, loc="outside lower center", ncols=columns)


def by_category(axes: Axes, rows: pd.DataFrame, key: str, measure: str) -> None:
    """A row for each value of the key, with the mechanisms' points side by side in it."""
    values = list(dict.fromkeys(rows[key]))
    groups = rows.groupby("mechanism", sort=False)
    for number, (mechanism, own) in enumerate(groups):
        place = own[key].map(values.index) + 0.7 * ((number + 0.5) / len(groups) - 0.5)
        axes.errorbar(own[measure], place, xerr=errors(own, measure), ls="", **look(mechanism))
    axes.set_yticks(range(len(values)), [_fitted(value) for value in values])
    axes.set_ylim(len(values) - 0.5, -0.5)
    axes.set_yticks(np.arange(len(values) - 1) + 0.5, minor=True)
    axes.grid(False, axis="y")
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
            ordered = rows.assign(**{key: numbers}).sort_values(key, kind="stable")
            for mechanism, own in ordered.groupby("mechanism", sort=False):
                axes.errorbar(own[key], own[measure], errors(own, measure), **look(mechanism))
            axes.set(xlabel=key, ylabel=name)
        else:
            by_category(axes, rows, key, measure)
            axes.set(xlabel=name)
    (routed.set_ylim if numeric else routed.set_xlim)(-0.05, 1.05)
    shared_legend(figure)
    return figure


def _height(rows: pd.DataFrame, key: str) -> float:
    return float(1.1 + rows[key].nunique() * (0.16 + 0.08 * rows["mechanism"].nunique()))


def _fitted(value: object) -> str:
    return textwrap.fill(str(value), LABEL_WIDTH, max_lines=2, placeholder=" ...")
