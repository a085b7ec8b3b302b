"""The command that proves a mechanism truthful, on a small network."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from truthpath.app import options
from truthpath.app.scenario_flags import NO_FLAGS, ScenarioFlags, with_scenario_flags

STYLES = {"violated": "bold red", "proved": "green", "unknown": "yellow"}


@with_scenario_flags
def prove(
    scenario: options.ScenarioName,
    mechanisms: options.MechanismNames = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a report, the witnesses and the queries here."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time limit for each mechanism.")
    ] = 60,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 unless everything is proved.")
    ] = False,
    seed: options.Seed = 0,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Prove that no lie pays, for all costs, on a small network.

    Example: truthpath prove partners-in-series --mechanism lpp
    """
    from truthpath import experiments, reports
    from truthpath.app import terminal
    from truthpath.experiments.proofs import smt
    from truthpath.experiments.proofs.folder import proof_folder, store_proofs
    from truthpath.scenarios.shell import command_line

    smt.solver_version()
    loaded = options.open_scenario(scenario, flags, plugins)
    folder = proof_folder(out) if out else None
    with terminal.progress_bar() as progress:
        result = experiments.prove(
            loaded, mechanisms, seed=seed, timeout=timeout, progress=progress
        )
        if folder:
            progress("writing the report", 1)
            command = command_line(["truthpath", *sys.argv[1:]])
            with folder.replacing() as draft:
                store_proofs(result, draft, command, plugins or [])
                page = folder.path / reports.render(draft.path).name
    if json:
        terminal.print_json(result)
    else:
        _print_verdicts(result.to_dict(), result.scope)
    if out:
        (terminal.note if json else terminal.say)(f"\nReport: {page}")
    raise typer.Exit(1 if strict and result.unproved else 0)


def _print_verdicts(found: dict[str, Any], scope: str) -> None:
    from rich.text import Text

    from truthpath.app import terminal
    from truthpath.deviations.properties import PROPERTIES
    from truthpath.reports.proofs import verdicts

    terminal.say(verdicts.headline(found), "bold")
    terminal.print_table(
        [
            "mechanism",
            *(f"{PROPERTIES[name].title}\n({name})" for name in next(iter(found.values()))),
        ],
        (
            [mechanism, *(Text(x["verdict"], STYLES[x["verdict"]]) for x in proofs.values())]
            for mechanism, proofs in found.items()
        ),
    )
    for mechanism, proofs in found.items():
        for line in verdicts.reasons(proofs, ("violated", "unknown")):
            terminal.say(f"{mechanism}: {line}")
    terminal.say(scope, "dim")
