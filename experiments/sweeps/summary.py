"""From the pieces of a cell to its row of the summary."""

import math
from collections.abc import Sequence

import numpy as np

from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import estimate
from truthpath.experiments.sweeps.measures import PERCENTILES

MEANS = ("price", "cost", "routed", "unroutable", "unbounded", "delivered", "gain", "unjudged")
WITH_INTERVALS = ("price", "gain", "unsettled_gain", "saving")
OVER_PAIRS = {
    "lowest_price": "lowest",
    "median_price": "median",
    "highest_price": "highest",
    "unpriced_pairs": "unpriced",
}
# Formats 1 and 2 lack all that follow.
PROFITS = ("profit", "truthful_profit", "unsettled_gain", *PERCENTILES)
REPORTS = ("lied", "overstated", "dropped")
LEAST = ("least_honest_profit", "least_undisturbed_profit")
SAVINGS = ("saving", "compared")


def summary_row(runs: Sequence[Row], pairs: bool = False, savings: bool = False) -> Row:
    """Each run counts once, since its sessions share a topology. One with no value is left out."""
    gains = _known(runs, "max_gain")
    return {
        **_means(runs, (*MEANS, *(OVER_PAIRS if pairs else ()))),
        "max_gain": max(gains, default=math.nan),
        **_means(runs, (*PROFITS, *REPORTS)),
        **{name: min(_known(runs, name), default=math.nan) for name in LEAST},
        **_means(runs if savings else [], SAVINGS),
        "runs": len(runs),
    }


def _means(runs: Sequence[Row], names: Sequence[str]) -> Row:
    row: Row = {}
    for name in names:
        row[name], low, high = estimate(np.array([run[name] for run in runs]))
        if name in WITH_INTERVALS:
            row |= {f"{name}_low": low, f"{name}_high": high}
    return row


def _known(runs: Sequence[Row], name: str) -> list[float]:
    return [run[name] for run in runs if not math.isnan(run[name])]
