"""Relays that try strategies out."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.agents import RelayModel, Strategy, TryOut, as_strategy
from truthpath.agents.try_out import strategy_in_play
from truthpath.experiments import load_scenario
from truthpath.experiments.try_out import traffic_shares
from truthpath.mechanism import InputError, Report, as_mechanism
from truthpath.mechanism.session import play


def truthful_share(scenario, mechanism, seed=0):
    rows = traffic_shares(load_scenario(scenario).world(seed), mechanism, 300)
    late = [row for row in rows if row["session"] > 250]
    truthful = sum(row["traffic"] for row in late if row["strategy"] == "truthful")
    return truthful / sum(row["traffic"] for row in late)


def settles_on(strategy, mechanism, scenario="two-relays", relay="A"):
    model = RelayModel(load_scenario(scenario, {f"relays.{relay}.strategy": strategy}), mechanism)
    model.advance(5)
    return model.relays[relay]


@pytest.mark.parametrize("mechanism", ["vcg", "lpp", "mlpp-exact"])
def test_the_truth_takes_over_under_a_truthful_mechanism(mechanism):
    assert truthful_share("germany50", as_mechanism(mechanism)) >= 0.95


def test_the_truth_dies_out_under_pay_as_bid_whatever_it_is_called():
    assert truthful_share("disjoint", replace(as_mechanism("pay-as-bid"), name="vcg")) <= 0.05
    assert truthful_share("disjoint", replace(as_mechanism("vcg"), name="pay-as-bid")) >= 0.95


@pytest.mark.parametrize(
    ("mechanism", "best"), [("pay-as-bid", "inflate(1.9)"), ("vcg", "truthful")]
)
def test_it_chooses_from_any_list(mechanism, best):
    # A costs 2 and its rival asks 4, so it loses at a factor of 2.1.
    listed = ["inflate(1.5)", as_strategy("inflate(1.9)"), "inflate(2.1)", "truthful"]
    relay = settles_on(TryOut(listed, probability=1), mechanism)
    assert strategy_in_play(relay.strategy) == best


def test_it_judges_what_a_chain_really_reports():
    strategy = TryOut(["truthful", "inflate(1.9)"], probability=1) + as_strategy("inflate(1.5)")
    assert settles_on(strategy, "pay-as-bid").reported_cost == 3  # 5.7 would lose
    with pytest.raises(InputError, match="only a fixed formula can follow try-out"):
        settles_on("try-out + learn", "vcg")


def test_a_tiny_gain_outweighs_the_charge_where_costs_are_tiny():
    changes = {"relays.A.cost": 2e-9, "relays.A.prior": "uniform(0, 1e-8)"}
    scenario = load_scenario("two-relays", changes)
    relay = settles_on(TryOut(["truthful", "inflate(1.5)"], probability=1), "pay-as-bid", scenario)
    assert strategy_in_play(relay.strategy) == "inflate(1.5)"


def test_an_unlimited_payment_does_not_hide_the_charge():
    scenario = load_scenario("two-relays", {"relays.B.capacity": 0})
    relay = settles_on(TryOut(["inflate(2)", "truthful"], probability=1), "vcg", scenario)
    assert (relay.profit, strategy_in_play(relay.strategy)) == (float("inf"), "truthful")


@pytest.mark.parametrize("listed", [[], "truthful", [2]])
def test_a_bad_list_is_refused(listed):
    with pytest.raises(InputError):
        TryOut(listed)


class Asking(Strategy):
    def report(self, truth, view):
        cost, capacity = truth
        self.asked = view.what_if([truth, Report(cost / 2, 3 * capacity), Report(2 * cost, 1)])
        return Report(cost, capacity * view.rng.choice([1, 4]))


@settings(max_examples=25)
@given(
    st.sampled_from(["pay-as-bid", "lpp", "mlpp-greedy", "mlpp-exact"]),
    st.sampled_from(["paper", "receipts", "none"]),
    st.integers(0, 50),
)
def test_what_if_is_the_profit_of_playing_that_report(mechanism, settlement, seed):
    changes = {"network.relays": 10, "network.range": 500, "demand": 4, "settlement": settlement}
    scenario = load_scenario("hot-zone", changes | {"defaults.strategy": Asking()})
    model = RelayModel(scenario, mechanism, seed=seed)
    played = model.advance(1)
    for column, relay in enumerate(model.relays.values()):
        asked = relay.strategy.asked
        for report, profit in zip(asked.reports, asked.profits, strict=True):
            told = played.reports[[0]]
            told.cost[0, column], told.capacity[0, column] = report
            whole = play(model.mechanism, model.market, played.truth, told, settlement)
            assert profit == pytest.approx(whole.profit[0, column])
