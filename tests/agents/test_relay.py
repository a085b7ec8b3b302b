"""Relays of a user's own kind, and the session that the model plays for them."""

import mesa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from truthpath.agents import Relay, RelayModel, Strategy, TryOut, as_strategy
from truthpath.agents.simulate import simulate
from truthpath.experiments import load_scenario
from truthpath.mechanism import InputError, Report, as_mechanism
from truthpath.mechanism.catalogue import as_mechanisms


def model_of(kind, mechanism="pay-as-bid", **changes):
    own = type("Own", (RelayModel,), {"relay_class": kind})
    return own(load_scenario("two-relays", changes), mechanism)


class Counting(Strategy):
    heard = 0

    def report(self, truth, view):
        self.heard += 1
        return truth


def test_a_subclass_decides_its_report_once_a_session():
    class Greedy(Relay):
        steps = 0

        def step(self):
            self.steps += 1
            self.reported_cost = self.cost + self.steps

    model = model_of(Greedy)
    assert model.advance(3).price.tolist() == [3, 4, 5]
    a = model.relays["A"]
    assert (type(a), a.steps, a.profit, a.reported_capacity) == (Greedy, 3, 3, a.capacity)


def test_a_subclass_can_build_on_its_strategy():
    class Doubling(Relay):
        def step(self):
            super().step()
            self.reported_cost *= 2

    model = model_of(Doubling, **{"defaults.strategy": "inflate(1.5)"})
    assert model.advance(1).price[0] == 6


def test_a_relay_can_leave_in_its_own_step():
    class Leaving(Relay):
        def step(self):
            if self.name == "A":
                self.remove()

    assert model_of(Leaving).advance(2).price.tolist() == [4, 4]


@pytest.mark.parametrize(("value", "words"), [(-1, "'A' gives a cost of -1"), ("x", "'A' gives")])
def test_a_subclass_with_a_bad_report_is_named(value, words):
    class Bad(Relay):
        def step(self):
            self.reported_cost = value

    with pytest.raises(InputError, match=words):
        model_of(Bad).step()


def test_relay_class_must_be_a_relay_and_be_set_in_time():
    with pytest.raises(InputError, match="subclass of Relay"):
        model_of(mesa.Agent)
    with pytest.raises(InputError, match="relay_class is fixed"):
        model_of(Relay).relay_class = Relay


def test_a_model_that_steps_all_its_agents_steps_none_twice():
    class Watcher(mesa.Agent):
        steps = 0

        def step(self):
            self.steps += 1

    class Watched(RelayModel):
        def step(self):
            super().step()
            self.agents.do("step")

    model = Watched(load_scenario("two-relays", {"defaults.strategy": Counting()}))
    watcher = Watcher(model)
    model.advance(2)
    assert (watcher.steps, model.relays["A"].strategy.heard) == (2, 2)


def test_a_strategy_given_to_several_relays_is_copied_for_each():
    model, shared = RelayModel(load_scenario("disjoint")), Counting()
    for relay in model.agents:
        relay.strategy = shared
    model.advance(2)
    assert {relay.strategy.heard for relay in model.agents} == {2} and shared.heard == 0


def test_a_strategy_given_to_one_relay_is_the_object_itself():
    model, own = RelayModel(load_scenario("two-relays")), Counting()
    a, b = model.relays.values()
    a.strategy = own
    model.advance(2)
    assert own.heard == 2
    b.strategy = a.strategy
    model.step()
    assert (a.strategy.heard, b.strategy.heard) == (3, 3)


@settings(max_examples=25)
@given(
    st.sampled_from([each.name for each in as_mechanisms(None)]),
    st.sampled_from(["truthful", "noisy(0.3)", "overstate(3)", "inflate(1.2) + understate(0.5)"]),
    st.sampled_from(["paper", "receipts", "none"]),
    st.integers(0, 50),
)
def test_stepping_gives_each_relay_what_a_batch_does(mechanism, strategy, settlement, seed):
    changes = {"network.relays": 8, "network.range": 700, "demand": 2, "settlement": settlement}
    world = load_scenario("hot-zone", changes | {"defaults.strategy": strategy}).world(seed)
    batch = next(simulate(world, as_mechanism(mechanism), 6))
    model = RelayModel(world, mechanism, collect=False)
    for row in range(6):
        model.step()
        held = [(r.share, r.forwarded, r.payment, r.profit) for r in model.relays.values()]
        columns = batch.awards.share, batch.delivery.forwarded, batch.payment, batch.profit
        assert_array_equal(held, np.column_stack([each[row] for each in columns]))
        if row == 3:  # the outcome is made only now, and the next one at once
            assert model.outcome == batch[row]
    joined = RelayModel(world, mechanism).advance(6)
    assert [joined[row] for row in range(6)] == [batch[row] for row in range(6)]


def test_an_outcome_that_is_read_late_is_still_its_own_sessions():
    model = RelayModel(load_scenario("two-relays"), "lpp", collect=False)
    model.step()
    model.mechanism, model.relays["A"].cost = "vcg", 9
    model.recent[-1].cost[:] = 7
    assert model.outcome.price == 3


def test_a_strategy_cannot_ask_about_an_impossible_report():
    class Curious(Strategy):
        def report(self, truth, view):
            view.what_if([Report(-1)])
            return truth

    with pytest.raises(InputError, match="'B' gives a cost of -1"):
        RelayModel(load_scenario("two-relays", {"relays.B.strategy": Curious()})).step()


@pytest.mark.parametrize(
    "wrap", [lambda own: own, lambda own: own + as_strategy("truthful"), lambda own: TryOut([own])]
)
def test_a_strategy_that_each_relay_takes_as_it_is_made_is_not_shared(wrap):
    shared = Counting()

    class Taking(Relay):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.strategy = wrap(shared)

    model_of(Taking).step()
    assert shared.heard == 0


def test_a_type_that_changes_in_a_step_is_still_reported_truly():
    class Tiring(Relay):
        def step(self):
            self.cost += 1
            self.capacity = 0.5 if self.name == "A" else 2

    model = model_of(Tiring)
    assert model.advance(1).price[0] == 5 and model.relays["A"].reported_capacity == 0.5
