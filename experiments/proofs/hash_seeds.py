"""Running work in a new Python, whose hash seed gives sets of names another order."""

import copyreg
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import _lru_cache_wrapper, lru_cache, partial
from typing import Any, TypeVar
from unittest.mock import patch

from truthpath.experiments.batch.pickling import installed, pack
from truthpath.experiments.batch.processes import worker_count
from truthpath.experiments.proofs.clock import GRACE, OutOfTime
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism.errors import InputError

Result = TypeVar("Result")
Members = Sequence[str | tuple[str, ...]]  # the members of a set
# What one seed shows of one set, by their numbers: its first or last member, or its whole order.
Showing = tuple[int, str, tuple[int, ...]]

CANDIDATES = 100  # of hash seeds
MOST_PERMUTED = 3  # names in a set, if a seed is to be found for each of its orders
MOST_AT_ONCE = 4  # processes, each of which may hold a whole proof
LONGEST_WAIT = 1e6  # seconds; the operating system refuses an endless one
# A line for each set, with its members' numbers in order. A set that is made from a dictionary has
# a table of another size, and so another order.
SHOW_ORDERS = """
groups = {groups}
for make in (set, lambda group: set(dict.fromkeys(group))):
    for group in groups:
        print(*map(group.index, make(group)))
"""
# The result has the standard output to itself, whatever the work prints. Collecting garbage among
# the imports, and tidying up at the end, would take longer than most work.
DO_WORK = """
import gc, os, pickle, sys, threading
gc.disable()
result = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
from truthpath.experiments.batch.processes import end_with
threading.Thread(target=end_with, args=[int(sys.argv[1])], daemon=True).start()
work = pickle.load(sys.stdin.buffer)
gc.freeze()
gc.enable()
pickle.dump(work(), result)
result.flush()
os._exit(0)
"""


def varied(groups: Sequence[Members], deadline: float) -> list[int]:
    """Few hash seeds that put each member of each group first in a set of them, and last.

    A group of up to three names is given every order.
    """
    script = SHOW_ORDERS.format(groups=ascii([list(group) for group in groups]))
    sets = [*groups, *groups]  # as the script makes them
    wanted = sum(2 * len(each) + is_permuted(each) * math.perm(len(each)) for each in sets)
    offers: dict[int, set[Showing]] = {}
    for seed in range(1, CANDIDATES + 1):
        lines = _python(seed, ["-S", "-c", script], deadline).splitlines()
        offers[seed] = set(_showings(sets, lines))
        if len(set().union(*offers.values())) == wanted:
            break
    seen: set[Showing] = set()
    chosen: list[int] = []
    while True:
        best = max(offers, key=lambda seed: len(offers[seed] - seen))
        if offers[best] <= seen:
            return chosen
        chosen.append(best)
        seen |= offers[best]


def is_permuted(group: Collection[Any]) -> bool:
    """Whether the seeds that are chosen for this group give it every order."""
    return len(group) <= MOST_PERMUTED and all(isinstance(member, str) for member in group)


def _showings(sets: Sequence[Members], lines: Sequence[bytes]) -> Iterator[Showing]:
    for number, (members, line) in enumerate(zip(sets, lines, strict=True)):
        order = tuple(map(int, line.split()))
        yield number, "first", order[:1]
        yield number, "last", order[-1:]
        if is_permuted(members):
            yield number, "whole", order


def run_with(seeds: Sequence[int], work: Callable[[], Result], deadline: float) -> Iterator[Result]:
    """The result of the work under each hash seed, a few at a time as they are asked for.

    Raises Stuck if one cannot be had.
    """
    try:
        with patch.dict(copyreg.dispatch_table, {_lru_cache_wrapper: _cache_by_value}):
            sent = pack(work)
    except InputError as error:
        raise Stuck(f"Another order needs a new process, but {error}.") from None
    at_once = min(worker_count(None), MOST_AT_ONCE)
    run = partial(
        _python, arguments=["-c", DO_WORK, str(os.getpid())], deadline=deadline, sent=sent
    )
    for start in range(0, len(seeds), at_once):
        with ThreadPoolExecutor(at_once) as threads:
            results = threads.map(run, seeds[start : start + at_once])
        yield from map(pickle.loads, results)


def _cache_by_value(cached: Any) -> Any:
    """Pickle sends a cache by name, and a new process may not have a user's module."""
    if installed(cached.__module__):
        return cached.__qualname__
    return partial(_cached, **cached.cache_parameters()), (cached.__wrapped__,)


def _cached(function: Callable[..., Any], **parameters: Any) -> Any:
    return lru_cache(**parameters)(function)


def _python(seed: int, arguments: Sequence[str], deadline: float, sent: bytes = b"") -> bytes:
    """What a new Python prints. It finds the modules that this one does, and no others."""
    settings = {"PYTHONHASHSEED": str(seed), "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    try:
        done = subprocess.run(
            [sys.executable, "-P", *arguments],
            env=os.environ | settings,
            input=sent,
            capture_output=True,
            timeout=min(deadline + GRACE - time.monotonic(), LONGEST_WAIT),
        )
    except subprocess.TimeoutExpired:
        raise OutOfTime from None
    except (OSError, ValueError) as error:
        raise Stuck(f"No process with another order could be started: {error}.") from None
    if done.returncode or not done.stdout:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise Stuck(f"With PYTHONHASHSEED={seed} it could not be run: {last_line}")
    return done.stdout
