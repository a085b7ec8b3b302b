"""Profits, honest profits and savings, against values that are known another way."""

import numpy as np
import pytest
from pytest import approx

from truthpath.agents import Strategy
from truthpath.agents.simulate import simulate
from truthpath.experiments import load_scenario, run
from truthpath.experiments.studies.closed_forms import expected
from truthpath.experiments.sweeps import measures
from truthpath.experiments.sweeps.grid import read_grid
from truthpath.mechanism import Report, as_mechanism

TWO = {"network.paths": 2, "network.relays_per_path": 1, "defaults.prior": "uniform(0, 1)"}
SERIES = {
    "source": "s",
    "destination": "d",
    "network": {"links": [["s", "A"], ["A", "B"], ["B", "d"], ["s", "C"], ["C", "d"]]},
    "defaults": {"prior": "uniform(0, 10)"},
    "relays": {"A": {"cost": 1, "capacity": 0.5}, "B": {"cost": 2}, "C": {"cost": 7}},
}


def piece(scenario, mechanism, strategy, sessions=1, **grid):
    grid = {"mechanism": mechanism, "strategy": strategy, **grid}
    (cell,) = read_grid({"scenario": scenario, "sessions": sessions, "grid": grid}).cells
    return cell.prepare()(0)[0]


@pytest.mark.parametrize(
    ("mechanism", "strategy", "profit", "truthful"),
    [
        ("vcg", "truthful", 1 / 6, 1 / 6),  # the mean of the rival's cost above its own
        ("vcg", "inflate(2)", 1 / 8, 1 / 6),
        ("lpp", "deflate(0.25)", 1 / 6 - 0.75**2 / 6, 1 / 6),  # it wins (1 − f) c at a loss
        ("pay-as-bid", "inflate(2)", 1 / 24, 0),
        ("pay-as-bid", "deflate(0.5)", -1 / 6, 0),  # the integral of −c/2 (1 − c/2)
    ],
)
def test_profits_on_two_paths_match_their_closed_forms(mechanism, strategy, profit, truthful):
    row = piece(load_scenario("disjoint", TWO), mechanism, strategy, 50_000)
    error = 0.003  # four standard errors
    assert (row["profit"], row["truthful_profit"]) == approx((profit, truthful), abs=error)
    assert row["gain"] == approx(row["profit"] - row["truthful_profit"], abs=1e-12)
    assert (row["least_honest_profit"], row["lied"]) == (0, strategy != "truthful")


@pytest.mark.parametrize(("paths", "relays"), [(2, 1), (2, 4), (5, 5)])
def test_savings_on_disjoint_paths_match_their_closed_forms(paths, relays):
    scenario = load_scenario(
        "disjoint", {"network.paths": paths, "network.relays_per_path": relays}
    )
    known = expected(paths, relays)
    for mechanism, price in (("lpp", known.lpp), ("pay-as-bid", known.cost), ("vcg", known.vcg)):
        row = piece(scenario, mechanism, "truthful", 50_000)
        assert (row["saving"], row["compared"]) == (approx(1 - price / known.vcg, abs=0.005), 1)


def test_a_saving_rests_on_the_sessions_that_both_priced():
    scenario = load_scenario("two-relays", {"relays.B.cost": "uniform(0, 20)"})
    # Above its prior's top of 10, B is left out by lpp. A is then paid 10, and vcg pays it more.
    row = piece(scenario, "lpp", "truthful", 200)
    prices = run(scenario, ["vcg", "lpp"], sessions=200)
    assert row["saving"] == approx(1 - prices["lpp"].price / prices["vcg"].price)
    # Whichever relay claims no capacity, vcg would pay the other without limit.
    row = piece("two-relays", "lpp", "fixed(capacity=0)")
    assert (row["routed"], row["compared"]) == (1, 0) and np.isnan(row["saving"])


def test_a_stepped_strategy_is_played_under_vcg_too():
    class Plus(Strategy):
        def report(self, truth, view):
            return Report(truth.cost + 1, truth.capacity)

    # Both add 1. A is paid 4 by lpp, where it would tie at 2 × 4 = 2 × 5 − 2, and 5 by vcg.
    assert piece("two-relays", "lpp", Plus(), deviators=1.0)["saving"] == approx(1 - 4 / 5)


@pytest.mark.parametrize(("settlement", "least"), [("paper", -1), ("receipts", 0)])
def test_an_overstater_drops_traffic_at_its_own_and_its_neighbours_cost(settlement, least):
    row = piece(SERIES, "vcg-reserve", "overstate(2)", settlement=settlement)
    # Only A's capacity has a limit. It is awarded 7 − 2 and forwards half, as does B after it.
    assert (row["lied"], row["dropped"]) == approx((1 / 3, 0.5 / 3))
    assert (row["gain"], row["unsettled_gain"]) == approx((-0.5 / 3, 4.5 / 3))
    assert row["least_honest_profit"] == least


def test_the_spread_is_that_of_the_relays_that_carried(monkeypatch):
    scenario = load_scenario("disjoint", TWO)
    outcomes = next(simulate(scenario.world(), as_mechanism("vcg"), 1000))
    carried = outcomes.profit[outcomes.awards.share > 0]
    assert piece(scenario, "vcg", "truthful", 1000)["honest_profit_p75"] == np.quantile(
        carried, 0.75
    )

    monkeypatch.setattr(measures, "MOST_KEPT", 4000)
    median = piece(scenario, "vcg", "truthful", 50_000)["honest_profit_p50"]
    assert median == approx(1 - 0.5**0.5, abs=0.03)  # of the gap between two uniform costs
