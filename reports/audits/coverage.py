"""How far each search that found nothing had looked, for the report and the terminal."""

from collections.abc import Iterator

from truthpath.deviations.properties import PROPERTIES, GroupProperty
from truthpath.experiments.results.estimates import highest_share
from truthpath.experiments.results.output import Stored
from truthpath.reports.text import MISSING, Rows, listed, percent
from truthpath.scenarios.readers.names import counted

TITLE = "How far the search looked where it found nothing"
REACHED = (
    "A relay is reached if it won traffic under some report; nothing was tested about the others. "
    "A drawn session is tested if it used a relay, and one that could lie was reached in it."
)
BOUND = (
    "With 95% confidence, this search would find a violation in a smaller share of such {units} "
    "than the last column gives. That is no bound on how often a lie pays: one that the search "
    "never tries may pay every time."
)


def table(audit: Stored) -> Rows | None:
    """Make a row for each mechanism's single relays, and one for each of its group properties."""
    rows = [
        [label, *_reached(finding), *_tested(finding, audit)] for label, finding in _clean(audit)
    ]
    headings = ["Mechanism", "Relays reached", "Reached in", "Tested", "Search's hit rate"]
    return (headings, rows) if rows else None


def legend(audit: Stored) -> str:
    if audit["sessions"] == 1:
        return REACHED
    units = "pairs of ends" if audit.get("pairs", 1) > 1 else "sessions"
    return f"{REACHED} {BOUND.format(units=units)}"


def never_reached(audit: Stored, most: int) -> list[str]:
    """Name so many of the relays that never won traffic, once for the mechanisms that agree."""
    labels: dict[str, list[str]] = {}
    for label, finding in _clean(audit):
        if names := finding.get("never_reached", [])[:most]:
            others = finding["relays_allowed"] - finding["relays_reached"] - len(names)
            said = listed([*names, f"{others:,} more"] if others else names)
            labels.setdefault(said, []).append(label)
    return [f"Never reached under {listed(each)}: {said}." for said, each in labels.items()]


def refusals(audit: Stored) -> list[str]:
    """Say which mechanisms left huge claims of capacity unjudged."""
    names = [name for name, each in audit["mechanisms"].items() if each.get("refused")]
    if not names:
        return []
    return [f"Some huge claims of capacity were not judged: {listed(names)} failed on them."]


def _clean(audit: Stored) -> Iterator[tuple[str, Stored]]:
    """Yield a label and a finding for each search that left some property not violated."""
    for mechanism, each in audit["mechanisms"].items():
        findings = each["findings"]
        alone = [name for name in findings if not isinstance(PROPERTIES[name], GroupProperty)]
        clean = [name for name, finding in findings.items() if not finding["violated"]]
        if clean_alone := [name for name in alone if name in clean]:
            label = mechanism if clean_alone == alone else f"{mechanism} ({', '.join(clean_alone)})"
            yield label, findings[clean_alone[0]]
        yield from (
            (f"{mechanism} ({name})", findings[name]) for name in clean if name not in alone
        )


def _reached(finding: Stored) -> list[str]:
    if "relays_reached" not in finding:  # formats 1 and 2 did not count them
        return [MISSING, MISSING]
    relays = f"{finding['relays_reached']:,} of {finding['relays_allowed']:,}"
    return [relays, counted(finding["sessions_reached"], "session")]


def _tested(finding: Stored, audit: Stored) -> list[str]:
    """Count the tested sessions and pairs, and bound the hit rate by the independent ones."""
    trials = finding.get("sessions_tested", finding["in_use"])
    tested = counted(trials, "session")
    if audit.get("pairs", 1) > 1:  # sessions between the same two ends fail or pass together
        trials = finding.get("pairs_tested", min(audit["pairs"], trials))
        tested = f"{counted(trials, 'pair')}, {tested}"
    if not trials or audit["sessions"] == 1:
        return [tested, MISSING]
    return [tested, f"below {percent(highest_share(0, trials))}"]
