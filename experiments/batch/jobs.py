"""A piece as a job for a worker, and the release of the code that must do it.

Workers import this module first, so it imports nothing heavy.
"""

import hashlib
import pickle
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from truthpath.experiments.batch.cell import Row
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
