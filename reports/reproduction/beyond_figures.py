"""Figures of relays that learn or collude, and of learned priors."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from truthpath.reports.drawing import draw
from truthpath.reports.legends import shared_legend
from truthpath.reports.reproduction.panels import GREY, HOLLOW, as_percent, panels
from truthpath.reports.style import colour, theme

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
        draw(axes, table, "session", measure)
        axes.set(title=title, xlabel="session", xlim=(0, None))
        highest = table.get(f"{measure}_high", table[measure]).max()
        axes.set_ylim(0, 1.1 * highest if highest > 0 else 1)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure


def learners_figure(table: pd.DataFrame) -> Figure:
    figure = over_time(table)
    price = figure.axes[0]
    # Format 1 stored no equilibrium.
    mark, label = "equilibrium_price", "price at equilibrium"
    if mark not in table:
        mark, label = "truthful_price", "price with truthful relays"
    for name, level in table.groupby("mechanism")[mark].first().dropna().items():
        price.axhline(level, color=colour(name), ls=":", lw=1.2)
    price.plot([], [], color=GREY, ls=":", lw=1.2, label=label)
    return figure


def collusion_figure(table: pd.DataFrame) -> Figure:
    figure, ((gain, rise, both),) = panels(1, 3, sharex=True)
    for axes, measure in ((gain, "gain"), (rise, "price_rise"), (both, "both_gain")):
        draw(axes, table[table["gain"].notna()], "paths", measure)
        axes.set_ylim(0, 1.05 if axes is both else None)
    gain.set_title("the pair's gain")
    as_percent(rise, "rise in price", "")
    as_percent(both, "both gain")
    return figure


def priors_figure(history: pd.DataFrame, inflation: pd.DataFrame) -> Figure:
    figure, ((gain, saving, lost),) = panels(1, 3)
    learned, fixed = "{mechanism}, learned priors", "{mechanism}, true priors"
    gain.axhline(0, color=GREY, lw=0.8)
    draw(gain, inflation[inflation["window"] > 0], "factor", "gain", learned)
    draw(gain, inflation[inflation["window"] == 0], "factor", "gain", fixed, **HOLLOW)
    gain.set_title("gain from inflating")
    history = history.assign(mechanism="lpp")
    draw(saving, history, "window", "true_saving", fixed, **HOLLOW)
    for axes, measure in ((saving, "saving"), (lost, "unroutable")):
        draw(axes, history, "window", measure, learned)
        axes.set(xscale="log", ylim=(min(0, history[measure].min()), None))
        axes.xaxis.set_major_formatter("{x:g}")
    as_percent(saving, "saving on vcg", "")
    as_percent(lost, "no route is found", "")
    return figure
