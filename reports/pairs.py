"""Results over many pairs as tables, for the terminal and for reports."""

from collections.abc import Mapping
from typing import Any

from truthpath.reports.text import Rows, number

StoredPrices = Mapping[str, Mapping[str, Any]]  # each one's `OverPairs`, as JSON holds it
SHOWN_EARNERS = 3


def spread_table(results: StoredPrices) -> Rows:
    rows = [
        [
            name,
            *(number(each[key]) for key in ("lowest", "median", "highest")),
            f"{each['unpriced']:,} of {len(each['prices']):,}",
        ]
        for name, each in results.items()
    ]
    return ["mechanism", "lowest price", "median", "highest", "pairs with no price"], rows


def earners_table(results: StoredPrices) -> Rows:
    """The best paid relays and owners, with mean payment and profit. It may have no rows."""
    kinds = ["relays", "owners"] if any(each["owners"] for each in results.values()) else ["relays"]
    rows: list[list[str]] = []
    for name, each in results.items():
        top = [(kind[:-1], earner) for kind in kinds for earner in each[kind][:SHOWN_EARNERS]]
        for place, (kind, earner) in enumerate(top):
            money = number(earner["payment"]), number(earner["profit"])
            rows.append(["" if place else name, f"{kind} {earner['name']}", *money])
    return ["mechanism", "earns most", "payment", "profit"], rows
