"""Running work in a new Python, whose hash seed gives sets of names another order."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from truthpath.experiments.batch.pickling import pack
from truthpath.experiments.batch.processes import worker_count
from truthpath.experiments.proofs.clock import GRACE, OutOfTime
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism.errors import InputError

Result = TypeVar("Result")
Group = Sequence[str | tuple[str, ...]]  # the members of a set
End = tuple[int, int, int]  # a set, its first or last place, and the member there, by number

CANDIDATES = 100  # of hash seeds
MOST_AT_ONCE = 4  # processes, each of which may hold a whole proof
LONGEST_WAIT = 1e6  # seconds; the operating system refuses an endless one
# A line for each set, with its members' numbers in order. A set that is made from a dictionary has
# a table of another size, and so another order.
SHOW_ORDERS = """
for group in {groups}:
    for members in (set(group), set(dict.fromkeys(group))):
        print(*map(group.index, members))
"""
# Collecting garbage among the imports, and tidying up at the end, would take longer than most work.
DO_WORK = """
import gc, os, pathlib, pickle, sys
file = pathlib.Path(sys.argv[1])
gc.disable()
work = pickle.loads(file.read_bytes())
gc.freeze()
gc.enable()
file.write_bytes(pickle.dumps(work()))
os._exit(0)
"""


def varied(groups: Sequence[Group], deadline: float) -> list[int]:
    """Few hash seeds that put each member of each group first in a set of them, and last."""
    script = SHOW_ORDERS.format(groups=ascii([list(group) for group in groups]))
    offers: dict[int, set[End]] = {}
    for seed in range(1, CANDIDATES + 1):
        lines = _python(seed, ["-S", "-c", script], deadline).splitlines()
        orders = [[int(number) for number in line.split()] for line in lines]
        offers[seed] = _ends(orders)
        if len(set().union(*offers.values())) == 2 * sum(map(len, orders)):
            break
    seen: set[End] = set()
    chosen: list[int] = []
    while True:
        best = max(offers, key=lambda seed: len(offers[seed] - seen))
        if offers[best] <= seen:
            return chosen
        chosen.append(best)
        seen |= offers[best]


def _ends(orders: Sequence[Sequence[int]]) -> set[End]:
    return {(way, end, order[end]) for way, order in enumerate(orders) for end in (0, -1)}


def run_with(seeds: Sequence[int], work: Callable[[], Result], deadline: float) -> Iterator[Result]:
    """The result of the work under each hash seed, a few at a time as they are asked for.

    Raises Stuck if one cannot be had.
    """
    try:
        sent = pack(work)
    except InputError as error:
        raise Stuck(f"Another order needs a new process, but {error}.") from None
    at_once = min(worker_count(None), MOST_AT_ONCE)
    for start in range(0, len(seeds), at_once):
        with ThreadPoolExecutor(at_once) as threads:
            results = threads.map(partial(_run, sent, deadline), seeds[start : start + at_once])
        yield from results


def _run(sent: bytes, deadline: float, seed: int) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "work.pickle"
        file.write_bytes(sent)
        _python(seed, ["-c", DO_WORK, str(file)], deadline)
        return pickle.loads(file.read_bytes())


def _python(seed: int, arguments: Sequence[str], deadline: float) -> str:
    """What a new Python prints. It finds the modules that this one does."""
    settings = {"PYTHONHASHSEED": str(seed), "PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        done = subprocess.run(
            [sys.executable, *arguments],
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=min(deadline + GRACE - time.monotonic(), LONGEST_WAIT),
        )
    except subprocess.TimeoutExpired:
        raise OutOfTime from None
    except (OSError, ValueError) as error:
        raise Stuck(f"No process with another order could be started: {error}.") from None
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise Stuck(f"With PYTHONHASHSEED={seed} it could not be run: {last_line}")
    return done.stdout
