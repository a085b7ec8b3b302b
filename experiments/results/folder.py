"""The folder that a result is written to. It never overwrites or removes a file of the user's."""

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from truthpath.experiments.results.manifests import (
    MANIFEST,
    read_manifest,
    write_atomically,
    write_manifest,
)
from truthpath.experiments.results.ownership import (
    PAGES,
    WRITTEN,
    is_of_report,
    listing,
    own_files,
    read_listing,
)
from truthpath.mechanism.errors import InputError

DRAFT, READY, PLAN = ".truthpath-draft-", ".truthpath-ready", ".plan.json"
LONGEST_STEM = 100  # bytes


class ResultFolder:
    """A folder for results of one `kind`, or of any if that is None.

    It is refused at once if it holds another kind, or holds no result and yet has one of the files
    `expected`. A result with no manifest says which files are its own, in `written`.
    """

    def __init__(
        self,
        path: str | Path,
        kind: str | None,
        expected: Sequence[str] = PAGES,
        written: Collection[str] | None = None,
    ) -> None:
        self.path, self.kind, self._written = Path(path), kind, written
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: this is a file; give a folder for the results")
        if (self.path / READY).is_dir():  # a run was killed as it put its files in place
            self._put_in_place()
        if not (self.path / MANIFEST).exists():
            self._refuse_others(expected, self._own_files())
        elif kind is not None:
            read_manifest(self.path, kind)
            listed = read_listing(self.path / WRITTEN) or {}
            written = [name for name in expected if name in listed]
            self._refuse_others(written, self._own_files())  # if edited

    def create(self) -> "ResultFolder":
        """Make the folder now, so that a long run does not end in finding that it cannot."""
        self.path.mkdir(parents=True, exist_ok=True)
        return self

    def is_taken(self, name: str) -> bool:
        """Whether a file of the user's has this name."""
        return os.path.lexists(self.path / name) and name not in self._own_files()

    @contextmanager
    def replacing(self, outdated: Callable[[str], bool] = lambda name: True) -> Iterator["Draft"]:
        """Write files in a draft, and put them in place together if the block ends well.

        Earlier files of ours that are `outdated`, and not written again, are removed.
        """
        self.create()._remove_dead_drafts()
        draft = Draft(Path(tempfile.mkdtemp(prefix=f"{DRAFT}{os.getpid()}-", dir=self.path)), self)
        try:
            yield draft
            files, own = draft.files(), self._own_files()
            self._refuse_others(files, own)
            kept = {name: self.path / name for name in own.difference(files)}
            stale = {name: kept.pop(name) for name in list(kept) if outdated(name)}
            if self._written is None:
                draft.write(WRITTEN, listing(kept | {name: draft.path / name for name in files}))
            draft.write(PLAN, listing(stale))
            draft.path.rename(self.path / READY)  # from here on, the next run would finish the job
        finally:
            shutil.rmtree(draft.path, ignore_errors=True)
        self._put_in_place()

    def _put_in_place(self) -> None:
        ready = Draft(self.path / READY, self)
        for name in read_listing(ready.path / PLAN) or ():
            (self.path / name).unlink(missing_ok=True)
            if "/" in name:
                with suppress(OSError):  # other files are in it
                    (self.path / name).parent.rmdir()
        (ready.path / PLAN).unlink(missing_ok=True)
        for name in (*ready.files(), WRITTEN):
            if (ready.path / name).exists():
                (self.path / name).parent.mkdir(exist_ok=True)
                (ready.path / name).replace(self.path / name)
        shutil.rmtree(ready.path)

    def _refuse_others(self, names: Collection[str], own: Collection[str]) -> None:
        # An earlier release's pictures are known only from its page. With that gone, trust them.
        unknown = MANIFEST in own and not any((self.path / n).exists() for n in (WRITTEN, PAGES[0]))
        for name in names:
            path = self.path / name
            ours = name in own or (unknown and is_of_report(name))
            if path.parent.is_file():
                raise self._refusal(path.parent.name)
            if os.path.lexists(path) and (not ours or path.is_dir()):
                raise self._refusal(name)

    def _refusal(self, name: str) -> InputError:
        return InputError(
            f"{self.path}: it holds other results ({name}), which truthpath did not write as they "
            "stand, and would overwrite; move that, or choose another folder"
        )

    def _own_files(self) -> set[str]:
        return own_files(self.path) if self._written is None else set(self._written)

    def _remove_dead_drafts(self) -> None:
        for path in self.path.glob(f"{DRAFT}*"):
            process = path.name.removeprefix(DRAFT).partition("-")[0]
            if process.isdigit() and not psutil.pid_exists(int(process)):
                shutil.rmtree(path, ignore_errors=True)


class Draft:
    """A result that is being written at `path`, and will be moved into `folder`."""

    def __init__(self, path: Path, folder: ResultFolder) -> None:
        self.path, self.folder = path, folder
        self._stems: set[str] = set()

    def write(self, name: str, data: bytes) -> None:
        write_atomically(self.path / name, data)

    def write_manifest(self, content: Mapping[str, Any]) -> None:
        assert self.folder.kind is not None
        write_manifest(self.path, self.folder.kind, content)

    def stem(self, name: str, ending: str = "") -> str:
        """A name made fit for a file, and unlike any other, even where letter case is ignored.

        Given the file's `ending`, it also steers clear of the user's files.
        """
        safe = re.sub(r"[^\w-]", "_", unicodedata.normalize("NFKC", name))
        first = stem = safe.encode()[:LONGEST_STEM].decode(errors="ignore")
        number = 1
        while stem.casefold() in self._stems or (ending and self.folder.is_taken(stem + ending)):
            number += 1
            stem = f"{first}-{number}"
        self._stems.add(stem.casefold())
        return stem

    def relative(self, paths: Sequence[Path]) -> list[str]:
        """These paths, as a command that is run in the folder would give them."""
        return [os.path.relpath(path, self.folder.path) for path in paths]

    def files(self) -> list[str]:
        """What has been written, with the manifest last."""
        paths = (path for path in self.path.rglob("*") if path.is_file())
        names = {path.relative_to(self.path).as_posix() for path in paths} - {WRITTEN, PLAN}
        return sorted(names, key=lambda name: (name == MANIFEST, name))
