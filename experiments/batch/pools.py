"""The one way to run work on processes: a pool, of this machine's cores or of a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from truthpath.experiments.batch.cluster import Cluster, ClusterPool
from truthpath.experiments.batch.processes import Worker, answered, at_most, borrowed, worker_count
from truthpath.mechanism.errors import InputError

Item = TypeVar("Item")

_cluster: ContextVar[Cluster | None] = ContextVar("cluster", default=None)


class Pool(Protocol):
    """Processes that make numbered calls. A call's function must be importable, and never raise."""

    @property
    def size(self) -> int:
        """How many calls it takes at once."""

    @property
    def has_room(self) -> bool:
        """Whether it can take another call now."""

    def warm_up(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Start the processes that are not yet running, with a call whose answer is not needed."""

    def submit(self, number: int, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a call."""

    def collect(self, seconds: float | None) -> dict[int, Any]:
        """Wait at most so long for answers. A call that killed its workers has `WorkerDied`."""


class LocalPool:
    """Some of this machine's workers, as a `Pool`."""

    def __init__(self, team: list[Worker]) -> None:
        self._team = team
        self._numbers: dict[Worker, int] = {}

    @property
    def size(self) -> int:
        return len(self._team)

    @property
    def has_room(self) -> bool:
        return not all(worker.busy for worker in self._team)

    def warm_up(self, function: Callable[..., Any], *arguments: Any) -> None:
        for worker in self._team:
            if not worker.alive:
                worker.send(function, *arguments, warming=True)

    def submit(self, number: int, function: Callable[..., Any], *arguments: Any) -> None:
        worker = next(worker for worker in self._team if not worker.busy)
        self._numbers[worker] = number
        worker.send(function, *arguments)

    def collect(self, seconds: float | None) -> dict[int, Any]:
        answers = {}
        for worker in answered(self._team, seconds):
            answer = worker.receive()
            if not worker.busy and worker in self._numbers:
                answers[self._numbers.pop(worker)] = answer
        return answers


@contextmanager
def running_on(workers: int | None, scheduler: str | None = None) -> Iterator[None]:
    """Run the parallel work inside this block on so many cores, or on this scheduler's cluster."""
    if scheduler is None:
        with at_most(worker_count(workers)):
            yield
        return
    if workers is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    with closing(Cluster(scheduler)) as cluster:
        token = _cluster.set(cluster)
        try:
            yield
        finally:
            _cluster.reset(token)


def on_cluster() -> bool:
    return _cluster.get() is not None


@contextmanager
def open_pool(workers: int, least: int = 0) -> Iterator[Pool]:
    """Borrow the cluster that `running_on` chose, or else up to so many local workers."""
    if cluster := _cluster.get():
        with closing(ClusterPool(cluster)) as pool:
            yield pool
    else:
        with borrowed(workers, least) as team:
            yield LocalPool(team)


def as_completed(
    function: Callable[[Item], Any], items: Iterable[Item]
) -> Iterator[tuple[Item, Any]]:
    """Call a function on each item in a pool, and yield the item and the answer as each comes."""
    numbered = enumerate(items)
    following = next(numbered, None)
    running: dict[int, Item] = {}
    answers: dict[int, Any] = {}
    with open_pool(worker_count(None), least=1) as pool:
        while following or running:
            # Workers get new items first, so that none waits while an answer is stored.
            while following and pool.has_room:
                number, item = following
                running[number] = item
                pool.submit(number, function, item)
                following = next(numbered, None)
            for number, answer in answers.items():
                yield running.pop(number), answer
            answers = pool.collect(None) if following or running else {}
