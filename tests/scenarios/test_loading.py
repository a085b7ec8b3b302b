"""From files, dicts and graphs to worlds."""

import json
import math
import pickle
import tomllib
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from truthpath.experiments import auction, load_scenario
from truthpath.scenarios.loading import EXAMPLES, example_descriptions

DIAMOND = [["s", "A"], ["A", "d"], ["s", "B"], ["B", "d"]]
ENDS = {"source": "s", "destination": "d"}


def values(scenario):
    """Each relay's prior, cost, capacity and strategy, as text."""
    world = load_scenario(scenario).world()
    columns = world.market.priors.values(), world.costs, world.capacities, world.strategies
    rows = zip(*columns, strict=True)
    return {
        n: list(map(str, row)) for n, row in zip(world.market.network.relays, rows, strict=True)
    }


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_reads_the_same_as_json_and_after_pickling(name, tmp_path):
    path = tmp_path / "copy.json"
    path.write_text(json.dumps(tomllib.loads(EXAMPLES[name].read_text())))
    copy = pickle.loads(pickle.dumps(load_scenario(path)))
    assert auction(copy).to_dict() == auction(name).to_dict()
    assert copy.fingerprint == load_scenario(name).fingerprint
    assert example_descriptions()[name]


@pytest.fixture
def study(tmp_path):
    graph = nx.Graph(link for relay in "ABCDE" for link in (("s", relay), (relay, "d")))
    nx.set_node_attributes(graph, dict.fromkeys("BCDE", 2.0), "price")
    nx.set_node_attributes(graph, dict.fromkeys("BCDE", "uniform(0, 2)"), "prior")
    nx.write_graphml(graph, tmp_path / "net.graphml")
    (tmp_path / "past.csv").write_text("name,cost\nC,1\nC,3\nD,1\nE,1\n")
    (tmp_path / "relays.csv").write_text(
        'name,cost,capacity,prior,strategy\nD,4,4,"uniform(0, 4)",inflate(4)\nE,4,4,,\n'
    )
    (tmp_path / "study.toml").write_text("""
        source = "s"
        destination = "d"
        relay_table = "relays.csv"
        past_costs = "past.csv"
        network = {file = "net.graphml", attributes = {cost = "price"}}
        defaults = {prior = "uniform(0, 1)", cost = 1}
        relays.E = {prior = "uniform(0, 5)", cost = 5}
    """)
    return tmp_path / "study.toml"


def test_each_source_of_values_overrides_the_ones_before(study):
    assert values(study) == {
        "A": ["uniform(0, 1)", "1.0", "inf", "truthful"],
        "B": ["uniform(0, 2)", "2.0", "inf", "truthful"],
        "C": ["empirical(1, 3)", "2.0", "inf", "truthful"],
        "D": ["uniform(0, 4)", "4.0", "4.0", "inflate(4)"],
        "E": ["uniform(0, 5)", "5.0", "4.0", "truthful"],
    }


def test_a_loaded_scenario_can_be_changed_again(study, monkeypatch):
    monkeypatch.chdir(study.parent.parent)
    loaded = load_scenario(study.relative_to(study.parent.parent))
    changed = load_scenario(loaded, {"relays.A.capacity": 7})
    assert values(changed) == values(study) | {"A": ["uniform(0, 1)", "1.0", "7.0", "truthful"]}


def test_the_fingerprint_follows_what_results_depend_on(study):
    first = load_scenario(study).fingerprint
    assert load_scenario(study, {"description": "Another."}).fingerprint == first
    assert load_scenario(study, {"demand": 2}).fingerprint != first
    (study.parent / "past.csv").write_text("name,cost\nC,1\nC,3.5\n")
    assert load_scenario(study).fingerprint != first


def test_keys_and_words_are_read_in_any_letter_case():
    loud = {
        "Source": "S",
        "DESTINATION": "d",
        "Settlement": "Receipts",
        "Network": {"Links": DIAMOND},
    }
    scenario = load_scenario(loud | {"Relays": {"a": {"Cost": "1.5"}}}, {"settlement": "NONE"})
    assert (scenario.source, scenario.settings.settlement) == ("s", "none")
    assert values(scenario)["A"][1] == "1.5"


def test_a_relays_name_may_hold_dots_or_be_a_number():
    document = ENDS | {"network": {"links": [["s", "10.0.0.1"], ["10.0.0.1", 7], [7, "d"]]}}
    scenario = load_scenario(document | {"relays": {7: {"cost": 2}}}, {"relays.10.0.0.1.cost": 1})
    assert auction(scenario)["pay-as-bid"].price == 3
    assert auction(load_scenario(scenario, {"relays.7.cost": 4}))["pay-as-bid"].price == 5


