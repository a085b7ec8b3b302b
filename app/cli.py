"""The `truthpath` command. Commands import the layers below only as they run, so help is quick."""

import atexit
import gc
import sys

import typer

from truthpath.app import audits, equilibria, listings, proofs, serve, sessions, sweeps
from truthpath.app.console import console
from truthpath.mechanism.errors import InputError

app = typer.Typer(
    help="Can a relay profit by lying to this routing mechanism?",
    epilog="Start with: truthpath sweep germany50 --demand 1.5 --out out/sweep",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(sweeps.sweep)
app.command()(serve.serve)
app.command()(sweeps.reproduce)
app.command()(sessions.auction)
app.command()(sessions.run)
app.command()(audits.audit)
app.command()(audits.search)
app.command()(proofs.prove)
app.command()(equilibria.equilibrium)
app.command()(audits.report)
app.command()(sessions.network)
app.command()(listings.examples)
app.command("list")(listings.list_names)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("truthpath"))
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    gc.set_threshold(100_000)  # or collecting would take a tenth of the time to start
    atexit.register(gc.freeze)  # and a last collection a quarter of the whole
    try:
        with console():
            app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(2)
