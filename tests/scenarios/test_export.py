"""A frozen session replays exactly."""

from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings

from tests.oracles import cases
from truthpath.experiments import auction, load_scenario
from truthpath.mechanism import Report, as_mechanism
from truthpath.mechanism.false_names import ARRANGEMENTS, with_false_names
from truthpath.scenarios.export import freeze, to_toml


def replay(scenario, folder):
    world, played = scenario.world(5), auction(scenario, seed=5)
    relays = played["lpp"].relays.items()
    truth = {name: Report(r.cost, r.capacity) for name, r in relays}
    told = {name: Report(r.reported_cost, r.reported_capacity) for name, r in relays}
    path = folder / "frozen.toml"
    path.write_text(to_toml(freeze(world.market, world.settlement, truth, told)), "utf-8")
    assert auction(path).to_dict() == played.to_dict()
    thawed = load_scenario(path).world().market
    assert thawed.network.positions == world.market.network.positions
    assert thawed.owners == world.market.owners


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"defaults.strategy": "noisy(0.4) + overstate(2)", "settlement": "receipts", "demand": 2},
        {"defaults.strategy": "fixed(capacity=unlimited) + inflate(2)", "above_support": "clamp"},
        {"defaults.prior": "gamma(2, scale=0.5)", "defaults.capacity": "unlimited"},
        {"defaults.prior": [0.1, 0.2, 1 / 3, 2, 2.1, 5]},
        {"network.range": 1},
        {"agents": "links", "defaults.strategy": "noisy(0.4)", "demand": 2},
        {"defaults.owner": "one firm"},
    ],
)
def test_a_generated_session(changes, tmp_path):
    replay(
        load_scenario("hot-zone", {"network.relays": 20, "network.range": 450} | changes), tmp_path
    )


@pytest.mark.parametrize("agents", ["nodes", "links"])
def test_awkward_names(agents, tmp_path):
    names = ["a", "A", "007", "St. Gallen", 'say "hi"', "Łódź", "<b>x</b>", "a|b", "x#1", "cost"]
    graph = nx.Graph(link for name in names for link in (("s", name), (name, "d")))
    replay(load_scenario(graph, {"source": "s", "destination": "d", "agents": agents}), tmp_path)


@settings(max_examples=30)
@given(cases(whole=False))
def test_a_random_auction(case):
    outcome = auction(freeze(case.market, "paper", case.reports, {}), "mlpp-exact")["mlpp-exact"]
    award = as_mechanism("mlpp-exact").award(case.market, case.reports)
    assert {n: r.payment for n, r in outcome.relays.items() if r.share} == award.payments


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@pytest.mark.parametrize(("example", "relay"), [("two-relays", "A"), ("carriers", "Port-City")])
def test_a_network_changed_by_false_names(example, relay, arrangement, tmp_path):
    original = load_scenario(example).world().market
    market = with_false_names(original, relay, [relay, f"{relay} 2"], arrangement)
    truth = {name: Report(0.5 if relay in name else 3.0) for name in market.network.relays}
    frozen = load_scenario(freeze(market, "paper", truth, {}))
    paid = {n: r.payment for n, r in auction(frozen, "lpp")["lpp"].relays.items() if r.share}
    assert paid == as_mechanism("lpp").award(market, truth).payments
    assert any(relay in name for name in paid)
    replay(frozen, tmp_path)


def test_only_what_needs_format_2_is_stored_in_it():
    for name, version in (("two-relays", 1), ("carriers", 2)):
        market = load_scenario(name).world().market
        truth = dict.fromkeys(market.network.relays, Report(1))
        assert freeze(market, "paper", truth, {})["format"] == version


def test_a_stored_session_in_format_2_opens(tmp_path):
    scenario = load_scenario(Path(__file__).with_name("scenario-format-2.toml"))
    relays = auction(scenario, "vcg")["vcg"].relays
    assert {n: r.payment for n, r in relays.items() if r.share} == {"A>B": 10, "B>d#2": 4}
    assert scenario.world().market.holdings["Ridge"] == ["A>B", "B>d#2"]
    replay(scenario, tmp_path)
