"""Figures 6 and 7, on random topologies."""

from collections.abc import Iterator

import pandas as pd

from truthpath.reports.document import Block, Heading, Paragraph
from truthpath.reports.drawing import draw
from truthpath.reports.reproduction.panels import (
    HOLLOW,
    along,
    as_percent,
    draw_saving,
    has_savings,
    only,
    panels,
    publish,
)
from truthpath.reports.reproduction.paper_names import named
from truthpath.reports.reproduction.savings import PAIRED, saving_range

LEFT_OUT = {"unbounded": "vcg has no limit", "unroutable": "no route"}


def figure6(table: pd.DataFrame) -> Iterator[Block]:
    keys = "range", "relays"
    figure, grid = panels(4 if has_savings(table) else 3)
    for column, axis in zip(grid.T, keys, strict=True):
        money, differs, left = column[:3]
        rows, title = along(named(table), axis, *keys)
        draw(money, only(rows, "vcg", "lpp"), axis, "price", "{name} price")
        draw(money, only(rows, "vcg", "lpp"), axis, "cost", "{name} cost", **HOLLOW)
        money.set(title=title, ylabel="price or cost", ylim=(0, None))
        draw(differs, only(rows, "lpp"), axis, "differs", palette=["black"], legend=False)
        differs.axhline(0.1, color="black", lw=0.8, ls=":", label="the paper's 10%")
        differs.set_ylim(bottom=0)
        as_percent(differs, "the two routes differ")
        why = only(rows, "vcg").rename(columns=LEFT_OUT).melt(axis, list(LEFT_OUT.values()))
        draw(left, why, axis, "value", "{variable}", palette=["#882255", "#999933"], markersize=6)
        as_percent(left, "left out of the prices")
        if has_savings(table):
            draw_saving(column[3], only(rows, "lpp"), axis, "{name}", legend=False)
    yield Heading("Figure 6: random networks")
    if has_savings(table):
        yield Paragraph(
            f"{saving_range(table, 'lpp')} The two prices are too close to tell apart in (a) and "
            f"(b), so (g) and (h) show the saving itself. {PAIRED}"
        )
    yield publish(
        "figure6",
        figure,
        "Relays on a 1,000 m square with a dearer zone in its middle, and unlimited capacities. "
        "Prices and costs are over the sessions that both mechanisms priced.",
    )
    yield Paragraph(
        "Where a relay cannot be avoided, VCG's payment to it has no limit. Such sessions, and "
        "those with no route, have no price to average; panels (e) and (f) count them."
    )


def figure7(table: pd.DataFrame) -> Iterator[Block]:
    keys = "demand", "relays"
    figure, grid = panels(4 if has_savings(table) else 3, sharey="row")
    for column, axis in zip(grid.T, keys, strict=True):
        price, cost, priced = column[:3]
        rows, title = along(named(table, capacities=True), axis, *keys)
        # The lines overlap in pairs, so one of each pair has the larger marker.
        large, small = only(rows, "vcg", "mlpp-greedy"), only(rows, "lpp", "mlpp-exact")
        for axes, measure in ((price, "price"), (cost, "cost"), (priced, "routed")):
            draw(axes, large, axis, measure, "{name}", markersize=6.5)
            draw(axes, small, axis, measure, "{name}", markersize=4)
        if has_savings(table):
            draw(column[3], only(rows, "mlpp-greedy"), axis, "saving", "{name}", markersize=6.5)
            draw_saving(column[3], small, axis, "{name}", markersize=4)
            column[3].set_xlim(price.get_xlim())  # savings end where VCG's prices do
        price.set(title=f"price, {title}", ylabel="price")
        cost.set(title=f"cost, {title}", ylabel="cost")
        as_percent(priced, "sessions with a price")
    for axes, measure in zip(grid[:2, 0], ("price", "cost"), strict=True):
        axes.set_ylim(0, 1.2 * table[measure].max())  # two or three runs give vast intervals
    for axes in grid[:, 1]:
        axes.set_ylabel("")
    yield Heading("Figure 7: limited capacities")
    if has_savings(table):
        yield Paragraph(
            f"{saving_range(table, 'mlpp-greedy', 'lpp')} Both vcg and lpp keep to a single path, "
            "so the difference between those two savings is what splitting the demand adds. "
            f"Panels (g) and (h) show them wherever VCG has a price. {PAIRED} So a saving need "
            "not be the gap between two prices in (a) or (b), which rest on different sessions."
        )
    yield publish(
        "figure7",
        figure,
        "The networks of Figure 6 at a range of 250 m, with limited capacities. Each price and "
        "cost is over the sessions that its own mechanism priced, whose share is in (e) and (f).",
    )
    yield Paragraph(
        "The paper has no mlpp-exact, which is our repair of its MLPP. At high demands a "
        "single path survives only in the most favourable networks, so those points rest on few "
        "runs. The ledger therefore compares the mechanisms on the sessions that all of them "
        "priced: paired_price and paired_cost in figure7.csv."
    )
