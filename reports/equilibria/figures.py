"""Bid curves and prices. Call these inside `theme()`."""

from collections.abc import Mapping

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from truthpath.agents.curve import Curve
from truthpath.experiments.results.output import Stored
from truthpath.reports.style import colour
from truthpath.reports.text import percent

GREY = "#555555"


def curve_figure(curves: Mapping[str, Curve], shares: Mapping[str, float]) -> Figure:
    """Each relay's bid against its cost, and beside it the difference."""
    rows = pd.DataFrame(
        {"relay": name, "true cost": cost, "bid": bid, "bid − cost": bid - cost}
        for name, curve in curves.items()
        for cost, bid in zip(curve.costs, curve.bids, strict=True)
    )
    colours = dict(zip(curves, sns.color_palette("colorblind", len(curves)), strict=True))
    dots = "o" if any(len(curve.costs) == 1 for curve in curves.values()) else None
    figure = Figure(figsize=(9, 3.6))
    bids, margins = figure.subplots(1, 2)
    for axes, y, slope in ((bids, "bid", 1), (margins, "bid − cost", 0)):
        sns.lineplot(
            rows,
            x="true cost",
            y=y,
            hue="relay",
            palette=colours,
            marker=dots,
            legend=False,
            ax=axes,
        )
        low = rows["true cost"].min()
        truth = axes.axline((low, low * slope), slope=slope, color=GREY, ls="--", lw=0.9)
    lines = [Line2D([], [], color=each) for each in colours.values()]
    labels = [f"{_short(name)} ({percent(shares[name])})" for name in curves]
    figure.legend([*lines, truth], [*labels, "the truth"], loc="outside right center")
    return figure


def price_figure(found: Mapping[str, Stored]) -> Figure:
    """A row for each mechanism, from its price at the truth to its price where the search ended."""
    rows = pd.DataFrame.from_dict(found, orient="index").reset_index(names="mechanism")
    figure = Figure(figsize=(9, 1 + 0.28 * len(rows)))
    axes, colours = figure.subplots(), [colour(name) for name in found]
    axes.hlines(rows.index, rows["start_price"], rows["price"], colors=colours, ls=":", lw=1)
    axes.hlines(rows.index, rows["price_low"], rows["price_high"], colors=colours)
    axes.scatter(rows["start_price"], rows.index, c="white", edgecolors=colours, zorder=2)
    sns.scatterplot(rows, x="price", y=rows.index, color=colours, s=55, zorder=3, ax=axes)
    labels = [_short(k) + ("" if v["converged"] else " (not converged)") for k, v in found.items()]
    axes.set_yticks(rows.index, labels)
    axes.set(ylim=(len(rows) - 0.5, -0.5), ylabel=None)
    return figure


def _short(name: str) -> str:
    """Both ends are kept, since a link's name is two names."""
    return name if len(name) <= 29 else f"{name[:14]}…{name[-14:]}"
