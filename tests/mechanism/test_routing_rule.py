import math
import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import oracles
from truthpath.deviations.runner import LieRunner
from truthpath.experiments import auction, audit, load_scenario
from truthpath.mechanism import InputError, Report, Route, RoutingRule, as_mechanism, share_curve
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.priors import as_prior


class RoutesOf(RoutingRule):
    """A built-in mechanism's routes, with its payments thrown away."""

    def __init__(self, mechanism):
        self.inner = as_mechanism(mechanism)

    def route(self, market, reports):
        everyone = dict.fromkeys(market.network.relays, Report(0, 0)) | reports
        return self.inner.award(market, everyone).routes


@pytest.mark.parametrize("mechanism", ["lpp", "mlpp-exact"])
@given(oracles.cases(ties=False))
@settings(max_examples=15)
def test_the_payments_are_those_of_equation_21(mechanism, case):
    expected = oracles.brute_force(case, mechanism).payments
    found = RoutesOf(mechanism).award(case.market, case.reports).payments
    assert found == pytest.approx({name: float(paid) for name, paid in expected.items()}, abs=1e-8)


def test_a_prior_with_no_top():
    rule, changes = RoutesOf("vcg"), {"relays.A.prior": "exponential(1)"}
    assert auction(load_scenario("two-relays", changes), rule)[rule.name].price == pytest.approx(4)
    assert auction(load_scenario("monopoly", changes), rule)[rule.name].status == "unbounded"


class Split(RoutingRule):
    def __init__(self, share_of_a):
        self.share_of_a = share_of_a

    def route(self, market, reports):
        share = self.share_of_a(reports["A"].cost) if "A" in reports else 0
        routes = [Route(["s", "A", "d"], share), Route(["s", "B", "d"], 1 - share)]
        return routes if "B" in reports else []


def test_a_smooth_share_is_integrated():
    paid = auction("two-relays", Split(lambda cost: math.exp(-cost)))["split"].relays["A"].payment
    assert paid == pytest.approx(3 * math.exp(-2) - math.exp(-10), rel=1e-9)


@pytest.mark.parametrize(("steps", "truthful"), [((0.9, 0.2), True), ((0.2, 0.9), False)])
def test_the_audit_says_whether_the_rule_is_truthful(steps, truthful):
    # At a report of 6, A is paid 0.9 × 10; with the truth, 0.2 × 5 + 0.9 × 5.
    rule = Split(lambda cost: steps[cost > 5])
    found = audit("two-relays", rule, relays="A", interim=False)["split"]["cost_ic"]
    assert found.max_gain == pytest.approx(0 if truthful else (9 - 1.8) - (5.5 - 0.4), abs=1e-6)


def test_an_award_changed_in_a_subclass_is_the_one_audited():
    class Tipping(RoutesOf):
        def award(self, market, reports):
            award = super().award(market, reports)
            tips = {name: paid + reports[name].cost / 10 for name, paid in award.payments.items()}
            return replace(award, payments=tips)

    found = audit("two-relays", Tipping("vcg"), relays="A", interim=False)["tipping"]["cost_ic"]
    assert found.max_gain == pytest.approx((4 - 2) / 10)


def test_a_report_at_the_top_of_its_prior_is_admitted():
    rule = RoutesOf("lpp")
    assert auction(load_scenario("monopoly", {"relays.A.cost": 5}), rule)[rule.name].price == 5


def test_two_equal_jumps_close_together_are_not_taken_for_a_slope():
    rule = Split(lambda cost: 0.2 + 0.3 * (cost < 2.6) + 0.3 * (cost < 2.9))
    paid = auction("two-relays", rule)["split"].relays["A"].payment
    assert paid == pytest.approx(0.3 * 2.6 + 0.3 * 2.9 + 0.2 * 10)


class Counted(RoutingRule):
    calls = 0

    def __init__(self, route):
        self.inner = route

    def route(self, market, reports):
        self.calls += 1
        return self.inner(market, reports)


def side_by_side(costs, top=10):
    links = [link for name in costs for link in (("s", name), (name, "d"))]
    capacities, priors = dict.fromkeys(costs, math.inf), dict.fromkeys(costs, (0, top))
    return oracles.Case(links, True, costs, capacities, priors)


def inverse_to_cost(market, reports):
    total = sum(1 / report.cost for report in reports.values())
    return [Route(["s", name, "d"], 1 / each.cost / total) for name, each in reports.items()]


def cheapest(market, reports, power=1):
    path = market.network.cheapest_path({n: each.cost**power for n, each in reports.items()})
    return [Route(path)] if path else []


