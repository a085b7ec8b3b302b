"""The PettingZoo environment, against PettingZoo's own tests and the Mesa model."""

import gc
import math
import runpy
import sys
import tracemalloc
import weakref
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from numpy.testing import assert_array_equal
from pettingzoo.test import parallel_api_test, parallel_seed_test

from tests.parallel import parallel
from truthpath.agents import RelayModel, parallel_env
from truthpath.experiments import load_scenario
from truthpath.mechanism import InputError
from truthpath.mechanism.priors import span

ODD_NAMES = {
    "agents": "links",
    "source": "s",
    "destination": "d",
    "network": {"links": [["s", "Köln Süd"], ["Köln Süd", "d"], ["s", "d"]]},
}
SCENARIOS = {
    "unlimited": lambda: parallel(3),
    "learned priors": lambda: parallel(3, changes={"prior_window": 5}),
    "drawn": lambda: load_scenario("hot-zone", {"network.relays": 20, "network.range": 500}),
    "links": lambda: load_scenario(ODD_NAMES),
}


def truthful(seen):
    return {relay: observation["type"] for relay, observation in seen.items()}


def started(scenario="two-relays", mechanism="lpp", changes=None):
    env = parallel_env(load_scenario(scenario, changes), mechanism)
    return env, env.reset(seed=0)[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SCENARIOS)
def test_pettingzoos_own_tests_pass(name):
    scenario = SCENARIOS[name]()
    parallel_api_test(parallel_env(scenario, "mlpp-exact", sessions=5))
    parallel_seed_test(lambda: parallel_env(scenario, "mlpp-exact", sessions=5))


@pytest.mark.parametrize("name", SCENARIOS)
def test_truthful_actions_earn_the_models_own_profits(name):
    scenario = SCENARIOS[name]()
    env, model = (
        parallel_env(scenario, "mlpp-exact", 12),
        RelayModel(scenario, "mlpp-exact", seed=4),
    )
    (seen, _), earned = env.reset(seed=4), 0
    while env.agents:
        model.step()
        for name, relay in model.relays.items():
            assert env.observation_space(name).contains(seen[name])
            assert np.isfinite(np.concatenate(list(seen[name].values()))).all()
            assert (seen[name]["type"][0], *seen[name]["prior"]) == (relay.cost, *span(relay.prior))
        seen, rewards, terminated, truncated, _ = env.step(truthful(seen))
        assert rewards == {name: relay.profit for name, relay in model.relays.items()}
        assert_array_equal(env._model.recent[-1].capacity, model.recent[-1].capacity)
        assert not any(terminated.values()) and set(truncated.values()) == {model.sessions == 12}
        earned += sum(rewards.values())
    assert earned > 0


def test_a_lie_earns_what_the_mechanism_pays_and_is_public_afterwards():
    env, _ = started(mechanism="pay-as-bid", changes={"relays.B.strategy": "fixed(0)"})
    seen, rewards, _, _, infos = env.step({"A": [3.5, 7], "B": (4, math.inf)})
    assert rewards == {"A": 1.5, "B": 0}
    assert infos["A"] == {"share": 1, "forwarded": 1, "payment": 3.5}
    assert seen["B"]["last_costs"].tolist() == [3.5, 4]
    assert seen["B"]["last_capacities"].tolist() == [7, 1]
    assert env.step({"A": [3.5, 0.5], "B": [4, 1]})[1] == {"A": 0, "B": 0}  # A claims too little


def test_nothing_that_a_relay_is_told_depends_on_a_rivals_type():
    def told_to_a(changes):
        env, seen = started(changes=changes)
        steps = [env.step({"A": [2, 1], "B": [4, claim]}) for claim in (1, 5, math.inf)]
        return [seen["A"], *([part["A"] for part in step] for step in steps)]

    other = {"relays.B.cost": "uniform(5, 9)", "relays.B.capacity": 3}
    assert data_equivalence(told_to_a({}), told_to_a(other), exact=True)


