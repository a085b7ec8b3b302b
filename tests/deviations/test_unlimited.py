"""An audit and an equilibrium agree on which gains have no limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

from truthpath.deviations.groups import Group
from truthpath.deviations.sample import Sample
from truthpath.deviations.tolerance import grows_without_limit
from truthpath.experiments import audit, equilibrium, load_scenario
from truthpath.mechanism import Award, InputError, Mechanism, Report, Route

GROWING = {
    "line": lambda bid: 3 * bid,
    "cube root": lambda bid: 20 * bid ** (1 / 3),
    "logarithm": lambda bid: 5 + math.log1p(bid),
    "logarithm twice": lambda bid: 5 + math.log1p(math.log1p(bid)),
    "digits": lambda bid: 5 + len(str(int(bid))),
}
LEVELLING = {
    "hyperbola": lambda bid: 50 * bid / (1 + bid),
    "slow power": lambda bid: 50 - 40 * (1 + bid) ** -0.05,
    "inverse logarithm": lambda bid: 50 - 40 / math.log(math.e + bid),
    "far cap": lambda bid: min(bid, 1e14),
    "far reserve": lambda bid: bid * (bid < 1e14),
}
PAYMENTS = GROWING | LEVELLING


@dataclass
class Paying(Mechanism):
    """Buys the cheapest path, and pays each relay a function of its bid."""

    pay: Callable[[float], float]

    def award(self, market, reports):
        able = {name: each.cost for name, each in reports.items() if each.capacity >= market.demand}
        if not (path := market.network.cheapest_path(able)):
            return Award()
        return Award([Route(path)], {name: self.pay(able[name]) for name in path[1:-1]})


def in_series(**relays):
    stops = ["s", *relays, "d"]
    network = {"links": [[stops[n], stops[n + 1]] for n in range(len(stops) - 1)]}
    return {"source": "s", "destination": "d", "network": network, "relays": relays}


def relay(cost, **more):
    return {"cost": cost, "prior": "uniform(0, 4)", **more}


def by_the_rule(pay, reach):
    def profits(liars, times):
        return np.full(len(liars), float(pay(reach * times)))

    return grows_without_limit(profits, np.zeros(1), np.full(1, 1e-6)).item()


def findings(scenario, mechanism, **options):
    (found,) = audit(scenario, mechanism, **options).values()
    return found


@pytest.mark.parametrize("reach", [0.01, 10, 1e5])
@pytest.mark.parametrize("name", PAYMENTS)
def test_the_rule(name, reach):
    assert by_the_rule(PAYMENTS[name], reach) == (name in GROWING)


@pytest.mark.parametrize(("name", "unlimited"), [("logarithm", True), ("slow power", False)])
def test_a_mechanism_that_refuses_vast_bids_is_judged_on_the_others(name, unlimited):
    def pay(bid):
        if bid > 1e9:
            raise InputError("too high")
        return PAYMENTS[name](bid)

    assert by_the_rule(pay, 10) == unlimited


@pytest.mark.parametrize("name", ["logarithm", "far cap"])
def test_the_commands_agree(name):
    mechanism, scenario = Paying(PAYMENTS[name]), in_series(A=relay(2))
    cost_ic = findings(scenario, mechanism)["cost_ic"]
    (solved,) = equilibrium(scenario, mechanism, effort=0.001).values()
    said = [cost_ic.max_gain == math.inf, cost_ic.interim.gain == math.inf, bool(solved.unlimited)]
    assert said == [name in GROWING] * 3


@pytest.mark.parametrize("name", ["logarithm", "hyperbola"])
def test_a_pair_is_judged_by_the_same_rule(name):
    market = load_scenario(in_series(A=relay(1), B=relay(2))).world().market
    truth = {"A": Report(1, 1), "B": Report(2, 1)}
    sample = Sample.of(Paying(PAYMENTS[name]), market, truth, "paper")
    _, gain = Group(sample, np.arange(2)).combine([True, False]).conclude()
    assert (gain == math.inf) == (name in GROWING)


def test_a_slow_gain_with_no_limit_outranks_a_large_one():
    class Mixed(Mechanism):
        def award(self, market, reports):
            paid = {"A": min(reports["A"].cost, 1e4), "B": 5 + math.log1p(reports["B"].cost)}
            return Award([Route(["s", "A", "B", "d"])], paid)

    found = findings(in_series(A=relay(1), B=relay(2)), Mixed(), interim=False)["cost_ic"]
    assert (found.max_gain, found.witness.liars[0].relay) == (math.inf, "B")


def test_a_gain_that_needs_a_false_capacity_too_has_no_limit():
    scenario = in_series(A=relay(1, capacity=0.5)) | {"settlement": "none"}
    found = findings(scenario, "pay-as-bid", interim=False)
    assert (found["cost_ic"].max_gain, found["joint_ic"].max_gain) == (0, math.inf)


def test_a_faint_gain_with_no_limit_leaves_no_equilibrium():
    faint = Paying(lambda bid: 100 + 1e-4 * math.log1p(bid))
    (found,) = equilibrium(in_series(A=relay(2)), faint, effort=0.001).values()
    assert found.unlimited == found.unavoidable == ("A",) and not found.converged
