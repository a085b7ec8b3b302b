"""This machine's worker processes. They start when first needed, and are kept for the next job.

Workers import this module first, so it imports nothing heavy.
"""

import atexit
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import loky.backend.resource_tracker  # unlike multiprocessing, loky never reruns a user's script
import psutil

from truthpath.mechanism.errors import InputError

ATTEMPTS = 3  # a job that takes down this many workers is itself the cause
IDLE_SECONDS = 120  # after which a worker gives its memory back
WATCH_SECONDS = 0.2
DIED = "its worker died each time; it may need more memory, or a plugin may have crashed"

_ceiling: ContextVar[int | None] = ContextVar("ceiling", default=None)
MAX_WORKERS = 1024

_idle: list["Worker"] = []
_lent: list["Worker"] = []
_lock = threading.Lock()


class WorkerDied(InputError):
    """A job took down every worker that was given it."""


def worker_count(asked: int | None) -> int:
    """Decide how many workers to use: one a core, or as many as the work around this call may."""
    if asked is not None and asked < 1:
        raise InputError(f"workers is {asked}; it must be 1 or more")
    if asked is not None and asked > MAX_WORKERS:
        raise InputError(f"workers is {asked:,}, and the limit is {MAX_WORKERS:,}")
    if multiprocessing.current_process().daemon:  # which may have no children
        return 1
    if ceiling := _ceiling.get():
        return min(asked or ceiling, ceiling)
    return asked or (1 if multiprocessing.parent_process() else int(loky.cpu_count()))


@contextmanager
def at_most(workers: int) -> Iterator[None]:
    """Limit the parallel work that is started inside this block."""
    token = _ceiling.set(workers)
    try:
        yield
    finally:
        _ceiling.reset(token)


class Worker:
    """A process that makes one call at a time, so that a death is traced to its job."""

    def __init__(self) -> None:
        self.busy = self.warming = False
        self._process: Any = None

    def send(self, function: Callable[..., Any], *arguments: Any, warming: bool = False) -> None:
        """The function must be importable, and must not raise.

        A call that is only `warming` the worker may go on after the job that made it has ended.
        """
        while self.busy:
            self.receive()
        self._call = pickle.dumps((Path.cwd(), sys.path, function, arguments))
        self._attempts, self.warming = 0, warming
        self._try()

    def receive(self) -> Any:
        """Call when `answered` lists this worker. It is still `busy` if it had to start again."""
        try:
            answer = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            if self._attempts == ATTEMPTS:
                return WorkerDied(DIED)
            self._try()
            return None
        self.busy = False
        return answer

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def stop(self) -> None:
        if self.alive:
            with suppress(psutil.Error):
                psutil.Process(self._process.pid).kill()
            self._process.join()
        self.busy, self._process = False, None

    def _try(self) -> None:
        if not self.alive:
            context = loky.backend.get_context("loky")
            self.pipe, far_end = context.Pipe()
            process = context.Process(target=_serve, args=(far_end, os.getpid()))
            with _ctrl_c_held():
                process.start()
            self._process = process
            far_end.close()
        self.busy = True
        self._attempts += 1
        with suppress(OSError):  # it has died, as `receive` will find
            self.pipe.send_bytes(self._call)


def answered(workers: Iterable[Worker], seconds: float | None = None) -> list[Worker]:
    """Wait until some of the busy workers have answered or died."""
    pipes = {worker.pipe: worker for worker in workers if worker.busy}
    return [pipes[pipe] for pipe in wait(list(pipes), seconds)] if pipes else []


@contextmanager
def borrowed(count: int, least: int = 0) -> Iterator[list[Worker]]:
    """Workers for one job's use, less those that other jobs hold. Any left busy are stopped."""
    with _lock:
        _idle.sort(key=lambda worker: worker.alive)
        workers = [
            _idle.pop() if _idle else Worker() for _ in range(max(count - len(_lent), least))
        ]
        _lent.extend(workers)
    try:
        yield workers
    finally:
        for worker in workers:
            if worker.busy and not worker.warming:
                worker.stop()
        with _lock:
            _lent[:] = [worker for worker in _lent if worker not in workers]
            _idle.extend(workers)


@atexit.register
def stop_workers() -> None:
    for worker in (*_idle, *_lent):
        worker.stop()


def _disown() -> None:
    _idle.clear()
    _lent.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A new worker inherits this, so Ctrl-C cannot make it print a traceback while it starts."""
    if sys.platform == "win32":
        yield
        return
    for tracker in (resource_tracker, loky.backend.resource_tracker):
        tracker.ensure_running()  # starting one would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    gc.set_threshold(100_000)  # as the command does, which starts a tenth sooner
    threading.Thread(target=end_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, OSError), at_most(1):
        while pipe.poll(IDLE_SECONDS):
            folder, sys.path[:], function, arguments = pickle.loads(pipe.recv_bytes())
            os.chdir(folder)
            answer = function(*arguments)
            print(end="", flush=True)  # or what a plugin printed is lost when the worker is stopped
            pipe.send(answer)
    os._exit(0)


def end_with(parent: int) -> None:
    """Even if it is killed. psutil tells a process from a later one with its number."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    os._exit(1)
