"""The report's section on lies that move a learned prior."""

from collections.abc import Iterator

import pandas as pd

from truthpath.reports.document import Block, Heading, Paragraph, Table
from truthpath.reports.text import estimate, listed, number


def lies_over_time(table: pd.DataFrame) -> Iterator[Block]:
    first = table.to_dict("records")[0]
    by_priors = dict(list(table.groupby("priors", sort=False)))
    cheated = [f"“{way}”" for way, own in by_priors.items() if (own["gain_low"] > 0).any()]
    yield Heading("Lies over time", 3)
    yield Paragraph(
        f"A lie pays in the rows {listed(cheated)}." if cheated else "No lie shows a clear gain."
    )
    rows = []
    for way, own in by_priors.items():
        gains = (estimate(row, "gain") for row in own.to_dict("records"))
        rows.append([way, number(own["truthful_profit"].iloc[0], 2), *gains])
    yield Table(["Priors", "Truthful profit", *table["strategy"].unique()], rows)
    yield Paragraph(
        "Each cell is one relay's gain a session under lpp, over its truthful run on the same "
        f"costs, with a 95% interval. There are {first['paths']} paths of "
        f"{first['relays_per_path']} relays, and priors are learned from the last "
        f"{first['window']} sessions. A spike is the truth, but for one high report in each "
        "period. That report lifts the top of the liar's prior, which caps its payment. When "
        "an honest rival is left out for being above its own learned top, the liar is paid that "
        "cap. Clamping keeps such rivals in, and may pay them less than their cost. With the "
        f"ceiling, a report counts as at most {number(first['ceiling'])}."
    )
