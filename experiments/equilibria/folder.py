"""Equilibria on disk: the figures, and for each a scenario in which the relays play it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from truthpath.agents.strategy import Strategy
from truthpath.agents.world import World
from truthpath.experiments.equilibria.procedure import CONVERGED, NEGLIGIBLE, Equilibria
from truthpath.experiments.results.folder import Draft, ResultFolder
from truthpath.experiments.results.provenance import versions
from truthpath.mechanism.market import Report
from truthpath.mechanism.priors import Prior
from truthpath.scenarios.export import freeze, to_toml

KIND = "equilibrium"


def equilibrium_folder(path: str | Path) -> ResultFolder:
    """The folder for equilibria, if they may be written there."""
    return ResultFolder(path, KIND).create()


def store_equilibria(
    found: Equilibria, draft: Draft, command: str = "", plugins: Sequence[Path] = ()
) -> dict[str, Path]:
    """Returns each mechanism's scenario file. One whose bids have no limit gets none."""
    scenario, world = found._scenario, found._world
    files: dict[str, str] = {}
    for name, each in found.items():
        if not each.unlimited:
            files[name] = draft.stem(name.lower(), ".toml") + ".toml"
            state = (
                "at equilibrium" if each.converged else "where a search for an equilibrium ended"
            )
            description = (
                f"{Path(scenario.name).name} under {name}, with relays bidding as {state}. "
                "Choose that mechanism: the bids suit no other."
            )
            document = _scenario(world, each.strategies, description)
            draft.write(files[name], to_toml(document).encode())
    draft.write_manifest(
        {
            "scenario": scenario.name,
            "heading": scenario.heading,
            "notes": found.notes,
            "scenario_notes": scenario.notes,
            "seed": world.seed,
            "effort": found._effort,
            "command": command,
            "plugins": draft.relative(plugins),
            "versions": versions(),
            "method": {"converged": CONVERGED, "negligible": NEGLIGIBLE},
            "files": files,
            "mechanisms": found,
        },
    )
    return {name: draft.folder.path / file for name, file in files.items()}


def _scenario(world: World, strategies: Mapping[str, Strategy], description: str) -> dict[str, Any]:
    """The network and capacities are fixed, since the curves answer them. Costs are still drawn."""
    market, relays = world.market, world.market.network.relays
    types = {
        name: Report(0.0, room)
        for name, room in zip(relays, world.capacities.tolist(), strict=True)
    }
    document = freeze(market, world.settlement, types, {}, description)
    for name, cost in zip(relays, world.costs, strict=True):
        relay = document["relays"][name]
        relay |= {"cost": str(cost) if isinstance(cost, Prior) else cost}
        relay |= {"strategy": str(strategies[name])}
        if relay["cost"] == relay["prior"]:
            del relay["cost"]
    return document
