"""The quick way to try a lie must give what the whole auction gives."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from tests.oracles import RULES, cases
from truthpath.agents.world import Draws
from truthpath.deviations.runner import LieRunner
from truthpath.experiments import load_scenario
from truthpath.mechanism import as_mechanism
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.session import play
from truthpath.mechanism.settlement import SETTLEMENTS


def random_lies(truth, count, rng):
    """Half of the false costs are round, so that they tie; a third of each kind is true."""
    row, relay = (rng.integers(size, size=count) for size in truth.cost.shape)
    costs = [truth.cost[row, relay], rng.integers(0, 9, count) / 2, 5 * rng.random(count) ** 3]
    rooms = [
        truth.capacity[row, relay],
        rng.choice([0, 1, 2, math.inf], count),
        4 * rng.random(count),
    ]
    return Lies(row, relay, *(np.choose(rng.integers(3, size=count), c) for c in (costs, rooms)))


def assert_same_as_whole_sessions(name, market, truth, reports, lies):
    mechanism, own = as_mechanism(name), (np.arange(len(lies)), lies.relay)
    results = LieRunner(mechanism, market, truth, reports).run(lies)
    whole = play(mechanism, market, truth[lies.row], lies.told_in(reports), "none")
    tables = whole.awards.share, whole.payment, whole.delivery.arrived, whole.delivery.forwarded
    assert_allclose(astuple(results), [whole.awards.placed, *(t[own] for t in tables)], atol=1e-9)
    return results


@settings(max_examples=60)
@given(cases() | cases(whole=False, relays=14))
def test_on_small_networks(case):
    truth = case.profiles
    lies = random_lies(truth, 150, np.random.default_rng(0))
    for name in RULES:
        assert_same_as_whole_sessions(name, case.market, truth, truth, lies)


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("others", ["truthful", "understate(0.8) + noisy(0.3)", "overstate(1.5)"])
def test_across_sessions_whatever_the_others_say(name, others):
    changes = {"network.relays": 40, "network.range": 350, "demand": 2, "defaults.strategy": others}
    world = load_scenario("hot-zone", changes).world()
    draws = Draws(world)
    truth = draws.truth(8)
    lies = random_lies(truth, 600, np.random.default_rng(1))
    results = assert_same_as_whole_sessions(name, world.market, truth, draws.reports(truth), lies)
    assert (results.forwarded < results.share).any() and (results.share == 0).any()


@pytest.mark.parametrize("settlement", SETTLEMENTS)
def test_one_trial_serves_many_batches_of_lies(settlement):
    world, mechanism = load_scenario("germany50").world(), as_mechanism("mlpp-greedy")
    truth = Draws(world).truth(5)
    runner, rng = LieRunner(mechanism, world.market, truth), np.random.default_rng(2)
    for count in (3, 0, 300):
        lies = random_lies(truth, count, rng)
        whole = play(mechanism, world.market, truth[lies.row], lies.told_in(truth), settlement)
        expected = whole.profit[np.arange(count), lies.relay]
        assert_allclose(runner.profit(lies, settlement), expected, atol=1e-9)


@pytest.mark.parametrize(("settlement", "paid"), [("paper", 0), ("receipts", 1.25), ("none", 2.5)])
def test_one_overstater_upstream_halves_what_a_relay_carries(settlement, paid):
    # A claims room for everything and drops half. B costs 1.5, and is awarded 4 − 1.5.
    changes = {"relays.A.capacity": 0.5, "relays.A.strategy": "overstate(2)"}
    world = load_scenario("partners-in-series", changes).world()
    draws = Draws(world)
    truth = draws.truth(1)
    runner = LieRunner(as_mechanism("lpp"), world.market, truth, draws.reports(truth))
    relay = world.market.network.relay_index("B")
    told = Lies(*(np.array([each]) for each in (0, relay, 1.5, math.inf)))
    assert_allclose(runner.profit(told, settlement), [paid - 1.5 / 2])
