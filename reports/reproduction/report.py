"""The whole report, as a list of sections."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from truthpath.experiments.batch.csv_files import read_table
from truthpath.experiments.batch.pieces import finished_manifest
from truthpath.reports.document import Block, Heading, Paragraph, Table, write_document
from truthpath.reports.reproduction import (
    departures,
    disjoint,
    league,
    ledger,
    q_learners,
    random_networks,
    theorem4,
    truthfulness,
    try_out,
)
from truthpath.reports.reproduction.beyond import beyond
from truthpath.reports.reproduction.lies_over_time import lies_over_time
from truthpath.reports.reproduction.paper_names import GLOSS
from truthpath.reports.style import theme
from truthpath.reports.text import number

TITLE = "Truthful least-priced-path routing, reproduced"

Sections = dict[tuple[str, ...], Callable[..., Iterable[Block]]]

# Each section, by the tables that it is given. A study that has none is shown as its tables.
BEFORE_LEDGER: Sections = {("try-out", "try-out-outcomes"): try_out.try_out}
SECTIONS: Sections = {
    ("league", "league-audits"): league.league,
    ("lies",): truthfulness.lies,
    ("proofs",): truthfulness.proofs,
    ("figure4",): disjoint.figure4,
    ("figure5",): disjoint.figure5,
    ("figure6",): random_networks.figure6,
    ("figure7",): random_networks.figure7,
    ("theorem4",): theorem4.theorem4,
    ("savings",): departures.savings,
    ("greedy",): departures.greedy,
    ("learners", "collusion", "prior-history", "prior-inflation"): beyond,
    ("lies-over-time",): lies_over_time,
    ("q-learners", "q-deviations"): q_learners.q_learners,
}
# What release 0.1 used, and left out of its manifest.
FORMAT_1: dict[str, Any] = {
    "thresholds": {"material": 0.05, "same_mean": 0.02},
    "studies": [
        {"tables": ["figure4", "figure5", "figure6", "figure7", "savings", "greedy"]},
        {"tables": ["learners", "collusion", "prior-history", "prior-inflation"]},
    ],
}


def render(folder: Path) -> Path:
    """Write a stored reproduction's report and figures. Returns the HTML file."""
    manifest = FORMAT_1 | finished_manifest(folder, "paper")
    settings = manifest["settings"]
    opening = Paragraph(
        "This tests Tao Shu and Marwan Krunz, Truthful Least-Priced-Path Routing in Opportunistic "
        "Spectrum Access Networks (University of Arizona, TR-UA-ECE-2009-3). The original "
        "pictures were not available, so the comparison is with the paper's text, and the axes "
        f"are our own. Each point of Figures 4 to 7 is {settings['sessions']} sessions × "
        f"{settings['runs']} runs. {GLOSS}"
    )
    packages = ", ".join(f"{name} {version}" for name, version in manifest["versions"].items())
    method = Paragraph(
        "All mechanisms meet the same topologies and costs. A run's sessions share a topology, so "
        "each run gives one mean, and intervals are Student's 95% over the runs. Prices and costs "
        "are per unit of demand. Each figure's numbers are in the CSV file of its name. Made by "
        f"truthpath reproduce with seed {settings['seed']}, using {packages}."
    )
    with theme():
        sections = list(_sections(folder, manifest))
    return write_document(TITLE, [opening, *sections, Heading("Method"), method], folder)


def _sections(folder: Path, manifest: dict[str, Any]) -> Iterator[Block]:
    stored = {name for study in manifest["studies"] for name in study["tables"]}

    def written(sections: Sections) -> Iterator[Block]:
        for names, section in sections.items():
            if stored.issuperset(names):
                yield from section(*(read_table(folder / f"{name}.csv") for name in names))

    yield from written(BEFORE_LEDGER)
    yield from ledger.ledger(read_table(folder / "ledger.csv"), manifest["thresholds"])
    yield from written(SECTIONS)
    drawn = {name for names in BEFORE_LEDGER | SECTIONS for name in names}
    for study in manifest["studies"]:
        for name in study["tables"] if drawn.isdisjoint(study["tables"]) else []:
            table = read_table(folder / f"{name}.csv")
            text = table.map(lambda value: value if isinstance(value, str) else number(value))
            yield from (Heading(name), Paragraph(study["about"]))
            yield Table(list(table), text.to_numpy().tolist())
