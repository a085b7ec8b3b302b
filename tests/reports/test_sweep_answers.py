"""A sweep's answers on IC, IR, Theorem 4 and the saving, where each is known."""

import pandas as pd
import pytest

from tests.experiments.sweeps.test_measures import SERIES
from truthpath.experiments import audit
from truthpath.experiments.sweeps.grid import read_grid
from truthpath.experiments.sweeps.summary import summary_row
from truthpath.mechanism import Award, Mechanism, as_mechanism
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.reports.sweep.answers import answers, verdict
from truthpath.reports.sweep.page import price_caveat
from truthpath.reports.sweep.questions import incentive


def swept(scenario, **grid):
    grid = read_grid({"scenario": scenario, "sessions": 2, "grid": grid})
    rows = [
        c.values | summary_row([*c.prepare()(0), *c.prepare()(1)], savings=True) for c in grid.cells
    ]
    return pd.DataFrame(rows), {key: list(axis) for key, axis in grid.config.grid.items()}


def answered(scenario, **grid):
    (cells,) = answers(*swept(scenario, **grid)).values()
    return dict(zip(("ic", "ir", "theorem4", "saving"), cells, strict=True))


class Stingy(Mechanism):
    def award(self, market, reports):
        award = as_mechanism("vcg").award(market, reports)
        return Award(award.routes, {name: 0.4 * paid for name, paid in award.payments.items()})


@pytest.mark.parametrize("grid", [{}, {"strategy": ["truthful"]}, {"strategy": ["inflate(1.1)"]}])
def test_a_mechanism_that_underpays_fails_ir(grid):
    summary, axes = swept("two-relays", mechanism=Stingy(), **grid)
    # A costs 2, and is paid 0.4 of B's report.
    assert summary["least_honest_profit"][0] == pytest.approx(
        -0.24 if "inflate" in str(grid) else -0.4
    )
    found = answers(summary, axes)["stingy"][1]
    assert (found.text, found.tone) == ("yes", "bad")
    assert verdict(summary).endswith("Under stingy: an honest relay made a loss.")


@pytest.mark.parametrize(
    ("settlement", "ir", "theorem4"),
    [
        ("paper", "only if another overstates", "none found"),
        ("receipts", "none did", "none found"),
        ("none", "none did", "yes, on average"),
    ],
)
def test_the_settlement_decides_what_overstating_does(settlement, ir, theorem4):
    strategies = ["truthful", "overstate(2)"]
    found = answered(SERIES, mechanism="lpp", strategy=strategies, settlement=settlement)
    assert (found["ir"].text, found["theorem4"].text) == (ir, theorem4)


def test_twice_an_unlimited_capacity_is_no_lie():
    found = answered("disjoint", mechanism="lpp", strategy="overstate(2)")
    assert (found["ic"].text, found["ic"].detail) == ("not tested", "no lie was tried")
    assert found["theorem4"].text == "not tested"


def test_theorem_4_is_not_tested_where_nothing_is_dropped():
    found = answered(
        "two-relays", mechanism="lpp", strategy="overstate(2)", defaults={"capacity": 3}
    )
    assert (found["ic"].text, found["theorem4"].text) == ("none found", "not tested")


def test_the_greedy_breaks_theorem_4_on_its_example():
    found = answered("greedy-overstating-pays", mechanism="mlpp-greedy", strategy="overstate(2)")
    assert (found["theorem4"].tone, found["theorem4"].detail) == ("bad", "by up to 2")


def test_the_truth_is_never_the_best_lie():
    summary, axes = swept("two-relays", mechanism="vcg", strategy=["truthful", "inflate(3)"])
    (table,) = (block for block in incentive(summary, axes) if hasattr(block, "rows"))
    assert (table.rows[0][2], table.rows[0][-1].text) == ("-1", "inflate(3)")  # A loses its 2


def test_pay_as_bids_price_has_a_caveat_even_if_no_lie_is_tried():
    summary, axes = swept("two-relays", mechanism=["pay-as-bid", "vcg", "lpp"])
    savings = {name: cells[3].text for name, cells in answers(summary, axes).items()}
    assert savings == {"pay-as-bid": "50%, if none lied", "vcg": "the baseline", "lpp": "25%"}
    assert price_caveat(summary).startswith("Lies pay under pay-as-bid, so")


@pytest.mark.parametrize("name", [name for name, entry in CATALOGUE.items() if entry.cheated_on])
def test_a_mechanism_with_a_known_flaw_is_never_shown_as_clean(name):
    for example, broken in zip(CATALOGUE[name].cheated_on, ("cost_ic", "capacity_ic"), strict=True):
        assert audit(example, name, sessions=1, interim=False)[name][broken].violated
    found = answered(SERIES, mechanism=name, strategy="overstate(2)")
    assert found["ic"].tone == found["theorem4"].tone == "unsure"
    assert "but one does in" in verdict(swept(SERIES, mechanism=name, strategy="inflate(2)")[0])


@pytest.mark.parametrize("settlement", ["paper", "receipts"])
def test_dropped_traffic_does_not_excuse_underpaying(settlement):
    relays = SERIES["relays"] | {"C": {"cost": 7}, "D": {"cost": 8}}
    links = [*SERIES["network"]["links"], ["s", "D"], ["D", "d"]]
    scenario = SERIES | {"network": {"links": links}, "relays": relays, "settlement": settlement}
    found = answered(scenario, mechanism=Stingy(), strategy="overstate(2)")
    # With everyone truthful C wins, costs 7, and is paid 0.4 of 8.
    assert (found["ir"].text, found["ir"].detail) == ("yes", "as much as 3.8 in a session")


@pytest.mark.parametrize("failed", [[1, 1, 1], [0, 0, 2]])
def test_no_answer_is_clean_where_pieces_failed(failed):
    strategies = ["truthful", "overstate(2)", "overstate(8)"]
    summary, axes = swept(SERIES, mechanism="lpp", strategy=strategies, settlement="receipts")
    assert {cell.tone for cell in answers(summary, axes)["lpp"][:3]} == {"good"}
    summary["failed_runs"] = failed
    summary.loc[summary["failed_runs"] == 2, "lied"] = float("nan")
    assert {cell.tone for cell in answers(summary, axes)["lpp"][:3]} == {"unsure"}


def test_overstating_is_known_by_the_report_and_not_the_strategys_name():
    found = answered(
        SERIES | {"defaults": SERIES["defaults"] | {"capacity": 1}},
        mechanism="lpp",
        strategy="fixed(capacity=1)",
        settlement="none",
    )
    assert found["theorem4"].tone == "bad"


def test_a_lie_that_pays_only_in_the_control_says_so():
    grid = {"mechanism": "lpp", "strategy": "overstate(2)", "settlement": ["none", "paper"]}
    summary, axes = swept(SERIES, **grid)
    ic, _, theorem4, _ = answers(summary, axes)["lpp"]
    assert ic.detail.endswith("with settlement = none") and theorem4.text == "none found"
    assert not price_caveat(summary)
