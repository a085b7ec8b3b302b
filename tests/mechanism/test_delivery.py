"""Traffic against true capacities, and the three settlements."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from truthpath.mechanism import Award, Mechanism, Route, auction_graph
from truthpath.mechanism.settlement import settle


class Decree(Mechanism):
    """Takes the routes that it is given, and pays each relay 10 for each unit of its share."""

    def __init__(self, routes):
        self.routes = [Route(("s", *relays, "d"), share) for relays, share in routes]

    def award(self, market, reports):
        return Award(self.routes, {n: 10 * s for n, s in Award(self.routes).shares.items()})


def send(routes, capacities, settlement="paper", demand=1):
    graph = nx.complete_graph(["s", "d", *capacities])
    truth = {name: (1, capacity * demand) for name, capacity in capacities.items()}
    session = graph, "s", "d", dict.fromkeys(truth, 1), "uniform(0, 2)", Decree(routes)
    return auction_graph(*session, truth=truth, settlement=settlement, demand=demand)


@pytest.mark.parametrize("demand", [1, 3e9])
@pytest.mark.parametrize(
    ("settlement", "payments"),
    [("paper", [10, 0, 0]), ("receipts", [10, 0, 4]), ("none", [10, 10, 10])],
)
def test_settlements_before_at_and_after_a_drop(settlement, payments, demand):
    outcome = send([("ABC", 1)], {"A": 1, "B": 0.4, "C": 1}, settlement, demand)
    relays = outcome.relays.values()
    assert [relay.dropped for relay in relays] == approx([0, 0.6, 0])
    assert [relay.payment for relay in relays] == approx(payments)
    assert [relay.payment - relay.profit for relay in relays] == approx([1, 0.4, 0.4])
    assert (outcome.price, outcome.cost, outcome.delivered) == approx((sum(payments), 1.8, 0.4))


def test_a_relay_drops_the_same_fraction_of_each_route():
    outcome = send([("AB", 0.75), ("AC", 0.25)], {"A": 0.5, "B": 1, "C": 1})
    assert [relay.forwarded for relay in outcome.relays.values()] == approx([0.5, 0.375, 0.125])


def test_a_drop_upstream_can_spare_an_overstater():
    outcome = send([("AB", 1)], {"A": 0.5, "B": 0.5}, "receipts")
    assert [relay.payment for relay in outcome.relays.values()] == approx([0, 5])


def test_routes_that_cross_in_both_orders_reach_the_fixed_point():
    # Each passes a fraction p of (1 + p) / 2, so p² + p = 1, and p² arrives.
    outcome = send([("AB", 0.5), ("BA", 0.5)], {"A": 0.5, "B": 0.5})
    assert outcome.delivered == approx(((math.sqrt(5) - 1) / 2) ** 2, rel=1e-9)


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.permutations("ABCDEF"), st.integers(1, 6)), min_size=1, max_size=4),
    st.lists(st.sampled_from([0, 0.001, 0.05, 0.3, 0.6, math.inf]), min_size=6, max_size=6),
)
def test_any_tangle_of_routes_conserves_traffic(orders, capacities):
    routes = [(order[:length], 1 / len(orders)) for order, length in orders]
    outcome = send(routes, dict(zip("ABCDEF", capacities, strict=True)))
    arrived = dict.fromkeys(outcome.relays, 0)
    for path, traffic in routes:
        for name in path:
            relay = outcome.relays[name]
            arrived[name] += traffic
            traffic *= relay.forwarded and relay.forwarded / (relay.forwarded + relay.dropped)
    for name, relay in outcome.relays.items():
        assert relay.forwarded == approx(min(arrived[name], relay.capacity), abs=1e-8)
    assert outcome.delivered + sum(r.dropped for r in outcome.relays.values()) == approx(1)


@pytest.mark.parametrize("settlement", ["paper", "receipts"])
def test_the_smallest_drop_forfeits_the_payment_but_rounding_does_not(settlement):
    assert send([("A", 1)], {"A": 1 - 1e-7}, settlement).price == 0
    planned, carried = np.array([0.1 + 0.2]), np.array([0.3])
    assert settle(settlement, np.array([3.0]), planned, carried, carried) == 3


def test_a_relay_that_is_full_but_for_rounding_drops_nothing():
    outcome = send([("A", 0.1), ("AB", 0.2), ("B", 0.7)], {"A": 0.3, "B": 0.5})
    assert outcome.relays["A"].dropped == 0


def test_receipts_pay_for_the_part_of_its_own_share_that_a_relay_forwarded():
    outcome = send([("AB", 0.5), ("C", 0.5)], {"A": 0.25, "B": 1, "C": 1}, "receipts")
    assert [relay.payment for relay in outcome.relays.values()] == approx([0, 2.5, 5])


def test_receipts_pay_nothing_for_nothing_even_of_an_unlimited_award():
    nothing = np.zeros(1)
    assert settle("receipts", np.array([math.inf]), np.ones(1), nothing, nothing) == 0


def test_a_ring_of_routes_settles_where_plain_iteration_would_swing():
    # Each passes a fraction p of (1 + p + p² + p³) / 4, which must come to its room of a half.
    routes = [(order, 0.25) for order in ("ABCD", "BCDA", "CDAB", "DABC")]
    p = send(routes, dict.fromkeys("ABCD", 0.5)).delivered ** (1 / 4)
    assert p + p**2 + p**3 + p**4 == approx(2)
