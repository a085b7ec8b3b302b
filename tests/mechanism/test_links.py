"""Links as relays, against NetworkX and HiGHS, and against the same auction on the line graph."""

import math
import pickle
import random
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from tests.oracles import RULES
from truthpath.deviations.runner import LieRunner
from truthpath.mechanism import (
    Award,
    InputError,
    Market,
    Network,
    Report,
    Route,
    RoutingRule,
    as_mechanism,
    as_prior,
)
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.session import play

SEEDS = st.integers(0, 2**32)
TEXTBOOK = {"AB": 3, "AC": 5, "AD": 10, "BC": 1, "BD": 4, "CD": 1}


def market_of(network, demand=1.0, prior="uniform(0, 20)"):
    return Market(network, dict.fromkeys(network.relays, as_prior(prior)), demand)


def lettered(names, ends="AD", directed=False, free=()):
    """Each link joins the junctions that its name's first two letters name."""
    junctions = sorted({*ends, *(end for name in (*names, *free) for end in name[:2])})
    links, free = ([tuple(map(junctions.index, n[:2])) for n in each] for each in (names, free))
    return Network.of_links(junctions, links, list(names), *ends, directed, None, free)


def random_links(seed, directed):
    """Often with parallel links, loops, free links, ties and costs of 0."""
    rng = random.Random(seed)
    size, ties = rng.randint(2, 8), rng.random() < 0.5

    def link():
        tail = rng.randrange(size)
        return tail, min(max(tail + rng.choice([-1, 0, 1, 1, 1, 2, 2]), 0), size - 1)

    links = [link() for _ in range(rng.randint(0, 4 * size))]
    free = [link() for _ in range(rng.choice([0, 0, 1, 3]))]
    junctions, names = [f"j{n}" for n in range(size)], [f"e{rng.random()}" for _ in links]
    network = Network.of_links(junctions, links, names, "j0", junctions[-1], directed, None, free)
    assert network.ends == {n: (f"j{a}", f"j{b}") for n, (a, b) in zip(names, links, strict=True)}
    reports = {
        name: Report(rng.randint(0, 3) if ties else 3 * rng.random(), rng.choice([0.4, 0.7, 1, 9]))
        for name in names
    }
    return market_of(network, rng.choice([0.3, 1, 1.5])), reports


def arcs_of(network):
    """(tail, head, relay), with None for a free link."""
    free = [(*(network.junctions[end] for end in link), None) for link in network.free_links]
    arcs = [*((*ends, name) for name, ends in network.ends.items()), *free]
    return arcs if network.directed else [*arcs, *((b, a, name) for a, b, name in arcs)]


def distance(market, reports, without=None):
    network, graph = market.network, nx.MultiDiGraph()
    graph.add_nodes_from(network.junctions)
    for tail, head, name in arcs_of(network):
        if name is None or (name != without and reports[name].capacity >= market.demand):
            graph.add_edge(tail, head, weight=reports[name].cost if name else 0)
    lengths = nx.single_source_dijkstra_path_length(graph, network.source)
    return lengths.get(network.destination, math.inf)


def least_flow(market, reports, without=None):
    network = market.network
    arcs = [*arcs_of(network), (network.source, network.source, None)]
    room = [(name != without) * told.capacity / market.demand for name, told in reports.items()]
    result = linprog(
        [reports[name].cost if name else 0 for *_, name in arcs],
        A_ub=np.reshape([[name == each for *_, name in arcs] for each in reports], (-1, len(arcs))),
        b_ub=room,
        A_eq=[[(b == at) - (a == at) for a, b, _ in arcs] for at in network.junctions],
        b_eq=[(at == network.destination) - (at == network.source) for at in network.junctions],
        method="highs",
    )
    return result.fun if result.status == 0 else math.inf


def test_vcg_pays_the_textbook_prices():
    market = market_of(lettered(TEXTBOOK))
    award = as_mechanism("vcg").award(market, {n: Report(c) for n, c in TEXTBOOK.items()})
    assert award == Award([Route(("A", "AB", "BC", "CD", "D"))], {"AB": 4, "BC": 2, "CD": 3})
    assert market.network.junctions_on(award.routes[0].path) == list("ABCD")


