import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.agents.catalogue import as_strategy
from truthpath.agents.simulate import simulate
from truthpath.agents.strategy import Strategy
from truthpath.experiments import load_scenario
from truthpath.experiments.sweeps.summary import summary_row
from truthpath.experiments.sweeps.trial import StrategyTrial
from truthpath.mechanism.catalogue import as_mechanism, as_mechanisms
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Report

TWO = {"network.paths": 2, "network.relays_per_path": 1, "defaults.prior": "uniform(0, 1)"}
SMALL = {"network.relays": 6, "network.range": 700, "demand": 2}


def piece(scenario, mechanism, strategy, deviators="each", sessions=20, run=0):
    played = strategy and as_strategy(strategy)
    loaded = load_scenario(scenario)
    (row,) = StrategyTrial(loaded, as_mechanism(mechanism), played, deviators, sessions, 0)(run)
    return row


@pytest.mark.parametrize(
    ("mechanism", "gain"),
    [
        ("pay-as-bid", 1 / 24),  # the integral of c (1 − 2c) up to 1/2
        ("vcg", -1 / 24),  # less that of the rival's cost above c, where it lies in (c, 2c)
    ],
)
def test_doubling_a_uniform_cost_gains_its_closed_form(mechanism, gain):
    row = piece(load_scenario("disjoint", TWO), mechanism, "inflate(2)", sessions=50_000)
    assert row["gain"] == pytest.approx(gain, abs=0.002)


def test_the_known_lie_against_the_greedy_gains_one():
    scenario = load_scenario("greedy-inflation-pays", {"relays.J.strategy": "fixed(cost=5)"})
    assert piece(scenario, "mlpp-greedy", None)["gain"] == pytest.approx(1)
    assert piece(scenario, "mlpp-exact", None)["max_gain"] <= 0


@settings(max_examples=25)
@given(
    st.sampled_from(sorted({m.name for m in as_mechanisms(None)} - {"vcg", "mvcg"})),
    st.sampled_from(["noisy(0.3)", "overstate(3)", "deflate(0.5) + understate(0.5)"]),
    st.sampled_from(["each", 0.5, 1.0]),
    st.integers(0, 50),
)
def test_it_equals_playing_each_world_separately(mechanism, strategy, deviators, run):
    scenario = load_scenario("hot-zone", SMALL)
    world = scenario.world(0, run)
    names = world.market.network.relays
    groups = [[n] for n in names] if deviators == "each" else [world.share_of_relays(deviators)]

    def played(liars):
        lying = world.playing(dict.fromkeys(liars, as_strategy(strategy)))
        return next(simulate(lying, as_mechanism(mechanism), 20))

    honest, gains, prices = played([]), [], []
    for group in groups:
        outcomes, columns = played(group), [names.index(name) for name in group]
        gains += [*(outcomes.profit - honest.profit)[:, columns].flat]
        prices += [*outcomes.price[outcomes.routed]]
    row = piece(scenario, mechanism, strategy, deviators, run=run)
    assert (row["gain"], row["max_gain"]) == pytest.approx((np.mean(gains), max(gains)), abs=1e-9)
    assert row["price"] == pytest.approx(np.mean(prices or math.nan), nan_ok=True)
    assert row["routed"] == len(prices) / (20 * len(groups))


def test_a_stepped_strategy_gives_what_its_formula_does():
    class Double(Strategy):
        def report(self, truth, view):
            return Report(2 * truth.cost, truth.capacity)

    scenario = load_scenario("disjoint", TWO)
    stepped = piece(scenario, "pay-as-bid", Double())
    assert stepped == pytest.approx(piece(scenario, "pay-as-bid", "inflate(2)"))
    assert stepped["gain"] > 0


@pytest.mark.parametrize("mechanism", ["vcg", "lpp", "mlpp-exact", "mvcg"])
def test_rounding_is_no_gain(mechanism):
    row = piece(load_scenario("hot-zone", SMALL), mechanism, "inflate(1.01)", sessions=200)
    assert row["max_gain"] == 0


def test_unlimited_payments_are_counted_and_not_averaged():
    chain = {"source": "s", "destination": "d", "network": {"links": [["s", "A"], ["A", "d"]]}}
    row = piece(chain, "vcg", "inflate(2)")
    assert (row["unbounded"], row["unjudged"], row["routed"]) == (1, 1, 0)
    assert np.isnan([row["price"], row["gain"], row["max_gain"]]).all()


def test_a_lie_that_changes_no_report_costs_no_auction():
    class Counting(Mechanism):
        calls = 0

        def award(self, market, reports):
            self.calls += 1
            return as_mechanism("lpp").award(market, reports)

    counting = Counting()
    assert piece("disjoint", counting, "overstate(2)", sessions=3)["gain"] == 0
    assert counting.calls == 3


def test_intervals_are_over_the_runs_that_have_a_value():
    runs = [piece("two-relays", "lpp", None) | {"price": p} for p in (1.0, 2.0, 3.0, math.nan)]
    row, half = summary_row(runs), 4.302653 / math.sqrt(3)  # Student's t with 2 degrees of freedom
    assert (row["price_low"], row["price_high"]) == pytest.approx((2 - half, 2 + half))


def test_a_small_gain_is_kept_and_every_deviator_is_judged():
    # A wins at a bid a millionth above its cost of 2, and B loses either way.
    row = piece("two-relays", "pay-as-bid", "inflate(1.000001)")
    assert (row["gain"], row["max_gain"], row["unjudged"]) == pytest.approx((1e-6, 2e-6, 0))
