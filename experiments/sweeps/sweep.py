"""A grid of mechanisms, strategies and scenario values, from its file to its summary."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from truthpath.experiments.batch.cell import Cell, Row, SweepError
from truthpath.experiments.batch.csv_files import write_table
from truthpath.experiments.batch.engine import compute
from truthpath.experiments.batch.pieces import Store, open_store
from truthpath.experiments.batch.pools import running_on
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.sessions import compile_kernels
from truthpath.experiments.sweeps.grid import BASELINE, Grid, read_grid
from truthpath.experiments.sweeps.summary import summary_row
from truthpath.mechanism.memory import remembers

KIND = "sweep"
TRY_OUT_TABLE = "try-out.csv"


def sweep(
    config: Any,
    out: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Run a sweep file, or a dict with its keys, and return a row for each combination.

    Anything else that `load_scenario` takes gets the standard grid: the truth, and several factors
    each of `inflate`, `deflate`, `overstate` and `understate`, under the default mechanisms.

    Results are stored in `out`, and only what it lacks is computed: on this machine's cores, or
    on the Dask cluster at `scheduler`. `seed` replaces the file's, and `changes` sets scenario
    values by dotted key. If pieces fail, the rest are stored and summarised before `SweepError`.
    """
    return run_grid(read_grid(config, changes, seed), Path(out), workers, scheduler, progress)


def run_grid(
    grid: Grid, out: Path, workers: int | None, scheduler: str | None, progress: Progress
) -> pd.DataFrame:
    """Compute the pieces that the folder lacks, and write its tables."""
    pairs = grid.config.pairs
    settings = {"seed": grid.config.seed, "sessions": grid.config.sessions, "pairs": pairs}
    with (
        running_on(workers, scheduler),
        open_store(out, KIND, settings, grid.inputs) as store,
    ):
        if scheduler is None:
            compile_kernels(grid.config.grid["mechanism"])
        failures = compute([*grid.cells, *grid.try_out_cells], store, progress)
        summary = [_summarised(cell, store.rows(cell), grid) for cell in grid.cells]
        traffic, failed = _traffic(grid, store), [str(failure) for failure in failures]
        with store.finishing(config=_resolved(grid), try_out=bool(traffic), failures=failed) as new:
            write_table(new / "summary.csv", summary)
            if traffic:
                write_table(new / TRY_OUT_TABLE, traffic)
    if failures:
        raise SweepError(failures)
    return pd.DataFrame(summary)


def _summarised(cell: Cell, runs: list[Row], grid: Grid) -> Row:
    row = summary_row(runs, bool(grid.config.pairs), BASELINE in grid.config.grid["mechanism"])
    return {**cell.values, **row, "failed_runs": cell.runs - len(runs), "key": cell.key}


def _traffic(grid: Grid, store: Store) -> list[Row]:
    columns = "run", "session", "strategy", "traffic"
    return [
        {"mechanism": cell.values["mechanism"]} | {name: row[name] for name in columns}
        for cell in grid.try_out_cells
        for row in store.rows(cell)
    ]


def _resolved(grid: Grid) -> dict[str, Any]:
    config, scenario = grid.config, grid.scenario
    remembering = [name for name, each in config.grid["mechanism"].items() if remembers(each)]
    return {
        **({"remembering": remembering} if remembering else {}),
        "description": config.description,
        "standard": grid.standard,
        "scenario": {
            "name": scenario.name,
            "notes": grid.notes,
            **_written(scenario.settings),
            "source": scenario.source,
            "destination": scenario.destination,
            "demand": scenario.settings.demand,
            "settlement": scenario.settings.settlement,
            "above_support": scenario.settings.above_support,
        },
        "sessions": config.sessions,
        "runs": config.runs,
        "pairs": config.pairs,
        "seed": config.seed,
        "try_out": config.try_out,
        "grid": {key: _written(list(axis)) for key, axis in config.grid.items()},
    }


def _written(value: Any) -> Any:
    """Settings as a scenario file would spell them."""
    if hasattr(value, "given"):
        value = value.given()
    if isinstance(value, Mapping):
        return {key: _written(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_written(each) for each in value]
    if value == math.inf:
        return "unlimited"
    return value if isinstance(value, int | float) else str(value)
