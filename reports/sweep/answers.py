"""What a sweep says of each mechanism: IC, IR, Theorem 4 and the saving on VCG."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.reports.document import Tone, VerdictCell
from truthpath.reports.sweep.rows import (
    alone,
    at_first_values,
    has_profits,
    held_at,
    incomplete,
    overstated,
    settled,
    swept_keys,
    told,
)
from truthpath.reports.text import number, percent, shares

SOME_FAILED = "some of its pieces failed"
QUESTIONS = (
    "IC: does a lie pay?",
    "IR: does an honest relay lose?",
    "Theorem 4: does overstating pay?",
    "Saving on VCG",
)
AT_TIMES = "yes, at times"


class LieSummary(NamedTuple):
    """Whether some lies paid: as an answer to that question, and as a clause."""

    answer: str
    clause: str
    tone: Tone


def whether_lies_paid(rows: pd.DataFrame, only_overstating: bool = False) -> LieSummary:
    """Judge one mechanism's rows. A clean verdict needs lies that were told, in sessions that had
    a route and a price, with no piece failed, and no lie known to pay on another network."""
    lies = overstated(rows) if only_overstating else told(rows)
    if lies.empty and incomplete(rows):
        return LieSummary("not judged", "not judged, as its pieces failed", "unsure")
    if lies.empty:
        return LieSummary("not tested", "no lie was tried", "unsure")
    if lies["gain"].isna().all():
        return LieSummary("not judged", "not judged", "unsure")
    if lies["gain_low"].gt(0).any():
        return LieSummary("yes, on average", "a lie paid on average", "bad")
    if lies["max_gain"].gt(0).any():
        return LieSummary(AT_TIMES, "a lie paid in some sessions", "bad")
    if lies["unroutable"].eq(1).all():
        return LieSummary("not judged", "not judged, as no session had a route", "unsure")
    if incomplete(rows) or not lies["unjudged"].eq(0).all():
        clause = "some lies could not be judged, and the rest did not pay"
        return LieSummary("none found; some unjudged", clause, "unsure")
    entry = CATALOGUE.get(rows["mechanism"].iloc[0])
    if entry and entry.cheated_on:
        by_cost, by_capacity = entry.cheated_on
        example = by_capacity if only_overstating else by_cost
        clause = f"none of these lies paid here, but one does in the example {example}"
        return LieSummary("not here, but elsewhere", clause, "unsure")
    return LieSummary("none found", "none of these lies paid", "good")


def verdict(summary: pd.DataFrame) -> str:
    """The sweep in a few sentences."""
    sentences = [_lies_or_prices(summary)]
    if has_profits(summary):
        mechanisms = summary.groupby("mechanism", sort=False)
        if losing := [name for name, rows in mechanisms if least_honest_profits(rows)[0] < 0]:
            sentences.append(f"Under {', '.join(losing)}: an honest relay made a loss.")
    return " ".join(sentences)


def _lies_or_prices(summary: pd.DataFrame) -> str:
    found: dict[str, list[str]] = {}
    for name, rows in alone(summary).groupby("mechanism", sort=False):
        found.setdefault(whether_lies_paid(rows).clause, []).append(name)
    if found:
        return " ".join(f"Under {', '.join(names)}: {text}." for text, names in found.items())
    prices = summary["price"].dropna()
    if prices.empty:
        return "No combination had a price."
    low, high = number(prices.min()), number(prices.max())
    return f"The mean price {f'is {low}' if low == high else f'runs from {low} to {high}'}."


def rewarding_lies(summary: pd.DataFrame) -> list[str]:
    """The mechanisms whose truthful price flatters them: a lie paid, or they pay what is asked."""
    lies = settled(alone(summary))
    paid = set(lies["mechanism"][lies["max_gain"] > 0])
    return [name for name in summary["mechanism"].unique() if name in paid or _pays_bid(name)]


def _pays_bid(name: str) -> bool:
    return name in CATALOGUE and getattr(CATALOGUE[name].mechanism, "pays_bid", False)


def least_honest_profits(rows: pd.DataFrame) -> tuple[float, float]:
    """The least where no overstater dropped traffic, and any greater loss where one did."""
    undisturbed, least = rows["least_undisturbed_profit"].min(), rows["least_honest_profit"].min()
    return undisturbed, least if least < min(undisturbed, 0) else math.nan


def answers(
    summary: pd.DataFrame, grid: Mapping[str, Sequence[Any]]
) -> dict[str, list[VerdictCell]]:
    """Each mechanism's answers to the `QUESTIONS`."""
    doubtful, found = rewarding_lies(summary), {}
    for name, rows in summary.groupby("mechanism", sort=False):
        priced, _ = at_first_values(rows, swept_keys(grid))
        saving = _saving(priced.iloc[0], "vcg" in grid["mechanism"], name in doubtful)
        found[name] = [_incentive(rows, grid), _rationality(rows), _theorem4(rows), saving]
    return found


