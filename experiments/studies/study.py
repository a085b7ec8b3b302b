"""What a study's cells are made of."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from truthpath.agents.world import stream
from truthpath.experiments.batch.cell import Cell, Row
from truthpath.experiments.batch.digest import digest
from truthpath.scenarios.loading import load_scenario
from truthpath.scenarios.scenario import Scenario

Cells = Iterable[Cell]
GridPoint = Mapping[str, Any]  # a cell's values. Those in SCENARIO_KEYS also change its scenario

SCENARIO_KEYS = {
    **{name: f"network.{name}" for name in ("paths", "relays_per_path", "relays", "range")},
    **{name: f"defaults.{name}" for name in ("prior", "capacity", "strategy")},
    **{name: name for name in ("demand", "above_support", "settlement")},
    **{name: name for name in ("prior_window", "prior_ceiling")},
    "truth": "defaults.cost",
}


class Effort(NamedTuple):
    """How much is simulated at each point."""

    sessions: int
    runs: int
    seed: int


def cell(point: GridPoint, runs: int, measure: Callable[..., list[Row]], *arguments: Any) -> Cell:
    """A cell whose pieces are `measure(point, *arguments, run)`."""
    piece = partial(measure, point, *arguments)
    return Cell(point, digest(measure, point, arguments), runs, lambda: piece)


def scenario_at(point: GridPoint) -> Scenario:
    """The point's built-in `example`, by default Figure 4's disjoint paths, with its changes.

    `owned` gives each owner so many relays, in their order.
    """
    changes = {key: point[name] for name, key in SCENARIO_KEYS.items() if name in point}
    scenario = load_scenario(point.get("example", "disjoint"), changes)
    if "owned" not in point:
        return scenario
    relays = enumerate(scenario.world().market.network.relays)
    owners = {f"relays.{name}.owner": f"o{place // point['owned'] + 1}" for place, name in relays}
    return load_scenario(scenario, owners)


def run_seed(seed: int, run: int, purpose: str) -> int:
    """For a call that takes a seed but no run. With seed + run, seed 1 would repeat seed 0."""
    return int(stream(seed, run, purpose).integers(1 << 32))
