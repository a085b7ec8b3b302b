"""Findings in words, for the report and the terminal. They come as stored: None has no limit."""

from collections.abc import Mapping

from truthpath.deviations.properties import DYNAMIC_IC, PROPERTIES, GroupProperty, RelayProperty
from truthpath.experiments.results.output import Stored
from truthpath.experiments.witnesses.stories import claim, story
from truthpath.reports.audits import limits
from truthpath.reports.text import interval, listed, number, percent
from truthpath.scenarios.readers.names import counted

ALONE, LOSS, UNJUDGED = "A relay gains by lying", "An honest relay loses", "Nothing could be judged"
UNITS = "Sums of money are per unit of demand."
LEGEND = (
    "“Violated” means that a lie paid, or that an honest relay lost money. “None found” is not a "
    "proof. “Inconclusive” means that no judged session used a relay, that no relay that could "
    "lie ever won traffic, or that an interval spans zero."
)


def by_mechanism(audit: Stored) -> dict[str, Stored]:
    return {name: each["findings"] for name, each in audit["mechanisms"].items()}


def in_one_session(findings: Mapping[str, Mapping[str, Stored]]) -> list[str]:
    """The properties that were judged session by session, which are the same for all mechanisms."""
    return [name for name in next(iter(findings.values())) if name != DYNAMIC_IC.name]


def headline(findings: Mapping[str, Mapping[str, Stored]]) -> str:
    """The verdict, in a sentence or two."""
    faults: dict[str, list[str]] = {ALONE: []}
    clean, grouped = False, False
    for mechanism, each in findings.items():
        broken = [PROPERTIES[name] for name, finding in each.items() if _faulted(finding)]
        kinds = [x.fault for x in broken if isinstance(x, GroupProperty)]
        if any(isinstance(x, RelayProperty) and x.noun == "gain" for x in broken):
            kinds = [ALONE]
        elif DYNAMIC_IC in broken:
            kinds.insert(0, DYNAMIC_IC.fault)
        elif kinds:
            grouped = True
        elif broken or each["ir"]["verdict"] == "inconclusive":
            kinds = [LOSS if broken else UNJUDGED]
        kinds = kinds or [f"“{title}” could not be judged" for title in _unjudged(each)]
        clean |= not kinds
        for kind in kinds:
            faults.setdefault(kind, []).append(mechanism)
    said = [f"{fault} under {listed(names)}." for fault, names in faults.items() if names]
    if grouped:
        said.append("There, no single relay was found to gain under its own name.")
    if clean:
        where = " under the rest" if said else ""
        said.append(f"No lie was found to pay{where}, which is not a proof.")
    if lucky := [name for name, each in findings.items() if limits.only_on_average(each)]:
        said.append(f"Under {listed(lucky)}, some verdicts hold only on average over its draws.")
    return " ".join([*said, *limits.stops(findings)])


def _unjudged(findings: Mapping[str, Stored]) -> list[str]:
    return [
        PROPERTIES[n].title for n, each in findings.items() if each["verdict"] == "inconclusive"
    ]


def _faulted(finding: Stored) -> bool:
    return bool(finding["violated"] or (finding["interim"] or {}).get("verdict") == "violated")


def effort(audit: Stored) -> str:
    lies = sum(each["lies_tried"] for each in audit["mechanisms"].values())
    sessions = counted(audit["sessions"], "session")
    if audit.get("steered"):
        sessions = f"{audit['sessions']:,} drawn and {counted(audit['steered'], 'steered session')}"
    if audit.get("pairs", 1) > 1:
        sessions += f", between {audit['pairs']:,} pairs of ends"
    others = "played their strategies" if audit.get("others") == "strategies" else "told the truth"
    were = "was" if sessions == "1 session" else "were"
    there = "The plan had" if limits.stops(by_mechanism(audit)) else f"There {were}"
    said = [f"Relays tried {lies:,} reports, while the others {others}. {there} {sessions}."]
    if audit.get("liars"):
        said.append(f"Only {listed(audit['liars'])} could lie.")
    if audit.get("steered"):
        said.append("Steered sessions have rare costs and capacities, chosen on purpose.")
    return " ".join(said)


def ex_post(name: str, finding: Stored, audit: Stored) -> tuple[str, str]:
    """The verdict, and a few words of detail."""
    pairs, sessions = audit.get("pairs", 1), audit["sessions"]
    if finding["violated"]:
        mean = "mean " if "over_coins" in finding and finding["max_gain"] else ""
        where = f", at {finding['violated_pairs']} of {pairs} pairs" if pairs > 1 else ""
        return finding["verdict"], mean + _size(name, finding["max_gain"]) + where
    judged = finding["judged"]
    if 0 < judged < sessions / 2 and isinstance(PROPERTIES[name], RelayProperty):
        of_all = "" if "stopped" in finding else f" of {sessions}"
        return finding["verdict"], f"only {judged}{of_all} judged"
    return finding["verdict"], limits.over_coins(finding) if "over_coins" in finding else ""


