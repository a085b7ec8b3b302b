import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from tests import oracles
from tests.flawed import Adjusted
from tests.parallel import parallel
from truthpath.experiments import auction, audit, load_scenario
from truthpath.mechanism import as_mechanism
from truthpath.mechanism.session import play
from truthpath.scenarios.export import freeze


def pair(scenario, mechanism, **options):
    return audit(scenario, mechanism, coalitions=2, interim=False, **options)[mechanism]["pair_ic"]


def test_partners_in_series_both_gain_by_reporting_nothing():
    found = pair("partners-in-series", "lpp")
    assert found.max_gain == pytest.approx(3)
    assert [(each.relay, each.report.cost) for each in found.witness.liars] == [("A", 0), ("B", 0)]
    assert (found.witness.both_gain, found.witness.side_payment) == (True, 0)
    assert (found.witness.truthful_price, found.witness.price) == pytest.approx((5, 8))
    replayed = auction(found.witness.scenario, "lpp")["lpp"].relays
    assert (replayed["A"].profit, replayed["B"].profit) == pytest.approx((2.5, 2.5))


def test_a_rival_withdraws():
    found = pair("two-relays", "lpp")
    assert found.max_gain == pytest.approx(7)
    assert found.witness.liars[1].report.capacity == 0
    assert not found.witness.both_gain
    assert pair("two-relays", "vcg").max_gain == math.inf
    assert pair("two-relays", "pay-as-bid").max_gain == math.inf


def test_a_partner_that_makes_a_loss_must_be_paid():
    # C wins and earns 4.5 - 4. If it withdraws, A cannot be avoided and is paid its top of 5.
    changes = {"relays.A.cost": 0, "relays.B.cost": 4.5}
    witness = pair(load_scenario("partners-in-series", changes), "lpp").witness
    assert [each.gain for each in witness.liars] == pytest.approx([5, -0.5])
    assert witness.side_payment == pytest.approx(0.5)


def brute_force(case, mechanism):
    """Every pair of whole reports. Costs and priors are whole too, so every jump is among them."""
    truth, market = case.profiles, case.market
    options = np.array([*product([*range(7), 10], range(case.demand + 1))], float)
    first, second = np.repeat(options, len(options), 0), np.tile(options, (len(options), 1))
    honest, best = play(mechanism, market, truth, truth, "paper").profit[0], 0
    for relays in map(list, combinations(range(len(honest)), 2)):
        rows = np.zeros(len(first), int)
        told = truth[rows]
        told.cost[:, relays] = np.column_stack([first[:, 0], second[:, 0]])
        told.capacity[:, relays] = np.column_stack([first[:, 1], second[:, 1]])
        profit = play(mechanism, market, truth[rows], told, "paper").profit
        best = max(best, (profit - honest)[:, relays].sum(axis=1).max())
    return best


@pytest.mark.parametrize("mechanism", ["lpp", "mlpp-exact"])
def test_the_search_matches_brute_force(mechanism):
    gains = []
    for seed in range(40):
        case = oracles.random_auction(seed, relays=5, ties=True)
        whole = {name: int(2 * cost) for name, cost in case.cost.items()}
        case = replace(case, cost=whole, prior=dict.fromkeys(whole, (0, 6)))
        gains.append(brute_force(case, as_mechanism(mechanism)))
        found = pair(freeze(case.market, "paper", case.reports, {}), mechanism)
        assert found.max_gain == pytest.approx(gains[-1], abs=1e-5), seed
    assert sum(gain > 0 for gain in gains) >= 5


def test_pruning_keeps_the_best_pair_of_a_larger_network(monkeypatch):
    scenario = load_scenario("disjoint", {"network.paths": 5, "network.relays_per_path": 3})
    pruned = pair(scenario, "lpp", sessions=3)
    monkeypatch.setattr("truthpath.deviations.collusion.EVERY_PAIR_UP_TO", 15)
    assert pruned.max_gain == pytest.approx(pair(scenario, "lpp", sessions=3).max_gain)
    assert pruned.max_gain > 0


@pytest.mark.parametrize(("bonus", "gain"), [(1e-6, 0), (1, 2)])
def test_a_bonus_for_the_highest_reports_is_limited_and_rounding_is_no_gain(bonus, gain):
    # Neither relay can be avoided, so each is paid its top, and the bonus is all there is to gain.
    scenario = {
        "source": "s",
        "destination": "d",
        "above_support": "clamp",
        "network": {"links": [["s", "A"], ["A", "B"], ["B", "d"]]},
        "defaults": {"prior": "uniform(0, 5)", "cost": 1},
    }
    tipping = Adjusted(lambda paid, report, _: paid + bonus * (report.cost >= 14))
    found = audit(scenario, tipping, coalitions=2, interim=False)[tipping.name]
    assert (found["cost_ic"].max_gain, found["pair_ic"].max_gain) == (gain / 2, gain)


def test_the_witness_is_from_the_worst_session():
    found = pair(parallel(2), "lpp", sessions=8)
    assert found.witness.profit - found.witness.truthful_profit == pytest.approx(found.max_gain)


def test_a_pair_gains_at_least_what_one_relay_does():
    scenario = load_scenario("hot-zone", {"network.relays": 40, "network.range": 400})
    found = audit(scenario, "pay-as-bid", sessions=3, coalitions=2, interim=False)["pay-as-bid"]
    assert found["pair_ic"].max_gain >= found["joint_ic"].max_gain * (1 - 1e-6) > 0
    assert found["pair_ic"].frequency == 1
