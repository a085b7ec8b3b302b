"""Every mechanism against brute force and an LP solver, on small random networks."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from pytest import approx

from tests.oracles import RULES, Case, brute_force, cases, lp_value, random_auction
from truthpath.mechanism import as_mechanism


def award(case, mechanism):
    found = as_mechanism(mechanism).award(case.market, case.reports)
    found.check(case.market.network)
    return found


def assert_matches(found, answer, money=1):
    assert bool(found.routes) == (answer.status != "unroutable")
    assert found.shares == approx({name: float(share) for name, share in answer.shares.items()})
    payments = {name: payment / money for name, payment in found.payments.items()}
    assert payments == approx({n: float(p) for n, p in answer.payments.items()}, abs=1e-8)


def test_the_random_auctions_reach_every_corner():
    drawn = [random_auction(seed) for seed in range(200)]
    awards = [award(case, "mvcg") for case in drawn]
    assert {len(each.routes) for each in awards} >= {0, 1, 2, 3}
    assert any(math.inf in each.payments.values() for each in awards)
    assert any(("s", "d") in case.links for case in drawn)
    assert any(0 in case.cost.values() and 0 in case.capacity.values() for case in drawn)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_awards_match_brute_force_in_any_units(directed, ties):
    @settings(max_examples=60)
    @given(cases(directed=directed, ties=ties))
    def check(case):
        for mechanism in RULES:
            answer = brute_force(case, mechanism)
            for money, traffic in ((1, 1), (1e-6, 1e9), (1e7 / 3, 0.1)):
                assert_matches(award(case.scaled(money, traffic), mechanism), answer, money)

    check()


@settings(max_examples=60)
@given(cases(whole=False))
def test_the_greedy_matches_brute_force_with_uneven_capacities(case):
    assert_matches(award(case, "mlpp-greedy"), brute_force(case, "mlpp-greedy"))


@pytest.mark.parametrize(("mechanism", "weights"), [("mvcg", "cost"), ("mlpp-exact", "virtual")])
@settings(max_examples=25)
@given(case=cases(whole=False, relays=16))
def test_exact_routes_and_payments_match_the_lp(case, mechanism, weights):
    # Within the support ξ has slope 2, so a profit is half the rise in the LP's value.
    case = replace(case, prior=dict.fromkeys(case.cost, (0, 4)))
    found, best = award(case, mechanism), lp_value(case, weights)
    assert bool(found.routes) == (best is not None)
    slope = 1 if weights == "cost" else 2
    assert sum(slope * case.cost[n] * s for n, s in found.shares.items()) == approx(best or 0)
    for name, share in found.shares.items():
        assert share * case.demand <= case.capacity[name] * (1 + 1e-9)
        gone = case.telling(name, capacity=0) if weights == "cost" else case.telling(name, cost=4)
        without = lp_value(gone, weights)
        rise = math.inf if without is None else (without - best) / slope
        assert found.payments[name] - case.cost[name] * share == approx(rise, abs=1e-6)


@settings(max_examples=50)
@given(cases(ties=True))
def test_the_order_of_relays_and_links_changes_nothing(case):
    links = [link if case.directed else link[::-1] for link in reversed(case.links)]
    shuffled = replace(case, links=links, cost=dict(reversed(case.cost.items())))
    for mechanism in RULES:
        assert award(shuffled, mechanism) == award(case, mechanism)


@settings(max_examples=50)
@given(cases(ties=False, whole=False))
def test_names_matter_only_in_a_tie(case):
    case = replace(case, above_support="exclude")  # clamped reports tie
    order = random.Random(0).sample(range(len(case.cost)), len(case.cost))
    new = {name: f"é {number}" for name, number in zip(case.cost, order, strict=True)}

    def renamed(values):
        return {new[name]: value for name, value in values.items()}

    links = [(new.get(a, a), new.get(b, b)) for a, b in case.links]
    tables = map(renamed, (case.cost, case.capacity, case.prior))
    other = Case(links, case.directed, *tables, case.demand)
    for mechanism in RULES:
        before, after = award(case, mechanism), award(other, mechanism)
        assert after.shares == approx(renamed(before.shares))
        assert after.payments == approx(renamed(before.payments))


@pytest.mark.parametrize("mechanism", RULES)
def test_a_cheap_choice_before_a_dear_relay(mechanism):
    # A's threshold is the difference of two sums that C dominates, so it is rounded at C's scale.
    links = [("s", "A"), ("s", "B"), ("A", "C"), ("B", "C"), ("C", "d")]
    for step in range(1, 30):
        cost = {"A": 1e-5, "B": 1e-5 + step * 1e-5 / 7, "C": 3}
        case = Case(links, True, cost, dict.fromkeys(cost, 1), dict.fromkeys(cost, (0, 5)))
        assert_matches(award(case, mechanism), brute_force(case, mechanism))


@settings(max_examples=60)
@given(cases(ties=False))
def test_costs_may_span_many_orders_of_magnitude(case):
    case = replace(case, cost={name: 10 ** (-2 * float(c)) for name, c in case.cost.items()})
    for mechanism in RULES:
        assert_matches(award(case, mechanism), brute_force(case, mechanism))