def interim(name: str, finding: Stored) -> tuple[str, str]:
    found = finding["interim"]
    if found["verdict"] == "none found" or found["relay"] is None:
        return found["verdict"], ""
    if found["gain"] is None:
        return found["verdict"], _size(name, None)
    gain = interval(found["gain"], found["gain_low"], found["gain_high"])
    return found["verdict"], f"{PROPERTIES[name].noun} {gain}"


def _size(name: str, gain: float | None) -> str:
    noun = PROPERTIES[name].noun
    return f"unlimited {noun}" if gain is None else f"{noun} {number(gain)}"


def _how_often(finding: Stored) -> str:
    judged = finding["judged"]
    if "over_time" in finding or "over_coins" in finding:
        return ""
    if "replay" in finding["witness"]:
        return f"It was seen in session {finding['witness']['session']:,} of a run, not in a first."
    if not finding["frequency"]:
        drawn = f"none of the {judged:,} sessions" if judged > 1 else "no session"
        return f"It was seen in {drawn} as drawn, but in a steered one."
    often = (
        f"It happens in {percent(finding['frequency'])} of the {judged:,} drawn sessions judged."
    )
    return often if judged > 1 else ""


def _sentences(findings: Mapping[str, Stored], sessions: int) -> list[str]:
    """A few plain sentences for each different finding. Each is to follow a mechanism's name."""
    told: dict[str, list[str]] = {}
    undecided = []
    for name, finding in findings.items():
        if finding["violated"]:
            told.setdefault(story(name, finding), [finding.get("cause") or "", _how_often(finding)])
        elif _faulted(finding):
            expected, how = finding["interim"], interim(name, finding)[1]
            told[f"{expected['relay']} reporting {claim(expected)} has an expected {how}."] = []
        elif reason := finding.get("over_time", {}).get("undecided"):
            undecided = [f"there is no verdict on lies over time: {reason}."]
    if told or findings["ir"]["verdict"] != "inconclusive":
        return [" ".join(filter(None, [first, *more])) for first, more in told.items()] + undecided
    if "stopped" in findings["ir"]:
        return ["the audit stopped before it could give a verdict."]
    if findings["ir"].get("over_coins", {}).get("undecided"):
        return ["an honest relay loses under some coins, and the mean is undecided."]
    if findings["ir"]["in_use"]:
        return [
            "nothing was put to the test: no relay that could lie won traffic with a capacity "
            "that it can have. Let other relays lie, or choose other ends."
        ]
    if not findings["ir"]["judged"]:
        return [
            "nothing could be judged: in every session, a relay that no route can avoid has a "
            "payment with no limit. Choose ends with no such relay between them; the network "
            "command suggests a pair."
        ]
    if (unbounded := sessions - (judged := findings["ir"]["judged"])) > 0:
        return [
            f"nothing was put to the test. In {unbounded:,} of {sessions:,} sessions, a relay that "
            "no route can avoid has an unbounded payment, which cannot be judged. In the other "
            f"{judged:,}, no relay carried traffic. Lower the demand, or choose ends with two "
            "separate routes between them; the network command suggests a pair."
        ]
    return [
        "nothing was put to the test: no relay carried traffic in any session. Lower the demand, "
        "or choose ends that need relays and have a route."
    ]


def overview(findings: Mapping[str, Mapping[str, Stored]], sessions: int = 0) -> list[str]:
    """Each violation, and then the mechanisms with nothing against them.

    `sessions` is how many were drawn, those that could not be judged included.
    """
    found = {mechanism: _sentences(each, sessions) for mechanism, each in findings.items()}
    lines = [
        f"Under {listed([mechanism for mechanism, each in found.items() if line in each])}, {line}"
        for line in dict.fromkeys(line for each in found.values() for line in each)
    ]
    if clean := [
        mechanism
        for mechanism, each in found.items()
        if not (each or _unjudged(findings[mechanism]))
    ]:
        mean = " on average" if any(limits.only_on_average(findings[x]) for x in clean) else ""
        lines.append(
            f"No lie that was tried paid{mean}, and no honest relay lost{mean}, under "
            f"{listed(clean)}."
        )
    return lines + limits.chance(findings)


def price_summaries(audit: Stored) -> dict[str, Stored]:
    """An audit that stopped early may have priced no session."""
    return {name: each["prices"] for name, each in audit["mechanisms"].items() if each["prices"]}


def over_pairs(audit: Stored) -> Stored:
    """Each mechanism's spread over pairs. Those that are alike share one entry."""
    spreads = {name: each.get("pairs") for name, each in price_summaries(audit).items()}
    return {
        ", ".join(name for name, other in spreads.items() if other == spread): spread
        for spread in spreads.values()
        if spread
    }
