"""A seed repeats a run even if a strategy draws from a global generator."""

import random

import numpy as np
import pytest

from truthpath.agents import Relay, RelayModel, Strategy, TryOut, as_strategy
from truthpath.agents.strategy import Stateless
from truthpath.experiments import load_scenario, run
from truthpath.mechanism import Report


class Whim(Strategy):
    mood = 0.0

    def report(self, truth, view):
        return Report(truth.cost + self.mood + random.random(), truth.capacity)

    def observe(self, profit):
        self.mood = np.random.rand()  # noqa: NPY002


class Jitter(Stateless):
    def distort(self, cost, capacity, noise):
        return cost + np.random.rand(*np.shape(cost)), capacity  # noqa: NPY002


@pytest.mark.parametrize(
    "strategy", [Whim(), Jitter(), as_strategy("inflate(1.1)") + Jitter(), TryOut([Whim()])]
)
def test_the_seed_decides_the_run_and_the_callers_draws_are_left_alone(strategy):
    scenario = load_scenario("two-relays", {"defaults.strategy": strategy})

    def prices(seed):
        found = run(scenario, "pay-as-bid", sessions=5, seed=seed)["pay-as-bid"]
        assert found.price_low < found.price_high  # each session has draws of its own
        return found.price

    before = random.getstate()
    first = prices(1)
    assert random.getstate() == before
    random.random(), np.random.rand()  # noqa: NPY002
    assert prices(1) == first != prices(2)


def test_so_does_it_for_a_relay_of_the_users():
    class Fickle(Relay):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.markup = random.random()

        def step(self):
            self.reported_cost += self.markup + random.random()

    class Model(RelayModel):
        relay_class = Fickle

    models = (Model(load_scenario("two-relays"), "pay-as-bid", seed=seed) for seed in (1, 1, 2))
    first, again, other = (model.advance(2).price.tolist() for model in models)
    assert first == again != other
