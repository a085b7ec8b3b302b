"""Computing the pieces that a store lacks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing

from truthpath.experiments.batch.cell import Cell, Failure
from truthpath.experiments.batch.cluster import Cluster
from truthpath.experiments.batch.pickling import pack
from truthpath.experiments.batch.pieces import Store
from truthpath.experiments.batch.workers import Job, LocalWorkers, Workers, release
from truthpath.experiments.results.progress import Progress
from truthpath.mechanism.errors import InputError


def open_workers(count: int | None, scheduler: str | None) -> closing[Workers]:
    if count is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    return closing(LocalWorkers(count) if scheduler is None else Cluster(scheduler))


def compute(
    cells: Sequence[Cell], store: Store, workers: Workers, progress: Progress
) -> list[Failure]:
    """Compute and store every missing piece. One that fails does not stop the others."""
    # Cells with one key share their pieces. Key order mixes quick cells with slow ones, which
    # steadies the estimate of the time left.
    longest = {cell.key: cell for cell in sorted(cells, key=lambda cell: cell.runs)}
    queue = [longest[key] for key in sorted(longest)]

    def missing(cell: Cell) -> list[int]:
        return [run for run in range(cell.runs) if store.read(cell, run) is None]

    def jobs() -> Iterator[Job]:
        for number, cell in enumerate(queue):
            if counts[number]:
                measure = pack(cell.prepare())
                yield from (Job(number, run, measure, release()) for run in missing(cell))

    counts = [len(missing(cell)) for cell in queue]
    total = sum(counts)
    failed: dict[str, list[int]] = defaultdict(list)
    causes: dict[str, tuple[int, str]] = {}
    for done, (job, answer) in enumerate(workers.answers(jobs()), 1):
        cell = queue[job.cell]
        if isinstance(answer, str):
            failed[cell.key].append(job.run)
            causes[cell.key] = min(causes.get(cell.key, (job.run, answer)), (job.run, answer))
        else:
            store.write(cell, job.run, answer)
        progress(f"{done:,} of {total:,} pieces", done / total)
    return [
        Failure(cell.values, sorted(failed[cell.key]), causes[cell.key][1])
        for cell in cells
        if cell.key in failed
    ]
