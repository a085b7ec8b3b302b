"""Figure 7: random topologies with limited capacities, by demand and by number of relays."""

import math
from collections.abc import Sequence

import pandas as pd

from truthpath.experiments.studies.claims import LARGE, POSITIVE, Check, Claim, Claims
from truthpath.experiments.studies.comparison import arms, comparison
from truthpath.experiments.studies.figure6 import RANGE, RELAYS, SIZES, STATUSES
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort

ORDER = 70
DEMAND = 2.0  # while the number of relays varies
DEMANDS = [half / 2 for half in range(1, 11)]
POINTS = sorted({(RELAYS, RANGE, d) for d in DEMANDS} | {(n, RANGE, DEMAND) for n in SIZES})
KEYS = ("relays", "range", "demand")
GREEDY, SINGLE = "mlpp-greedy", ("lpp", "vcg")
MOSTLY = 0.5  # a demand is supported if this share of its sessions is routed


def cells(effort: Effort, points: Sequence[tuple[int, int, float]] = POINTS) -> Cells:
    sides = arms("mlpp-exact", GREEDY, "lpp", "vcg-reserve", "vcg")
    for point in points:
        network = {"figure": 7, "example": "hot-zone"} | dict(zip(KEYS, point, strict=True))
        yield comparison(network, sides, effort)


def tables(runs: Runs) -> Tables:
    """At high demands no session is priced by all, so the figure shows each mechanism's own.

    Savings are on VCG. Every other arm prices whatever VCG does, so the sessions that all priced
    are also those that the two priced.
    """
    names = {f"own_{name}": name for name in ("price", "cost")}
    names |= {name: f"paired_{name}" for name in ("price", "cost")}
    shown = runs.with_saving("vcg").rename(columns=names)
    intervals = [*names.values(), "saving"]
    return {"figure7": shown.summary((*KEYS, "mechanism"), intervals, STATUSES)}


def claims(runs: Runs) -> Claims:
    panel = runs.having(relays=RELAYS)

    def supported(arm: str) -> pd.Series:
        own = panel.having(mechanism=arm)
        return own["demand"].where(own["routed"] >= MOSTLY, 0).groupby(own["run"]).max()

    yield Claim(
        "Figure 7",
        "The multi-path route's cost and price are significantly below the single-path ones.",
        "The saving of mlpp-greedy, over all points, on the sessions that all mechanisms priced.",
        [
            Check(f"on {arm}'s {measure}", runs.saving(GREEDY, arm, measure), LARGE)
            for measure in ("price", "cost")
            for arm in SINGLE
        ],
    )
    yield Claim(
        "Figure 7",
        "Leaving out small relays can cut a single path off from the destination.",
        "Sessions with a multi-path route but no single path, over all demands.",
        [Check(arm, panel.of(arm, "blocked"), POSITIVE) for arm in SINGLE],
    )
    more = supported(GREEDY) / supported("lpp") - 1
    yield Claim(
        "Figure 7a",
        "Multi-path routes support a much higher demand.",
        "The highest demand routed in most of a run's sessions. The axis ends at "
        f"{panel['demand'].max():g}, which limits the gap.",
        [Check("mlpp-greedy above lpp", more[more < math.inf], LARGE)],
    )
