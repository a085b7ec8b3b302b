"""The figure for Theorem 4: what a relay earns for each capacity that it might claim."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from truthpath.reports.document import Block, Heading, Paragraph, Table, Tone, VerdictCell
from truthpath.reports.drawing import draw
from truthpath.reports.reproduction.panels import GREY, as_percent, only, panels, publish
from truthpath.reports.reproduction.paper_names import named
from truthpath.reports.text import estimate

SETTLEMENTS = {"paper": "paper's settlement", "none": "no settlement"}
MARKER_SIZES = {"mvcg": 7, "mlpp-greedy": 7, "mlpp-exact": 4}  # the last two often overlap


def theorem4(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Theorem 4: a false capacity")
    yield Paragraph(
        "The paper's settlement pays nothing to a relay that forwards less than was planned, and "
        "Theorem 4 says that no false capacity then pays. Here one relay claims a multiple of its "
        "true capacity, with its true cost, while all others tell the truth. The control has no "
        "settlement: every payment stands, whatever is dropped. The table says whether any false "
        "claim paid on average, which needs the whole 95% interval of its gain to be above 0."
    )
    yield _verdicts(table)
    yield publish("theorem4", _figure(table), _caption(table))
    yield Paragraph(
        "The first network is Figure 7's, drawn afresh for each run. The other two were chosen "
        "because the greedy route breaks the theorem there, so they show that it can fail and not "
        "how often. In both, the liar drops nothing, so the settlement has nothing to punish. "
        "Profits are for a unit of demand, and are means over all sessions, including those in "
        "which the liar carries nothing. A claim that loses on average may still pay in one "
        "session, which is what the audits in the ledger look for."
    )


def _verdicts(table: pd.DataFrame) -> Table:
    rows: list[list[str | VerdictCell]] = []
    for (example, mechanism), own in table.groupby(["example", "mechanism"], sort=False):
        paper = best_claim(own[own["settlement"] == "paper"], "bad")
        control = best_claim(own[own["settlement"] == "none"], "plain")
        rows.append([example, mechanism, paper, control])
    return Table(["network", "mechanism", "paper's settlement", "no settlement (control)"], rows)


def best_claim(rows: pd.DataFrame, tone: Tone) -> VerdictCell:
    """Whether a false capacity paid, and which paid most. One that did is shown in `tone`."""
    if rows["gain"].isna().all():
        return VerdictCell("not judged", "unsure", "the liar's payment has no limit")
    best = rows.loc[rows["gain"].idxmax()]
    if best["gain"] <= 0:
        return VerdictCell("no lie paid")
    paying = rows[rows["gain_low"] > 0]
    if paying.empty:
        return VerdictCell("undecided", "unsure", _gain(best))
    return VerdictCell("pays", tone, _gain(paying.loc[paying["gain"].idxmax()]))


def _gain(row: pd.Series) -> str:
    return f"claiming × {row['factor']:g} gains {estimate(row, 'gain')}"


def _figure(table: pd.DataFrame) -> Figure:
    """A column for each network: profit under each settlement, and then the traffic dropped."""
    networks = named(table, capacities=True).groupby("example", sort=False)
    figure, grid = panels(3, len(networks), sharex=True)
    for (paper, control, dropped), (_, rows) in zip(grid.T, networks, strict=True):
        control.sharey(paper)
        for axes, settlement, measure in (
            (paper, "paper", "profit"),
            (control, "none", "profit"),
            (dropped, "paper", "dropped"),
        ):
            shown = rows[rows["settlement"] == settlement].dropna(subset=measure)
            for mechanism in shown["mechanism"].unique():
                size = MARKER_SIZES[mechanism]
                draw(axes, only(shown, mechanism), "factor", measure, "{name}", markersize=size)
            axes.axhline(0, color=GREY, lw=0.8)
            axes.axvline(1, color=GREY, lw=1, ls=":", label="the true capacity")
            axes.set(title=SETTLEMENTS[settlement], xlabel="claimed ÷ true capacity")
        as_percent(dropped, "traffic dropped", "")
        dropped.set_ylim(-0.02, 1.1 * table["dropped_high"].max())
    for axes, (example, _) in zip(grid[0], networks, strict=True):
        heading = {"xycoords": "axes fraction", "ha": "center", "fontweight": "bold", "size": 9}
        axes.annotate(example, (0.5, 1.16), **heading)
    for axes, name in zip(grid[:, 0], ("profit", "profit", "share of the demand"), strict=True):
        axes.set_ylabel(name)
    return figure


def _caption(table: pd.DataFrame) -> str:
    markets = table.drop_duplicates("example").to_dict("records")
    liars = "; ".join(
        f"{row['liar']} in {row['example']}, at a demand of {row['demand']:g}" for row in markets
    )
    return (
        f"Each column is a network. The liar is {liars}. A small relay has a capacity of at most "
        "half the demand. Where the theorem holds, profit in the top row is highest at the "
        "dotted line. The last network has fixed costs, and so no intervals."
    )
