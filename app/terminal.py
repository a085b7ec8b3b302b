"""Tables, JSON and progress bars. No text is ever read as Rich markup."""

import json
import math
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from truthpath.experiments.results.output import plain
from truthpath.experiments.results.progress import Progress

PIPED_WIDTH = 80
LOG_SECONDS = 20  # between lines of progress, where there is no terminal for a bar


def _console(stderr: bool = False) -> Console:
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", style: str = "") -> None:
    _print(_console(), text, style)


def note(text: str) -> None:
    _print(_console(stderr=True), text, "dim")


def _print(console: Console, text: str, style: str) -> None:
    """A terminal gets sentences broken between words. A line with no full stop at its end holds a
    path or a command, and stays whole to be copied, as all lines do in a pipe."""
    lines = text.split("\n")
    if console.file.isatty():
        wrap = textwrap.TextWrapper(console.width, break_long_words=False, break_on_hyphens=False)
        lines = [wrap.fill(line) if line.endswith(".") else line for line in lines]
    console.print("\n".join(lines), style=style, soft_wrap=True)


def print_json(result: Any) -> None:
    print(json.dumps(plain(result), indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    """A table with no rows is left out."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    if table.rows:
        _console().print(table)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar with the time left, on standard error, that goes when the work is done."""
    from rich import progress

    console = _console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns,
        console=console,
        transient=True,
        speed_estimate_period=math.inf,  # slow code reports too seldom for a recent speed
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("starting", total=1)
        started = spoke = time.monotonic()

        def update(doing: str, done: float) -> None:
            nonlocal spoke
            bar.update(task, description=doing, completed=done)
            if bar.disable and time.monotonic() > spoke + LOG_SECONDS:
                spoke = time.monotonic()
                note(f"{done:.0%} done{_time_left(spoke - started, done)}: {doing}")

        yield update


def _time_left(spent: float, done: float) -> str:
    if not 0 < done < 1:
        return ""
    seconds = spent * (1 - done) / done
    left = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} min"
    return f", about {left} left"
