"""The league table: which lies pay against each mechanism, and what it costs at equilibrium."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from truthpath.reports.document import Block, Bullets, Heading, Paragraph, Table, Tone, VerdictCell
from truthpath.reports.text import estimate, number, percent, shares

LIES = {
    "cost_ic": "false cost",
    "capacity_ic": "false capacity",
    "pair_ic": "two relays collude",
    "owner_ic": "an owner lies",
    "false_name_ic": "false names",
}
NETWORKS = {"figure4": "disjoint paths", "figure6": "random networks"}
VERDICTS: dict[str, tuple[str, Tone]] = {
    "violated": ("pays", "bad"),
    "none found": ("none found", "plain"),
    "inconclusive": ("not judged", "unsure"),
}
SCOPE = (
    "Networks. Every kind of lie was tried on Figure 4's five disjoint paths of five relays, and "
    "on Figure 6's random networks of 100 relays, where capacities are unlimited. A false cost and "
    "a false capacity were also tried where capacities bind: on hot-zone, greedy-wide-priors and "
    "greedy-wide-capacity. The last two can judge only mlpp-greedy and mlpp-exact, since the "
    "others have no route or no finite price there. league-audits.csv has each audit.",
    "Conditions. Each lie is told in one session, while everyone else tells the truth. The paper's "
    "settlement punishes dropped traffic, and priors are given and right. With no settlement, "
    "overstating a capacity can pay. With priors learned from reports, a relay can cheat lpp: see "
    "“Priors that are learned”.",
    "One relay. A false cost is told with the true capacity, and a false capacity with the true "
    "cost. Under pay-as-bid the true cost earns nothing at any capacity, so its “none found” is no "
    "merit.",
    "Groups. A lie by two relays or by an owner pays if the sum of their profits rises. To judge "
    "owners, each is given three relays, and the mechanism is told who owns what; vcg-owners was "
    "not tested against an owner that hides this. Everywhere else each relay is its own owner, so "
    "vcg-owners costs what vcg does.",
    "False names. One relay poses as two, in series or side by side. The guarantee of hop-penalty "
    "holds only where each agent truly owns one relay, and that is all that was tested.",
    "Prices. They are for the two networks with unlimited capacities, where no mechanism splits "
    "the demand, and over the sessions that all the mechanisms priced. The search for an "
    "equilibrium starts at the truth, and each relay chooses only its own cost, so no price allows "
    "for collusion or false names. Regret is what best responses would still gain, as a share of "
    "the price; a search that left too much of it is marked as not converged. A price's interval "
    "covers sampling, but not what the search left.",
)


def league(table: pd.DataFrame, audits: pd.DataFrame) -> Iterator[Block]:
    rows = table.to_dict("records")
    yield Heading("League table")
    yield Paragraph(
        "Each row says which lies were found to pay against a mechanism, and then what the source "
        "pays when every relay bids as suits it best. “None found” is not “proved”: it says that a "
        "search of the stated number of sessions found no lie, under the conditions listed below."
    )
    yield Table(
        ["mechanism", *LIES.values(), *(f"price on {name}" for name in NETWORKS.values())],
        [
            [
                row["mechanism"],
                *(_verdict(row, name, audits) for name in LIES),
                *(_price(row, network) for network in NETWORKS),
            ]
            for row in rows
        ],
    )
    yield Heading("What the table covers", 3)
    yield Bullets(SCOPE)
    for network, name in NETWORKS.items():
        yield Heading(f"Prices on {name}", 3)
        yield Table(
            ["mechanism", "price (95%)", "lpp saves", "price ÷ true cost", "routed", "regret"],
            [
                [
                    row["mechanism"],
                    estimate(row, f"{network}_price"),
                    shares(row, f"{network}_lpp_saves"),
                    number(row[f"{network}_price_to_cost"], 3),
                    *(percent(row[f"{network}_{measure}"]) for measure in ("routed", "regret")),
                ]
                for row in rows
            ],
        )


def _verdict(row: Any, lie: str, audits: pd.DataFrame) -> VerdictCell:
    """The verdict on one kind of lie. If none was found, it says how many sessions could tell."""
    text, tone = VERDICTS[row[lie]]
    if row[lie] != "none found":
        return VerdictCell(text, tone)
    own = audits[(audits["mechanism"] == row["mechanism"]) & (audits["property"] == lie)]
    sessions = own.loc[own["verdict"] == "none found", "judged"].sum()
    return VerdictCell(text, tone, f"{sessions:,}\N{NO-BREAK SPACE}sessions")


def _price(row: Any, network: str) -> VerdictCell:
    price = number(row[f"{network}_price"], 3)
    return (
        VerdictCell(price)
        if row[f"{network}_converged"] == 1
        else VerdictCell(price, "unsure", "not converged")
    )
