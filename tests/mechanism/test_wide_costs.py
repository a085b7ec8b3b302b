"""Costs far apart: every auction ends, and agrees with a solver that works in whole numbers.

`python -m tests.mechanism.test_wide_costs 100000` runs as many cases as you ask for.
"""

import math
import random
import signal
import sys
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from tests.oracles import RULES, Case, brute_force, random_auction
from truthpath.mechanism import InputError, as_mechanism, auction_graph
from truthpath.mechanism.market import Profiles

TOP = 4 * 10**12
DRAWS = (
    lambda rng: round(10 ** rng.uniform(0, 12)),
    lambda rng: rng.choice([0, 1, 2, 3, 10**12, 10**12 + 1]),
    lambda rng: rng.choice([rng.randint(1000, 1003), rng.randint(1, 3) * 10**11]),
    lambda rng: rng.randint(0, 9) if rng.random() < 0.8 else 10 ** rng.randint(6, 12),
)


def least_cost(case):
    """NetworkX's network simplex, which is exact on whole numbers. Infinite if nothing fits."""
    graph = nx.DiGraph()
    graph.add_nodes_from(
        [(("s", 1), {"demand": -case.demand}), (("d", 0), {"demand": case.demand})]
    )
    graph.add_edges_from(((a, 1), (b, 0)) for a, b in case.graph.to_directed(as_view=True).edges)
    for name, cost in case.cost.items():
        graph.add_edge((name, 0), (name, 1), weight=cost, capacity=case.capacity[name])
    try:
        return nx.network_simplex(graph)[0]
    except nx.NetworkXUnfeasible:
        return math.inf


def wide_case(seed):
    """Half of the demands are the maximum flow, or one more."""
    rng = random.Random(seed)
    case, draw = random_auction(seed, relays=rng.randint(3, 14)), rng.choice(DRAWS)
    case = replace(
        case,
        cost={name: draw(rng) for name in case.cost},
        capacity={name: rng.choice([0, 1, 1, 2, 2, 3, 4, 7]) for name in case.cost},
        prior=dict.fromkeys(case.cost, (0, TOP)),
    )
    if rng.random() < 0.5:
        most = 0
        while most < 12 and least_cost(replace(case, demand=most + 1)) < math.inf:
            most += 1
        case = replace(case, demand=max(1, most + rng.randint(0, 1)))
    return case


def check(seed):
    """Returns whether the demand fitted."""
    case = wide_case(seed)
    whole = {name: case.demand * (room >= case.demand) for name, room in case.capacity.items()}
    as_mechanism("mlpp-greedy").award(case.market, case.reports).check(case.market.network)
    for plain, capped, posed in (
        ("vcg", "lpp", replace(case, capacity=whole)),
        ("mvcg", "mlpp-exact", case),
    ):
        best = least_cost(posed)
        for name in (plain, capped):
            award = as_mechanism(name).award(case.market, case.reports)
            assert bool(award.routes) == (best < math.inf), (seed, name)
            units = {relay: round(share * case.demand) for relay, share in award.shares.items()}
            assert not award.routes or sum(case.cost[n] * u for n, u in units.items()) == best, seed
            for relay, carried in units.items():
                assert carried <= posed.capacity[relay], (seed, name)
                out = {"capacity": 0} if name == plain else {"cost": TOP}
                paid = least_cost(posed.telling(relay, **out)) - best + case.cost[relay] * carried
                assert award.payments[relay] * case.demand == approx(paid, 1e-13, 1e-12), seed
    return best < math.inf


def test_routes_and_payments_match_an_exact_solver():
    assert {check(seed) for seed in range(120)} == {True, False}


def test_every_mechanism_matches_brute_force_on_costs_that_are_not_round():
    for seed in range(60):
        rng, case = random.Random(seed), random_auction(seed, relays=7)
        cost = {n: Fraction(rng.uniform(1, 1.001) * rng.choice([1, 1, 1e12])) for n in case.cost}
        case = replace(case, cost=cost, prior=dict.fromkeys(cost, (0, TOP)))
        for name in RULES:
            award, answer = (
                as_mechanism(name).award(case.market, case.reports),
                brute_force(case, name),
            )
            assert award.shares == approx(answer.shares), (seed, name)
            assert award.payments == approx(answer.payments, 1e-12), (seed, name)


def choice_beside(dear, mechanism, links="sC CA CB Ad Bd", cheap=(2, 1)):
    priors = {
        "A": "uniform(0, 4)",
        "B": "uniform(0, 4)",
        "C": f"uniform(0, {min(2 * dear, 9e299)})",
    }
    reports = {"A": cheap[0], "B": cheap[1], "C": dear}
    return auction_graph(nx.Graph(map(tuple, links.split())), "s", "d", reports, priors, mechanism)


