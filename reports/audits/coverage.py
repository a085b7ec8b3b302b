"""How far each search that found nothing had looked, for the report and the terminal."""

from collections.abc import Iterator

from truthpath.experiments.results.estimates import highest_share
from truthpath.experiments.results.output import Stored
from truthpath.reports.text import MISSING, Rows, listed, percent
from truthpath.scenarios.readers.names import counted

TITLE = "How far the search looked where it found nothing"
REACHED = (
    "A relay is reached if it won traffic under some report; the verdict says little of the rest. "
    "A drawn session is tested if it used a relay, and one that could lie was reached in it."
)
NO_HUGE_CLAIMS = "Huge and unlimited claims of capacity were turned off."
BOUND = (
    "With 95% confidence, this search would find a violation in a smaller share of such {units} "
    "than the last column gives. That is no bound on how often a lie pays: one that the search "
    "never tries may pay every time."
)


def table(audit: Stored) -> Rows | None:
    """Make a row for each mechanism, or several if the search differed among its properties."""
    rows = [[label, *_cells(finding, audit)] for label, finding in _clean(audit)]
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
    """Say which huge claims of capacity were left unjudged."""
    if not audit["method"].get("huge_claims", True):
        return [NO_HUGE_CLAIMS]
    return [
        refusal(name, refused)
        for name, each in audit["mechanisms"].items()
        if (refused := each["findings"]["capacity_ic"].get("refused"))
    ]


def refusal(mechanism: str, claims: int) -> str:
    unjudged = f"{counted(claims, 'huge claim')} of capacity could not be judged"
    return f"{unjudged}, because {mechanism} failed."


def _clean(audit: Stored) -> Iterator[tuple[str, Stored]]:
    """Yield a label and a finding for each set of unviolated properties with the same coverage."""
    for mechanism, each in audit["mechanisms"].items():
        findings = {name: x for name, x in each["findings"].items() if "over_time" not in x}
        alike: dict[tuple[str, ...], list[str]] = {}
        for name, finding in findings.items():
            if not finding["violated"] and finding.get("stopped", {}).get("sessions") != 0:
                key = (*_cells(finding, audit), *finding.get("never_reached", []))
                alike.setdefault(key, []).append(name)
        for names in alike.values():
            label = mechanism if names == list(findings) else f"{mechanism} ({', '.join(names)})"
            yield label, findings[names[0]]


def _cells(finding: Stored, audit: Stored) -> tuple[str, ...]:
    return *_reached(finding), *_tested(finding, audit)


def _reached(finding: Stored) -> list[str]:
    if "relays_reached" not in finding:  # formats 1 and 2 did not count them
        return [MISSING, MISSING]
    relays = f"{finding['relays_reached']:,} of {finding['relays_allowed']:,}"
    return [relays, counted(finding["sessions_reached"], "session")]


def _tested(finding: Stored, audit: Stored) -> list[str]:
    """Count the tested sessions and pairs, and bound the hit rate by the independent ones.

    The stored `frequency_high` will not do: in formats 1 and 2 it rests on untested sessions too.
    """
    trials = finding.get("sessions_tested", finding["in_use"])
    tested = counted(trials, "session")
    if audit.get("pairs", 1) > 1:  # sessions between the same two ends fail or pass together
        trials = finding.get("pairs_tested", min(audit["pairs"], trials))
        tested = f"{counted(trials, 'pair')}, {tested}"
    found_by_luck = finding.get("over_coins", {}).get("under_some_coin")
    if not trials or audit["sessions"] == 1 or found_by_luck:
        return [tested, MISSING]
    return [tested, f"below {percent(highest_share(0, trials))}"]