def test_smooth_shares_take_few_calls_and_are_exact():
    case, rule = side_by_side({"A": 1.1, "B": 2.3, "C": 3.2, "D": 4.9}), Counted(inverse_to_cost)
    payments = rule.award(case.market, case.reports).payments
    assert rule.calls < 100 * len(case.cost)
    for name, cost in case.cost.items():
        k = sum(1 / other for other in case.cost.values()) - 1 / cost  # the share is 1/(1 + kc)
        expected = cost / (1 + k * cost) + math.log((1 + 10 * k) / (1 + k * cost)) / k
        assert payments[name] == pytest.approx(expected, rel=1e-9)


@given(st.floats(2.01, 9.9), st.floats(2.01, 9.9), st.sampled_from([0, 1e-6, 1e-3, 0.3]))
@settings(max_examples=60)
def test_a_slope_with_a_corner_and_a_jump_of_any_size(corner, place, jump):
    rule = Split(lambda cost: 0.05 * max(corner - cost, 0) + 0.1 + jump * (cost < place))
    case = side_by_side({"A": 2, "B": 1})
    paid = rule.own_award(case.market, case.reports, "A").payments["A"]
    assert paid == pytest.approx(0.025 * (corner**2 - 4) + 1 + jump * place, rel=2e-8)


@pytest.mark.parametrize("start", [2.1, 3.3, 4.05, 6.71, 9.2])
def test_a_flat_stretch_within_a_slope_is_paid_for(start):
    def share(cost):
        return 0.9 - 0.08 * (start if start < cost < start + 0.2 else cost)

    case = side_by_side({"A": 2, "B": 1})
    paid = Split(share).own_award(case.market, case.reports, "A").payments["A"]
    on_the_slope = 2 * share(2) + 8 * (share(2) + share(10)) / 2
    assert paid == pytest.approx(on_the_slope + 0.08 * 0.2**2 / 2, rel=1e-8)


def test_a_narrow_band_of_near_ties_is_paid_for():
    def share(cost):
        return 0.9 - 0.08 * (4.321 if 4.321 < cost < 4.331 else cost)

    case = side_by_side({"A": 2, "B": 4.321})
    paid = Split(share).own_award(case.market, case.reports, "A").payments["A"]
    on_the_slope = 2 * share(2) + 8 * (share(2) + share(10)) / 2
    assert paid == pytest.approx(on_the_slope + 0.08 * 0.01**2 / 2, rel=1e-8)


@pytest.mark.parametrize(
    ("relays", "limit", "paid"), [("A", 1e8, 1e8), ("A", 3e10, math.inf), ("AB", 1e13, 1e12)]
)
def test_a_report_cannot_choose_between_a_finite_payment_and_none(relays, limit, paid):
    def sane(market, reports):
        return cheapest(market, {name: x for name, x in reports.items() if x.cost <= limit})

    market = side_by_side(dict.fromkeys(relays, 1)).market
    market = replace(market, priors=dict.fromkeys(relays, as_prior("exponential(1)")))
    for cost in (0, 1, 100, 1e7):
        reports = dict.fromkeys(market.network.relays, Report(1e12)) | {"A": Report(cost)}
        assert Counted(sane).award(market, reports).payments["A"] == pytest.approx(paid)


@pytest.mark.parametrize("top", [10, 1e9])
def test_a_report_beside_a_jump_is_paid_the_jump(top):
    def halved(market, reports):  # a rule whose jump cannot be guessed
        return cheapest(market, reports | {"A": Report(reports["A"].cost / 2)})

    for route, jump in ((cheapest, 0.7), (halved, 1.4)):
        for gap in (0.9, 1e-3, 1e-7, 1e-11):
            case = side_by_side({"A": jump * (1 - gap), "B": 0.7}, top)
            paid = Counted(route).award(case.market, case.reports).payments["A"]
            assert paid == pytest.approx(jump, rel=1e-9) and paid >= case.cost["A"] * (1 - 1e-15)


@pytest.mark.parametrize("route", [cheapest, inverse_to_cost, partial(cheapest, power=2)])
def test_lies_share_their_work_and_get_the_same_payments(route):
    case, rule = side_by_side({"A": 1, "B": 6.3, "C": 7}), Counted(route)
    costs, first = np.random.default_rng(0).uniform(0.1, 11, 60), np.zeros(60, int)
    runner = LieRunner(rule, case.market, case.profiles)
    together = runner.run(Lies(first, first, costs, np.full(60, math.inf))).payment
    shared, rule.calls = rule.calls, 0
    alone = [rule.own_award(case.market, case.telling("A", c).reports, "A") for c in costs]
    assert together.tolist() == [award.payments.get("A", 0) for award in alone]
    assert shared < rule.calls / 2


def test_a_random_share_is_refused(monkeypatch):
    monkeypatch.setattr(share_curve, "MOST_CALLS", 2000)
    chance = random.Random(0)
    with pytest.raises(InputError, match="must not depend on chance"):
        auction("two-relays", Split(lambda cost: chance.random()))
