"""What the paper's figures share: their width, lettered panels, and a PDF beside each PNG."""

from pathlib import Path
from string import ascii_lowercase
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from truthpath.reports.document import Picture
from truthpath.reports.sweep_figures import errors, look, shared_legend

WIDTH, PANEL_HEIGHT = 7.2, 2.45  # inches; the width is a two-column page's
AXIS_NAMES = {
    "paths": "number of paths",
    "relays_per_path": "relays on each path",
    "range": "transmission range (m)",
    "relays": "number of relays",
    "demand": "demand (Mbit/s)",
    "error": "error in the prior, ε",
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
    rows = rows.sort_values(axis, kind="stable")
    return rows, ", ".join(HELD[key].format(value) for key, value in held.items())


def draw(axes: Axes, rows: pd.DataFrame, axis: str, measure: str, name: str, **style: Any) -> None:
    """Points with their intervals, in the look of the mechanism of that name."""
    axes.errorbar(rows[axis], rows[measure], errors(rows, measure), **look(name) | style)
    axes.set_xlabel(AXIS_NAMES[axis])
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def as_percent(axes: Axes, name: str) -> None:
    axes.set_ylabel(name)
    axes.yaxis.set_major_formatter(
        lambda share, _: f"{round(100 * share, 6) + 0:g}%".replace("-", "−")
    )


def publish(folder: Path, name: str, figure: Figure, caption: str, columns: int = 4) -> Picture:
    """Letter the panels, add the legend, and write the PDF."""
    for letter, axes in zip(ascii_lowercase, figure.axes, strict=False):
        title = axes.get_title()
        axes.set_title("")
        axes.set_title(f"({letter}) {title}", loc="left")
    shared_legend(figure, columns)
    figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    return Picture.of(name, figure, caption)
