"""The paper's claims and figures, computed as the pieces of one sweep."""

import importlib
import math
import pkgutil
from itertools import chain
from pathlib import Path
from types import ModuleType

import pandas as pd

from truthpath.experiments import studies
from truthpath.experiments.batch.cell import SweepError
from truthpath.experiments.batch.csv_files import write_table
from truthpath.experiments.batch.engine import compute
from truthpath.experiments.batch.pieces import open_store
from truthpath.experiments.batch.pools import running_on
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.sessions import compile_kernels
from truthpath.experiments.studies.claims import THRESHOLDS, Claim, ledger
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Effort
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.mechanism.errors import InputError

KIND = "paper"
FULL, QUICK = (500, 10), (50, 5)  # sessions and runs


def find_studies() -> list[ModuleType]:
    """In the order of the ledger, and then by name."""
    files = pkgutil.iter_modules(studies.__path__, f"{studies.__name__}.")
    modules = (importlib.import_module(file.name) for file in files)
    found = (module for module in modules if hasattr(module, "cells"))
    return sorted(found, key=lambda study: getattr(study, "ORDER", math.inf))


def reproduce(
    out: str | Path,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Store the paper's figures as tables in `out`, and return the ledger: a row for each check.

    It resumes, and uses workers or a cluster, as `sweep` does.
    """
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must be 0 or more")
    effort = Effort(*(QUICK if quick else FULL), seed)
    cells = {study: list(study.cells(effort)) for study in find_studies()}
    with (
        running_on(workers, scheduler),
        open_store(Path(out), KIND, effort._asdict(), {}) as store,
    ):
        if scheduler is None:
            compile_kernels(CATALOGUE)
        if failures := compute(list(chain(*cells.values())), store, progress):
            raise SweepError(failures)
        claims: list[Claim] = []
        described = []
        written: Tables = {}
        for study, own in cells.items():
            runs = Runs({**cell.values, **row} for cell in own for row in store.rows(cell))
            claims += study.claims(runs) if hasattr(study, "claims") else []
            tables = study.tables(runs) if hasattr(study, "tables") else {}
            written |= tables
            described.append({"about": study.__doc__, "tables": list(tables)})
        with store.finishing(studies=described, thresholds=THRESHOLDS) as new:
            for name, rows in (written | {"ledger": ledger(claims)}).items():
                write_table(new / f"{name}.csv", rows)
    return pd.DataFrame(ledger(claims))
