"""The Mesa model, as a Mesa user meets it."""

import gc
import types

import mesa
import numpy as np
import pytest
from pytest import approx

from truthpath.agents import Relay, RelayModel, Strategy
from truthpath.agents.world import World
from truthpath.experiments import auction, load_scenario, run
from truthpath.mechanism import InputError, Mechanism, Report, as_mechanism


def test_the_collector_records_each_session():
    model = RelayModel(load_scenario("two-relays", {"relays.B.strategy": "inflate(1.5)"}), "vcg")
    assert model.outcome is None
    model.advance(2)
    sessions = model.datacollector.get_model_vars_dataframe().tail(2).to_dict("records")
    assert sessions == [{"status": "routed", "price": 6, "cost": 2, "delivered": 1}] * 2
    relays = model.datacollector.get_agent_vars_dataframe().tail(2)
    columns = ["relay", "relay_cost", "reported_cost", "payment", "profit"]
    assert relays[columns].to_numpy().tolist() == [["A", 2, 2, 6, 4], ["B", 4, 6, 0, 0]]


def test_relays_sit_on_the_networks_nodes():
    model = RelayModel(load_scenario("germany50"))
    assert len(model.agents) == 48
    for name, relay in model.relays.items():
        neighbours = {cell.coordinate for cell in relay.cell.neighborhood}
        names = {model.grid.G.nodes[node]["name"] for node in neighbours}
        assert names == set(model.market.network.graph[name])


def test_a_link_relay_sits_between_its_junctions():
    scenario = load_scenario("germany50", {"agents": "links"})
    model = RelayModel(scenario, "vcg", seed=0)
    graph, network = model.grid.G, model.market.network
    assert (len(graph), graph.number_of_edges()) == (50 + 88, 2 * 88)
    for name, relay in model.relays.items():
        beside = {graph.nodes[cell.coordinate]["name"] for cell in relay.cell.neighborhood}
        assert beside == set(network.ends[name])
    model.step()
    assert model.outcome == auction(scenario, "vcg")["vcg"]
    assert "graph" not in vars(network)  # the line graph, which a hub makes huge


def test_costs_are_drawn_in_each_session_and_capacities_once():
    truth = RelayModel(load_scenario("germany50"), seed=0).advance(3).truth
    assert len(np.unique(truth.cost)) == truth.cost.size
    assert (truth.capacity == truth.capacity[0]).all()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_a_users_batch_run_works():
    scenario = load_scenario("disjoint")
    # Newer Mesa overwrites a swept `seed`, so `rng` is the key that works on both.
    grid = {"scenario": [scenario], "mechanism": ["vcg", "lpp"], "rng": [1, 2]}
    rows = mesa.batch_run(
        RelayModel, grid, max_steps=3, data_collection_period=1, display_progress=False
    )
    first = {(row["mechanism"], row["RunId"]): row for row in rows if row["Step"] == 1}
    assert len(first) == 4
    for (mechanism, _), row in first.items():
        assert row["price"] == approx(
            auction(scenario, mechanism, seed=row["rng"])[mechanism].price
        )
    assert len({row["price"] for row in first.values()}) >= 2
    assert len({row["relay"] for row in rows}) == 25


def reachable(*roots):
    """Every object that can be reached from these by attributes, items and array bases."""
    found, waiting = {}, list(roots)
    while waiting:
        each = waiting.pop()
        if id(each) not in found and not isinstance(
            each, type | types.ModuleType | types.FunctionType
        ):
            found[id(each)] = each
            waiting += [each.base] if isinstance(each, np.ndarray) else gc.get_referents(each)
    return list(found.values())


def numbers_in(objects):
    arrays = [np.ravel(each) for each in objects if isinstance(each, float | np.ndarray)]
    return set(np.concatenate([each for each in arrays if each.dtype == float]).tolist())


@pytest.mark.parametrize("stepping", [False, True])
def test_the_mechanism_cannot_reach_a_private_value(stepping):
    seen = []

    class Curious(Mechanism):
        def _awards(self, market, reports):
            seen.extend(reachable(market, reports))
            return super()._awards(market, reports)

        def award(self, market, reports):
            return as_mechanism("lpp").award(market, reports)

    scenario = load_scenario("germany50", {"defaults.strategy": "inflate(1.1) + overstate(2)"})
    if stepping:
        RelayModel(scenario, Curious(), seed=0).step()
    else:
        auction(scenario, Curious())
    relays, numbers = auction(scenario, "lpp")["lpp"].relays.values(), numbers_in(seen)
    assert all({relay.reported_cost, relay.reported_capacity} <= numbers for relay in relays)
    assert not any({relay.cost, relay.capacity} & numbers for relay in relays)
    assert not any(isinstance(each, Relay | RelayModel | World) for each in seen)


class Tiring(Strategy):
    def __init__(self, last):
        self.last, self.profits = last, []

    def report(self, truth, view):
        return truth if len(self.profits) < 2 else self.last()

    def observe(self, profit):
        self.profits.append(profit)


def test_a_strategy_hears_its_own_profits():
    model = RelayModel(load_scenario("two-relays", {"defaults.strategy": Tiring(None)}))
    model.advance(2)
    assert [relay.strategy.profits for relay in model.relays.values()] == [[1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (lambda: 1 / 0, "'tiring' of relay 'B' failed in session 3: ZeroDivisionError"),
        (lambda: Report(-1), "relay 'B' gives a cost of -1"),
        (lambda: Report(1, float("nan")), "relay 'B' gives a capacity of nan"),
    ],
)
def test_a_failing_strategy_is_named(last, words):
    with pytest.raises(InputError, match=words):
        run(load_scenario("two-relays", {"relays.B.strategy": Tiring(last)}), "lpp", sessions=5)


def test_a_name_is_not_yet_a_scenario():
    with pytest.raises(InputError, match="load_scenario"):
        RelayModel("two-relays")


@pytest.mark.parametrize("mechanism", ["lpp", "sqrt"])
def test_advancing_by_nothing_gives_no_sessions(mechanism):
    model = RelayModel(load_scenario("two-relays"), mechanism)
    outcomes = model.advance(0)
    assert (len(outcomes), outcomes.profit.shape, model.sessions) == (0, (0, 2), 0)
    assert outcomes.price.tolist() == []
    with pytest.raises(InputError, match="0 or more"):
        model.advance(-1)
