"""A picture for each of a sweep's four questions. Call these inside `theme()`."""

import math
from collections.abc import Collection, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from truthpath.experiments.sweeps.measures import PERCENTILES
from truthpath.reports.drawing import draw
from truthpath.reports.legends import shared_legend
from truthpath.reports.style import colour, marker
from truthpath.reports.sweep.figures import fitted
from truthpath.reports.text import ENDS, percent

GREY, PALE, RED, TEAL = "#555555", "#AAAAAA", "#B2182B", "#1B7F79"
PANELS_ACROSS = 4
MOST_TICKS = 9


def incentive_figure(lies: Mapping[str, pd.DataFrame]) -> Figure:
    """Profit against the factor of the misreport, with a panel for each thing misreported."""
    figure = Figure(figsize=(9, 4.2))
    panels = figure.subplots(1, len(lies), sharey=True)
    for axes, (what, rows) in zip(panels, lies.items(), strict=True):
        axes.set(title=f"A false {what}", xlabel=f"reported {what} ÷ true {what}")
        if rows.empty:
            axes.text(0.5, 0.5, "no such lie was told", ha="center", transform=axes.transAxes)
            axes.set_xticks([])
            continue
        curves = _through_the_truth(rows, "gain")
        draw(axes, curves, "factor", "profit")
        truth = curves[curves["factor"] == 1]
        axes.scatter(truth["factor"], truth["profit"], 110, "none", edgecolors=GREY, label="truth")
        _factor_axis(axes, curves["factor"])
    panels[0].set(ylabel="a relay's mean profit in a session")
    shared_legend(figure)
    return figure


def theorem4_figure(lies: pd.DataFrame) -> Figure:
    """Profit against the capacity claimed, for each mechanism, and then the traffic dropped."""
    mechanisms = list(lies.groupby("mechanism", sort=False))
    columns = min(len(mechanisms) + 1, PANELS_ACROSS)
    lines = math.ceil((len(mechanisms) + 1) / columns)
    figure = Figure(figsize=(max(2.4 * columns, 7), 1 + 2.3 * lines))
    looks = {"palette": {"as settled": TEAL, "with no settlement (the control)": PALE}}
    for place, (name, rows) in enumerate(mechanisms):
        axes = figure.add_subplot(lines, columns, place + 1)
        curves = pd.concat(
            _through_the_truth(rows, gain).assign(rule=rule)
            for rule, gain in zip(looks["palette"], ("gain", "unsettled_gain"), strict=True)
        )
        draw(axes, curves, "factor", "profit", "{rule}", **looks)
        axes.set(title=fitted(name), ylabel="" if place % columns else "a relay's mean profit")

    axes = figure.add_subplot(lines, columns, len(mechanisms) + 1)
    truth = lies.drop_duplicates("mechanism").assign(factor=1.0, dropped=0.0)
    dropped = pd.concat([truth, lies]).assign(dropped=lambda rows: 100 * rows["dropped"])
    draw(axes, dropped, "factor", "dropped")
    axes.set(title="Traffic that it drops", ylabel="% of the demand")
    for axes in figure.axes:
        _factor_axis(axes, dropped["factor"])
        axes.set(xlabel="claimed ÷ true capacity")
    shared_legend(figure, columns=min(columns + 1, 5))
    return figure


def rationality_figure(rows: pd.DataFrame, least: Mapping[str, tuple[float, float]]) -> Figure:
    """A box of honest profits for each mechanism, and the least with and without dropping."""
    figure, axes = _row_for_each(rows)
    for place, row in enumerate(rows.to_dict("records")):
        lowest, lower, median, upper, highest = (row[name] for name in PERCENTILES)
        shade = colour(row["mechanism"])
        axes.plot([lowest, highest], [place, place], color=shade, linewidth=1)
        axes.plot([lower, upper], [place, place], color=shade, linewidth=9, solid_capstyle="butt")
        axes.plot(median, place, "|", color="white", markersize=9, markeredgewidth=1.5)
    calm, beside_dropper = zip(*(least[name] for name in rows["mechanism"]), strict=True)
    places = range(len(rows))
    axes.plot(
        calm, places, "o", color=GREY, fillstyle="none", label="the least with nothing dropped"
    )
    if not all(map(math.isnan, beside_dropper)):
        axes.plot(beside_dropper, places, "x", color=RED, label="the least when another overstates")
    axes.set(xlabel="an honest relay's profit in a session")
    shared_legend(figure)
    return figure


def saving_figure(rows: pd.DataFrame, doubtful: Collection[str]) -> Figure:
    """Each mechanism's saving with its interval, and the share of sessions that it rests on."""
    figure, axes = _row_for_each(rows)
    for place, row in enumerate(rows.to_dict("records")):
        name = row["mechanism"]
        saving, low, high = (100 * row[f"saving{end}"] for end in ENDS)
        fill = "white" if name in doubtful else colour(name)
        axes.plot([low, high], [place, place], color=colour(name), linewidth=1.2)
        axes.plot(saving, place, marker(name), color=colour(name), markerfacecolor=fill, ms=7)
        basis = f"on {percent(row['compared'])} of sessions"
        caveat = ", if none lied" if name in doubtful else ""
        axes.text(1.02, place, basis + caveat, va="center", transform=axes.get_yaxis_transform())
    axes.set(xlabel="saving on vcg's price, %")
    return figure


def _through_the_truth(lies: pd.DataFrame, gain: str) -> pd.DataFrame:
    """Each lie's profit, as the truthful profit plus its gain, and the truth's at a factor of 1.

    So the bars are those of the gain, which is paired, and not of how runs differ anyway.
    """
    truthful = lies.groupby("mechanism")["truthful_profit"].transform("mean")
    curves = lies.assign(**{f"profit{end}": truthful + lies[gain + end] for end in ENDS})
    truth = lies.assign(factor=1.0, **{f"profit{end}": truthful for end in ENDS})
    return pd.concat([truth.drop_duplicates("mechanism"), curves], ignore_index=True)


def _factor_axis(axes: Axes, factors: pd.Series) -> None:
    """Halving and doubling are equally far from the truth, unless a factor is 0."""
    axes.axvline(1, color=GREY, linewidth=0.8, linestyle=":")
    ticks = sorted(set(factors))
    if ticks[0] > 0:
        axes.set_xscale("log")
    ticks = ticks[:: math.ceil(len(ticks) / MOST_TICKS)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _row_for_each(rows: pd.DataFrame) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 1.3 + 0.32 * len(rows)))
    axes = figure.subplots()
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_yticks(range(len(rows)), list(map(fitted, rows["mechanism"])))
    axes.set(ylim=(len(rows) - 0.5, -0.5))
    return figure, axes
