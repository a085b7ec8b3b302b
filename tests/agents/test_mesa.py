"""What Mesa's users expect of any model: seeds, changes in mid-run, pickles and its own tools."""

import copy
import gc
import pickle
import weakref
from dataclasses import replace

import mesa
import numpy as np
import pytest

from truthpath.agents import RelayModel
from truthpath.experiments import auction, load_scenario
from truthpath.mechanism import InputError
from truthpath.mechanism.catalogue import as_mechanisms

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def batch_run(grid, **options):
    grid = {"scenario": [load_scenario("disjoint")], **grid}
    return mesa.batch_run(RelayModel, grid, max_steps=1, display_progress=False, **options)


def first_price(**seed):
    return RelayModel(load_scenario("disjoint"), **seed).advance(1).price[0]


def test_iterations_without_a_seed_differ():
    """Prices would not show it, since two can both be at the cap."""
    assert len({row["cost"] for row in batch_run({}, iterations=3)}) == 3


def test_a_random_seed_can_be_used_again():
    model = RelayModel(load_scenario("disjoint"))
    assert model.advance(1).price[0] == auction("disjoint", seed=model.world.seed)["lpp"].price


@pytest.mark.parametrize(
    "kind",
    [int, np.int64, np.random.default_rng, np.random.SeedSequence, np.random.PCG64, lambda n: [n]],
)
def test_rng_takes_what_mesas_takes(kind):
    assert first_price(rng=kind(1)) == first_price(rng=kind(1)) != first_price(rng=kind(2))


def test_what_is_no_seed_is_named():
    with pytest.raises(InputError, match="'soon' is not a seed"):
        first_price(seed="soon")


@pytest.mark.parametrize("mechanism", as_mechanisms(None), ids=lambda each: each.name)
def test_a_removed_relay_carries_nothing(mechanism):
    model = RelayModel(load_scenario("two-relays", {"relays.A.strategy": "fixed(0, 9)"}), mechanism)
    model.step()
    assert model.relays["A"].share == 1
    model.relays["A"].remove()
    model.step()
    assert [list(route.path) for route in model.outcome.routes] == [["s", "B", "d"]]
    assert model.relays["A"].payment == 0 and model.relays["A"].cell is None
    assert [relay.name for relay in model.grid.agents] == ["B"]
    if mechanism.name == "lpp":
        assert model.outcome.price == 10


def test_changes_hold_from_the_next_step():
    model = RelayModel(load_scenario("two-relays"))
    a, b = model.relays.values()
    model.mechanism = "vcg"
    b.strategy = "inflate(1.5)"
    assert model.advance(1).price[0] == 6
    b.cost = 5
    assert list(model.advance(2).price) == [7.5, 7.5]
    a.capacity = 2
    model.market = replace(model.market, demand=3)
    model.step()
    assert (a.share, b.share) == (0, 1)
    b.cost = -1
    with pytest.raises(InputError, match="'B' gives a cost of -1"):
        model.step()


@pytest.mark.parametrize(
    "change",
    [
        "model.demand = 2",
        "model.settlement = 'none'",
        "model.seed = 2",
        "model.world = model.world",
        "model.market = load_scenario('disjoint').world().market",
        "model.reset_rng(1)",
        "model.grid.remove_cell(a.cell)",
        "model.grid.add_connection(a.cell, b.cell)",
        "a.cell.connect(b.cell)",
        "a.cell.disconnect(model.grid[2])",
        "a.move_to(b.cell)",
        "a.reported_cost = 1",
        "a.prior = 'uniform(0, 1)'",
        "type(a)(model, 'C', 1, a.strategy)",
    ],
)
def test_a_change_that_would_be_ignored_raises(change):
    model = RelayModel(load_scenario("two-relays"))
    a, b = model.relays.values()
    with pytest.raises(InputError):
        exec(change, globals(), {"model": model, "a": a, "b": b})
    assert model.advance(1).price[0] == 3


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_made_in_mid_run_goes_on_alike(clone):
    changes = {"relays.r1.strategy": "learn", "relays.r2.strategy": "best-response"}
    model = RelayModel(load_scenario("hot-zone", changes | {"prior_window": 5}), seed=1)
    model.advance(3)
    assert len(model.relays["r1"].cell.neighborhood) > 0
    model.relays["r3"].remove()
    twin = clone(model)
    assert mesa.Agent(twin).unique_id == len(twin.relays) + 1
    assert (twin.advance(3).reports.cost == model.advance(3).reports.cost).all()
    assert (twin.steps, twin.sessions, model.sessions) == (6, 6, 6)
    assert twin.datacollector.model_vars == model.datacollector.model_vars
    assert len(twin.relays["r1"].cell.neighborhood) == len(model.relays["r1"].cell.neighborhood)


def test_a_model_is_freed():
    model = RelayModel(load_scenario("two-relays"))
    model.step()
    assert len(model.relays["A"].cell.neighborhood) == 1
    mesa.Agent(model)
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_batch_run_says_why_it_needs_the_collector():
    with pytest.raises(InputError, match="collect=False"):
        batch_run({"collect": [False]})
    model = RelayModel(load_scenario("two-relays"), collect=False)
    model.step()
    model.datacollector.collect(model)
    assert model.datacollector.model_vars["price"] == [3]


def test_the_documented_page_steps_and_resets(request):
    solara, widgets = pytest.importorskip("solara"), pytest.importorskip("ipyvuetify")
    manual = (request.config.rootpath / "docs" / "mesa.md").read_text(encoding="utf-8")
    exec(manual.split("```python\n")[1].split("```")[0], names := {})
    _, screen = solara.render(solara.AppLayout(children=[names["page"]]), handle_error=False)
    screen.find(widgets.Btn, children=["Step"]).widget.click()
    assert names["model"].sessions == 1
    screen.find(widgets.Btn, children=["Reset"]).widget.click()
    screen.find(widgets.Btn, children=["Step"]).widget.click()
    assert names["model"].sessions == 1  # the new model took that step
    screen.close()
