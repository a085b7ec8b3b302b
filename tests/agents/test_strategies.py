"""What each fixed strategy says, and the checks that every strategy inherits."""

import inspect
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

from truthpath.agents import RelayModel, as_strategy
from truthpath.agents.catalogue import STRATEGIES
from truthpath.experiments import load_scenario
from truthpath.mechanism import InputError

CORNERS = {
    "source": "s",
    "destination": "d",
    "network": {"links": [[end, relay] for relay in "ABCD" for end in "sd"]},
    "defaults": {"prior": "uniform(0, 2)"},
    "relays": {
        "A": {"cost": 0, "capacity": 0},
        "B": {"prior": "exponential(1)", "capacity": "unlimited"},
        "C": {"cost": 5, "capacity": 2},
        "D": {"capacity": 0.5},
    },
}


def reports(strategy, seed=0, sessions=12):
    model = RelayModel(
        load_scenario(CORNERS, {"defaults.strategy": strategy}), "mlpp-exact", seed=seed
    )
    told = model.advance(sessions).reports
    return np.array([told.cost, told.capacity])


@pytest.mark.parametrize("name", list(STRATEGIES))
class TestEveryStrategy:
    """A strategy gets these by being in the catalogue."""

    @pytest.fixture
    def spelling(self, name):
        if name == "curve":  # its numbers come in pairs
            return "curve(1, 0.5, 2, 3)"
        parameters = inspect.signature(STRATEGIES[name]).parameters.values()
        return f"{name}({', '.join('0.5' for each in parameters if each.default is each.empty)})"

    def test_it_is_named_and_described(self, name):
        assert STRATEGIES[name].name == name and vars(STRATEGIES[name])["__doc__"]

    def test_its_reports_are_valid_at_the_corners(self, spelling):
        cost, capacity = reports(spelling)
        assert ((cost >= 0) & np.isfinite(cost) & (capacity >= 0)).all()

    def test_it_survives_spelling_and_pickling(self, spelling):
        strategy, expected = as_strategy(spelling.upper()), reports(spelling)
        assert_array_equal(reports(str(strategy)), expected)
        assert_array_equal(reports(pickle.loads(pickle.dumps(strategy))), expected)

    def test_one_object_can_serve_many_relays_and_runs(self, spelling):
        strategy = as_strategy(spelling)
        assert_array_equal(reports(strategy), reports(strategy))

    def test_it_passes_its_report_along_a_chain(self, spelling):
        assert_array_equal(reports(f"truthful + {spelling} + truthful"), reports(spelling))
        assert (reports(f"{spelling} + fixed(cost=1)")[0] == 1).all()

    def test_it_refuses_bad_arguments(self, name):
        for arguments in ("-1", "nan", "1, 1, 1, 1, 1, 1", "colour=1"):
            with pytest.raises(InputError, match=name):
                as_strategy(f"{name}({arguments})")


@pytest.mark.parametrize(
    ("spelling", "cost", "capacity"),
    [
        ("truthful", 5, 2),
        ("inflate(1.2)", 6, 2),
        ("deflate(0.5)", 2.5, 2),
        ("overstate(2)", 5, 4),
        ("understate(0.25)", 5, 0.5),
        ("fixed(cost=0)", 0, 2),
        ("fixed(capacity=unlimited)", 5, math.inf),
        ("fixed(1, 3)", 1, 3),
        ("noisy(0)", 5, 2),
        ("inflate(1.2) + overstate(2)", 6, 4),
        ("fixed(cost=1) + inflate(1e+1)", 10, 2),
        ("inflate(10) + fixed(cost=1)", 1, 2),
    ],
)
def test_a_formula_says_what_its_name_says(spelling, cost, capacity):
    assert reports(spelling, sessions=1)[:, 0, 2] == approx([cost, capacity])


def test_none_of_an_unlimited_capacity_is_none():
    assert not reports("understate(0)")[1].any()


def test_noise_is_lognormal_and_fresh_for_each_relay_and_session():
    noise = np.log(reports("fixed(cost=1) + noisy(0.3)", sessions=500)[0])
    assert len(np.unique(noise)) == noise.size
    assert (noise.mean(), noise.std()) == approx((0, 0.3), abs=4 * 0.3 / math.sqrt(noise.size))


@pytest.mark.parametrize(
    ("spelling", "words"),
    [
        ("inflat(2)", "did you mean 'inflate'"),
        ("inflate", r"write inflate\(factor\)"),
        ("inflate(2) +", "cannot read"),
        ("inflate(2 * 3)", "not a number"),
        ("inflate(abs(2))", "cannot read"),
        ("inflate(unlimited)", "finite"),
        ("+".join(["learn"] * 400), "past the limit"),
        (2, "not a strategy"),
    ],
)
def test_a_spelling_is_parsed_never_evaluated(spelling, words):
    with pytest.raises(InputError, match=words):
        as_strategy(spelling)


@pytest.mark.parametrize(
    ("spelling", "costs"),
    [("spike(9, 3)", [9, 5, 5, 9, 5, 5, 9]), ("spike(0, 4, lasting=2)", [0, 0, 5, 5, 0, 0, 5])],
)
def test_a_spike_opens_each_period(spelling, costs):
    cost, capacity = reports(spelling, sessions=7)[:, :, 2]
    assert (cost.tolist(), capacity.tolist()) == (costs, [2] * 7)
