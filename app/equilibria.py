"""The command that finds how relays bid, and what a route then costs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from truthpath.app import options
from truthpath.app.scenario_flags import NO_FLAGS, ScenarioFlags, with_scenario_flags


@with_scenario_flags
def equilibrium(
    scenario: options.ScenarioName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a report, and scenarios that play the bids, here."),
    ] = None,
    mechanisms: options.MechanismNames = None,
    effort: Annotated[
        float, typer.Option(metavar="X", help="Do this many times the usual work.")
    ] = 1.0,
    sessions: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="How many sessions to play for the price."),
    ] = None,
    seed: options.Seed = 0,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Find the price when relays bid to earn most.

    Each knows its own cost and the others' priors: a Bayesian equilibrium.

    Example: truthpath equilibrium disjoint --mechanism pay-as-bid
    """
    from truthpath import experiments, reports
    from truthpath.app import terminal
    from truthpath.experiments.equilibria.folder import equilibrium_folder, store_equilibria
    from truthpath.experiments.equilibria.procedure import CONVERGED
    from truthpath.reports.equilibria import wording
    from truthpath.scenarios.shell import command_line

    loaded = options.open_scenario(scenario, flags, plugins)
    folder = equilibrium_folder(out) if out else None
    with terminal.progress_bar() as progress:
        result = experiments.equilibrium(
            loaded,
            mechanisms,
            effort=effort,
            sessions=sessions,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
        if folder:
            progress("writing the report", 1)
            command = command_line(["truthpath", *sys.argv[1:]])
            with folder.replacing() as draft:
                files = store_equilibria(result, draft, command, plugins or [])
                page = folder.path / reports.render(draft.path).name
    if json:
        terminal.print_json(result)
    else:
        found = result.to_dict()
        for sentence in wording.sentences(found):
            terminal.say(sentence, "bold")
        terminal.say(f"\n{loaded.heading}")
        terminal.print_table(wording.HEADINGS, (wording.row(*each) for each in found.items()))
        terminal.say(wording.legend(found, CONVERGED), "dim")
    for sentence in result.notes:
        terminal.note(sentence)
    if out:
        tell = terminal.note if json else terminal.say
        tell(f"\nReport: {page}")
        loads = [word for path in plugins or [] for word in ("--plugin", path)]
        for name in (name for name in files if result[name].moved):
            replay = ["truthpath", "run", files[name], "--mechanism", name, *loads]
            tell(f"Play it: {command_line(replay)}")
