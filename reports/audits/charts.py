"""Profits against reports, and prices."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from truthpath.experiments.results.output import Stored
from truthpath.reports.legends import shared_legend
from truthpath.reports.style import colour, marker

TRUTH_COLOUR = "#666666"
TRUTH: Any = {"marker": "o", "color": "white", "edgecolors": "black", "s": 45, "zorder": 5}
LIE: Any = {"marker": "*", "color": "#F0E442", "edgecolors": "black", "s": 170, "zorder": 6}
RULES: dict[str, Any] = {
    "none": {"ls": ":", "lw": 2},
    "receipts": {"lw": 6, "alpha": 0.25},
    "paper": {"lw": 1.5},
}


def _numbers(values: Any) -> Any:
    return np.array(values, float)  # a stored None, which has no limit, is left undrawn


def _curve(axes: Axes, mechanism: str, curve: Stored, **style: Any) -> None:
    axes.plot(curve["report"], _numbers(curve["profit"]), color=colour(mechanism), **style)
    axes.scatter(*_numbers(curve["truth"]), label="the truth", clip_on=False, **TRUTH)
    if curve["lie"]:
        axes.scatter(*_numbers(curve["lie"]), label="the lie", clip_on=False, **LIE)
    if None in curve["profit"]:
        note = "a payment with\nno limit is not drawn"
        axes.text(0.5, 0.6, note, transform=axes.transAxes, ha="center", color="#666666")


def _panels(titles: list[str], axis: str) -> tuple[Figure, list[Axes]]:
    columns = min(len(titles), 4)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(max(9 * columns / 4, 5), 2.1 * rows + 0.9))
    first = figure.add_subplot(rows, columns, 1)
    panels = [first]
    panels += [
        figure.add_subplot(rows, columns, k + 1, sharey=first) for k in range(1, len(titles))
    ]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title)
    figure.supxlabel(f"reported {axis}", fontsize="medium")
    figure.supylabel("profit", fontsize="medium")
    return figure, panels


def profit_curves(curves: Mapping[str, Stored]) -> Figure:
    """One relay's profit against its reported cost, with a panel for each mechanism."""
    figure, panels = _panels(list(curves), "cost")
    for axes, (mechanism, curve) in zip(panels, curves.items(), strict=True):
        _curve(axes, mechanism, curve, lw=2)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right")
    return figure


