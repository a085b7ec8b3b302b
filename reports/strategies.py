"""How strategies look in pictures, and the picture of the traffic that each carries."""

import math
import textwrap
import zlib
from typing import TYPE_CHECKING

from truthpath.reports.style import OTHER_LOOKS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Each kind of strategy, in the order of stacking, with its colour and what it means. The lies are
# warm for costs and purple for capacities, so the truth stands out in grey print too.
_KINDS = {
    "truthful": ("#1B7F79", "the truth"),
    "deflate": ("#FDD9A0", "cost too low"),
    "inflate": ("#F0863A", "cost too high"),
    "spike": ("#B5361C", "a false cost now and then"),
    "understate": ("#DCD3EC", "capacity too low"),
    "overstate": ("#A48BCB", "capacity too high"),
}
KINDS = tuple(_KINDS)
PANELS_ACROSS = 4

TRY_OUT_NOTE = (
    "Each relay starts on a random strategy. After each session it is told what every strategy "
    "would have earned it, and with a probability of 5% it moves to the best so far; old sessions "
    "slowly fade. Under every mechanism alike, a lie is charged a millionth of the relay's usual "
    "cost in each session. Otherwise a lie that changes nothing would stay for ever."
)


def kind_of(name: str) -> str:
    """The strategy without its factor, if it is one of the standard kinds.

    >>> kind_of("inflate(1.2)"), kind_of("inflate(1.2) + overstate(2)")
    ('inflate', 'inflate(1.2) + overstate(2)')
    """
    kind = name.partition("(")[0]
    return kind if kind in KINDS and "+" not in name else name


def strategy_colour(name: str) -> str:
    """A kind of strategy has one colour, wherever it appears."""
    if (kind := kind_of(name)) in _KINDS:
        return _KINDS[kind][0]
    return OTHER_LOOKS[zlib.crc32(name.encode()) % len(OTHER_LOOKS)][0]


def try_out_figure(table: "pd.DataFrame", panel: str = "mechanism") -> "Figure":
    """Stack each kind of strategy's share of the traffic over the sessions. Call it in `theme()`.

    The table has the columns `session`, `strategy`, `traffic` and the one that names the panels.
    """
    from matplotlib.figure import Figure

    from truthpath.reports.legends import shared_legend

    table = table.assign(kind=table["strategy"].map(kind_of))
    kinds = sorted(table["kind"].unique(), key=lambda k: KINDS.index(k) if k in KINDS else math.inf)
    labels = [f"{kind}: {_KINDS[kind][1]}" if kind in KINDS else kind for kind in kinds]
    panels = list(table.groupby(panel, sort=False))
    lines = math.ceil(len(panels) / PANELS_ACROSS)
    columns = math.ceil(len(panels) / lines)
    figure = Figure(figsize=(max(1 + 2.1 * columns, 6.5), 0.9 + 2.1 * lines))
    for place, (title, rows) in enumerate(panels):
        traffic = rows.pivot_table("traffic", "session", "kind", "sum").reindex(columns=kinds)
        percent = (100 * traffic.div(traffic.sum(axis=1), axis=0)).fillna(0)
        axes = figure.add_subplot(lines, columns, place + 1)
        # A block's share holds over all its sessions, so each is a step from the one before.
        edges, steps = [0, *percent.index], percent.iloc[[0, *range(len(percent))]]
        colours = list(map(strategy_colour, kinds))
        axes.stackplot(edges, steps.T, labels=labels, colors=colours, step="pre", linewidth=0)
        axes.set(title=textwrap.fill(str(title), 26), xlabel="session")
        axes.set(xlim=(0, edges[-1]), ylim=(0, 100))
        axes.set(ylabel="" if place % columns else "share of the traffic, %")
        if not percent.to_numpy().any():
            axes.text(0.5, 0.5, "no traffic", ha="center", transform=axes.transAxes)
    shared_legend(figure, columns=3)
    return figure
