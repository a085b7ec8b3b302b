import numpy as np
import pytest

from tests.parallel import parallel
from truthpath.agents.world import Draws
from truthpath.experiments import audit, load_scenario
from truthpath.experiments.audits.plan import AuditPlan
from truthpath.mechanism import InputError, as_mechanism

# U overstates, and so drops half of what is planned for J behind it.
OTHERS_LIE = {
    "source": "s",
    "destination": "d",
    "settlement": "receipts",
    "network": {
        "directed": True,
        "links": [list(link) for link in ("sU", "UJ", "Jd", "UK", "Kd", "sZ", "Zd")],
    },
    "defaults": {"prior": "uniform(0, 10)"},
    "relays": {
        "U": {"cost": 1, "capacity": 0.5, "strategy": "overstate(2)"},
        "J": {"cost": 1, "capacity": 0.5},
        "K": {"cost": 4, "capacity": 1},
        "Z": {"cost": 9, "capacity": 1},
    },
}


def samples(scenario, sessions):
    plan = AuditPlan([scenario], 0, "truthful", None).with_sessions(sessions)
    return [each for block in plan.blocks() for each in plan.samples(block, as_mechanism("lpp"))]


def test_steering_stays_within_what_the_scenario_can_draw():
    changes = {
        "defaults.capacity": "uniform(0.4, 3)",
        "relays.p1r1.cost": 0.3,
        "relays.p2r1.capacity": 2,
        "relays.p3r1.prior": "exponential(1)",
    }
    drawn = samples(parallel(3, changes=changes), 300)
    assert len({each.origin for each in drawn}) == 1 + 9 * 4 + 1 + 4
    cost, room = (np.vstack([getattr(x.truth, key) for x in drawn]) for key in ("cost", "capacity"))
    assert len(cost) == 620
    assert set(cost[:, 0]) == {0.3} and set(room[:, 1]) == {2}
    assert (cost[:, 1].min(), cost[:, 1].max(), room[:, 0].min()) == (0, 1, 0.4)
    assert np.isfinite(cost).all() and room.max() <= 3 and 1 in room[:, 0]
    assert (cost[:, 1] == cost[:, 2]).any()
    assert all((x.types.cost[:, 0] == 0.3).all() for x in drawn)


def test_costs_are_those_that_run_draws_and_capacities_are_fresh():
    scenario = load_scenario("germany50")
    drawn = [each.truth for each in samples(scenario, 50) if not each.origin]
    expected = Draws(scenario.world()).truth(50)
    np.testing.assert_array_equal(np.vstack([each.cost for each in drawn]), expected.cost)
    rooms = np.vstack([each.capacity for each in drawn])
    assert (rooms[0] == expected.capacity[0]).all() and len(set(rooms[:, 0])) == 50


def test_a_generated_network_is_drawn_afresh():
    drawn = [each for each in samples(load_scenario("hot-zone"), 4) if not each.origin]
    assert len({each.market.network.links.tobytes() for each in drawn}) == 4


def test_the_truth_need_not_be_best_while_another_relay_lies():
    assert audit(OTHERS_LIE, "mlpp-exact").violations == []
    result = audit(OTHERS_LIE, "mlpp-exact", others="strategies", relays="J")
    found = result["mlpp-exact"]["capacity_ic"]
    assert (found.witness.truthful_profit, found.witness.profit) == pytest.approx((0.75, 1.5))
    assert found.witness.scenario["relays"]["U"]["strategy"] == "fixed(capacity=1)"
    with pytest.raises(InputError, match="did you mean 'strategies'"):
        audit(OTHERS_LIE, others="strategy")


def test_others_may_be_learners():
    scenario = parallel(2, changes={"relays.p2r1": {"strategy": "best-response", "cost": 0.1}})
    result = audit(scenario, "pay-as-bid", sessions=5, others="strategies", relays="p1r1")
    relays = result["pay-as-bid"]["cost_ic"].witness.scenario["relays"]
    assert relays["p2r1"]["strategy"].startswith("fixed(cost=")


def test_none_found_comes_with_a_bound():
    found = audit(parallel(2), "lpp", sessions=59, interim=False)["lpp"]["cost_ic"]
    assert (found.frequency, found.judged) == (0, 59)
    assert found.frequency_high == pytest.approx(1 - 0.05 ** (1 / 59))


def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr("truthpath.experiments.batch.parallel.QUICK_SECONDS", 0)
    monkeypatch.setattr("truthpath.experiments.batch.parallel.TINY_SECONDS", 0)
    scenario = load_scenario("germany50", {"demand": 4})
    alone, shared = (
        audit(scenario, ["pay-as-bid", "mlpp-greedy"], sessions=25, workers=count).to_dict()
        for count in (1, 2)
    )
    assert alone == shared


def test_pairs_are_pooled_and_a_witness_names_its_ends():
    scenario = load_scenario("topohub:sndlib/abilene")
    result = audit(scenario, ["pay-as-bid", "lpp"], sessions=12, pairs=4, interim=False)
    found, ends = result["pay-as-bid"]["cost_ic"], scenario.pairs(4, 0)
    assert (found.judged, found.violated_pairs, result["lpp"]["cost_ic"].violated_pairs) == (
        12,
        4,
        0,
    )
    witness = result.to_dict()["pay-as-bid"]["cost_ic"]["witness"]
    assert (witness["source"], witness["destination"]) in [(x.source, x.destination) for x in ends]