@pytest.mark.parametrize("directed", [False, True])
class TestRandomLinks:
    @pytest.mark.parametrize(("mechanism", "solve"), [("vcg", distance), ("mvcg", least_flow)])
    @settings(max_examples=50)
    @given(seed=SEEDS)
    def test_match_an_outside_solver(self, directed, mechanism, solve, seed):
        market, reports = random_links(seed, directed)
        award, best = as_mechanism(mechanism).award(market, reports), solve(market, reports)
        spent = {name: reports[name].cost * share for name, share in award.shares.items()}
        assert (sum(spent.values()) if award.routes else math.inf) == approx(best, abs=1e-7)
        due = {name: solve(market, reports, name) - best + own for name, own in spent.items()}
        assert award.payments == approx(due, abs=1e-6)

    @settings(max_examples=60)
    @given(seed=SEEDS)
    def test_match_the_same_auction_on_the_line_graph(self, directed, seed):
        market, reports = random_links(seed, directed)
        network = market.network
        awards = {name: as_mechanism(name).award(market, reports) for name in RULES}
        for award in awards.values():
            award.check(network)
            for path, _ in award.routes:
                steps = set(pairwise(network.junctions_on(path)))
                assert steps <= {arc[:2] for arc in arcs_of(network)}
                assert all(steps & {network.ends[n], network.ends[n][::-1]} for n in path[1:-1])
        assert "links" not in vars(network)  # nothing has built the line graph yet
        nodes = Network.from_graph(network.graph, network.source, network.destination)
        for name, award in awards.items():
            expected = as_mechanism(name).award(market_of(nodes, market.demand), reports)
            assert bool(award.routes) == bool(expected.routes)
            assert award.shares == approx(expected.shares)
            assert award.payments == approx(expected.payments)

    @settings(max_examples=60)
    @given(seed=SEEDS)
    def test_let_a_plugin_take_any_path_of_the_graph(self, directed, seed):
        network = random_links(seed, directed)[0].network
        arcs, ends = {arc[:2] for arc in arcs_of(network)}, (network.source, network.destination)
        if nx.has_path(network.graph, *ends):
            for path in islice(nx.shortest_simple_paths(network.graph, *ends), 25):
                Award([Route(path)]).check(network)
                walk = network.junctions_on(path)
                assert (walk[0], walk[-1]) == ends and set(pairwise(walk)) <= arcs

    @settings(max_examples=25)
    @given(seed=SEEDS)
    def test_give_a_liar_what_the_whole_session_would(self, directed, seed):
        (market, reports), rng = random_links(seed, directed), np.random.default_rng(seed)
        truth, relay = Profiles.of(market.network, reports), np.arange(len(reports)).repeat(4)
        lies = Lies(
            0 * relay, relay, rng.integers(0, 7, len(relay)) / 2, 2 * rng.random(len(relay))
        )
        for mechanism in map(as_mechanism, RULES):
            whole = play(mechanism, market, truth[lies.row], lies.told_in(truth), "receipts")
            quick = LieRunner(mechanism, market, truth).profit(lies, "receipts")
            assert quick == approx(whole.profit[np.arange(len(relay)), relay])


def test_a_plugin_for_nodes_runs_unchanged():
    class Cheapest(RoutingRule):
        def route(self, market, reports):
            assert reports.keys() <= TEXTBOOK.keys()
            graph = market.network.graph.subgraph([*reports, "A", "D"])
            cost = {name: report.cost for name, report in reports.items()}
            return [Route(nx.shortest_path(graph, "A", "D", lambda a, b, _: cost.get(b, 0)))]

    market = pickle.loads(pickle.dumps(market_of(lettered(TEXTBOOK))))
    award = Cheapest().award(market, {name: Report(cost) for name, cost in TEXTBOOK.items()})
    assert award.payments == approx({"AB": 4, "BC": 2, "CD": 3})


def test_a_route_must_follow_the_links():
    network = lettered(["AB", "BC", "CD", "BD"], directed=True, free=["AC"])
    assert network.junctions_on(["A", "CD", "D"]) == list("ACD")
    for path in (["A", "AB", "CD", "D"], ["A", "B", "D"], ["A", "BD", "D"], ["A", "D"]):
        with pytest.raises(InputError, match="which is no link"):
            Award([Route(path)]).check(network)
    there_and_back = ["A", "AB", "BC", "BD", "D"]
    assert lettered(["AB", "BC", "BD"]).junctions_on(there_and_back) == list("ABCBD")


def test_both_directions_of_a_link_share_its_capacity():
    # The greedy crosses BC one way, and would need it the other way for the second half.
    cost = {"AB": 0, "BC": 0, "CD": 0, "AC": 5, "BD": 5}
    reports = {name: Report(each, 1) for name, each in cost.items()}
    market = market_of(lettered(cost), demand=2)
    assert not as_mechanism("mlpp-greedy").award(market, reports).routes
    assert "BC" not in as_mechanism("mlpp-exact").award(market, reports).shares


@pytest.mark.parametrize(
    ("names", "words"),
    [(["x", "x"], "'x' has the name"), (["x", "s"], "'s' has the name"), (["x"], "2 links and 1")],
)
def test_every_link_needs_a_name_of_its_own(names, words):
    with pytest.raises(InputError, match=words):
        Network.of_links("sd", [(0, 1), (0, 1)], names, "s", "d")
