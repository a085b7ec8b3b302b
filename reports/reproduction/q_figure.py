"""The figure of Q-learners' prices, and of what a forced deviation earns."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from truthpath.reports.drawing import draw
from truthpath.reports.reproduction.panels import GREY, panels
from truthpath.reports.style import colour, marker

APART = 0.25  # the mechanisms of one case, where the cases are 1 apart
BAND: dict[str, Any] = {"color": "#c8c8c8", "linewidth": 8, "solid_capstyle": "butt"}
BAND_ENDS: dict[str, Any] = {"marker": "|", "markersize": 8, "markeredgewidth": 2.5}


def case_name(row: Any) -> str:
    return f"{row['ties']}, memory" if row["memory"] else str(row["ties"])


def q_figure(prices: pd.DataFrame, deviations: pd.DataFrame) -> Figure:
    figure, (above, below) = panels(2, 3)
    markets = list(prices["market"].unique())
    for axes, market in zip(above, markets, strict=True):
        _draw_prices(axes, prices[prices["market"] == market])
        axes.set(title=market.replace(", ", ",\n"), xlabel="price")
    above[0].set_ylabel("ties are broken by")

    cases = deviations[deviations["ties"] == "coin"].groupby(["market", "memory"])
    shown = (markets[0], 0), (markets[0], 1), (markets[1], 0)
    for axes, (market, memory) in zip(below, shown, strict=True):
        axes.sharey(below[0])
        axes.axhline(0, color=GREY, lw=0.8)
        draw(axes, cases.get_group((market, memory)), "later", "gain")
        title = f"{market.partition(',')[0]},\n{'with' if memory else 'without'} memory"
        axes.set(title=title, xlabel="sessions later")
    below[0].set_ylabel("deviator's gain so far")
    return figure


def _draw_prices(axes: Axes, market: pd.DataFrame) -> None:
    """A line for each case and mechanism, with its price and the two that it is set against."""
    rows = market.to_dict("records")
    cases = list(dict.fromkeys(map(case_name, rows)))
    mechanisms = list(market["mechanism"].unique())
    for row in rows:
        name, price = row["mechanism"], row["price"]
        place = cases.index(case_name(row))
        line = place + APART * (mechanisms.index(name) - (len(mechanisms) - 1) / 2)
        band = row["equilibrium_least"], row["equilibrium_most"]
        axes.plot(band, [line, line], label="equilibria", **BAND, **BAND_ENDS)
        axes.plot(row["competitive_price"], line, "k|", markersize=10, label="competitive")
        axes.plot([row["price_low"], row["price_high"]], [line, line], color=colour(name), lw=1.2)
        axes.plot(price, line, color=colour(name), marker=marker(name), markersize=4.5)
    axes.set_yticks(range(len(cases)), [case.replace(", ", ",\n") for case in cases])
    axes.set(xlim=(0, None), ylim=(len(cases) - 0.5, -0.5))
    axes.grid(visible=False, axis="y")
