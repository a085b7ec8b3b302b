"""Figures 4 and 5, on disjoint paths."""

from collections.abc import Iterator

import pandas as pd

from truthpath.reports.document import Block, Heading, Paragraph
from truthpath.reports.drawing import draw
from truthpath.reports.reproduction.panels import (
    GREY,
    HOLLOW,
    along,
    as_percent,
    draw_saving,
    has_savings,
    only,
    panels,
    publish,
)
from truthpath.reports.reproduction.paper_names import legend_name, named
from truthpath.reports.reproduction.savings import PAIRED, saving_range

KEYS = "paths", "relays_per_path"
CASE_COLOURS = ["#882255", "#999933", "#332288", "#777777"]  # none is a mechanism's
CASE_MARKERS = ["o", "X", "s", "P"]


def figure4(table: pd.DataFrame) -> Iterator[Block]:
    figure, grid = panels(2 if has_savings(table) else 1)
    for column, axis in zip(grid.T, KEYS, strict=True):
        axes = column[0]
        rows, title = along(named(table), axis, *KEYS)
        prices, costs = only(rows, "vcg", "lpp"), only(rows, "lpp")
        draw(axes, prices, axis, "expected_price", markers=False, legend=False)
        draw(axes, prices, axis, "price", "{name} price", linestyle="")
        draw(axes, costs, axis, "expected_cost", "closed forms", palette=[GREY], markers=False)
        hollow = HOLLOW | {"linestyle": "", "palette": [GREY]}
        draw(axes, costs, axis, "cost", "cost of either", **hollow)
        axes.set(title=title, ylabel="price or cost", ylim=(0, None))
        if has_savings(table):
            lpp = only(rows, "lpp")
            draw(column[1], lpp, axis, "expected_saving", markers=False, legend=False)
            draw_saving(column[1], lpp, axis, "{name}", linestyle="", legend=False)
    points = table.groupby(list(KEYS))["agrees"].all()
    yield Heading("Figure 4: disjoint paths")
    if has_savings(table):
        yield Paragraph(f"{saving_range(table, 'lpp')} Panels (c) and (d) show it. {PAIRED}")
    yield publish(
        "figure4",
        figure,
        "Costs are uniform on [0, 2]. Points are measured, and lines are closed forms.",
    )
    yield Paragraph(
        "If S₁ and S₂ are the costs of the two cheapest paths of L relays, the expected cost is "
        "E[S₁], LPP's price is 2·E[S₁], and VCG's is E[S₁] + L·E[S₂ − S₁]. The measured prices "
        f"and costs agree with these at {points.sum()} of the {len(points)} points, within 95% "
        "intervals that are widened to hold for the whole figure at once."
    )


def figure5(table: pd.DataFrame) -> Iterator[Block]:
    figure, grid = panels(3 if has_savings(table) else 2)
    cases = table["case"].unique()
    look = {
        "palette": dict(zip(cases, CASE_COLOURS, strict=True)),
        "markers": dict(zip(cases, CASE_MARKERS, strict=True)),
        "markersize": 6,
    }
    price, change, unroutable, loss = upper = grid[:2].flatten()
    for axes, measure in zip(upper, ("price", "change", "unroutable", "loss"), strict=True):
        draw(axes, table, "error", measure, "{case}", **look)
    price.set(title=f"price of {legend_name('lpp')}", ylabel="price")
    as_percent(change, "against the right prior", "change in price")
    as_percent(unroutable, "no route is found")
    as_percent(loss, "an honest relay makes a loss")
    yield Heading("Figure 5: a wrong prior")
    if has_savings(table):
        grid[2, 1].sharey(grid[2, 0])
        for axes, (truth, rows) in zip(grid[2], table.groupby("truth", sort=False), strict=True):
            draw_saving(axes, rows, "error", "{case}", **look)
            axes.set_title(f"{axes.get_title()}, {truth.partition('(')[0]}")
        yield Paragraph(
            "The paper plots only LPP's price here. VCG needs no prior, so panels (e) and (f) ask "
            "how much of LPP's saving on VCG is left when the prior is wrong, with uniform and "
            f"with exponential costs. {PAIRED} Read (e) with (c) and (d): it leaves out the "
            "sessions with no route, and counts an honest relay's loss as money saved."
        )
    yield publish(
        "figure5",
        figure,
        "LPP on five paths of five relays. Uniform costs on [0, 2] are believed to lie in "
        "[ε, 2 − ε], or to be exponential with rate 1 + ε. Exponential costs of rate 1 are "
        "believed to have rate 1 + ε.",
        columns=2,
    )
    yield Paragraph(
        "The paper does not say what becomes of a cost above the believed range. Leaving that "
        "relay out can leave no route. Clamping its report to the top of the range can pay it "
        "less than its cost, so the lower price there is no saving."
    )
