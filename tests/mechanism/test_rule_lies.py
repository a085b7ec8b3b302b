"""A search's short cuts for a routing rule, against whole auctions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import oracles
from tests.mechanism.test_routing_rule import RoutesOf
from tests.mechanism.test_ticks import side_by_side
from truthpath.deviations import wide
from truthpath.deviations.runner import LieRunner
from truthpath.experiments import audit, load_scenario
from truthpath.mechanism import InputError, Network, Route, RoutingRule
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.session import play


class Scored(RoutingRule):
    """The least score wins, of the relays that have room."""

    def __init__(self, score):
        self.score = score

    def route(self, market, reports):
        scores = {name: self.score(*x) for name, x in reports.items() if x.capacity >= 1}
        path = market.network.cheapest_path(scores)
        return [Route(path)] if path else []


def unmoved(rule, claims):
    """For A, which costs 2 and has room for 1.5, against B at 6."""
    market = load_scenario(side_by_side()).world().market
    truth = Profiles(np.array([[2.0, 6, 9]]), np.full((1, 3), 1.5))
    liar = Lies.of(0, 0, 2, 1.5)
    claims = np.array([claims], float)
    return LieRunner(rule, market, truth).unmoved(liar, claims, claims >= 0)[0].tolist()


@given(oracles.cases(ties=False), st.integers(0, 99))
@settings(max_examples=10)
def test_lies_that_share_work_get_what_whole_auctions_give(case, seed):
    rng, rule, truth = np.random.default_rng(seed), RoutesOf("mlpp-exact"), case.profiles
    relay = rng.integers(truth.cost.shape[1], size=6)
    cost = truth.cost[0, relay] * rng.choice([0.5, 1, 50], 6)
    lies = Lies.of(0, relay, cost, truth.capacity[0, relay] * rng.choice([0.5, 1, 2], 6))
    found = LieRunner(rule, case.market, truth).run(lies)
    whole = play(rule, case.market, truth[lies.row], lies.told_in(truth), "paper")
    assert found.profit(truth.cost[0, relay], "paper") == pytest.approx(
        whole.profit[range(6), relay]
    )


@pytest.mark.parametrize("number", [float, np.float32])
def test_a_payment_does_not_depend_on_the_lies_before_it(number):
    class ByRank(RoutingRule):
        def route(self, market, reports):
            ranked = sorted(reports, key=lambda name: reports[name].cost)
            shares = map(number, [0.6, 0.3, 0.1])
            return [Route(["s", name, "d"], x) for name, x in zip(ranked, shares, strict=True)]

    market = load_scenario(side_by_side()).world().market
    truth = Profiles(np.array([[2.1, 6.3, 8.7]]), np.full((1, 3), 1.5))
    lies = Lies.of(0, 0, np.array([10, 8.7, 7.5, 6.3, 5, 2.5, 0.7, 3.3]), 1.5)
    whole = play(ByRank(), market, truth[lies.row], lies.told_in(truth), "paper")
    found = LieRunner(ByRank(), market, truth).run(lies)
    assert found.payment.tolist() == whole.awards.payment[:, 0].tolist()


def test_only_a_claim_that_moves_no_step_is_left_out():
    assert unmoved(Scored(lambda cost, capacity: cost), [0.5, 1, 3]) == [False, True, True]
    tiny_discount = Scored(lambda cost, capacity: cost * (1 - 1e-6 * (capacity > 2)))
    assert unmoved(tiny_discount, [2, 3]) == [True, False]


def test_a_claim_on_which_the_rule_fails_is_run():
    assert unmoved(Scored(lambda cost, capacity: cost + 0 * int(capacity)), [np.inf]) == [False]


def test_no_claim_is_left_out_where_a_share_rises():
    assert unmoved(Scored(lambda cost, capacity: 1 if 7 < cost < 8 else cost), [3]) == [False]


def test_a_claim_that_wins_again_at_the_top_of_the_prior_is_run():
    rule = Scored(lambda cost, capacity: 1 if capacity > 50 and cost > 9.8 else cost)
    assert unmoved(rule, [3, 100]) == [True, False]


def test_a_discount_for_just_enough_capacity_is_found(monkeypatch):
    monkeypatch.setattr(wide, "UNSCREENED", 0)
    rule = Scored(lambda cost, capacity: cost * (0.999 if capacity == 1 else 1))
    scenario = load_scenario(side_by_side(), {"defaults.capacity": 2})
    assert audit(scenario, rule, sessions=5, interim=False)["scored"]["capacity_ic"].violated


def test_a_remembered_path_is_the_callers_own_and_follows_the_names():
    network = Network(["s", "A", "B", "d"], [(0, 1), (0, 2), (1, 3), (2, 3)], "s", "d")
    network.cheapest_path({"A": 1, "B": 2}).clear()
    assert network.cheapest_path({"A": 1, "B": 2}) == ["s", "A", "d"]
    assert network.cheapest_path({"B": 1, "A": 2}) == ["s", "B", "d"]
    assert network.cheapest_path({"B": 1, "s": None}) == ["s", "B", "d"]
    assert network.cheapest_path({}) is None
    assert network.cheapest_path(pd.Series({"A": 2.0, "B": 1.0})) == ["s", "B", "d"]
    for weight in (-1, None):
        with pytest.raises(InputError, match="0 or more"):
            network.cheapest_path({"A": weight})
