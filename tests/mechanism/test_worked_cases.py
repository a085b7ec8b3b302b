"""The paper's examples, and the counterexamples to its claims."""

import networkx as nx
import pytest
from pytest import approx

from tests.oracles import RULES, Case, brute_force
from truthpath.experiments import auction, load_scenario
from truthpath.mechanism import InputError, Report, auction_graph

NO_ROUTE, NO_LIMIT = "unroutable", "unbounded"
PRICES = {  # in the order of RULES
    "two-relays": [2, 4, 4, 3, 3, 3, 4],
    "two-relays-routes-differ": [2, 2.5, 2.5, 3, 3, 3, 2.5],
    "split-flow": [*[NO_ROUTE] * 4, 5.25, 5.25, 5.25],
    "monopoly": [1, NO_LIMIT, 5, 5, 5, 5, NO_LIMIT],
    "partners-in-series": [3, 5, 5, 5, 5, 5, 5],
    "greedy-blocked": [*[NO_ROUTE] * 5, 40, NO_LIMIT],
    "greedy-inflation-pays": [19, NO_LIMIT, 20, 20, 33, 39, 39],
    "greedy-overstating-pays": [19, NO_LIMIT, 20, 20, 73 / 3, 77 / 3, NO_LIMIT],
}
DIAMOND = nx.Graph([("s", "A"), ("A", "d"), ("s", "B"), ("B", "d")])


@pytest.mark.parametrize("example", PRICES)
def test_examples_match_their_prices_and_brute_force(example):
    market = load_scenario(example).world().market
    for mechanism, price in zip(RULES, PRICES[example], strict=True):
        outcome = auction(example, mechanism)[mechanism]
        assert outcome.status == price if isinstance(price, str) else outcome.price == approx(price)
        reports = {name: Report(r.cost, r.capacity) for name, r in outcome.relays.items()}
        # Doubling makes split-flow's capacities whole.
        answer = brute_force(Case.of(market, reports).scaled(traffic=2), mechanism)
        assert outcome.status == answer.status
        for name, relay in outcome.relays.items():
            assert relay.share == approx(float(answer.shares.get(name, 0)))
            assert relay.payment == approx(float(answer.payments.get(name, 0)))


def test_the_multi_path_example_pays_what_section_5_3_says():
    assert auction("split-flow")["mlpp-greedy"].relays["A"].payment == approx(1.5)


def test_the_greedy_route_is_not_the_optimum():
    outcomes = auction("greedy-inflation-pays")
    assert (outcomes["mlpp-greedy"].cost, outcomes["mlpp-exact"].cost) == approx((14, 22 / 3))


@pytest.mark.parametrize(
    ("example", "lie", "truthful", "lying"),
    [
        ("greedy-inflation-pays", "fixed(cost=5)", 20 / 3, 23 / 3),
        ("greedy-overstating-pays", "fixed(capacity=2)", 14 / 3, 20 / 3),
    ],
)
def test_a_lie_pays_under_the_greedy_but_not_the_exact_route(example, lie, truthful, lying):
    before, after = auction(example), auction(load_scenario(example, {"relays.J.strategy": lie}))
    assert before["mlpp-greedy"].relays["J"].profit == approx(truthful)
    assert after["mlpp-greedy"].relays["J"].profit == approx(lying)
    assert after["mlpp-exact"].relays["J"].profit <= before["mlpp-exact"].relays["J"].profit + 1e-9


