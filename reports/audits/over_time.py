"""What the report and the terminal say of lies over time."""

from collections.abc import Iterator

from truthpath.deviations.properties import DYNAMIC_IC
from truthpath.experiments.results.output import Stored
from truthpath.reports.audits.limits import mean_gain
from truthpath.reports.text import MISSING, Rows, listed

TITLE = "Over many sessions, where a report can change later ones"
LEGEND = (
    "One relay plays a policy for a whole run, and is compared with the truthful run on the same "
    "costs. The best policy of a race is measured again on fresh runs. It is a violation only if "
    "the interval is above zero. Other policies, other relays and longer runs may gain more."
)


def findings(audit: Stored) -> dict[str, Stored]:
    """The finding on `dynamic_ic`, for each mechanism that has one."""
    every = {name: each["findings"] for name, each in audit["mechanisms"].items()}
    return {name: each[DYNAMIC_IC.name] for name, each in every.items() if DYNAMIC_IC.name in each}


def verdict(finding: Stored) -> tuple[str, str]:
    """The verdict, and a few words of detail."""
    unlimited = finding["violated"] and finding["max_gain"] is None
    return finding["verdict"], "unlimited gain" if unlimited else ""


def table(audit: Stored) -> Rows:
    """The best policy under each mechanism. The verdicts are for the caller to style and add."""
    rows = []
    for mechanism, finding in findings(audit).items():
        best = finding["over_time"]
        if best["relay"] is None:
            rows.append([mechanism, MISSING, MISSING])
        else:
            rows.append([mechanism, f"{best['relay']}: {best['strategy']}", mean_gain(best)])
    return ["Mechanism", "Best policy", "Its gain a session (95%)"], rows


def scope(audit: Stored) -> list[str]:
    """Say how much was played, once for the mechanisms that agree."""
    mechanisms: dict[str, list[str]] = {}
    for name, finding in findings(audit).items():
        if (best := finding["over_time"])["policies"]:
            said = (
                f"{best['liars']:,} of {finding['relays_allowed']:,} relays raced "
                f"{best['policies']} policies, and {finding['relays_reached']} of them carried "
                f"traffic. The best was measured in {best['runs']} runs of {best['sessions']:,} "
                "sessions, on one draw of the network, its ends and its capacities."
            )
            mechanisms.setdefault(said, []).append(name)
    return [f"Under {listed(names)}, {said}" for said, names in mechanisms.items()]


def method(audit: Stored) -> Iterator[str]:
    if later := max(each.get("later_sessions", 0) for each in audit["mechanisms"].values()):
        yield (
            "With a past: the searches above saw each mechanism and prior as in a first session. "
            f"Single relays also tried lies in up to {later} later sessions of a truthful run."
        )
        yield (
            "Over time: the policies scale the cost or capacity in every session, or tell a low, "
            "high or huge cost now and then. The other relays tell the truth."
        )
