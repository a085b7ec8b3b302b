"""Running work in a new Python, whose hash seed gives sets of names another order."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import cloudpickle

from truthpath.experiments.proofs.clock import GRACE, OutOfTime
from truthpath.experiments.proofs.trace import Stuck

Result = TypeVar("Result")
End = tuple[int, int, str]  # a way to make a set, the first or last place in it, and the name there

CANDIDATES = 100  # of hash seeds
LONGEST_WAIT = 1e6  # seconds; the operating system refuses an endless one
# Sets of the relays' names, of their paths and of their links. One that is made from a dictionary
# has a table of another size, and so another order.
SHOW_ORDERS = """
import json, sys
names, (source, destination) = json.loads(sys.argv[1])
orders = [list(set(names)), list(set(dict.fromkeys(names)))]
orders.append([name for _, name, _ in {(source, name, destination) for name in names}])
orders.append([name for _, name in {(source, name) for name in names}])
orders.append([name for name, _ in {(name, destination) for name in names}])
print(json.dumps(orders))
"""
DO_WORK = """
import pathlib, pickle, sys
file = pathlib.Path(sys.argv[1])
file.write_bytes(pickle.dumps(pickle.loads(file.read_bytes())()))
"""


def another() -> int:
    """A hash seed that is not this process's."""
    return 2 if os.environ.get("PYTHONHASHSEED") == "1" else 1


def varied(names: Sequence[str], ends: tuple[str, str], deadline: float) -> list[int]:
    """Few hash seeds that put each name first in a set of them, and last."""
    seen: set[End] = set()
    offers: dict[int, set[End]] = {}
    for seed in range(1, CANDIDATES + 1):
        printed = _python(
            seed, ["-S", "-c", SHOW_ORDERS, json.dumps([list(names), ends])], deadline
        )
        offers[seed] = _ends(json.loads(printed))
        if len(seen.union(*offers.values())) == len(offers[seed]) * len(names):
            break
    chosen: list[int] = []
    while True:
        best = max(offers, key=lambda seed: len(offers[seed] - seen))
        if chosen and offers[best] <= seen:
            return chosen
        chosen.append(best)
        seen |= offers[best]


def _ends(orders: Sequence[Sequence[str]]) -> set[End]:
    return {(way, end, order[end]) for way, order in enumerate(orders) for end in (0, -1)}


def run_with(seed: int, work: Callable[[], Result], deadline: float) -> Result:
    """The result of the work under this hash seed. Raises Stuck if it cannot be had."""
    try:
        sent = cloudpickle.dumps(work)
    except Exception as error:
        raise Stuck(f"It cannot be sent to a process with another order: {error}.") from None
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "work.pickle"
        file.write_bytes(sent)
        _python(seed, ["-c", DO_WORK, str(file)], deadline)
        result: Result = pickle.loads(file.read_bytes())
    return result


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