def _incentive(rows: pd.DataFrame, grid: Mapping[str, Sequence[Any]]) -> VerdictCell:
    lone = alone(rows)
    if lone.empty:
        return VerdictCell("not tested", "unsure", "no relay deviated alone")
    found, lies = whether_lies_paid(lone), told(lone)
    if found.tone == "bad":
        best = lies.loc[lies["gain" if lies["gain_low"].gt(0).any() else "max_gain"].idxmax()]
        gains = f"{number(best['gain'], 3)} on average, and up to {number(best['max_gain'], 3)}"
        held = {key: best[key] for key in swept_keys(grid, but=["strategy", "deviators"])}
        where = f", {held_at(held)}" if held else ""
        return VerdictCell(found.answer, found.tone, f"{best['strategy']} gains {gains}{where}")
    if incomplete(lone):
        return VerdictCell(found.answer, found.tone, SOME_FAILED)
    tried = lies["strategy"].nunique()
    detail = f"among {tried} {'lie' if tried == 1 else 'lies'}" if found.tone == "good" else ""
    return VerdictCell(found.answer, found.tone, detail or _why_unsure(found, lies))


def _why_unsure(found: LieSummary, lies: pd.DataFrame) -> str:
    if (unjudged := lies["unjudged"].max()) > 0:
        return f"the liar's payment had no limit in up to {percent(unjudged)} of a lie's trials"
    return found.clause


def _rationality(rows: pd.DataFrame) -> VerdictCell:
    calm, beside_dropper = least_honest_profits(rows)
    if calm < 0:
        return VerdictCell("yes", "bad", f"as much as {number(-calm, 3)} in a session")
    if incomplete(rows):
        return VerdictCell("not judged", "unsure", SOME_FAILED)
    if beside_dropper < 0:
        detail = f"as much as {number(-beside_dropper, 3)}, for traffic that it carried unpaid"
        return VerdictCell("only if another overstates", "unsure", detail)
    if rows["honest_profit_p50"].isna().all():
        return VerdictCell(
            "not tested", "unsure", "no honest relay carried traffic at a finite price"
        )
    least = rows["least_honest_profit"].min()
    return VerdictCell("none did", "good", f"the least profit was {number(least, 3)}")


def _theorem4(rows: pd.DataFrame) -> VerdictCell:
    rows = settled(rows)  # the theorem assumes a settlement
    found, lies = whether_lies_paid(rows, only_overstating=True), overstated(rows)
    if found.tone == "bad":
        return VerdictCell(found.answer, "bad", f"by up to {number(lies['max_gain'].max(), 3)}")
    if incomplete(rows):
        return VerdictCell(found.answer, "unsure", SOME_FAILED)
    if lies.empty:
        return VerdictCell(
            "not tested", "unsure", "no relay alone lied only by overstating a capacity"
        )
    if not lies["dropped"].gt(0).any():
        return VerdictCell("not tested", "unsure", "no overstater won more than it could carry")
    if found.tone == "unsure":
        return VerdictCell(found.answer, "unsure", _why_unsure(found, lies))
    control = lies["unsettled_gain_low"].gt(0).any()
    return VerdictCell(found.answer, "good", "it would pay with no settlement" if control else "")


def _saving(row: pd.Series, has_baseline: bool, doubtful: bool) -> VerdictCell:
    if not has_baseline:
        return VerdictCell("not measured", "unsure", "vcg is not in the grid")
    if pd.isna(row["saving"]):
        return VerdictCell("not measured", "unsure", "no session had both prices, or vcg's was 0")
    basis = f"on {percent(row['compared'])} of the sessions"
    if row["mechanism"] == "vcg":
        return VerdictCell("the baseline", detail=f"it had a price in {percent(row['compared'])}")
    if doubtful and not row["lied"] > 0:
        return VerdictCell(f"{shares(row, 'saving')}, if none lied", "unsure", basis)
    return VerdictCell(shares(row, "saving"), detail=basis)
