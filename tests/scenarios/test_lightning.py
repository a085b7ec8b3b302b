"""Lightning's limits on a payment, and the ways in which nodes export their graph."""

import json
import math
import random
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest

from tests.scenarios.test_link_files import values
from tests.scenarios.test_link_slips import said
from truthpath.experiments import auction
from truthpath.mechanism.errors import InputError

POLICY = {"fee_rate_milli_msat": "7", "min_htlc": "5000", "max_htlc_msat": "80000"}


def lnd(policy=POLICY, capacity="100", alias="hub"):
    """The channels me > hub > shop, of which the second has this policy and capacity."""
    nodes = [{"pub_key": "k1", "alias": "me"}, {"pub_key": "k2", "alias": alias}]
    own = {"node1_pub": "k1", "node2_pub": "k2", "capacity": "900", "node1_policy": {"min_htlc": 1}}
    sold = {"node1_pub": "k2", "node2_pub": "shop", "capacity": capacity, "node1_policy": policy}
    return {"nodes": nodes, "edges": [own, {k: v for k, v in sold.items() if v is not None}]}


@pytest.fixture
def hub(on_links):
    def cost_and_capacity(document, demand=10):
        scenario = on_links(json.dumps(document), demand=demand, source="me", destination="shop")
        return values(scenario)["hub>shop"][:2]

    return cost_and_capacity


@pytest.mark.parametrize(("demand", "capacity"), [(4.9, 0), (5, 100), (80, 100), (81, 80)])
def test_a_channel_takes_payments_within_its_limits(hub, demand, capacity):
    assert hub(lnd(), demand) == (7, capacity)


@pytest.mark.parametrize(
    ("demand", "met"), [(4, "1 link (the highest is 0.001)"), (5, "2 links (the highest is 5)")]
)
def test_a_note_says_that_a_part_may_be_below_the_least_payment(on_links, demand, met):
    scenario = on_links(json.dumps(lnd()), demand=demand, source="me", destination="shop")
    assert f"meets the least payment of {met}. A multi-path mechanism may" in said(scenario)


def test_zero_is_unknown_or_left_out(hub):
    assert hub(lnd(capacity="0")) == hub(lnd(capacity=None)) == (7, 80)
    assert hub(lnd({"fee_base_msat": "1", "max_htlc_msat": "0"})) == (100, 100)
    assert hub(lnd({"time_lock_delta": 40}, capacity=None)) == (0, math.inf)


def test_a_fee_under_another_name_is_not_taken_for_zero(hub):
    with pytest.raises(InputError, match="channel 2: a policy has the unknown fee 'feeppm'"):
        hub(lnd({"fee_ppm": 7}))


def test_wrappers_and_padding(hub):
    assert hub({"at": 5, "reply": {"snapshot": lnd(alias="hub\0\0\0")}}) == (7, 100)
    with pytest.raises(InputError, match="holds 2 graphs"):
        hub({"before": lnd(), "after": lnd()})


def test_a_graph_with_no_open_channel_says_so(hub):
    graph = lnd(POLICY | {"disabled": True})
    graph["edges"][0]["node1_policy"] = None
    with pytest.raises(InputError, match="all 4 channel directions are inactive, disabled"):
        hub(graph)


def random_channels(rng):
    return [
        {
            "source": f"n{tail}",
            "destination": f"n{head}",
            "amount_msat": rng.choice([10**7, 10**9]),
            "base_fee_millisatoshi": rng.choice([0, 1000]),
            "fee_per_millionth": rng.randrange(10**6),
            "htlc_minimum_msat": rng.choice([1, 1, 1, 10**6]),
            "htlc_maximum_msat": rng.choice([10**5, 10**9, 10**9, 10**9]),
        }
        for tail, head in nx.gnm_random_graph(14, 90, seed=1, directed=True).edges
    ]


def plain_vcg(channels, amount, source, destination):
    """The cheapest route and its VCG price, by NetworkX alone."""
    graph = nx.DiGraph()
    for each in channels:
        most = min(each["amount_msat"], each["htlc_maximum_msat"])
        if each["htlc_minimum_msat"] <= 1000 * amount <= most:
            fee = each["fee_per_millionth"] + 1000 * each["base_fee_millisatoshi"] / amount
            own = each["source"] == source
            graph.add_edge(each["source"], each["destination"], weight=0 if own else fee)

    def cheapest(without=()):
        try:
            return nx.single_source_dijkstra(
                nx.restricted_view(graph, (), without), source, destination
            )
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return math.inf, None

    cost, route = cheapest()
    paid = list(pairwise(route or ()))[1:]
    return route, sum(cheapest([hop])[0] - cost + graph.edges[hop]["weight"] for hop in paid)


def test_routes_and_prices_agree_with_networkx(on_links):
    channels, statuses = random_channels(random.Random(3)), Counter()
    for amount in (50, 5000, 500_000):
        scenario = on_links(json.dumps({"data": {"channels": channels}}), demand=amount)
        for pair in scenario.pairs(12):
            outcome = auction(pair, "vcg")["vcg"]
            route, price = plain_vcg(channels, amount, pair.source, pair.destination)
            statuses[outcome.status] += 1
            network = pair.world().market.network
            assert [network.junctions_on(each.path) for each in outcome.routes] == (
                [route] if route else []
            )
            assert (outcome.status == "unbounded") == (price == math.inf)
            if outcome.status == "routed":
                assert outcome.price == pytest.approx(price)
    assert statuses["routed"] > 15 and len(statuses) == 3
