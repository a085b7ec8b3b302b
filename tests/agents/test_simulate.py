"""A batch of sessions equals stepping the Mesa model, and every comparison is paired."""

import importlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.oracles import RULES
from truthpath.agents import RelayModel, Strategy, as_strategy
from truthpath.agents.simulate import simulate
from truthpath.experiments import load_scenario
from truthpath.mechanism import as_mechanism
from truthpath.mechanism.settlement import SETTLEMENTS

MIXED = {
    "network.relays": 25,
    "network.range": 450,
    "demand": 2,
    "defaults.strategy": "noisy(0.3) + overstate(2)",
    "relays.r1.strategy": "fixed(cost=0.1)",
    "relays.r2.strategy": "truthful",
    "relays.r3.cost": 1,
    "relays.r4.prior": "exponential(1)",
}


@pytest.fixture(autouse=True)
def short_batches(monkeypatch):
    monkeypatch.setattr(importlib.import_module(simulate.__module__), "LONGEST_BATCH", 7)


def sessions(world, mechanism="lpp", count=16):
    batches = simulate(world, as_mechanism(mechanism), count)
    return [batch[row] for batch in batches for row in range(len(batch))]


@pytest.mark.parametrize("settlement", SETTLEMENTS)
@pytest.mark.parametrize("mechanism", RULES)
def test_a_batch_equals_stepping(mechanism, settlement):
    scenario = load_scenario("hot-zone", MIXED | {"settlement": settlement})
    model, batch = RelayModel(scenario, mechanism, seed=3), sessions(scenario.world(3), mechanism)
    assert scenario.world(3).stateless and any(0 < each.delivered < 1 for each in batch)
    for outcome in batch:
        model.step()
        assert model.outcome == outcome
        assert [r.profit for r in model.relays.values()] == [
            r.profit for r in outcome.relays.values()
        ]


def test_a_strategy_with_state_meets_the_same_draws():
    class Honest(Strategy):
        def report(self, truth, view):
            return truth

    world = load_scenario("hot-zone", MIXED).world()
    noisy = {"r5": as_strategy("noisy(1)")}
    stepped = world.playing(noisy | {"r6": Honest()})
    assert not stepped.stateless
    assert sessions(stepped) == sessions(world.playing(noisy))


def test_draws_depend_on_the_seed_and_the_run_alone():
    def truth(changes, mechanism="lpp", seed=0, run=0):
        world = load_scenario("hot-zone", changes).world(seed, run)
        return [
            [(r.cost, r.capacity) for r in s.relays.values()] for s in sessions(world, mechanism)
        ]

    first = np.array(truth({}))
    assert_array_equal(truth({"defaults.strategy": "noisy(1)", "demand": 3}, "mvcg"), first)
    assert_array_equal(np.array(truth({"relays.r1.cost": 1}))[:, 1:], first[:, 1:])
    assert (truth({}, seed=1) != first).all() and (truth({}, run=1) != first).all()
