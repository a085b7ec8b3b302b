"""A mechanism that reads costs only through virtual costs is proved under any regular prior."""

import math
from dataclasses import dataclass

import pytest

from tests.experiments.proofs.markets import layered
from truthpath.experiments import prove
from truthpath.mechanism import Award, Mechanism, Route, RoutingRule

pytest.importorskip("z3")

CURVED = layered(1, 2, "exponential(1)")
MIXED = CURVED | {"relays": {"A1": {"prior": "uniform(1, 3)"}}}


def proofs(scenario, mechanism):
    return next(iter(prove(scenario, mechanism, timeout=300).values()))


def virtual_costs(market, reports):
    roomy = (name for name, each in reports.items() if each.capacity >= market.demand)
    return {name: market.priors[name].virtual_cost(reports[name].cost) for name in roomy}


class LeastVirtual(RoutingRule):
    def __init__(self, weight=lambda level: level):
        self.weight = weight

    def route(self, market, reports):
        weights = {name: self.weight(x) for name, x in virtual_costs(market, reports).items()}
        path = market.network.cheapest_path(weights)
        return [Route(path)] if path else []


class Myerson(Mechanism):
    """The least virtual cost wins, if it is under 5."""

    def __init__(self, pay=lambda prior, own, rival: prior.cutoff_cost(rival)):
        self.pay = pay

    def award(self, market, reports):
        levels = virtual_costs(market, reports) | {"nobody": 5.0}
        winner, *rivals = sorted(levels, key=levels.get)
        if winner == "nobody":
            return Award()
        paid = self.pay(market.priors[winner], levels[winner], levels[rivals[0]])
        return Award([Route(["s", winner, "d"])], {winner: paid})


@pytest.mark.parametrize(
    ("scenario", "mechanism"),
    [
        (MIXED, LeastVirtual()),
        (CURVED, Myerson()),
        (MIXED, "lpp"),
        (CURVED, "mlpp-exact"),
        (layered(2, 2, "beta(2, 2)"), "lpp"),
    ],
)
def test_it_is_proved(scenario, mechanism):
    found = proofs(scenario, mechanism).values()
    assert all(each.proved and "over the virtual costs" in each.reason for each in found)


def narrowly(level):
    return 3.1415926 < level < 3.1415927


@pytest.mark.parametrize(
    "mechanism",
    [
        LeastVirtual(lambda level: 0 if narrowly(level) else level),
        Myerson(lambda prior, own, rival: prior.cutoff_cost(rival + narrowly(own))),
    ],
)
def test_a_narrow_flaw_is_found_at_the_cost_with_that_virtual_cost(mechanism):
    witness = proofs(CURVED, mechanism)["cost_ic"].witness
    cost = witness.liars[0].report.cost
    assert cost + math.expm1(cost) == pytest.approx(3.1415926, rel=1e-5)  # ξ, in closed form


class Halves(Mechanism):
    def award(self, market, reports):
        levels = virtual_costs(market, reports)
        routes = [Route(["s", name, "d"], 1 / len(levels)) for name in levels]
        return Award(routes, {name: market.priors[name].cutoff_cost(5.0) for name in levels})


@pytest.mark.parametrize(
    ("scenario", "mechanism", "cause"),
    [
        (CURVED, Myerson(lambda prior, own, rival: rival), "both a cost and"),
        (CURVED, Myerson(lambda prior, own, rival: prior.cutoff_cost(rival) + 1), "both a cost"),
        (CURVED, Halves(), "only a part"),
        (layered(1, 2, [1, 1.1, 1.2, 1.3, 1.4, 5, 7, 9]), "lpp", "not regular"),
    ],
)
def test_any_other_use_of_a_cost_is_not_proved(scenario, mechanism, cause):
    found = proofs(scenario, mechanism)
    assert not any(each.proved for each in found.values())
    assert cause in found["capacity_ic"].reason


def test_a_false_capacity_that_pays_with_no_settlement_is_not_proved():
    small = CURVED | {"relays": {"A0": {"capacity": 0.5}}}
    assert proofs(small, Myerson())["capacity_ic"].proved
    assert proofs(small | {"settlement": "none"}, Myerson())["capacity_ic"].verdict == "violated"


@dataclass
class Favouring(RoutingRule):
    factor: float

    def route(self, market, reports):
        first, second = (market.priors[name].virtual_cost(reports[name].cost) for name in reports)
        return [Route(["s", "A0" if first <= self.factor * second else "A1", "d"])]


def test_a_share_that_ends_past_the_horizon_bars_a_proof():
    assert proofs(CURVED, Favouring(1000))["cost_ic"].proved
    assert not proofs(CURVED, Favouring(1e19))["cost_ic"].proved
