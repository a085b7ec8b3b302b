"""Figures of relays that learn or collude, and of learned priors."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from truthpath.reports.reproduction.panels import as_percent, panels
from truthpath.reports.style import colour, theme
from truthpath.reports.sweep_figures import errors, look, shared_legend

GREY = "#555555"
OVER_TIME = {"price": "price", "regret": "regret", "distance": "distance from truth"}


def plot_adaptation(table: pd.DataFrame) -> Figure:
    """Price, regret and distance from the truth over time, from the table of `adaptation`."""
    with theme():
        figure = over_time(table)
        shared_legend(figure)
        figure.draw_without_rendering()  # ticks are made late, and would miss the theme
    return figure


def over_time(table: pd.DataFrame) -> Figure:
    figure, (row,) = panels(1, 3)
    for axes, (measure, title) in zip(row, OVER_TIME.items(), strict=True):
        for name, own in table.groupby("mechanism", sort=False):
            _draw(axes, own, "session", measure, name)
        axes.set(title=title, xlabel="session", xlim=(0, None))
        highest = table.get(f"{measure}_high", table[measure]).max()
        axes.set_ylim(0, 1.1 * highest if highest > 0 else 1)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure


def learners_figure(table: pd.DataFrame) -> Figure:
    figure = over_time(table)
    price = figure.axes[0]
    for name, honest in table.groupby("mechanism")["truthful_price"].first().items():
        price.axhline(honest, color=colour(name), ls=":", lw=1.2)
    price.plot([], [], color=GREY, ls=":", lw=1.2, label="price with truthful relays")
    return figure


def collusion_figure(table: pd.DataFrame) -> Figure:
    figure, ((gain, rise, both),) = panels(1, 3, sharex=True)
    for name, own in table.groupby("mechanism", sort=False):
        for axes, measure in ((gain, "gain"), (rise, "price_rise"), (both, "both_gain")):
            _draw(axes, own[own["gain"].notna()], "paths", measure, name)
    for axes, title in ((gain, "the pair's gain"), (rise, "rise in price"), (both, "both gain")):
        axes.set(title=title, xlabel="number of paths", xticks=table["paths"].unique())
        axes.set_ylim(bottom=0)
    both.set_ylim(top=1.05)
    as_percent(rise, "")
    as_percent(both, "share of sessions")
    return figure


def priors_figure(history: pd.DataFrame, inflation: pd.DataFrame) -> Figure:
    figure, ((gain, saving, lost),) = panels(1, 3)
    learned, fixed = "{}, learned priors", "{}, true priors"
    hollow = {"mfc": "white", "ls": "--"}
    gain.axhline(0, color=GREY, lw=0.8)
    for (name, window), own in inflation.groupby(["mechanism", "window"], sort=False):
        label, style = (learned, {}) if window else (fixed, hollow)
        _draw(gain, own, "factor", "gain", name, label=label.format(name), **style)
    gain.set(title="gain from inflating", xlabel="reported ÷ true cost")
    _draw(saving, history, "window", "true_saving", "lpp", label=fixed.format("lpp"), **hollow)
    for axes, measure, title in (
        (saving, "saving", "saving on vcg"),
        (lost, "unroutable", "no route is found"),
    ):
        _draw(axes, history, "window", measure, "lpp", label=learned.format("lpp"))
        axes.set(title=title, xlabel="window (reports)", xscale="log")
        axes.set_ylim(bottom=min(0, history[measure].min()))
        axes.xaxis.set_major_formatter("{x:g}")
        as_percent(axes, "")
    return figure


def _draw(axes: Axes, rows: pd.DataFrame, axis: str, measure: str, name: str, **style: Any) -> None:
    axes.errorbar(rows[axis], rows[measure], errors(rows, measure), **look(name) | style)