@pytest.mark.parametrize("mechanism", RULES)
class TestOrdinaryCorners:
    def play(self, mechanism, links, reports, **options):
        return auction_graph(
            nx.Graph(links), "s", "d", reports, "uniform(0, 5)", mechanism, **options
        )

    def test_a_direct_link_is_free_and_beats_a_free_relay(self, mechanism):
        for links, reports in (([], {}), (DIAMOND.edges, {"A": 0, "B": 1})):
            outcome = self.play(mechanism, [("s", "d"), *links], reports)
            assert (outcome.price, outcome.cost, outcome.delivered) == (0, 0, 1)
            assert outcome.routes == [(("s", "d"), 1)]

    def test_with_no_route_nobody_carries_or_is_paid(self, mechanism):
        for links, reports in (
            ([("s", "A"), ("B", "d")], {"A": 1, "B": 1}),
            (DIAMOND.edges, {"A": (1, 0), "B": (1, 0.999)}),
        ):
            outcome = self.play(mechanism, links, reports)
            assert (outcome.status, outcome.price, outcome.delivered) == ("unroutable", None, 0)
            assert not any(relay.share or relay.payment for relay in outcome.relays.values())

    @pytest.mark.parametrize("cost", [0, 0.3])
    def test_a_tie_goes_to_the_first_name_at_cost(self, mechanism, cost):
        outcome = self.play(mechanism, DIAMOND.edges, {"B": cost, "A": cost})
        assert (outcome.relays["A"].share, outcome.price) == (1, approx(cost))

    def test_rounding_does_not_break_a_tie(self, mechanism):
        links = [*nx.utils.pairwise("sABd"), *nx.utils.pairwise("sCDd")]
        outcome = self.play(mechanism, links, {"A": 0.1, "B": 0.2, "C": 0.3, "D": 0})
        assert outcome.routes == [(tuple("sABd"), 1)]

    def test_capacities_that_add_up_but_for_rounding_carry_the_demand(self, mechanism):
        links = [link for relay in range(10) for link in (("s", relay), (relay, "d"))]
        outcome = self.play(mechanism, links, dict.fromkeys(range(10), (1, 0.07)), demand=0.7)
        assert outcome.delivered == (RULES[mechanism][0] != "single")


@pytest.mark.parametrize("mechanism", ["vcg-reserve", "lpp", "mlpp-greedy", "mlpp-exact"])
def test_a_report_above_the_support_is_left_out_or_clamped(mechanism):
    def play(reports, rule):
        priors = {"A": "uniform(0, 2)", "B": "uniform(0, 9)"}
        return auction_graph(DIAMOND, "s", "d", reports, priors, mechanism, above_support=rule)

    assert play({"A": 2, "B": 5}, "exclude").relays["A"].payment == 2
    assert play({"A": 3, "B": 5}, "exclude").relays["B"].payment == 9
    assert play({"A": 3, "B": 10}, "exclude").status == "unroutable"
    assert play({"A": 3, "B": 5}, "clamp").relays["A"].profit == -1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reports": {"A": 1}}, "'B' has no report"),
        ({"reports": {"A": 1, "B": 1, "C": 1}}, "unknown relay 'C'"),
        ({"reports": {"A": 1, "B": 1, "s": 1}}, "'s' is an end"),
        ({"reports": {"A": -1, "B": 1}}, "'A' gives a cost of -1"),
        ({"reports": {"A": 1, "B": (1, float("nan"))}}, "'B' gives a capacity of nan"),
        ({"truth": {"A": float("inf")}}, "truth: relay 'A'"),
        ({"priors": {"A": "uniform(0, 1)"}}, "'B' has no prior"),
        ({"destination": "s"}, "both 's'"),
        ({"demand": 0}, "demand is 0"),
        ({"mechanism": "lp"}, "did you mean 'lpp'"),
        ({"settlement": "receipt"}, "did you mean 'receipts'"),
    ],
)
def test_the_library_call_refuses_bad_input(change, words):
    good = {"destination": "d", "reports": {"A": 1, "B": 2}, "priors": "uniform(0, 5)"}
    with pytest.raises(InputError, match=words):
        auction_graph(DIAMOND, "s", **good | change)


@pytest.mark.parametrize("mechanism", ["vcg", "lpp"])
def test_a_session_costs_what_its_relays_truly_spend_even_if_it_has_no_price(mechanism):
    scenario = load_scenario("monopoly", {"relays.A.strategy": "inflate(3)"})
    assert auction(scenario, mechanism)[mechanism].cost == 1


@pytest.mark.parametrize("mechanism", RULES)
def test_a_billionth_cheaper_is_no_tie(mechanism):
    outcome = auction_graph(DIAMOND, "s", "d", {"A": 1 + 1e-9, "B": 1}, "uniform(0, 5)", mechanism)
    assert outcome.relays["B"].share == 1
