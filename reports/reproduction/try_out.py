"""The report's first picture: what relays come to report, when they try strategies out."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from truthpath.reports.document import Block, Heading, Paragraph, Table
from truthpath.reports.reproduction.panels import with_pdf
from truthpath.reports.reproduction.paper_names import legend_name
from truthpath.reports.strategies import TRY_OUT_NOTE, try_out_figure
from truthpath.reports.text import percent


def try_out(traffic: pd.DataFrame, outcomes: pd.DataFrame) -> Iterator[Block]:
    rows = outcomes.to_dict("records")
    market = rows[0]
    yield Heading("What relays choose when they may lie")
    yield Paragraph(
        f"Every relay of {market['example']} tries out false costs and false capacities, at a "
        f"demand of {market['demand']:g}, and keeps what pays. Under a truthful mechanism, relays "
        "that tell the truth should come to carry all the traffic. There are two controls: "
        "pay-as-bid pays a relay what it asks, and with no settlement a relay is paid even for "
        "traffic that it drops."
    )
    traffic = traffic.assign(panel=[_title(row) for row in traffic.to_dict("records")])
    caption = f"{TRY_OUT_NOTE} The traffic of {market['runs']} runs is added up."
    yield with_pdf("try-out", try_out_figure(traffic, panel="panel"), caption)
    late = f"truthful relays' share of the traffic, last {market['last_sessions']} sessions"
    shares = "truthful", "truthful_least", "truthful_most"
    yield Table(
        ["mechanism", late, "lowest run", "highest run"],
        [[_title(row), *(percent(row[name]) for name in shares)] for row in rows],
    )
    yield Paragraph(
        "Each run draws its own capacities. With no settlement, overstating can pay only where a "
        "relay's capacity binds. The relays after it are then paid for traffic that never reaches "
        "them, so they can gain by asking too little."
    )
    yield Paragraph(
        "These relays try a few fixed factors on one network, so a truthful outcome here is no "
        "proof. The audits in the ledger search much harder, and they catch mlpp-greedy."
    )


def _title(row: Any) -> str:
    name = legend_name(row["mechanism"], capacities=True)
    return f"{name}, no settlement" if row["settlement"] == "none" else name
