"""Figure 5: LPP when its prior is wrong, on five paths of five relays."""

from truthpath.experiments.studies.claims import MATERIAL, SMALL, Check, Claim, Claims, Need
from truthpath.experiments.studies.comparison import Arm, comparison
from truthpath.experiments.studies.figure4 import EXPONENTIAL, UNIFORM
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort

ORDER = 50
ERRORS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
JUDGED = 0.3  # the error at which the claims are tested

LEFT_OUT = "uniform, dearer relays left out"
CLAMPED = "uniform, dearer reports clamped"
WRONG_RATE = "exponential, wrong rate"
WRONG_TYPE = "uniform, believed exponential"


def cells(effort: Effort) -> Cells:
    for error in ERRORS:
        narrowed, faster = f"uniform({error:g}, {2 - error:g})", f"exponential({1 + error:g})"
        for case, truth, belief, rule in (
            (LEFT_OUT, UNIFORM, narrowed, "exclude"),
            (CLAMPED, UNIFORM, narrowed, "clamp"),
            (WRONG_RATE, EXPONENTIAL, faster, "exclude"),
            (WRONG_TYPE, UNIFORM, faster, "exclude"),
        ):
            point = {"case": case, "error": error, "truth": truth, "prior": truth, "belief": belief}
            wrong = Arm("wrong", "lpp", {"prior": belief, "above_support": rule})
            # VCG needs no prior and prices every session here, so it narrows no comparison.
            yield comparison(point, [Arm("right", "lpp"), wrong, Arm("vcg", "vcg")], effort)


def tables(runs: Runs) -> Tables:
    """`change` is against LPP with the right prior, and `saving` is against VCG."""
    wrong = runs.with_saving("vcg").having(mechanism="wrong")
    wrong = wrong.assign(
        change=-runs.saving("wrong", "right").to_numpy(),
        right_price=runs.of("right", "price").to_numpy(),
        vcg_price=runs.of("vcg", "price").to_numpy(),
    )
    keys = "case", "error", "truth", "belief"
    intervals = "price", "change", "unroutable", "loss", "saving"
    return {"figure5": wrong.summary(keys, intervals, ("right_price", "cost", "vcg_price"))}


def claims(runs: Runs) -> Claims:
    def change(case: str, error: float = JUDGED) -> Check:
        return Check(case, -runs.having(case=case, error=error).saving("wrong", "right"), SMALL)

    def harm(what: str, case: str, measure: str) -> Check:
        harmed = runs.having(case=case, error=JUDGED).of("wrong", measure)
        return Check(what, harmed, Need(below=MATERIAL))

    yield Claim(
        "Figure 5",
        "An error in the prior's parameters has a minor effect on the price.",
        f"The change from the price with the right prior, at ε = {JUDGED}.",
        [change(LEFT_OUT), change(CLAMPED), change(WRONG_RATE)],
    )
    yield Claim(
        "Figure 5",
        "So has an error in its type, if the mean is right.",
        "The same change, at ε = 0.",
        [change(WRONG_TYPE, 0.0)],
    )
    yield Claim(
        "Figure 5",
        "The mechanism is insensitive to errors in the prior.",
        f"Sessions that go wrong in other ways than price, at ε = {JUDGED}.",
        [
            harm("no route, dearer relays left out", LEFT_OUT, "unroutable"),
            harm("a relay loses, dearer reports clamped", CLAMPED, "loss"),
            harm("a relay loses, wrong rate", WRONG_RATE, "loss"),
        ],
    )
