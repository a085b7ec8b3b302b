"""The commands that compute many stored pieces: a user's sweep, and the paper's."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from truthpath.app import options
from truthpath.app.console import INTERRUPTED
from truthpath.app.scenario_flags import NO_FLAGS, ScenarioFlags, with_scenario_flags

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 60

Out = Annotated[
    Path, typer.Option(metavar="DIR", help="Where results go. The same command resumes there.")
]


@with_scenario_flags
def sweep(
    config: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A scenario, a network file or an example, which gets the standard grid; or a "
            "sweep file with a grid of your own.",
        ),
    ],
    out: Out,
    mechanisms: options.MechanismNames = None,
    strategies: Annotated[
        list[str] | None,
        typer.Option(
            "--strategy",
            metavar="STRATEGY",
            help='Play this, such as "inflate(1.2)", in place of the grid\'s. Repeat for several.',
        ),
    ] = None,
    sessions: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Sessions in each run; the standard grid has up to 50."
        ),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Runs, each with new capacities; by default, 10."),
    ] = None,
    pairs: options.PairCount = None,
    try_out: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="Sessions in which relays choose their own strategies; the standard grid has "
            "300, and 0 leaves that out.",
        ),
    ] = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The seed; by default, the file's or 0.")
    ] = None,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Let relays try lies, and measure their profits.

    The report says whether a lie pays (IC), whether an honest relay loses (IR), whether overstating
    a capacity pays (Theorem 4), and how much is saved on VCG.

    Example: truthpath sweep germany50 --demand 1.5 --out out/sweep
    """
    from truthpath.app import terminal
    from truthpath.experiments.batch.cell import SweepError
    from truthpath.experiments.sweeps.grid import read_grid
    from truthpath.experiments.sweeps.sweep import run_grid

    options.load_plugins(plugins)
    replaced = options.given(
        mechanism=mechanisms,
        strategy=strategies,
        sessions=sessions,
        runs=runs,
        pairs=pairs,
        try_out=try_out,
    )
    try:
        with _resumable(), terminal.progress_bar() as progress:
            grid = read_grid(config, flags.changes(), seed, replaced)
            for sentence in grid.notes:
                terminal.note(sentence)
            summary = run_grid(grid, out, workers, scheduler, progress)
    except SweepError as error:
        summary, failure = None, error

    from truthpath.reports.sweep import render

    report = render(out)
    if summary is None:
        terminal.note(f"Report of the rest: {report}")
        raise _failed(failure)
    if json:
        return terminal.print_json({"summary": summary.to_dict("records"), "report": str(report)})
    _print_sweep(summary, out)
    terminal.say(f"Report: {report}")


def _print_sweep(summary: "pd.DataFrame", out: Path) -> None:
    from truthpath.app import terminal
    from truthpath.experiments.results.manifests import read_manifest
    from truthpath.reports.sweep.answers import QUESTIONS, answers, verdict
    from truthpath.reports.sweep.page import price_caveat
    from truthpath.reports.sweep.rows import at_first_values, held_at, swept_keys
    from truthpath.reports.sweep.tables import brief_table
    from truthpath.reports.text import percent
    from truthpath.scenarios.readers.names import counted

    config = read_manifest(out)["config"]
    terminal.say(verdict(summary), "bold")
    found = answers(summary, config["grid"])
    rows = [[name, *(cell.text for cell in cells)] for name, cells in found.items()]
    terminal.print_table(["mechanism", *QUESTIONS], rows)
    if not config["standard"]:
        terminal.print_table(*brief_table(summary.head(MOST_ROWS), config["grid"]))
    reference, held = at_first_values(summary, swept_keys(config["grid"]))
    if "strategy" in reference:
        held["strategy"] = reference["strategy"].iloc[0]
    if held and "vcg" in found:
        terminal.say(f"The saving is measured {held_at(held)}.")
    if 0 < (basis := reference["compared"].max()) < 1:
        terminal.say(f"The savings rest on the {percent(basis)} of sessions that vcg priced.")
    if caveat := price_caveat(summary):
        terminal.say(caveat)
    terminal.say("Only these strategies were tried; `truthpath audit` searches for the best lie.")
    terminal.say(f"{counted(len(summary), 'row')}, with intervals: {out / 'summary.csv'}")


def reproduce(
    out: Out,
    quick: Annotated[
        bool, typer.Option("--quick", help="A twentieth of the sessions, so wider intervals.")
    ] = False,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Test the paper's claims, and draw its Figures 4 to 7.

    Example: truthpath reproduce --quick --out out/quick
    """
    from truthpath.app import terminal
    from truthpath.experiments.batch.cell import SweepError
    from truthpath.experiments.studies.claims import OURS
    from truthpath.experiments.studies.reproduce import reproduce

    try:
        with _resumable(), terminal.progress_bar() as progress:
            ledger = reproduce(
                out, quick=quick, seed=seed, workers=workers, scheduler=scheduler, progress=progress
            )
    except SweepError as error:
        raise _failed(error) from None

    from truthpath.reports.reproduction.report import render

    report = render(out)
    if json:
        return terminal.print_json({"ledger": ledger.to_dict("records"), "report": str(report)})
    claims = ledger.drop_duplicates("number")[["source", "claim", "verdict"]]
    verdicts = claims["verdict"][claims["source"] != OURS]
    counts = ", ".join(f"{n} {verdict}" for verdict, n in verdicts.value_counts().items())
    terminal.say(f"Of the paper's {len(verdicts)} claims: {counts}.", "bold")
    terminal.print_table(["where", "claim", "verdict"], claims.to_numpy().tolist())
    terminal.say(f"Report: {report}")


@contextmanager
def _resumable() -> Iterator[None]:
    from truthpath.app import terminal

    advice = "Finished pieces are stored; the same command resumes."
    try:
        yield
    except KeyboardInterrupt:
        terminal.note(f"Interrupted. {advice}")
        raise typer.Exit(INTERRUPTED) from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            terminal.note(f"Out of room. {advice}")
        raise


def _failed(error: Exception) -> typer.Exit:
    print(f"error: {error}", file=sys.stderr)
    return typer.Exit(1)
