"""What limits an audit's verdicts: a stop before its end, or a mechanism's chance."""

from collections.abc import Mapping

from truthpath.deviations.properties import PROPERTIES
from truthpath.experiments.results.output import Stored
from truthpath.reports.text import interval, listed
from truthpath.scenarios.readers.names import counted

Findings = Mapping[str, Mapping[str, Stored]]  # by mechanism, and then by property

STOPS = {
    "fail-fast": "stopped at its first violation",
    "timeout": "ran out of time",
    "interrupt": "was interrupted",
}
CHANCE = (
    "A relay reports before the mechanism draws, so a lie counts only if it pays on average. The "
    "truth and the lie share each coin, which is a seed for the draws. Counts of sessions, and "
    "pictures, are under the one coin that each session had."
)


def stops(findings: Findings) -> list[str]:
    """Say how far each search had come that ended early, once for the mechanisms that agree."""
    mechanisms: dict[str, list[str]] = {}
    for mechanism, each in findings.items():
        if stop := each["ir"].get("stopped"):
            searched = f"{stop['sessions']:,} of {counted(stop['planned'], 'session')}"
            said = f"{STOPS[stop['reason']]}, after {searched}"
            mechanisms.setdefault(said, []).append(mechanism)
    return [f"The audit of {listed(names)} {said}." for said, names in mechanisms.items()]


def only_on_average(findings: Mapping[str, Stored]) -> list[str]:
    """The properties that were broken under some coin, and not on average."""
    return [
        name
        for name, each in findings.items()
        if each.get("over_coins", {}).get("under_some_coin") and each["verdict"] == "none found"
    ]


def over_coins(finding: Stored) -> str:
    """A few words on what a random mechanism's verdict is about."""
    if not finding["over_coins"]["under_some_coin"]:
        covered = "for the first coins" if "stopped" in finding else "for every coin tried"
        return covered if finding["verdict"] == "none found" else ""
    return "in expectation only" if finding["verdict"] == "none found" else "in expectation"


def chance(findings: Findings) -> list[str]:
    """Name the random mechanisms, and give the mean of each best lie that paid under some coin."""
    measured = [
        (mechanism, name, finding["over_coins"])
        for mechanism, each in findings.items()
        for name, finding in each.items()
        if "over_coins" in finding
    ]
    if not measured:
        return []
    random = listed(list(dict.fromkeys(mechanism for mechanism, *_ in measured)))
    means = [_mean(*each) for each in measured if each[-1]["coins"]]
    return [f"Under {random}, awards are drawn at random. {CHANCE}", *means]


def mean_gain(measured: Stored) -> str:
    """A stored mean gain, with its interval."""
    if measured["gain"] is None:
        return "no limit"
    return interval(*(float(f"{measured[x]:.3g}") for x in ("gain", "gain_low", "gain_high")))


def _mean(mechanism: str, name: str, measured: Stored) -> str:
    mean, judged = mean_gain(measured), PROPERTIES[name]
    return (
        f"{judged.title} under {mechanism}: the strongest candidate has a mean {judged.noun} "
        f"of {mean}, with a 99.99% interval from {measured['coins']:,} fresh coins."
    )