@pytest.mark.parametrize("mechanism", RULES)
class TestOneDearRelay:
    @pytest.mark.parametrize("links", ["sC CA CB Ad Bd", "sA sB AC BC Cd"])
    @pytest.mark.parametrize("dear", [1e12, 1e23])
    @pytest.mark.parametrize("rival", [2, 1.0001])
    def test_hides_no_cheap_one(self, mechanism, links, dear, rival):
        chosen = choice_beside(dear, mechanism, links, (rival, 1)).relays["B"]
        assert (chosen.share, chosen.payment) == (
            1,
            approx(1 if mechanism == "pay-as-bid" else rival),
        )

    def test_leaves_a_tie_within_rounding_a_tie(self, mechanism):
        assert choice_beside(1e12, mechanism, cheap=(0.1 + 0.2, 0.3)).relays["A"].share == 1

    def test_is_refused_past_the_stated_spread_but_only_on_a_route(self, mechanism):
        with pytest.raises(InputError, match=r"too far apart.*1e\+24"):
            choice_beside(1e30, mechanism)
        assert choice_beside(1e290, mechanism, "sA sB sC Ad Bd Cd").relays["B"].share == 1


def test_the_flow_ends_when_the_demand_is_above_the_maximum():
    links = "sA sB sC Fd Gd Hd AC AD AE AH BD BE BG CE CG CH DF EF EG EH FG FH"
    costs = [0.28175088910238805, 0.1676042089976765, 12.709679758329363, 7.5991502257510675]
    costs += [5.009764309469733, 0.06222349893777252, 143517667.17638436, 0.5947129915491516]
    reports = dict(zip("ABCDEFGH", zip(costs, [4, 3, 3, 1, 4, 1, 3, 2], strict=True), strict=True))
    priors = {name: f"exponential({1 if name in 'AFH' else 0.2})" for name in reports}
    graph = nx.Graph(map(tuple, links.split()))
    assert (
        auction_graph(graph, "s", "d", reports, priors, "mlpp-exact", demand=6.5).status
        == "unroutable"
    )


@pytest.mark.parametrize("mechanism", ["vcg", "mlpp-greedy", "mvcg"])
def test_any_finite_costs_give_an_award_that_can_be_carried_out(mechanism):
    rng = np.random.default_rng(0)
    for seed in range(40):
        case = random_auction(seed, relays=14, whole=False)
        market = replace(case, prior=dict.fromkeys(case.cost, (0, 1e290))).market
        # Near ties at every scale, where the order of lengths is not transitive.
        scale = rng.choice([0, 5e-324, *10.0 ** rng.integers(-300, 280, 2), 1, 1e9], (100, 14))
        cost = scale * (1 + rng.integers(0, 4, scale.shape) * rng.choice([4e-15, 1e-12, 1e-6]))
        awards = as_mechanism(mechanism)._awards(market, Profiles(cost, 3 * rng.random(cost.shape)))
        for row in np.flatnonzero(awards.placed):
            awards[row].check(market.network)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that sends signals")
@pytest.mark.parametrize("mechanism", ["lpp", "mlpp-greedy", "mlpp-exact"])
def test_a_signal_stops_a_kernel_part_way(mechanism):
    graph = nx.relabel_nodes(nx.grid_2d_graph(20, 20), {(0, 0): "s", (19, 19): "d"})
    ones = dict.fromkeys(set(graph) - {"s", "d"}, 1)
    prior = {str(name): (0, 2) for name in ones}
    market = Case(list(graph.edges), False, ones, ones, prior).market
    rng, run = np.random.default_rng(0), as_mechanism(mechanism)._awards
    reports = Profiles(rng.random((5000, len(ones))), np.ones((5000, len(ones))))
    expected, last_row_done = run(market, reports[:1])[0], []

    def interrupt(_, frame):
        while frame.f_code.co_name != "_decide":
            frame = frame.f_back
        if "share" in frame.f_locals and frame.f_locals["share"][0].any():
            last_row_done.append(frame.f_locals["share"][-1].any())
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    usual = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
            run(market, reports)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)
    assert last_row_done == [False]
    assert run(market, reports[:1])[0] == expected


if __name__ == "__main__":
    fitted = [check(seed) for seed in range(int(sys.argv[1]))]
    print(f"All {len(fitted):,} cases agree; the demand fitted in {sum(fitted):,}.")
