"""How each kind of witness reads. Findings come as they are stored: None has no limit."""

import math

from truthpath.experiments.results.output import Stored
from truthpath.experiments.results.text import number

NAMED = 4  # liars whose reports a sentence lists


def amount(value: float | None) -> str:
    return number(math.inf if value is None else value)


def claim(liar: Stored) -> str:
    """Spell what a liar said, such as `a cost of 7 for its true 1`."""
    false = []
    for key, reported in liar["report"].items():
        true = liar["truth"][key]
        if reported != true:
            # Each number gets as many digits as tell the two apart.
            exact = repr if _exact(reported) == _exact(true) else _exact
            spelt_truth = exact(true) if amount(true) == amount(reported) else amount(true)
            said = f"an unlimited {key}" if reported is None else f"a {key} of {exact(reported)}"
            false.append(f"{said} for its true {spelt_truth}")
    return " and ".join(false) or "the truth"


def story(name: str, finding: Stored) -> str:
    """Put the violation of a property into a sentence or two."""
    tellers = {
        "ir": _loss,
        "pair_ic": _collusion,
        "owner_ic": _owner,
        "false_name_ic": _false_names,
        "dynamic_ic": _policy,
    }
    on_average = "on average over coins, " if finding.get("over_coins") else ""
    return on_average + tellers.get(name, _lie)(finding)


def _lie(finding: Stored) -> str:
    witness = finding["witness"]
    return f"{witness['relay']} reports {claim(witness)}, and earns {_earnings(finding)}"


def _loss(finding: Stored) -> str:
    witness = finding["witness"]
    return f"{witness['relay']} tells the truth and loses {number(-witness['profit'])}."


def _collusion(finding: Stored) -> str:
    witness = finding["witness"]
    split = "Each gains" if witness["both_gain"] else "One gains at no loss to the other"
    if any(
        x["report"] == x["truth"] and x["profit"] == x["truthful_profit"] for x in witness["liars"]
    ):
        split = "That is no more than one of them gains alone"
    if witness["side_payment"]:
        split = f"One must pay the other {number(witness['side_payment'])} to make up its loss"
    prices = witness["truthful_price"], witness["price"]
    if finding["max_gain"] is None:
        cost = "the source's loss has no limit"
    elif None in prices:
        cost = "one of the two sessions has no price to compare"
    else:
        cost = f"the source pays {number(prices[1])} instead of {number(prices[0])}"
    earns = f"{amount(witness['profit'])} instead of {amount(witness['truthful_profit'])}"
    return f"{_claims(witness['liars'])}. Together they earn {earns}. {split}, and {cost}."


def _owner(finding: Stored) -> str:
    witness = finding["witness"]
    lying = [liar for liar in witness["liars"] if liar["report"] != liar["truth"]]
    said = f"{witness['actor']} lies as an owner: {_claims(lying)}."
    return f"{said} In all it earns {_earnings(finding)}"


def _false_names(finding: Stored) -> str:
    witness = finding["witness"]
    liars, way = witness["liars"], witness["arrangement"]
    lying = [liar for liar in liars if liar["report"] != liar["truth"]]
    said = f" {_claims(lying)}." if lying else ""
    posed = f"{witness['actor']} poses as {len(liars)} relays {way}."
    return f"{posed}{said} In all it earns {_earnings(finding)}"


def _policy(finding: Stored) -> str:
    best = finding["over_time"]
    plays = f"{best['relay']} plays {best['strategy']}"
    if best["gain"] is None:
        return f"{plays}, and is paid without limit in a session where the truth is not."
    gain, low, high = (number(best[key], 3) for key in ("gain", "gain_low", "gain_high"))
    said = f"{plays}, and gains {gain} a session over the truth (95%: {low} to {high})."
    return said + " Higher reports earn more, without limit." * (finding["max_gain"] is None)


def _claims(liars: list[Stored]) -> str:
    out = [x["relay"] for x in liars if x["report"]["capacity"] == 0 != x["truth"]["capacity"]]
    rest = [liar for liar in liars if liar["relay"] not in out]
    said = [f"{liar['relay']} reports {claim(liar)}" for liar in rest[:NAMED]]
    if len(rest) > NAMED:
        said.append(f"{len(rest) - NAMED} more lie too")
    if out:
        more = f" and {len(out) - NAMED} more" if len(out) > NAMED else ""
        said.append(f"{', '.join(out[:NAMED])}{more} {'withdraw' if out[1:] else 'withdraws'}")
    return ", and ".join(said)


def _earnings(finding: Stored) -> str:
    witness = finding["witness"]
    profits = witness["profit"], witness["truthful_profit"]
    after, before = map(_exact if amount(profits[0]) == amount(profits[1]) else amount, profits)
    if witness["profit"] is None:
        return f"without limit, instead of {before}."
    if finding["max_gain"] is None:
        return f"{after} instead of {before}. Higher reports earn more, without limit."
    return f"{after} instead of {before}."


def _exact(value: float | None) -> str:
    # A best lie can sit just under a round number, at which it would lose.
    return amount(None) if value is None else f"{value:.9g}"
