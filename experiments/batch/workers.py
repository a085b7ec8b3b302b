"""A piece as a job, and this machine's processes as the workers that do it.

Workers import this module first, so it imports nothing heavy.
"""

import hashlib
import pickle
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple, Protocol

from truthpath.experiments.batch.cell import Row
from truthpath.experiments.batch.processes import (
    DIED,
    WorkerDied,
    answered,
    at_most,
    borrowed,
    worker_count,
)
from truthpath.mechanism.errors import explain

# The layers behind a piece.
COMPUTING = ("mechanism", "deviations", "agents", "scenarios", "experiments")

Answer = list[Row] | str  # a piece's table, or why it has none


class Job(NamedTuple):
    """A piece, with all that a worker needs: no file is read there."""

    cell: int
    run: int
    measure: bytes
    release: str


def work(job: Job) -> Answer:
    try:
        if (own := release()) != job.release:
            return f"truthpath changed from {job.release} to {own} while it ran; start again"
        # Each piece unpickles its own objects, so none sees what an earlier piece left in them.
        with at_most(1):
            rows: list[Row] = pickle.loads(job.measure)(job.run)
    except (Exception, SystemExit) as error:
        return explain(error)
    return rows


@cache
def release() -> str:
    """The version, and a digest of the code, which an edit or a git install changes alone."""
    total = hashlib.sha256()
    for layer in COMPUTING:
        sources = Path(str(files(f"truthpath.{layer}"))).rglob("[a-z_]*.py")
        for path in sorted(sources, key=Path.as_posix):
            total.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('truthpath')} (code {total.hexdigest()[:12]})"


class Workers(Protocol):
    def answers(self, jobs: Iterator[Job]) -> Iterator[tuple[Job, Answer]]:
        """Each job's answer, as it comes. Only a few jobs are taken ahead."""

    def close(self) -> None: ...


class LocalWorkers:
    def __init__(self, count: int | None) -> None:
        self._count = worker_count(count)

    def answers(self, jobs: Iterator[Job]) -> Iterator[tuple[Job, Answer]]:
        with borrowed(self._count, least=1) as team:
            doing = {}
            for worker, job in zip(team, jobs, strict=False):
                doing[worker] = job
                worker.send(work, job)
            while ready := answered(team):
                for worker in ready:
                    answer, job = worker.receive(), doing[worker]
                    if worker.busy:
                        continue
                    if following := next(jobs, None):
                        doing[worker] = following
                        worker.send(work, following)
                    yield job, DIED if isinstance(answer, WorkerDied) else answer

    def close(self) -> None:
        """They are kept for the next job."""
