"""The report's section on prices under Q-learning. Each finding's words follow from its table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from truthpath.experiments.equilibria.procedure import CONVERGED
from truthpath.reports.document import Block, Heading, Paragraph, Table
from truthpath.reports.reproduction.panels import publish
from truthpath.reports.reproduction.q_figure import case_name, q_figure
from truthpath.reports.text import MISSING, estimate, listed, number, percent

VERDICTS = {
    "equilibrium": "an equilibrium, in which no relay gains by changing its bid",
    "cartel": "a cartel, in which a relay that changes its bid gains at once but loses more later",
    "unsettled": "unsettled: a relay would gain by changing its bid, and keep the gain",
}
HEADINGS = ["market", "ties", "mechanism", "price", "competitive", "at equilibrium"]


def q_learners(prices: pd.DataFrame, deviations: pd.DataFrame) -> Iterator[Block]:
    rows = prices.to_dict("records")
    lengths = prices.groupby("memory")["sessions"].first()
    yield Heading("Prices when every seller is a Q-learner")
    yield Paragraph(
        f"Every relay plays q-learning for {lengths[0]:,} sessions, or for {lengths[1]:,} if it "
        "remembers the last session's bids. It then stops exploring, and the price is that of its "
        f"final play, with an interval over {rows[0]['runs']} runs. The competitive price is paid "
        "when each relay asks its cost, or the lowest bid that it may make. Our mechanisms break a "
        "tie between paths by a fixed rank. That changes what is learned, so the markets are also "
        "played with a coin to break ties. Learning is slow, and a quick reproduction may stop "
        "before it is finished."
    )
    for market, own in prices[prices["ties"] == "coin"].groupby("market", sort=False):
        for memory, case in own.groupby("memory"):
            lead = f"{market.capitalize()}, {'with' if memory else 'without'} memory."
            yield Paragraph(f"{lead} {finding(case)}")
    caption = (
        "Above, the learners' price. With fixed costs, the grey band runs from the cheapest to the "
        "most expensive pure equilibrium on the learners' bids. With drawn costs, it marks the "
        "Bayesian equilibrium with free bids. Below, one relay is forced to its best response in "
        "session 0. Costs are fixed, and a coin breaks ties. A fall after that is its punishment."
    )
    yield publish("q-learners", q_figure(prices, deviations), caption, columns=5)
    yield Table([*HEADINGS, "regret", "net gain", "runs end in"], [_cells(row) for row in rows])
    yield Paragraph(
        "Regret is what a relay gains in the session in which it is forced to its best response. "
        "The net gain adds the discounted change in its later profits. Gains under "
        f"{percent(CONVERGED)} of the relays' profits are ignored. A learner without memory cannot "
        "punish, so its high price is never a cartel."
    )


def finding(case: pd.DataFrame) -> str:
    """One market's prices against the competitive ones, and what holds up those above them."""
    sentences = []
    for row in case.to_dict("records"):
        competitive = round(row["competitive_price"], 9)
        low, high = round(row["price_low"], 9), round(row["price_high"], 9)
        side = "above" if low > competitive else "below" if high < competitive else None
        sentences.append(
            f"Under {row['mechanism']} the price is {estimate(row, 'price')}, "
            f"{side or 'not clearly different from'} the competitive {number(competitive, 3)}."
        )
        if side == "above":
            usual = max(VERDICTS, key=row.__getitem__)
            sentences.append(
                f"In {percent(row[usual])} of runs the final play is {VERDICTS[usual]}."
            )
            sentences += [
                f"In {percent(row[other])} it is {VERDICTS[other]}."
                for other in VERDICTS
                if other != usual and row[other] > 0
            ]
    return " ".join(sentences)


def _cells(row: Any) -> list[str]:
    ends = row["equilibrium_least"], row["equilibrium_most"]
    equilibria = " to ".join(dict.fromkeys(number(end, 3) for end in ends if not pd.isna(end)))
    return [
        row["market"],
        case_name(row),
        row["mechanism"],
        estimate(row, "price"),
        number(row["competitive_price"], 3),
        equilibria or MISSING,
        estimate(row, "regret", 2),
        estimate(row, "net_gain", 2),
        listed([f"{name} {percent(row[name])}" for name in VERDICTS if row[name]]),
    ]
