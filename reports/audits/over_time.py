"""What the report and the terminal say of lies over time."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from truthpath.deviations.properties import DYNAMIC_IC
from truthpath.experiments.results.output import Stored
from truthpath.reports.drawing import shared_legend
from truthpath.reports.style import colour
from truthpath.reports.text import MISSING, Rows, interval, listed

TITLE = "Over many sessions, where a report can change later ones"
TRUTH_COLOUR = "#666666"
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
            rows.append([mechanism, f"{best['relay']}: {best['strategy']}", _gain(best)])
    return ["Mechanism", "Best policy", "Its gain a session (95%)"], rows


def _gain(best: Stored) -> str:
    if best["gain"] is None:
        return "no limit"
    return interval(*(float(f"{best[key]:.3g}") for key in ("gain", "gain_low", "gain_high")))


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


def picture(mechanism: str, relay: str, trace: Stored) -> tuple[Figure, str]:
    """The liar's cumulative profit beside the truth's, and what it moved; and a caption."""
    figure = Figure(figsize=(8, 5))
    above, below = figure.subplots(2, sharex=True)
    # A stored None, which has no limit, is left undrawn.
    profits, payments = (np.array(trace[key], float) for key in ("profit", "payment"))
    session = np.arange(1, profits.shape[1] + 1)
    sides = ("with the policy", colour(mechanism), "-"), ("with the truth", TRUTH_COLOUR, "--")
    for side, (label, shade, dashes) in enumerate(sides):
        style = {"label": label, "color": shade}
        above.plot(session, np.cumsum(profits[side]), ls=dashes, **style)
        if trace["cap"]:
            below.step(session, trace["cap"][side], where="mid", ls=dashes, **style)
        else:
            paid = payments[side] != 0
            below.scatter(session[paid], payments[side, paid], s=12, marker="ox"[side], **style)
    if len(trace["lies"]) < len(session):
        marks = {"marker": "|", "color": "black", "ls": "", "label": "a false report"}
        bottom = np.full(len(trace["lies"]), 0.02)
        above.plot(trace["lies"], bottom, transform=above.get_xaxis_transform(), **marks)
    if trace["cap"] and 0 < 10 * np.min(trace["cap"]) < np.max(trace["cap"]):
        below.set_yscale("log")
        below.yaxis.set_major_formatter("{x:g}")
    above.set_ylabel("profit so far")
    below.set(xlabel="session", ylabel="top of its learned prior" if trace["cap"] else "payment")
    shared_legend(figure)
    moved = "what it was paid in each session that it won"
    if trace["cap"]:
        moved = "the top of the prior learned from its reports, which caps its payment under LPP"
    return figure, f"Above, what {relay} has earned so far in that run. Below, {moved}."