@pytest.mark.parametrize(
    ("defaults", "prior"),
    [
        ({}, "uniform(0.5, 2)"),
        ({"cost": "exponential(2)"}, "exponential(2)"),
        ({"cost": 30}, "uniform(0, 60)"),
    ],
)
def test_an_assumed_prior_is_stated(defaults, prior):
    scenario = load_scenario(ENDS | {"network": {"links": DIAMOND}, "defaults": defaults})
    assert values(scenario)["A"][0] == prior
    assert f"2 of 2 relays have no prior; assuming {prior}." in scenario.notes


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("nodes", [6, 1200])
def test_missing_ends_are_a_farthest_connected_pair(nodes, directed):
    graph = nx.path_graph(nodes, nx.DiGraph if directed else nx.Graph)
    graph.add_edge("x", "y")
    scenario = load_scenario(graph)
    assert {scenario.source, scenario.destination} == {"0", str(nodes - 1)}
    assert any("farthest connected pair" in note for note in scenario.notes)
    assert load_scenario(graph, {"source": 1}).destination == str(nodes - 1)
    assert load_scenario(graph, {"destination": nodes - 2}).source == "0"


def test_the_hot_zone_has_the_papers_values():
    world = load_scenario("hot-zone").world(seed=1)
    network, at = world.market.network, world.market.network.positions
    assert (len(network.relays), at["s"], at["d"]) == (100, (0, 500), (1000, 500))
    for a, b in combinations(network.nodes, 2):
        assert network.graph.has_edge(a, b) == (math.dist(at[a], at[b]) <= 250)
    for name, capacity in zip(network.relays, world.capacities, strict=True):
        hot = math.dist(at[name], (500, 500)) <= 200
        assert world.market.priors[name].support == (0.5, 5 if hot else 2)
        assert capacity <= (2 if hot else 5)


def test_disjoint_paths_share_no_relay():
    scenario = load_scenario("disjoint", {"network.paths": 3, "network.relays_per_path": 4})
    paths = list(nx.all_simple_paths(scenario.world().market.network.graph, "s", "d"))
    assert sorted(map(len, paths)) == [6] * 3 and len(values(scenario)) == 12
    assert values(scenario)["p3r4"] == ["uniform(0, 2)", "uniform(0, 2)", "inf", "truthful"]


@pytest.mark.parametrize("slip", ["KIEL", "Kiel.", "\N{FULLWIDTH LATIN CAPITAL LETTER K}iel"])
def test_one_node_typed_in_two_ways_gets_a_note(slip):
    scenario = load_scenario(ENDS | {"network": {"links": [["s", "Kiel"], [slip, "d"]]}})
    assert any(f"'Kiel' and {slip!r} are two nodes" in note for note in scenario.notes)


def test_a_relay_d_beside_the_destination_d_gets_no_note():
    assert load_scenario("greedy-blocked").notes == ()


def test_runs_share_a_fixed_market_and_draw_their_own_capacities():
    fixed, drawn = load_scenario("germany50"), load_scenario("hot-zone")
    assert (fixed.draws_topology, drawn.draws_topology) == (False, True)
    first, second = fixed.world(run=0), fixed.world(run=1)
    assert first.market is second.market
    assert (first.capacities != second.capacities).all()
    assert set(map(str, first.capacity_draws)) == {"uniform(1, 8)"}


@pytest.mark.parametrize("name", ["links", "graph", "network", "format"])
def test_the_fingerprint_follows_a_relay_of_any_name(name):
    document = {"network": {"links": [["s", name], [name, "d"]]}}
    cheap, costly = (load_scenario(document, {f"relays.{name}.cost": cost}) for cost in (1, 2))
    assert cheap.fingerprint != costly.fingerprint


def test_numpy_values_stand_for_plain_ones():
    def changes(whole, real):
        relays = {whole(2): {"cost": real(1.5), "owner": whole(7)}}
        return {"source": whole(1), "destination": whole(3), "demand": whole(2), "relays": relays}

    plain = load_scenario(nx.cycle_graph(5), changes(int, float))
    scenario = load_scenario(nx.cycle_graph(5), changes(np.int32, np.float32))
    assert (scenario.source, scenario.fingerprint) == ("1", plain.fingerprint)