def capacity_curves(curves: Mapping[str, Mapping[str, Stored]]) -> Figure:
    """Profit against reported capacity under each settlement, with a panel for each mechanism."""
    titles = [f"{mechanism}\n{each['none']['relay'][:20]}" for mechanism, each in curves.items()]
    figure, panels = _panels(titles, "capacity")
    for axes, (mechanism, each) in zip(panels, curves.items(), strict=True):
        for rule, style in RULES.items():
            _curve(axes, mechanism, each[rule], label=f"settlement: {rule}", **style)
    handles, labels = panels[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    order = sorted(legend)
    figure.legend([legend[label] for label in order], order, loc="outside upper right", ncols=4)
    return figure


def award_line(mechanism: str, line: Stored, witness: Stored) -> Figure:
    """A relay's share and payment against its report, each beside what it ought to be."""
    figure, axis = Figure(figsize=(9, 3)), line["axis"]
    left, right = figure.subplots(1, 2, sharex=True)
    due = {"color": "black", "ls": (0, (3, 2)), "lw": 1.2, "zorder": 4}
    for axes, key in ((left, "share"), (right, "payment")):
        values = _numbers(line[key])
        axes.plot(line["report"], values, color=colour(mechanism), lw=2.5, label=mechanism)
        axes.set(xlabel=f"reported {axis}", ylabel=key)
        for label, report, style in (("the truth", "truth", TRUTH), ("the lie", "report", LIE)):
            told = witness[report][axis]
            if told is not None and (report == "truth" or told != witness["truth"][axis]):
                at = np.searchsorted(line["report"], told).clip(max=len(values) - 1)
                axes.scatter(told, values[at], label=label, clip_on=False, **style)
    if line["equation_21"]:
        right.plot(line["report"], _numbers(line["equation_21"]), label="equation 21", **due)
    else:
        left.plot(line["report"], line["forwarded"], label="forwarded", **due)
    left.yaxis.set_major_formatter(PercentFormatter(1))
    left.set(xlim=(0, line["end"]), ylim=(-0.05, 1.05))
    shared_legend(figure)
    return figure


def lie_landscape(mechanism: str, exhibit: Stored, witness: Stored) -> Figure:
    """Profit along the line through the lie, and the gain from every report."""
    figure = Figure(figsize=(9, 3.3))
    left, right = figure.subplots(1, 2)
    curve, grid = exhibit["curve"], exhibit["map"]
    _curve(left, mechanism, curve, lw=2)
    left.set(xlabel=f"reported {curve['axis']}", ylabel="profit")
    figure.legend(loc="outside upper left", ncols=2)

    gain = _numbers(grid["gain"])
    # Deep losses would wash out the gains, which are the point.
    most = max(np.nanmax(gain, initial=0), 0) or abs(np.nanmin(gain, initial=0)) or 1
    mesh = right.pcolormesh(
        grid["cost"], grid["capacity"], gain, cmap="PuOr_r", vmin=-most, vmax=most
    )
    figure.colorbar(mesh, label="gain over the truth", extend="min")
    for key, style in (("truth", TRUTH), ("report", LIE))[: 2 if curve["lie"] else 1]:
        capacity = witness[key]["capacity"]
        height = grid["capacity"][-1] if capacity is None else capacity
        right.scatter(witness[key]["cost"], height, clip_on=False, **style)
    right.set(xlabel="reported cost", ylabel="reported capacity")
    right.grid(False)
    return figure


def prices(summaries: Mapping[str, Stored], doubtful: Collection[str]) -> Figure:
    """Mean price and cost, beside the shares of sessions that had no price."""
    figure = Figure(figsize=(9, 1.2 + 0.33 * len(summaries)))
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[5, 2])
    for row, (mechanism, each) in enumerate(summaries.items()):
        price, low, high = _numbers([each["price"], each["price_low"], each["price_high"]])
        left.plot([low, high], [row, row], color=colour(mechanism), lw=2)
        left.plot(price, row, marker(mechanism), color=colour(mechanism), ms=7, zorder=4)
    rows = range(len(summaries))
    cost, unroutable, unbounded = (
        _numbers([each[key] for each in summaries.values()])
        for key in ("cost", "unroutable", "unbounded")
    )
    left.plot([], [], "o-", color="#555555", label="price, with its 95% interval")
    left.plot(cost, rows, "|", color="#777777", ms=14, mew=2, label="true cost")
    left.set_yticks(rows, [name + " (lies pay)" * (name in doubtful) for name in summaries])
    left.set(xlabel="mean per unit of demand, over routed sessions", xlim=(0, None))
    left.set_ylim(len(summaries) - 0.4, -0.6)
    right.barh(rows, unroutable, 0.6, color="#555555", label="unroutable")
    right.barh(rows, unbounded, 0.6, unroutable, color="#bbbbbb", label="unbounded")
    right.set(xlabel="sessions with no price", xlim=(0, 1))
    right.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def lie_over_time(mechanism: str, relay: str, trace: Stored) -> tuple[Figure, str]:
    """The liar's cumulative profit beside the truth's, and what it moved; and a caption."""
    figure = Figure(figsize=(8, 5))
    above, below = figure.subplots(2, sharex=True)
    # A stored None, which has no limit, is left undrawn.
    profits, payments = (np.array(trace[key], float) for key in ("profit", "payment"))
    session = np.arange(1, profits.shape[1] + 1)
    sides = ("with the policy", colour(mechanism), "-"), ("with the truth", TRUTH_COLOUR, "--")
    for side, (label, shade, dashes) in enumerate(sides):
        style = {"label": label, "color": shade}
        above.plot(session, np.cumsum(profits[side]), ls=dashes, **style)
        if trace["cap"]:
            below.step(session, trace["cap"][side], where="mid", ls=dashes, **style)
        else:
            paid = payments[side] != 0
            below.scatter(session[paid], payments[side, paid], s=12, marker="ox"[side], **style)
    if len(trace["lies"]) < len(session):
        marks = {"marker": "|", "color": "black", "ls": "", "label": "a false report"}
        bottom = np.full(len(trace["lies"]), 0.02)
        above.plot(trace["lies"], bottom, transform=above.get_xaxis_transform(), **marks)
    if trace["cap"] and 0 < 10 * np.min(trace["cap"]) < np.max(trace["cap"]):
        below.set_yscale("log")
        below.yaxis.set_major_formatter("{x:g}")
    above.set_ylabel("profit so far")
    below.set(xlabel="session", ylabel="top of its learned prior" if trace["cap"] else "payment")
    shared_legend(figure)
    moved = "what it was paid in each session that it won"
    if trace["cap"]:
        moved = "the top of the prior learned from its reports, which caps its payment under LPP"
    return figure, f"Above, what {relay} has earned so far in that run. Below, {moved}."
