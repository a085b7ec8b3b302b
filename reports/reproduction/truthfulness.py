"""How often a lie pays against the published multi-path algorithm, and what was proved."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from truthpath.experiments.studies.proofs import IDLE
from truthpath.reports.document import Block, Heading, Paragraph, Table, Tone, VerdictCell
from truthpath.reports.text import estimate, number, percent

LIES = {"cost_ic": "false cost", "capacity_ic": "false capacity"}
TONES: dict[str, Tone] = {"violated": "bad", "unknown": "unsure", "proved": "good", IDLE: "plain"}
PROVED = LIES | {"ir": "honest loss"}


def lies(table: pd.DataFrame) -> Iterator[Block]:
    drawn = table.dropna(subset="demand")
    drawn = drawn[drawn["mechanism"].str.startswith("mlpp") & drawn["property"].isin(list(LIES))]
    yield Heading("How often a lie pays")
    yield Paragraph(
        "The small examples show that the greedy route can be cheated. Here it is audited on the "
        "paper's own networks: Figure 7's, with 100 relays and a range of 250 m, drawn afresh for "
        f"each session. {lies_finding(drawn[drawn['mechanism'] == 'mlpp-greedy'])}"
    )
    yield Table(
        [
            "mechanism",
            "demand",
            "lie",
            "found in",
            "search's hit rate, at most (95%)",
            "largest gain",
            "in expectation",
        ],
        [
            [
                *(row["mechanism"], number(row["demand"]), LIES[row["property"]]),
                f"{row['violated']:,} of {row['judged']:,} sessions",
                percent(row["frequency_high"]),
                VerdictCell(number(row["max_gain"]), "bad" if row["max_gain"] > 0 else "plain"),
                _in_expectation(row),
            ]
            for row in drawn.to_dict("records")
        ],
    )
    yield Paragraph(
        "A session counts if the search found a lie that pays at the costs and capacities that "
        "were drawn, so the true share may be higher. The largest gain also covers sessions that "
        "the audit steered. In expectation, the liar knows the network and its capacities, but "
        "only the priors of the other relays' costs."
    )


def lies_finding(greedy: pd.DataFrame) -> str:
    sentences = []
    for name, own in greedy.groupby("property", sort=False):
        most = own.loc[own["frequency"].idxmax()]
        sentences.append(
            f"A {LIES[name]} paid most often at a demand of {most['demand']:g}, in "
            f"{percent(most['frequency'])} of sessions."
            if most["violated"]
            else f"No {LIES[name]} was found to pay in a session as it was drawn."
        )
    each = greedy.groupby("demand")[["pays_in_expectation", "judged_in_expectation"]].max()
    paying, networks = each.sum()
    found = f"a lie paid on at least {paying}" if paying else "no lie was found to pay on any"
    return " ".join([*sentences, f"In expectation, {found} of the {networks} networks tried."])


def _in_expectation(row: Any) -> VerdictCell:
    paying, networks = row["pays_in_expectation"], row["judged_in_expectation"]
    if not paying:
        return VerdictCell(f"none found on {networks} networks" if networks else "not judged")
    return VerdictCell(f"on {paying} of {networks} networks", "bad", estimate(row, "expected_gain"))


def proofs(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("What is proved")
    yield Paragraph(
        "On each built-in example that is small enough, a solver checked every cost that the "
        "priors allow, and every report. A proof covers that example's topology, demand and true "
        "capacities, and no others. proofs.csv has each scope, and the reason for each unknown."
    )
    rows = [
        [example, *(_proof(each) for _, each in own.groupby("mechanism", sort=False))]
        for example, own in table.groupby("example", sort=False)
    ]
    yield Table(["example", *table["mechanism"].unique()], rows)


def _proof(rows: pd.DataFrame) -> VerdictCell:
    """The gravest verdict, and the properties that have it unless all do."""
    verdict = min(rows["proof"], key=list(TONES).index)
    names = rows[rows["proof"] == verdict]["property"].map(PROVED)
    return VerdictCell(verdict, TONES[verdict], "" if len(names) == len(rows) else ", ".join(names))
