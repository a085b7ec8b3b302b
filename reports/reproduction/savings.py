"""The words that go with a figure's savings."""

import pandas as pd

from truthpath.reports.text import listed, percent

PAIRED = (
    "A saving is a share of VCG's price, over the sessions that both mechanisms priced, and its "
    "bar is a 95% interval."
)


def saving_range(table: pd.DataFrame, *mechanisms: str) -> str:
    """Say the least and the greatest saving of each mechanism, among a figure's points."""
    ranges = []
    for mechanism in mechanisms:
        savings = table.loc[table["mechanism"] == mechanism, "saving"]
        ranges.append(f"{mechanism} saves {percent(savings.min())} to {percent(savings.max())}")
    return f"Across this figure, {listed(ranges)} of VCG's price."
