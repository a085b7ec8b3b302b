"""Figure 4: disjoint paths, by their number and their length."""

from itertools import product

import pandas as pd

from truthpath.experiments.results.estimates import estimate
from truthpath.experiments.studies.claims import (
    EQUAL,
    LARGE,
    NEGATIVE,
    POSITIVE,
    SMALL,
    Check,
    Claim,
    Claims,
    Need,
)
from truthpath.experiments.studies.closed_forms import expected
from truthpath.experiments.studies.comparison import arms, comparison
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort

ORDER = 40
MIDDLE = 5  # the number of paths while their length varies, and the reverse
POINTS = sorted({(k, MIDDLE) for k in range(2, 11)} | {(MIDDLE, n) for n in range(1, 11)})
KEYS = ("paths", "relays_per_path")
ACROSS = {
    "paths": "change from 2 to 10 paths",
    "relays_per_path": "change from 1 to 10 relays a path",
}
UNIFORM, EXPONENTIAL = "uniform(0, 2)", "exponential(1)"


def cells(effort: Effort, priors: tuple[str, ...] = (UNIFORM, EXPONENTIAL)) -> Cells:
    for prior, (paths, relays) in product(priors, POINTS):
        point = {"figure": 4, "paths": paths, "relays_per_path": relays, "prior": prior}
        yield comparison(point, arms("vcg", "vcg-reserve", "lpp"), effort)


def tables(both: Runs) -> Tables:
    """`agrees` allows for the number of comparisons, so that chance fails 5% of whole figures."""
    runs, other = _by_prior(both.with_saving("vcg"))
    keys, measures = [*KEYS, "mechanism"], ("price", "cost")
    closed_forms = "expected_price", "expected_cost", "expected_saving"
    rows = runs.summary(keys, (*measures, "saving"), closed_forms)
    comparisons = 3 * len(POINTS)  # two different prices and one cost
    for row, (_, own) in zip(rows, runs.groupby(keys, sort=False), strict=True):
        errors = (own[name] - own[f"expected_{name}"] for name in measures)
        intervals = (estimate(error.to_numpy(), comparisons) for error in errors)
        row["agrees"] = all(low <= 0 <= high for _, low, high in intervals)
    return {"figure4": rows, "figure4-exponential": other.summary(keys, (*measures, "saving"))}


def _by_prior(both: Runs) -> tuple[Runs, Runs]:
    """The uniform runs, beside their closed forms, and the exponential ones."""
    runs, other = (both.having(prior=prior) for prior in (UNIFORM, EXPONENTIAL))
    forms = pd.DataFrame([expected(*point) for point in runs[list(KEYS)].values], index=runs.index)
    # With one prior for all, a cap at its top makes VCG's payments LPP's.
    price = forms["vcg"].where(runs["mechanism"] == "vcg", forms["lpp"])
    runs = runs.assign(
        expected_price=price,
        expected_cost=forms["cost"],
        expected_saving=(1 - price / forms["vcg"]).round(12) + 0.0,
        second=forms["second"],
    )
    return runs, other


def claims(both: Runs) -> Claims:
    runs, other = _by_prior(both)

    def trend(own: Runs, axis: str, need: Need) -> Check:
        panel = own.having(**{key: MIDDLE for key in KEYS if key != axis})
        return Check(ACROSS[axis], panel.trend(panel.saving("lpp", "vcg"), axis), need)

    def over_second(relays: int) -> Check:
        point = runs.having(paths=MIDDLE, relays_per_path=relays)
        gap = point.of("vcg", "price") / point.of("vcg", "second") - 1
        return Check(f"paths of length {relays}", gap, EQUAL)

    error = runs.of("lpp", "price") / runs.of("lpp", "expected_price") - 1
    yield Claim(
        "Section 6",
        "The paper's number of sessions is a large enough sample.",
        "How far one run's mean LPP price is from its closed form, over Figure 4.",
        [Check("mean error", error.abs(), SMALL)],
    )
    yield Claim(
        "Section 6",
        "Other cost distributions show similar trends.",
        "The trends of LPP's saving in Figure 4, with exponential costs of the same mean.",
        [trend(other, "paths", NEGATIVE), trend(other, "relays_per_path", POSITIVE)],
    )
    yield Claim(
        "Figure 4",
        "LPP's price is significantly below VCG's.",
        "LPP's saving on VCG's price, over all points.",
        [Check("mean saving", runs.saving("lpp", "vcg"), LARGE)],
    )
    yield Claim(
        "Figure 4",
        "The difference in cost is trivial.",
        "LPP's cost above VCG's, over all points.",
        [Check("mean excess", -runs.saving("lpp", "vcg", "cost"), SMALL)],
    )
    yield Claim(
        "Figure 4a",
        "The saving is greater with fewer paths.",
        "The trend of the saving.",
        [trend(runs, "paths", NEGATIVE)],
    )
    yield Claim(
        "Section 7",
        "The saving is greater with more paths.",
        "The same trend. The conclusion reverses what the paper itself says of Figure 4a.",
        [trend(runs, "paths", POSITIVE)],
        slip=True,
    )
    yield Claim(
        "Figure 4a",
        "VCG's price is the cost of the second-shortest path.",
        f"VCG's price above that path's expected cost, with {MIDDLE} paths.",
        [over_second(1), over_second(MIDDLE)],
    )
    yield Claim(
        "Figure 4b",
        "The saving is greater with longer paths.",
        "The trend of the saving.",
        [trend(runs, "relays_per_path", POSITIVE)],
    )
