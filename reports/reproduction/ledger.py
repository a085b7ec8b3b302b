"""The ledger: each claim, its test, what was measured, and the verdict."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from truthpath.experiments.studies.claims import OURS
from truthpath.reports.document import Block, Bullets, Heading, Paragraph, Table, Tone, VerdictCell
from truthpath.reports.text import estimate, number, percent, shares

TONES: dict[str, Tone] = {
    "holds": "good",
    "holds in part": "unsure",
    "fails": "bad",
    "a slip": "unsure",
    "inconclusive": "plain",
}
SINGULARS = {"a slip": "is a slip", "inconclusive": "is inconclusive"}
PLURALS = {
    "holds": "hold",
    "holds in part": "hold in part",
    "fails": "fail",
    "a slip": "are slips",
    "inconclusive": "are inconclusive",
}


def ledger(table: pd.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Block]:
    table = table.assign(proof=table.get("proof")).astype({"proof": object}).fillna({"proof": ""})
    claims = table[table["source"] != OURS].drop_duplicates("number")
    verdicts = claims["verdict"]
    counts = ", ".join(
        f"{count} {(SINGULARS if count == 1 else PLURALS).get(verdict, verdict)}"
        for verdict in TONES
        if (count := (verdicts == verdict).sum())
    )
    rows: list[list[str | VerdictCell]] = []
    for _, checks in table.groupby("number"):
        for place, row in enumerate(checks.to_dict("records")):
            verdict = VerdictCell(row["verdict"], TONES[row["verdict"]], row["proof"])
            claim = row["source"], VerdictCell(row["claim"], detail=row["test"]), verdict
            rows.append([*(("",) * 3 if place else claim), row["check"], _value(row), _need(row)])
    yield Heading("Ledger")
    failed = "; ".join(claims[verdicts == "fails"]["source"]) or "none"
    yield Paragraph(f"Of the paper's {len(claims)} claims, {counts}. Those that fail: {failed}.")
    yield Table(["where", "claim and test", "verdict", "measure", "value (95%)", "needed"], rows)
    yield Heading("How verdicts are reached", 3)
    yield Bullets(
        [
            "A measure is met if its whole interval is in the needed range, missed if none of it "
            "is, and otherwise undecided.",
            "A claim holds if every measure is met. With a miss it fails, or holds in part if "
            "another measure is met; a theorem fails on any miss. Otherwise it is inconclusive.",
            "The paper puts no number on significant, much, trivial, slight or minor. Here the "
            f"line is {percent(thresholds['material'])} for all of them, and sampled means within "
            f"{percent(thresholds['same_mean'])} count as equal.",
            "A slip is a sentence that fails, and that the paper itself contradicts elsewhere.",
            "Where a theorem holds, the search found no counterexample. That is not a proof, "
            "except on the small examples that its verdict names as proved.",
            "The paper defines truthfulness in expectation over the other relays' costs (equation "
            "4). An expected gain tests that. A largest gain is one session's, a stricter test.",
        ]
    )


def _value(row: Any) -> VerdictCell:
    text = shares(row, "value") if row["unit"] == "share" else estimate(row, "value", digits=4)
    if row["outcome"] == "met":
        return VerdictCell(text)
    return VerdictCell(text, "bad" if row["outcome"] == "missed" else "unsure", row["outcome"])


def _need(row: Any) -> str:
    show: Callable[[float], str] = percent if row["unit"] == "share" else number
    above, below = row["need_above"], row["need_below"]
    low, high = (show(round(bound, 6) + 0.0) for bound in (above, below))
    if below == math.inf:
        return f"{low} or more" if above < 0 else f"above {low}"
    if above == -math.inf:
        return f"below {high}"
    return low if low == high else f"within ±{high}"
