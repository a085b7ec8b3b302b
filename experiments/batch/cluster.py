"""A Dask cluster as the workers. Its scheduler gives a lost worker's calls to another."""

import logging
import pickle
import random
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from types import SimpleNamespace
from typing import Any

from truthpath.experiments.batch.jobs import release
from truthpath.experiments.batch.processes import DIED, WorkerDied
from truthpath.mechanism.errors import InputError

CONNECT_SECONDS = 10
LOOK_SECONDS = 1  # between looks for workers that have come or gone

log = logging.getLogger("truthpath.cluster")


class Cluster:
    """A connection to a scheduler whose machines have our Python and our code."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask; install truthpath[cluster]") from None
        try:
            with warnings.catch_warnings():  # what matters of its long table is checked below
                warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
                self.client = distributed.Client(
                    address, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError) as error:
            cure = "start one with `dask scheduler`, and give the address that it prints"
            raise InputError(f"no Dask scheduler at {address!r} ({error}); {cure}") from None
        divert_draws()
        self.address, self._waiting = address, False
        try:
            self._check_pythons()
            _check(f"the scheduler at {address}", self.client.run_on_scheduler(_remote_call())[0])
            for worker, (found, _) in sorted(self.client.run(_remote_call()).items()):
                _check(f"the worker at {worker}", found)
        except BaseException:
            self.close()
            raise

    def count_threads(self) -> int:
        """Count the workers' threads, and say so when there come to be none."""
        threads: int = sum(self.client.nthreads().values())
        if not threads and not self._waiting:
            log.warning("Waiting for a worker to join the cluster at %s.", self.address)
        self._waiting = not threads
        return threads

    def _check_pythons(self) -> None:
        """Refuse another Python. Code travels compiled, so it could not even check truthpath."""
        found = self.client.get_versions()
        machines = {f"the scheduler at {self.address}": found["scheduler"]}
        machines |= {f"the worker at {name}": each for name, each in found["workers"].items()}
        here = f"{sys.version_info.major}.{sys.version_info.minor}"
        for who, versions in machines.items():
            there = ".".join(versions["host"]["python"].split(".")[:2])
            if there != here:
                raise InputError(f"{who} runs Python {there}, and this is {here}; use one for both")

    def close(self) -> None:
        self.client.close()


class ClusterPool:
    """A cluster as a `Pool`. It takes two calls for each thread, so that none is ever idle."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._numbers: dict[Any, int] = {}
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._look()

    @property
    def size(self) -> int:
        return 2 * max(self._threads, 1)

    @property
    def has_room(self) -> bool:
        return len(self._numbers) < self.size

    def warm_up(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Do nothing, since a cluster's workers are running already."""

    def submit(self, number: int, function: Callable[..., Any], *arguments: Any) -> None:
        with self._connected():
            call = pickle.dumps((function, arguments))
            future = self._cluster.client.submit(_remote_call(), call, pure=False)
        self._numbers[future] = number
        future.add_done_callback(self._finished.put)

    def collect(self, seconds: float | None) -> dict[int, Any]:
        import distributed

        try:
            future = self._finished.get(timeout=LOOK_SECONDS if seconds is None else seconds)
        except Empty:
            if time.monotonic() >= self._looked + LOOK_SECONDS:
                self._look()
            return {}
        with self._connected():
            try:
                found, answer = future.result()
                _check("a worker that joined the cluster", found)
            except distributed.KilledWorker:
                answer = WorkerDied(DIED)
        self._look()
        return {self._numbers.pop(future): answer}

    def close(self) -> None:
        """Let go of the calls that are no longer wanted, which cancels them."""
        self._numbers.clear()

    def _look(self) -> None:
        with self._connected():
            self._threads = self._cluster.count_threads()
        self._looked = time.monotonic()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except (CancelledError, OSError):
            cure = "run the same command again, which resumes a sweep from its stored pieces"
            raise ConnectionError(
                f"lost the scheduler at {self._cluster.address}; {cure}"
            ) from None


def _remote_call() -> Callable[..., tuple[str | None, Any]]:
    """Make the function that a cluster runs.

    It is nested so that it travels by value: a worker that cannot import a task's module dies.
    """
    needed = release()

    def remote_call(call: bytes | None = None) -> tuple[str | None, Any]:
        """Return the release of truthpath there, and the call's answer if that is ours."""
        try:
            from truthpath.experiments.batch.jobs import release
            from truthpath.experiments.batch.processes import at_most
        except ImportError:
            from importlib.metadata import distributions

            return next((each.version for each in distributions(name="truthpath")), None), None
        if call is None or release() != needed:
            return release(), None
        function, arguments = pickle.loads(call)
        from truthpath.experiments.batch.cluster import divert_draws

        divert_draws()
        with at_most(1):
            return release(), function(*arguments)

    return remote_call


def divert_draws() -> None:
    """Give Dask a generator of its own. Its threads draw from the global one at any moment, which
    would make a mechanism seem random, or change a random one's coins."""
    own = random.Random()
    stand_in = SimpleNamespace(**{name: getattr(own, name, x) for name, x in vars(random).items()})
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("dask", "distributed", "tornado"):
            names = getattr(module, "__dict__", {})
            if names.get("random") is random:
                names["random"] = stand_in
            if names.get("randint") == random.randint:
                names["randint"] = own.randint


def _check(who: str, found: str | None) -> None:
    if found != release():
        has = f"has truthpath {found}" if found else "lacks truthpath"
        raise InputError(f"{who} {has}; install {release()} there, as here, and restart it")
