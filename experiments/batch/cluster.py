"""A Dask cluster as the workers. Its scheduler gives a lost worker's pieces to another."""

import logging
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from truthpath.experiments.batch.processes import DIED
from truthpath.experiments.batch.workers import Answer, Job, release
from truthpath.mechanism.errors import InputError

CONNECT_SECONDS = 10
LOOK_SECONDS = 1  # between looks for workers that have come or gone

log = logging.getLogger("truthpath.cluster")


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask; install truthpath[cluster]") from None
        try:
            with warnings.catch_warnings():  # what matters of its long table is checked below
                warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
                self._client = distributed.Client(
                    address, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError) as error:
            cure = "start one with `dask scheduler`, and give the address that it prints"
            raise InputError(f"no Dask scheduler at {address!r} ({error}); {cure}") from None
        self._address, self._visit, self._waiting = address, _visitor(), False
        try:
            self._check_pythons()
            _check(f"the scheduler at {address}", self._client.run_on_scheduler(self._visit)[0])
            for worker, (found, _) in sorted(self._client.run(self._visit).items()):
                _check(f"the worker at {worker}", found)
        except BaseException:
            self.close()
            raise

    def answers(self, jobs: Iterator[Job]) -> Iterator[tuple[Job, Answer]]:
        import distributed

        busy: dict[Any, Job] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        try:
            while True:
                threads = sum(self._client.nthreads().values())
                for job in islice(jobs, max(2 * max(threads, 1) - len(busy), 0)):
                    future = self._client.submit(self._visit, pickle.dumps(job), pure=False)
                    busy[future] = job
                    future.add_done_callback(finished.put)
                if not busy:
                    return
                if not threads and not self._waiting:
                    log.warning("Waiting for a worker to join the cluster at %s.", self._address)
                self._waiting = not threads
                with suppress(Empty):
                    future = finished.get(timeout=LOOK_SECONDS)
                    try:
                        found, answer = future.result()
                        _check("a worker that joined the cluster", found)
                    except distributed.KilledWorker:
                        answer = DIED
                    yield busy.pop(future), answer
        except (CancelledError, OSError):
            cure = "finished pieces are stored, so run the same command to resume"
            raise ConnectionError(f"lost the scheduler at {self._address}; {cure}") from None

    def _check_pythons(self) -> None:
        """Code travels compiled, so another Python cannot even run the check of truthpath."""
        found = self._client.get_versions()
        machines = {f"the scheduler at {self._address}": found["scheduler"]}
        machines |= {f"the worker at {name}": each for name, each in found["workers"].items()}
        here = f"{sys.version_info.major}.{sys.version_info.minor}"
        for who, versions in machines.items():
            there = ".".join(versions["host"]["python"].split(".")[:2])
            if there != here:
                raise InputError(f"{who} runs Python {there}, and this is {here}; use one for both")

    def close(self) -> None:
        self._client.close()


def _visitor() -> Callable[..., tuple[str | None, Any]]:
    """A nested function travels by value. A worker that cannot import a task's module dies."""
    needed = release()

    def visit(job: bytes | None = None) -> tuple[str | None, Any]:
        """The release of truthpath there, and the job's answer if that is ours."""
        try:
            from truthpath.experiments.batch.workers import release, work
        except ImportError:
            from importlib.metadata import distributions

            return next((each.version for each in distributions(name="truthpath")), None), None
        return release(), work(pickle.loads(job)) if job and release() == needed else None

    return visit


def _check(who: str, found: str | None) -> None:
    if found != release():
        has = f"has truthpath {found}" if found else "lacks truthpath"
        raise InputError(f"{who} {has}; install {release()} there, as here, and restart it")
