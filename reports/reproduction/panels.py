"""What the paper's figures share: their width, their axes, lettered panels, and a PDF."""

import io
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from truthpath.reports.document import Picture
from truthpath.reports.drawing import draw
from truthpath.reports.legends import shared_legend
from truthpath.reports.reproduction.paper_names import legend_name

WIDTH, PANEL_HEIGHT = 7.2, 2.45  # inches; the width is a two-column page's
GREY = "#555555"
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "linestyle": "--"}
AXIS_NAMES = {
    "paths": "number of paths",
    "relays_per_path": "relays on each path",
    "range": "transmission range (m)",
    "relays": "number of relays",
    "demand": "demand (Mbit/s)",
    "error": "error in the prior, ε",
    "factor": "reported ÷ true cost",
    "window": "window (reports)",
}
HELD = {
    "paths": "{:g} paths",
    "relays_per_path": "{:g} relays on each path",
    "range": "range {:g} m",
    "relays": "{:g} relays",
    "demand": "demand {:g} Mbit/s",
}


def panels(lines: int, columns: int = 2, **sharing: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, lines * PANEL_HEIGHT + 0.6))
    return figure, figure.subplots(lines, columns, squeeze=False, **sharing)


def along(table: pd.DataFrame, axis: str, *keys: str) -> tuple[pd.DataFrame, str]:
    """The rows in which only this one of the keys varies, and words for the others' values."""
    held = {key: table[key].mode().iloc[0] for key in keys if key != axis}
    rows = table[(table[list(held)] == list(held.values())).all(axis=1)]
    return rows, ", ".join(HELD[key].format(value) for key, value in held.items())


def only(table: pd.DataFrame, *mechanisms: str) -> pd.DataFrame:
    """These mechanisms' rows, in this order, so that the last is drawn on top."""
    return pd.concat(table[table["mechanism"] == name] for name in mechanisms)


def as_percent(axes: Axes, title: str, name: str = "share of sessions") -> None:
    axes.set(title=title, ylabel=name)
    axes.yaxis.set_major_formatter(
        lambda share, _: f"{round(100 * share, 6) + 0:g}%".replace("-", "−")
    )


def has_savings(table: pd.DataFrame) -> bool:
    """Whether the figure's table has savings, which formats 1 and 2 did not store."""
    return "saving" in table


def draw_saving(axes: Axes, rows: pd.DataFrame, x: str, label: str, **style: Any) -> None:
    """Draw the saving on VCG's price in per cent, on an axis that includes 0."""
    axes.axhline(0, color=GREY, lw=0.8)
    draw(axes, rows, x, "saving", label, **style)
    as_percent(axes, f"saving on {legend_name('vcg')}", "saving in price")


def publish(name: str, figure: Figure, caption: str, columns: int = 4) -> Picture:
    """Letter the panels, name their axes, and add the legend."""
    for letter, axes in zip(ascii_lowercase, figure.axes, strict=False):
        axes.set_title(f"({letter}) {axes.get_title()}", loc="left")
        axes.set(title="", xlabel=AXIS_NAMES.get(axes.get_xlabel(), axes.get_xlabel()))
        if axes.get_xscale() == "linear":
            axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=3))
    shared_legend(figure, columns)
    return with_pdf(name, figure, caption)


def with_pdf(name: str, figure: Figure, caption: str) -> Picture:
    """Make the figure's picture, with a PDF beside it for print."""
    figure.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    return replace(Picture.of(name, figure, caption), pdf=pdf.getvalue())
