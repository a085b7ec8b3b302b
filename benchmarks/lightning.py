"""An audit of a network like Lightning, under this commit and under release 0.2.

Run `python benchmarks/lightning.py [FILE]`. Without a file, it makes up a graph of Lightning's size
and shape. Each commit runs the README's command, for one mechanism at a time and with one worker,
in a process of its own. It prints a table for docs/speed.md.
"""

import argparse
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

from auctions_timing import print_table

OLD = "40e15c7"
ROOT = Path(__file__).resolve().parent.parent
MECHANISMS = ["vcg", "lpp", "mlpp-exact"]
TRUTHPATH = [sys.executable, "-c", "from truthpath.app.cli import main; main()"]
# A child's peak memory starts from its parent's, so this process must not hold the graph.
MAKE_GRAPH = """
import json, pathlib, sys
from reading import lightning_graph
pathlib.Path(sys.argv[2]).write_text(json.dumps(lightning_graph(int(sys.argv[1]))))
"""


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
    with tempfile.TemporaryDirectory() as folder:
        command = [*TRUTHPATH, "audit", *arguments, "--workers", "1", "--out", "out", "--json"]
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


def make_graph(nodes: int, folder: Path) -> Path:
    file = folder / f"graph-{nodes}.json"
    command = [sys.executable, "-c", MAKE_GRAPH, str(nodes), file]
    subprocess.run(command, cwd=ROOT / "benchmarks", check=True)
    return file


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="a graph from lnd or Core Lightning")
    parser.add_argument("--mechanism", action="append", help="repeat for several")
    parser.add_argument("--nodes", type=int, default=15_000, help="of the made-up graph")
    parser.add_argument("--pairs", type=int, default=20)
    parser.add_argument(
        "--patience", type=float, default=8, help="stop 0.2 after so many times this commit's time"
    )
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = asked.file.resolve() if asked.file else make_graph(asked.nodes, Path(folder))
        new, old = check_out(Path(folder))
        # Compiling is no cost of an audit, so each commit first runs all the kernels that it needs.
        small = make_graph(300, Path(folder))
        flags = ["--agents", "links", "--demand", "10000"]
        for code in (new, old):
            audit(
                code, [str(small), *flags, "--mechanism", "pay-as-bid", "--pairs=2", "--no-interim"]
            )

        def rows():
            for mechanism in asked.mechanism or MECHANISMS:
                arguments = [str(file), *flags, f"--pairs={asked.pairs}", "--mechanism", mechanism]
                ours = audit(new, arguments)
                yield row(mechanism, ours, audit(old, arguments, asked.patience * ours.seconds))

        headings = ["mechanism", "seconds", "0.2's", "times as fast", "MB", "÷ 0.2's"]
        title = f"An audit of {asked.file.name if asked.file else 'a made-up graph'}"
        print_table(f"{title}, over {asked.pairs} pairs", [*headings, "same verdicts"], rows())


if __name__ == "__main__":
    main()
