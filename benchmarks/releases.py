"""Timing an audit's whole command under this commit and under release 0.2."""

import json
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

OLD = "40e15c7"
ROOT = Path(__file__).resolve().parent.parent
TRUTHPATH = [sys.executable, "-c", "from truthpath.app.cli import main; main()"]
HEADINGS = ["mechanism", "seconds", "0.2's", "times as fast", "MB", "÷ 0.2's", "same verdicts"]


class Usage(NamedTuple):
    """Processor time and peak memory. `verdicts` is None if the audit was stopped."""

    seconds: float
    megabytes: float
    verdicts: dict[str, str] | None


def audit(code: Path, arguments: list[str], limit: float = math.inf) -> Usage:
    """Run the package in the folder `code`, for at most so many seconds of processor time."""

    def set_limits() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if limit < math.inf:
            resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(limit), math.ceil(limit) + 5))

    # Idle threads of linear algebra spin, which would count as work.
    environment = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder:
        command = [*TRUTHPATH, "audit", *arguments, "--workers", "1", "--json"]
        output, errors = Path(folder, "output"), Path(folder, "errors")
        with output.open("w") as stdout, errors.open("w") as stderr:
            child = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdout=stdout,
                stderr=stderr,
                preexec_fn=set_limits,
            )
            _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, -signal.SIGXCPU):
            raise RuntimeError(errors.read_text())
        found = None if child.returncode else verdicts(json.loads(output.read_text()))
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(used.ru_utime + used.ru_stime, megabytes, found)


def verdicts(result: dict) -> dict[str, str]:
    (findings,) = result.values()
    return {name: finding["verdict"] for name, finding in findings.items()}


def check_out(folder: Path) -> tuple[Path, Path]:
    """Make a folder for each commit, in which it is the package `truthpath`."""
    new, old = folder / "new", folder / "old"
    new.mkdir()
    (new / "truthpath").symlink_to(ROOT)
    (old / "truthpath").mkdir(parents=True)
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", OLD])
    subprocess.run(["tar", "-x", "-C", old / "truthpath"], input=archive, check=True)
    return new, old


def row(mechanism: str, new: Usage, old: Usage) -> list[object]:
    """A stopped audit would have taken more time, and no less memory."""
    over, under = ("", "") if old.verdicts else ("over ", "at most ")
    return [
        mechanism,
        new.seconds,
        f"{over}{old.seconds:.0f}",
        f"{over}{old.seconds / new.seconds:.1f}",
        new.megabytes,
        f"{under}{new.megabytes / old.megabytes:.2f}",
        old.verdicts and ("yes" if old.verdicts == new.verdicts else "no"),
    ]
