"""Legends that all figures share."""

from typing import Any

from matplotlib.figure import Figure


def in_legend(label: str) -> str:
    """Matplotlib leaves out a label that begins with an underscore, so this hides one."""
    return f"\N{ZERO WIDTH SPACE}{label}" if label.startswith("_") else label


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend under all the panels in place of their own, with each label once."""
    found: dict[str, Any] = {}
    for axes in figure.axes:
        lines, labels = axes.get_legend_handles_labels()
        found |= dict(zip(labels, lines, strict=True))
        axes.legend_ = None
    if found:
        figure.legend(found.values(), found, loc="outside lower center", ncols=columns)
