"""Figure 6: random topologies with unlimited capacities, by range and by number of relays."""

from truthpath.experiments.studies.claims import (
    NEGATIVE,
    POSITIVE,
    SMALL,
    Check,
    Claim,
    Claims,
    Need,
)
from truthpath.experiments.studies.comparison import arms, comparison
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort

ORDER = 60
RELAYS, RANGE = 100, 250  # each is held here while the other varies
SIZES, RANGES = range(50, 251, 50), range(150, 351, 25)
POINTS = sorted({(RELAYS, r) for r in RANGES} | {(n, RANGE) for n in SIZES})
NETWORK = {"example": "hot-zone", "capacity": "unlimited"}
KEYS = ("relays", "range")
STATUSES = ("compared", "routed", "unroutable", "unbounded")


def cells(effort: Effort) -> Cells:
    for relays, reach in POINTS:
        point = NETWORK | {"figure": 6, "relays": relays, "range": reach}
        yield comparison(point, arms("vcg", "vcg-reserve", "lpp"), effort)


def tables(runs: Runs) -> Tables:
    intervals = "price", "cost", "differs", "saving"
    means = "own_price", "route_relays", *STATUSES
    return {"figure6": runs.with_saving("vcg").summary((*KEYS, "mechanism"), intervals, means)}


def claims(runs: Runs) -> Claims:
    panels = {"range": runs.having(relays=RELAYS), "relays": runs.having(range=RANGE)}
    across = {
        "range": f"from {RANGES[0]} to {RANGES[-1]} m",
        "relays": f"from {SIZES[0]} to {SIZES[-1]} relays",
    }

    def falls(axis: str, arm: str, measure: str, what: str) -> Check:
        change = panels[axis].trend(panels[axis].of(arm, measure), axis)
        return Check(what, change, NEGATIVE, share=False)

    for axis, source, words in (("range", "6a", "range"), ("relays", "6b", "number of relays")):
        yield Claim(
            f"Figure {source}",
            f"Prices and costs fall as the {words} grows.",
            f"The change in each, {across[axis]}.",
            [
                falls(axis, arm, measure, f"{arm} {measure}")
                for measure in ("price", "cost")
                for arm in ("lpp", "vcg")
            ],
        )
    yield Claim(
        "Figure 6a, b",
        "The saving is greater at short range and with few relays.",
        "The trend of LPP's saving on VCG's price.",
        [
            Check(across[axis], panel.trend(panel.saving("lpp", "vcg"), axis), NEGATIVE)
            for axis, panel in panels.items()
        ],
    )
    yield Claim(
        "Figure 6a",
        "A shorter range means a longer route.",
        "The change in the number of relays on LPP's route.",
        [falls("range", "lpp", "route_relays", across["range"])],
    )
    yield Claim(
        "Figure 6c, d",
        "The two routes differ in more than 10% of sessions.",
        "The share of routable sessions, over each panel.",
        [
            Check(f"by {axis}", panel.of("lpp", "differs"), Need(above=0.1))
            for axis, panel in panels.items()
        ],
    )
    excess = -runs.saving("lpp", "vcg", "cost")
    yield Claim(
        "Figure 6a, b",
        "LPP uses cheap relays but not always the cheapest, so its cost is slightly higher.",
        "LPP's cost above VCG's, over all points.",
        [Check("higher", excess, POSITIVE), Check("only slightly", excess, SMALL)],
    )
