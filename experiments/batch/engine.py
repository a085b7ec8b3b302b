"""Computing the pieces that a store lacks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from truthpath.experiments.batch.cell import Cell, Failure
from truthpath.experiments.batch.jobs import Job, release, work
from truthpath.experiments.batch.pickling import pack
from truthpath.experiments.batch.pieces import Store
from truthpath.experiments.batch.pools import as_completed
from truthpath.experiments.batch.processes import WorkerDied
from truthpath.experiments.results.progress import Progress


def compute(cells: Sequence[Cell], store: Store, progress: Progress) -> list[Failure]:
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
    for done, (job, answer) in enumerate(as_completed(work, jobs()), 1):
        cell = queue[job.cell]
        if isinstance(answer, str | WorkerDied):
            failure = job.run, str(answer)
            failed[cell.key].append(job.run)
            causes[cell.key] = min(causes.get(cell.key, failure), failure)
        else:
            store.write(cell, job.run, answer)
        progress(f"{done:,} of {total:,} pieces", done / total)
    return [
        Failure(cell.values, sorted(failed[cell.key]), causes[cell.key][1])
        for cell in cells
        if cell.key in failed
    ]
