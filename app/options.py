"""Arguments that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from truthpath.app.scenario_flags import ScenarioFlags

if TYPE_CHECKING:
    from truthpath.scenarios.scenario import Scenario

FOR_ALL = "defaults.strategy"
EQUALS = re.compile(r"=(?![^()]*\))")  # but not one among a strategy's arguments

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A scenario file, a network file, a name such as topohub:sndlib/germany50, "
        "or one from `truthpath examples`.",
    ),
]
MechanismNames = Annotated[
    list[str] | None,
    typer.Option(
        "--mechanism",
        metavar="NAME",
        help="A name from `truthpath list`, such as vcg or lpp, or all. Repeat for several. "
        "The default is the first seven, and any plugin's.",
    ),
]
Strategies = Annotated[
    list[str] | None,
    typer.Option(
        "--strategy",
        metavar="[RELAY=]STRATEGY",
        help='What every relay plays, such as "inflate(1.2)" or try-out, or what one plays, such '
        'as "A=overstate(2)". Repeat for several relays. `truthpath list` has the names.',
    ),
]
SessionCount = Annotated[int, typer.Option(min=1, metavar="N", help="How many sessions to play.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same draws.")]
PairCount = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Draw N sources and destinations, and pool the results."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Run this file, and add its mechanisms and strategies."
    ),
]
WorkerCount = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many processes; by default, one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]


def load_plugins(paths: list[Path] | None) -> None:
    from truthpath.experiments.plugins import load_plugin
    from truthpath.mechanism.chance import seed_globals

    if paths:
        seed_globals(0)  # so that what a plugin draws as it is loaded is the same each time
    for path in paths or []:
        load_plugin(path)


def given(**flags: Any) -> dict[str, Any]:
    """The flags that were set."""
    return {key: value for key, value in flags.items() if value is not None}


def _strategy_changes(flags: list[str]) -> dict[str, Any]:
    """Each --strategy as a change to a scenario."""
    from truthpath.agents.catalogue import as_strategy
    from truthpath.mechanism.errors import InputError, located

    changes: dict[str, Any] = {}
    for flag in flags:
        *relay, strategy = EQUALS.split(flag)
        key = f"relays.{'='.join(relay).strip()}.strategy" if relay else FOR_ALL
        with located(f"--strategy {flag}"):
            if key in changes:
                whom = "that relay" if relay else "all relays"
                raise InputError(f"a strategy for {whom} is given twice; keep one")
            changes[key] = as_strategy(strategy)
    return changes


def open_scenario(
    name: str,
    flags: ScenarioFlags,
    plugins: list[Path] | None,
    pairs: int | None = None,
    strategies: list[str] | None = None,
) -> "Scenario":
    """Load the scenario with the flags applied, and say what was assumed."""
    from truthpath.app.terminal import note
    from truthpath.scenarios.loading import load_scenario

    load_plugins(plugins)
    changes = flags.changes() | _strategy_changes(strategies or [])
    scenario = load_scenario(name, changes)
    if for_all := changes.get(FOR_ALL):  # also for relays that the scenario gives their own
        own = {f"relays.{relay}.strategy": for_all for relay in scenario._with_own_strategy()}
        if own.keys() - changes.keys():
            scenario = load_scenario(name, own | changes)
    for sentence in scenario._notes_for(pairs):
        note(sentence)
    return scenario
