"""The report's section on overstated capacities."""

from collections.abc import Iterator

from truthpath.experiments.audits.overstating import CASES, PROOF_COVERS
from truthpath.experiments.results.output import Stored
from truthpath.reports.audits import charts
from truthpath.reports.document import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Picture,
    Table,
    VerdictCell,
)
from truthpath.reports.text import listed, number, percent

SETTLEMENTS = {
    "paper": "Paper's settlement",
    "receipts": "Receipts",
    "none": "No settlement (control)",
}


def theorem_4(mechanisms: Stored) -> Iterator[Block]:
    found = {name: x["overstating"] for name, x in mechanisms.items() if "overstating" in x}
    if not found:  # the audit stopped early
        return
    found = {name: each for name, each in found.items() if each["cases"]}
    yield Heading("Theorem 4: does overstating capacity pay?")
    if not found:
        yield Paragraph(
            "Where this was studied, no capacity was below the demand, so none could bind."
        )
        return
    yield Paragraph(_finding(found, mechanisms))
    yield Table(
        ["Mechanism", "Lies tried", *SETTLEMENTS.values()],
        [
            [name, f"{_tried(each):,}", *(_verdict(each, rule) for rule in SETTLEMENTS)]
            for name, each in found.items()
        ],
    )
    yield Paragraph(
        "On one network, each relay with less capacity than the demand claimed 1.25 times its own, "
        "twice its own, and the demand. The paper's settlement and receipts both pay nothing to a "
        "relay that drops traffic. With no settlement every payment stands, so lies that pay only "
        "there show what the penalty is for."
    )
    yield Picture.of(
        "capacity",
        charts.capacity_curves({name: each["curves"] for name, each in found.items()}),
        "Each panel shows the relay with most to gain from overstating. Settlement “none” pays "
        "whatever is dropped, and is the control.",
    )
    yield from _proof_cases({name: each for name, each in found.items() if name in PROOF_COVERS})
    yield from _damage({name: each["damage"] for name, each in found.items() if each["damage"]})


def _finding(found: Stored, mechanisms: Stored) -> str:
    """Say whether overstating paid, and where the wider search found what these claims missed."""
    paying = [name for name, each in found.items() if _paid(each, "paper")]
    if paying:
        finding = f"With the paper's settlement, overstating paid under {listed(paying)}."
    else:
        finding = "With the paper's settlement, none of the overstatements in this table paid."
    missed = [
        name
        for name in found
        if name not in paying and mechanisms[name]["findings"]["capacity_ic"]["violated"]
    ]
    if missed:
        finding += (
            " The audit's full search tries more, and did find a false capacity that pays under "
            f"{listed(missed)}: see the verdicts at the top."
        )
    return finding


def _tried(study: Stored) -> int:
    return sum(case["count"] for case in study["cases"].values())


def _paid(study: Stored, settlement: str) -> int:
    return sum(case["paid"][settlement] for case in study["cases"].values())


def _verdict(study: Stored, settlement: str) -> VerdictCell:
    """How many lies paid. The control is meant to let them, so it is never marked as a fault."""
    paid = _paid(study, settlement)
    text = {0: "no lie paid", 1: "1 lie paid"}.get(paid, f"{paid:,} lies paid")
    if settlement == "none":
        return VerdictCell(text)
    return VerdictCell(text, "bad" if paid else "good")


def _proof_cases(found: Stored) -> Iterator[Block]:
    if not found:
        return
    yield Heading("The cases of the paper's proof", 3)
    yield Paragraph(
        "The proof is written for multi-path LPP, so other mechanisms are not held to it. It "
        "divides overstatements by where the relay starts. A lie that does not go as the proof "
        "says breaks the theorem only if it also pays."
    )
    yield Bullets(
        [f"Case {k}: {case}. The proof: it {claim}." for k, (case, claim) in CASES.items()]
    )
    yield Table(
        ["Mechanism", *(f"Case {k}" for k in CASES)],
        [[name, *(_case(each["cases"][k]) for k in CASES)] for name, each in found.items()],
    )


def _case(case: Stored) -> VerdictCell:
    count, departed, paid = f"{case['count']:,}", case["against_proof"], case["paid"]["paper"]
    if not departed and not paid:
        return VerdictCell(count)
    detail = f"{departed:,} not as the proof says; {paid:,} paid"
    return VerdictCell(count, "bad" if paid else "plain", detail)


def _damage(harmed: Stored) -> Iterator[Block]:
    if not harmed:
        return
    yield Heading("The damage to others", 3)
    yield Paragraph(
        "Means over overstatements that dropped traffic. Honest relays after the liar forward "
        "less than planned: “paper” then pays them nothing, and “receipts” pays in proportion."
    )
    yield Table(
        ["Mechanism", "Lies", "Traffic lost", "Honest losses: paper", "Honest losses: receipts"],
        [
            [
                *(name, str(each["sampled"]), percent(each["traffic_lost"])),
                *(number(each["honest_loss"][rule]) for rule in ("paper", "receipts")),
            ]
            for name, each in harmed.items()
        ],
    )
