"""The sections of a sweep's report that answer its four questions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from truthpath.experiments.batch.cell import label
from truthpath.reports.document import Block, Heading, Paragraph, Picture, Table, VerdictCell
from truthpath.reports.sweep import profit_figures
from truthpath.reports.sweep.answers import least_honest_profits, rewarding_lies, whether_lies_paid
from truthpath.reports.sweep.figures import MOST_CATEGORIES, first_values, gain_figure
from truthpath.reports.sweep.rows import (
    alone,
    at_first_values,
    by_factor,
    has_profits,
    held_at,
    misreport,
    overstated,
    settled,
    swept_keys,
    told,
)
from truthpath.reports.text import estimate, number

GridValues = Mapping[str, Sequence[Any]]

MOST_PANELS = 6


def incentive(summary: pd.DataFrame, grid: GridValues) -> Iterator[Block]:
    """Whether a lie paid: by the factor of the misreport where it has one, and by strategy."""
    yield Heading("Does a lie pay? Incentive compatibility (IC)")
    if "strategy" not in summary:
        yield Paragraph("This sweep lists no strategies. Add some with --strategy.")
        return
    yield Paragraph(
        "A mechanism is incentive compatible, or strategyproof, if no relay can earn more by "
        "lying. A lie's gain is the liar's profit less its profit in the same session with "
        "everyone truthful. Means are over all the relays that lied, of which most may be idle."
    )
    lone = alone(summary)
    pictured = False
    if has_profits(summary):
        rows, held = at_first_values(lone, swept_keys(grid, but=["strategy", "deviators"]))
        lies = {what: by_factor(rows, what).dropna(subset="gain") for what in ("cost", "capacity")}
        if pictured := any(len(each) for each in lies.values()):
            caption = (
                "One relay at a time multiplies its cost, or its capacity, by a factor. Under a "
                "truthful mechanism no point is higher than the circled one, at 1. Bars are the "
                "95% intervals of the gain. Mechanisms that pay alike hide each other's lines."
            )
            yield Picture.of("ic", profit_figures.incentive_figure(lies), caption + _at(held))
    if len(lone):
        headings = ["one liar at a time", "best mean gain (95%)", "max gain in a session"]
        mechanisms = lone.groupby("mechanism", sort=False)
        found = [[name, *_best_lie(rows, grid)] for name, rows in mechanisms]
        yield Table(["mechanism", *headings, "best lie"], found)
    if len(lone) < len(summary):
        yield Paragraph(
            "Where a share of the relays lies at once, each also gains from the others' lies. "
            "That can happen under a truthful mechanism, so it is no test of truthfulness."
        )
    others = any(not misreport(name)[0] for name in told(summary)["strategy"])
    if not pictured or others or swept_keys(grid, but=["strategy"]):
        yield _gains_by_strategy(summary, grid)


def _best_lie(rows: pd.DataFrame, grid: GridValues) -> list[str | VerdictCell]:
    found, lies = whether_lies_paid(rows), told(rows).dropna(subset="gain")
    verdict = VerdictCell(found.clause, found.tone)
    if lies.empty:
        return [verdict, number(None), number(None), number(None)]
    best = lies.loc[lies["gain"].idxmax()]
    where = label({key: best[key] for key in swept_keys(grid, but=["strategy", "deviators"])})
    most = number(lies["max_gain"].max())
    return [verdict, estimate(best, "gain"), most, VerdictCell(best["strategy"], detail=where)]


def _gains_by_strategy(summary: pd.DataFrame, grid: GridValues) -> Picture:
    keys = swept_keys(grid, but=["strategy"])
    rows = first_values(summary, "strategy")
    groups = list(rows.groupby(keys, sort=False)) if keys else [((), rows)]
    panels = {label(dict(zip(keys, at, strict=True))): own for at, own in groups[:MOST_PANELS]}
    caption = "Mean gain by strategy and mechanism. Right of the line, the lie pays."
    if (shown := sum(map(len, panels.values()))) < len(summary):
        caption += f" It shows {shown:,} of the {len(summary):,} combinations."
    return Picture.of("gain", gain_figure(panels), caption)


def rationality(summary: pd.DataFrame, grid: GridValues) -> Iterator[Block]:
    """What honest relays earned."""
    yield Heading("Does an honest relay lose? Individual rationality (IR)")
    text = (
        "A mechanism is individually rational if a relay that tells the truth never makes a loss. "
        "An idle relay earns 0."
    )
    mechanisms = summary.groupby("mechanism", sort=False)
    least = {name: least_honest_profits(rows) for name, rows in mechanisms}
    if any(beside_dropper < 0 for _, beside_dropper in least.values()):
        text += (
            " When a relay overstates its capacity and drops traffic, the honest relays after it "
            "forward less than was planned. The paper's settlement then pays them nothing for what "
            "they did carry. With --settlement receipts they are paid for it."
        )
    yield Paragraph(text)
    rows, held = at_first_values(summary, swept_keys(grid))
    caption = (
        "The profits of honest relays that carried traffic. A box holds the middle half, and its "
        f"line runs from the 5th to the 95th percentile.{_at(held)} The marks are over the whole "
        "sweep."
    )
    figure = profit_figures.rationality_figure(rows.head(MOST_CATEGORIES), least)
    yield Picture.of("ir", figure, caption)


def theorem4(summary: pd.DataFrame, grid: GridValues) -> Iterator[Block]:
    """Whether overstating a capacity paid."""
    yield Heading("Does overstating a capacity pay? Theorem 4")
    yield Paragraph(
        "A relay that claims more capacity than it has can win traffic that it must then drop. "
        "The paper's Theorem 4 says that this never pays, because its settlement pays nothing to a "
        "relay that forwards less than was planned."
    )
    keys = swept_keys(grid, but=["strategy", "deviators"])
    lies = by_factor(overstated(settled(summary)), "capacity").dropna(subset="gain")
    lies, held = at_first_values(lies, keys)
    if lies.empty:
        yield Paragraph(
            "There is no picture of it here. That needs overstate among the strategies, and relays "
            'whose capacities have a limit: in a scenario, capacity = "uniform(1, 8)" under '
            "[defaults], for example."
        )
        return
    if not lies["dropped"].gt(0).any():
        yield Paragraph(
            "No overstater won more than it could carry here, so the settlement was not put to "
            "the test. A higher --demand may do so."
        )
    caption = (
        "One relay at a time overstates its capacity. The control pays the same awards with no "
        "settlement, so where the two lines part, the settlement is what stops the lie."
    )
    yield Picture.of("theorem4", profit_figures.theorem4_figure(lies), caption + _at(held))


def saving(summary: pd.DataFrame, grid: GridValues) -> Iterator[Block]:
    """How much less than VCG each mechanism paid."""
    yield Heading("How much is saved on VCG?")
    if "vcg" not in grid["mechanism"]:
        yield Paragraph("Add vcg to the mechanisms to measure this.")
        return
    yield Paragraph(
        "The saving is the part of vcg's price that a mechanism does not pay, over the sessions "
        "that both priced. It is worked out in each run, and then averaged over the runs. vcg has "
        "no price where no single path can carry the demand, or where some relay cannot be "
        "avoided, since it would pay that relay without limit."
    )
    rows, held = at_first_values(summary, swept_keys(grid))
    rows = rows[rows["mechanism"] != "vcg"].head(MOST_CATEGORIES)
    if rows["saving"].isna().all():
        yield Paragraph("No other mechanism had a price to compare with vcg's.")
        return
    doubtful = [] if rows["lied"].gt(0).any() else rewarding_lies(summary)
    caption = f"Savings with their 95% intervals.{_at(held)}"
    yield Picture.of("saving", profit_figures.saving_figure(rows, doubtful), caption)


def _at(held: Mapping[str, Any]) -> str:
    return f" It is drawn {held_at(held)}." if held else ""