def test_a_reset_without_a_seed_draws_new_costs_on_the_same_network():
    def episodes():
        env = parallel_env(SCENARIOS["drawn"](), "lpp")
        return [(env.reset(seed)[0]["r1"]["type"].tolist(), env.market) for seed in (1, None, None)]

    types, markets = zip(*episodes(), strict=True)
    costs, capacities = zip(*types, strict=True)
    assert (len(set(costs)), len(set(capacities)), len(set(markets))) == (3, 1, 1)
    assert list(types) == [own for own, _ in episodes()]


def test_a_seed_that_changes_the_agents_is_refused_with_a_cure_that_works():
    scenario = load_scenario(
        "hot-zone", {"network.relays": 8, "network.range": 700, "agents": "links"}
    )
    with pytest.raises(InputError, match=r"other relays.*scenario.world\(1\)"):
        parallel_env(scenario, "lpp").reset(seed=1)
    env = parallel_env(scenario.world(1), "lpp")
    assert list(env.reset(seed=2)[0]) == list(scenario.world(1).market.network.relays)


def test_a_payment_without_limit_is_an_infinite_reward_with_a_warning():
    env, seen = started("monopoly", "vcg")
    with pytest.warns(RuntimeWarning, match="'A' is paid without limit"):
        assert env.step(truthful(seen))[1] == {"A": math.inf}


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({"A": [2, 1]}, "'B' has no action"),
        ({"A": [2, 1], "B": [4, 1], "s": [0, 0]}, "unknown relay 's'"),
        ({"A": [2, 1], "B": [4, 1], 0: [0, 0]}, "unknown relay 0"),
        ({"A": 2, "B": [4, 1]}, "relay 'A' is 2; give two numbers"),
        ({"A": ["x", 1], "B": [4, 1]}, "give two numbers"),
        ({"A": [2, 1], "B": [-4, 1]}, "'B' gives a cost of -4"),
        ({"A": [math.inf, 1], "B": [4, 1]}, "'A' gives a cost of inf"),
        ({"A": [2, math.nan], "B": [4, 1]}, "'A' gives a capacity of nan"),
        ([[2, 1], [4, 1]], "give a dict"),
    ],
)
def test_a_bad_action_is_refused_and_plays_nothing(actions, words):
    env = parallel_env(load_scenario("two-relays"), "lpp", sessions=1)
    seen, _ = env.reset()
    with pytest.raises(InputError, match=words):
        env.step(actions)
    assert env.step(truthful(seen))[1] == {"A": 1, "B": 0}
    with pytest.raises(InputError, match="call reset"):
        env.step(truthful(seen))


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda: parallel_env("two-relays", "lpp"), "load_scenario"),
        (lambda: parallel_env(parallel(2), "llp"), "did you mean 'lpp'"),
        (lambda: parallel_env(parallel(2), "lpp", 0), "sessions is 0"),
        (lambda: parallel_env(parallel(2), "lpp").reset(seed=-1), "seed is -1"),
        (lambda: parallel_env(parallel(2), "lpp").action_space("p9r1"), "unknown relay"),
    ],
)
def test_other_mistakes_are_named(misuse, words):
    with pytest.raises(InputError, match=words):
        misuse()


def test_without_pettingzoo_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(InputError, match=r"truthpath\[rl\]"):
        parallel_env(parallel(2), "lpp")


def test_an_episode_that_is_over_is_freed():
    env, seen = started()
    env.step(truthful(seen))
    model = weakref.ref(env._model)
    env.reset()
    gc.collect()
    assert model() is None


def test_memory_is_flat_over_ten_times_the_sessions():
    env = parallel_env(parallel(3), "lpp", 600)

    def held_after(sessions):
        for _ in range(sessions):
            env.step(dict.fromkeys(env.agents, (0.5, 1)))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        env.reset(seed=0)
        early, late = held_after(60), held_after(540)
    finally:
        tracemalloc.stop()
    assert late < 1.1 * early


def test_the_examples_learners_add_a_markup_only_under_pay_as_bid():
    train = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "train_markups.py"))[
        "train"
    ]
    # The markups are 0, 0.5 and 1, and learners start at their mean.
    assert train("lpp", 1500) < 0.25 < train("pay-as-bid", 1500)
