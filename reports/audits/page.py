"""The report's sections, in the order that a reader needs them."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from truthpath.deviations.properties import DYNAMIC_IC, PROPERTIES
from truthpath.experiments.results.manifests import read_manifest
from truthpath.experiments.results.output import Stored
from truthpath.mechanism.catalogue import description_of
from truthpath.reports.audits import coverage, findings, limits, over_time
from truthpath.reports.audits.method import method
from truthpath.reports.audits.prices import one_session, prices
from truthpath.reports.audits.theorem4 import theorem_4
from truthpath.reports.audits.violations import violations
from truthpath.reports.document import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Table,
    Tone,
    VerdictCell,
    write_document,
)
from truthpath.reports.style import theme

NAMED = 100  # of the relays that were never reached
TONES: dict[str, Tone] = {"violated": "bad", "none found": "good", "inconclusive": "unsure"}


def render(folder: Path) -> Path:
    audit = read_manifest(folder, "audit")
    with theme():
        blocks = [
            *_verdicts(audit),
            *_subject(audit),
            *violations(audit),
            *prices(audit),
            *one_session(audit),
            *theorem_4(audit["mechanisms"]),
            *method(audit),
        ]
    return write_document(
        f"Can a relay profit by lying? {Path(audit['scenario']).name}", blocks, folder
    )


def _verdicts(audit: Stored) -> Iterator[Block]:
    found = findings.by_mechanism(audit)
    ends = f"from {audit['network']['source']} to {audit['network']['destination']} "
    ends = ends if audit.get("pairs", 1) == 1 else ""
    yield Paragraph(findings.headline(found))
    yield Paragraph(
        f"A demand of {audit['demand']:g} was routed {ends}by auction. "
        f"{findings.effort(audit)} Each cell is the worst session (ex post)."
    )
    names = findings.in_one_session(found)
    yield _table(found, partial(findings.ex_post, audit=audit), names)
    yield Paragraph(findings.UNITS)
    yield from _over_time(audit)
    yield Bullets(findings.overview(found, audit["sessions"]))
    if covered := coverage.table(audit):
        yield Heading(coverage.TITLE)
        yield Table(*covered)
        yield from map(Paragraph, coverage.never_reached(audit, NAMED))
        yield from map(Paragraph, coverage.refusals(audit))
        yield Paragraph(coverage.legend(audit))
    if any(each["ir"]["interim"] for each in found.values()):
        yield Heading("When a relay does not know the others' costs")
        yield Paragraph(
            "This is the paper's own notion (interim, its equation 4): the expected gain over the "
            "others' priors, with a 95% interval. A lie can pay in one session and lose on average."
        )
        expected = [name for name in names if next(iter(found.values()))[name]["interim"]]
        yield _table(found, findings.interim, expected)
    unfinished = " It may also mean that the audit stopped first." if limits.stops(found) else ""
    yield Paragraph(findings.LEGEND + unfinished)


def _over_time(audit: Stored) -> Iterator[Block]:
    if not (found := over_time.findings(audit)):
        return
    (first, *headings), rows = over_time.table(audit)
    yield Paragraph(f"{over_time.TITLE}:")
    yield Table(
        [first, DYNAMIC_IC.title, *headings],
        [[name, _cell(*over_time.verdict(found[name])), *cells] for name, *cells in rows],
    )
    yield Paragraph(" ".join([over_time.LEGEND, *over_time.scope(audit)]))


def _subject(audit: Stored) -> Iterator[Block]:
    found = findings.by_mechanism(audit)
    yield Heading("What was audited")
    survey = list(audit["survey"])
    if audit.get("steered", True):
        survey.append("A cost that the scenario does not give is drawn from the relay's prior.")
    yield Bullets(survey)
    if glosses := [(name, text) for name in found if (text := description_of(name))]:
        yield Table(["Mechanism", "Route and payment"], glosses)
    judged = (PROPERTIES[name] for name in PROPERTIES if any(name in x for x in found.values()))
    yield Table(["Property", "Violated when"], [(each.title, each.summary) for each in judged])


def _table(
    found: Mapping[str, Stored],
    judge: Callable[[str, Stored], tuple[str, str]],
    names: list[str],
) -> Table:
    rows: list[list[str | VerdictCell]] = []
    for mechanism, each in found.items():
        rows.append([mechanism, *(_cell(*judge(name, each[name])) for name in names)])
    return Table(["Mechanism", *(PROPERTIES[name].title for name in names)], rows)


def _cell(verdict: str, detail: str) -> VerdictCell:
    return VerdictCell(verdict, TONES[verdict], detail)
