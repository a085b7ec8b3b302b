"""The Q-learner against sums done by hand, and the compiled loop against the Mesa model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.parallel import parallel
from truthpath.agents import RelayModel, as_strategy, q_compiled
from truthpath.agents.q_compiled import CompiledLearners, compiled, obstacle
from truthpath.agents.world import stream
from truthpath.experiments import load_scenario
from truthpath.mechanism import Award, InputError, Mechanism, Route
from truthpath.mechanism.catalogue import as_mechanism


def test_a_lone_learner_tries_each_bid_until_its_optimism_is_gone():
    # Its cost is 2, so bids of 0, 4 and 8 earn -2, 2 and 6. All values start at 8 / (1 - 0.5).
    # Only the first bid is random.
    strategy = "q-learning(1, 3, 0, 8, rate=1, discount=0.5)"
    changes = {"relays.A.cost": 2, "relays.A.strategy": strategy}
    model = RelayModel(load_scenario("monopoly", changes), "pay-as-bid", seed=0)
    bids = model.advance(60).reports.cost[:, 0]
    assert set(bids[:3]) == {0, 4, 8} and set(bids[3:]) == {8}
    (values,) = model.relays["A"].strategy._values.values()
    assert values[2] == pytest.approx(6 / (1 - 0.5))


def test_exploration_falls_as_stated():
    # With no discount and a rate of 1, the highest bid is known to be best once it has been tried.
    changes = {"relays.A.strategy": "q-learning(60000, 2, 7, 8, rate=1, discount=0)"}
    world = load_scenario("monopoly", changes).world(0)
    bids = CompiledLearners(world, as_mechanism("pay-as-bid")).advance(60_000).reports.cost
    for start in (0, 5000, 10_000):
        random = 5000 * math.exp(-start / 5000) * (1 - math.exp(-1))  # half of them are the low bid
        low = (bids[start : start + 5000] == 7).sum()
        assert low == pytest.approx(random / 2, abs=4 * math.sqrt(random / 2))


def test_it_recalls_its_own_bid_and_the_others_mean():
    grid = as_strategy("q-learning(bids=3)").grid(parallel(3).world().market.priors["p1r1"])
    reported = np.array([[0, 1, 0], [1, 0.1, 0.2], [0.6, 9, 9]])
    assert grid.recall(reported, 0).tolist() == [0 * 3 + 1, 2 * 3 + 0, 1 * 3 + 2]


@pytest.mark.parametrize(
    "arguments",
    [
        "0.5",
        "bids=1",
        "bids=2.5",
        "bids=1e9",
        "low=-1",
        "high=unlimited",
        "low=2, high=1",
        "memory=2",
        "rate=0",
        "discount=1",
        "unlimited",
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match=r"q-learning's \w+ is .*; it must be"):
        as_strategy(f"q-learning({arguments})")


def test_a_lowest_bid_above_the_prior_asks_for_both_ends():
    with pytest.raises(InputError, match="from 3 down to 1; give both ends"):
        RelayModel(parallel(2, "q-learning(low=3)"), seed=0).step()


UNEVEN = {"relays.p2r1.prior": "exponential(1)", "defaults.capacity": 0.6, "relays.p3r1.cost": 0.2}


@pytest.mark.parametrize("memory", [0, 1])
@pytest.mark.parametrize(
    ("mechanism", "relays", "changes"),
    [
        ("pay-as-bid", 2, {"defaults.cost": 0}),
        ("lpp", 2, {"network.relays_per_path": 2}),
        ("mlpp-exact", 3, UNEVEN),
        ("vcg", 1, {}),  # paid without limit
    ],
)
def test_the_compiled_loop_bids_as_the_model_does(mechanism, relays, changes, memory, monkeypatch):
    monkeypatch.setattr(q_compiled, "BLOCK", 64)
    strategy = f"q-learning(1000, 3, memory={memory}, rate=0.5, discount=0.5)"
    world = parallel(relays, strategy, changes).world(3, 1)
    model = RelayModel(world, mechanism, collect=False)
    learners = CompiledLearners(world, as_mechanism(mechanism))
    for _ in range(200):
        model.step()
    learners.train(200)
    for sessions in (1, 0, 199):
        stepped, compiled = model.advance(sessions), learners.advance(sessions)
        assert_array_equal(compiled.reports.cost, stepped.reports.cost)
        assert_array_equal(compiled.profit, stepped.profit)
    for table, relay in zip(learners.values, model.relays.values(), strict=True):
        for (band, recalled), values in relay.strategy._values.items():
            assert table[band * learners.states_per_band + recalled].tolist() == values


class CoinToss(Mechanism):
    """Pay-as-bid between two relays, with a coin for each session to decide a tie."""

    def __init__(self, rng, favourite):
        self.rng, self.relays = rng, sorted(["p1r1", "p2r1"], key=lambda name: name != favourite)

    def award(self, market, reports):
        order = self.relays if self.rng.random() < 0.5 else self.relays[::-1]
        winner = min(order, key=lambda name: reports[name].cost)
        return Award([Route(["s", winner, "d"])], {winner: reports[winner].cost})


def test_a_mirror_breaks_ties_as_a_coin_does():
    world = parallel(2, "q-learning(1000, 3, 0.5)", {"defaults.cost": 0}).world(0)
    tied = RelayModel(world.playing({}), "pay-as-bid").advance(1)[0]
    coin = CoinToss(stream(0, 0, "coin"), favourite=tied.routes[0].path[1])
    model = RelayModel(world, coin, collect=False)
    for _ in range(300):
        model.step()
    learners = CompiledLearners(world, as_mechanism("pay-as-bid"), mirror=[1, 0])
    learners.train(300)
    for table, relay in zip(learners.values, model.relays.values(), strict=True):
        assert table[0].tolist() == relay.strategy._values[0, 0]
    assert learners.payoffs.payment[-1].tolist() == [0.5, 0.5]  # both bid 1


class Remembering(CoinToss):
    def observe(self, market, reports, outcome):
        pass


def test_what_a_table_cannot_hold_is_left_to_the_model():
    world, lpp = parallel(2, "q-learning").world(), as_mechanism("lpp")
    assert compiled(world, lpp, 121) and not compiled(world, lpp, 120)
    model = RelayModel(world)
    model.step()
    used = dict.fromkeys(model.relays, model.relays["p1r1"].strategy)
    unlike = {"p1r1": as_strategy("q-learning"), "p2r1": as_strategy("q-learning(rate=1)")}
    assert "changes from session" in obstacle(world, Remembering(None, ""))
    for other, words in (
        (replace(world, prior_window=5), "changes from session"),
        (world.playing({"p1r1": as_strategy("q-learning")}), "not every relay"),
        (world.playing(unlike), "same arguments"),
        (world.playing(used), "played before"),
        (parallel(6, "q-learning").world(), "6 relays with 11 bids"),
    ):
        assert not compiled(other, lpp, 10**9)
        with pytest.raises(InputError, match=words):
            CompiledLearners(other, lpp)
