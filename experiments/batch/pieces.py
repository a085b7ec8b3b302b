"""A folder of pieces, with a manifest that says whose they are."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from truthpath.experiments.batch.cell import PIECES, Cell, Row
from truthpath.experiments.batch.jobs import release
from truthpath.experiments.results.folder import ResultFolder
from truthpath.experiments.results.manifests import MANIFEST, read_manifest, write_atomically
from truthpath.experiments.results.ownership import PAGES, is_of_report
from truthpath.experiments.results.provenance import versions
from truthpath.mechanism.errors import InputError

CODE = "truthpath's own code"
LOCK = ".lock"
EXPECTED = (PIECES, "try-out", "summary.csv", "ledger.csv", *PAGES)
ELSEWHERE = "choose another folder, or delete this one"


class Store:
    def __init__(self, folder: ResultFolder, manifest: dict[str, Any]) -> None:
        self._folder, self._manifest = folder, manifest

    @contextmanager
    def finishing(self, **content: Any) -> Iterator[Path]:
        """Write the tables in the folder yielded. They and the manifest replace the last ones."""
        with self._folder.replacing(lambda name: not is_of_report(name)) as draft:
            yield draft.path
            draft.write_manifest(self._manifest | content | {"finished": True})

    def read(self, cell: Cell, run: int) -> list[Row] | None:
        """A piece's table, or None if it is missing or damaged."""
        try:
            with pq.ParquetFile(self._path(cell, run), page_checksum_verification=True) as file:
                rows: list[Row] = file.read(use_threads=False).to_pylist()
        except (OSError, pa.ArrowException):
            return None
        return rows

    def rows(self, cell: Cell) -> list[Row]:
        """The tables of a cell's finished pieces, in the order of their runs."""
        return [row for run in range(cell.runs) for row in self.read(cell, run) or []]

    def write(self, cell: Cell, run: int, rows: list[Row]) -> None:
        sink = pa.BufferOutputStream()
        table = pa.Table.from_pylist([{"key": cell.key, "run": run} | row for row in rows])
        pq.write_table(table, sink, write_page_checksum=True)
        write_atomically(self._path(cell, run), sink.getvalue().to_pybytes())

    def _path(self, cell: Cell, run: int) -> Path:
        return self._folder.path / cell.folder / f"{cell.key}-{run}.parquet"


@contextmanager
def open_store(
    folder: Path, kind: str, settings: Mapping[str, Any], inputs: Mapping[str, str]
) -> Iterator[Store]:
    """Take a folder for one writer, or refuse it untouched.

    What it holds must have the same `settings`, and the same digest for each of the `inputs` that
    it has met before. A finished result that is there stands until `finishing` replaces it.
    """
    settings = {**settings, "truthpath": versions()["truthpath"]}
    inputs = {CODE: release(), **inputs}
    results = ResultFolder(folder, kind, EXPECTED)
    _earlier_manifest(results, settings, inputs)  # before the lock, which leaves a file
    try:
        held = filelock.FileLock(results.create().path / LOCK).acquire(blocking=False)
    except filelock.Timeout:
        cure = "wait for it, or choose another folder"
        raise InputError(f"{folder}: another sweep is writing here; {cure}") from None
    with held:
        earlier = _earlier_manifest(results, settings, inputs)
        inputs = {**earlier.get("inputs", {}), **inputs}
        manifest = {"settings": settings, "inputs": inputs, "versions": versions()}
        with results.replacing(lambda name: False) as draft:
            draft.write_manifest({"finished": False} | earlier | manifest)
        yield Store(results, manifest)


def finished_manifest(folder: Path, kind: str) -> dict[str, Any]:
    """The manifest of a folder whose tables are up to date."""
    manifest: dict[str, Any] = read_manifest(folder, kind)
    if not manifest.get("finished"):
        raise InputError(f"{folder}: the work here is unfinished; run its command again to resume")
    return manifest


def _earlier_manifest(
    results: ResultFolder, settings: Mapping[str, Any], inputs: Mapping[str, str]
) -> dict[str, Any]:
    """The manifest that is there, if any. One of other settings or inputs is refused."""
    folder = results.path
    if not (folder / MANIFEST).exists():
        return {}
    manifest = read_manifest(folder, results.kind)
    for name, value in settings.items():
        if (stored := manifest.get("settings", {}).get(name)) != value:
            difference = f"{name} = {stored}, not {value}"
            raise InputError(f"{folder}: it holds results for {difference}; {ELSEWHERE}")
    known: dict[str, str] = {CODE: "not recorded", **manifest.get("inputs", {})}
    for name, value in inputs.items():
        if known.get(name, value) != value:
            raise InputError(
                f"{folder}: {name} has changed since the results here were made; {ELSEWHERE}"
            )
    return manifest
