"""`map` in a pool of processes, with the results and errors of `map` in one process."""

import copy
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from truthpath.experiments.batch.pickling import pack, unpack_reply
from truthpath.experiments.batch.pools import Pool, on_cluster, open_pool
from truthpath.experiments.batch.processes import WorkerDied, at_most, worker_count
from truthpath.mechanism.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

QUICK_SECONDS = 2.0  # about what it costs to start workers
TINY_SECONDS = 0.002  # about what it costs to send an item
AHEAD = 4  # items taken ahead for each worker
GRACE_SECONDS = 0.5  # for a worker to finish an item that is no longer wanted
WAKE_SECONDS = 0.2  # a time limit cannot interrupt a wait

_worked = 0.0  # seconds that this process has spent on items itself


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    workers: int | None = None,
    slow: bool = False,
) -> Generator[Result, None, None]:
    """Yield each `function(item)` in order, using at most so many `workers`, or the cluster.

    Each item gets its own deep copy of `function`, so none sees what another left in a mechanism.
    Items are taken a few ahead, so they must not depend on the results. Work begins in this
    process and moves to workers once it has proved long, or at once if it is known to be `slow`.
    A cluster gets it at once too. Whatever cannot travel to a worker and back is done here.

    >>> list(ordered_map(abs, [-1, 2, -3]))
    [1, 2, 3]
    """
    count, queue = worker_count(workers), _Queue(items)
    started, done = time.perf_counter(), 0
    while queue.has(1) and not on_cluster():
        long = done and _worked > QUICK_SECONDS
        worthwhile = slow or (long and time.perf_counter() - started > TINY_SECONDS * (done + 10))
        if count > 1 and worthwhile and queue.has(2):
            break
        yield _here(function, queue.take(), count)
        done += 1
    if queue.has(1) and (packed := _packed(function)):
        with open_pool(count) as pool:
            if not slow:
                pool.warm_up(_warm_up, packed)
            yield from _in_pool(function, packed, queue, pool)
    while queue.has(1):
        yield _here(function, queue.take(), count)
    queue.finish()


class _Queue:
    """Items with a look ahead. An error in making one waits until the earlier ones are done."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items, self._ahead = iter(items), deque[Any]()
        self._error: Exception | None = None

    def has(self, count: int) -> bool:
        try:
            self._ahead.extend(islice(self._items, max(count - len(self._ahead), 0)))
        except Exception as error:
            self._error, self._items = error, iter(())
        return len(self._ahead) >= count

    def take(self) -> Any:
        return self._ahead.popleft()

    def finish(self) -> None:
        if self._error:
            raise self._error


class _Reply(NamedTuple):
    """With neither part, something could not travel."""

    result: bytes | None = None
    error: bytes | None = None


def _in_pool(
    function: Callable[[Any], Any], packed: bytes, queue: _Queue, pool: Pool
) -> Iterator[Any]:
    """Yield the results of all the items that are left, in order."""
    while queue.has(1) and not pool.has_room:  # nobody waits for a worker to start
        yield _here(function, queue.take(), 1)
        pool.collect(0)

    waiting: deque[Any] = deque()  # the items from number `first` on
    first = 0
    replies: dict[int, _Reply | WorkerDied] = {}

    def hand_out() -> None:
        while pool.has_room and len(waiting) < AHEAD * pool.size and queue.has(1):
            number = first + len(waiting)
            waiting.append(queue.take())
            if item := _packed(waiting[-1]):
                pool.submit(number, _answer, packed, item)
            else:
                replies[number] = _Reply()

    try:
        while waiting or queue.has(1):
            hand_out()
            replies |= pool.collect(0 if first in replies else WAKE_SECONDS)
            if first in replies:
                reply, item = replies.pop(first), waiting.popleft()
                first += 1
                hand_out()
                yield _opened(reply, function, item)
    except GeneratorExit:
        deadline = time.monotonic() + GRACE_SECONDS
        while len(replies) < len(waiting) and (left := deadline - time.monotonic()) > 0:
            replies |= pool.collect(left)
        raise


def _here(function: Callable[[Item], Result], item: Item, workers: int) -> Result:
    global _worked
    started = time.perf_counter()
    with at_most(workers):
        result = _fresh(function)(item)
    _worked += time.perf_counter() - started
    return result


def _opened(reply: _Reply | WorkerDied, function: Callable[[Any], Any], item: Any) -> Any:
    if isinstance(reply, WorkerDied):
        raise WorkerDied(f"part of the work could not be done: {reply}")
    if reply.result is not None:
        with suppress(Exception):
            return unpack_reply(reply.result)
    result = _here(function, item, 1)  # which raises an error anew, with its cause and traceback
    if reply.error is not None:
        raise unpack_reply(reply.error)  # one that comes by chance counts all the same
    return result


def _answer(packed: bytes, item: bytes) -> _Reply:
    try:
        function, argument = _fresh(_unpacked(packed)), pickle.loads(item)
    except Exception:
        return _Reply()
    try:
        return _Reply(result=_packed(function(argument)))
    except BaseException as error:
        return _Reply(error=_packed(error))


def _warm_up(packed: bytes) -> None:
    with suppress(Exception):
        _unpacked(packed)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)


def _packed(value: Any) -> bytes | None:
    try:
        return pack(value)
    except InputError:
        return None


def _fresh(function: Callable[[Item], Result]) -> Callable[[Item], Result]:
    try:
        return copy.deepcopy(function)
    except Exception:  # it holds a lock or an open file
        return function
