"""Which of the files in a result's folder truthpath wrote."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from truthpath.experiments.results.manifests import MANIFEST, read_manifest

WRITTEN = ".truthpath-files.json"  # each file that was written here, with its digest
PAGES = ("report.md", "report.html")
PICTURE = re.compile(r"^!\[(.*)\]\(([\w%-]+)\.png\)\n\n\*", re.MULTILINE)  # as our pages have it


def is_of_report(name: str) -> bool:
    """Whether a file is part of a report, which can be made again from the rest."""
    return name in PAGES or name.endswith((".png", ".pdf"))


def own_files(folder: Path) -> set[str]:
    """The files that truthpath wrote. One that has been edited since is the user's.

    A table is ours even then, since running its command again is the cure for a damaged one.
    """
    listed = read_listing(folder / WRITTEN)
    has_manifest = (folder / MANIFEST).exists()
    if listed is None:
        return set(_unlisted_files(folder)) if has_manifest else set()
    own = {
        name for name in listed if name.endswith(".csv") or listed[name] == _digest(folder / name)
    }
    return own | {MANIFEST} if has_manifest else set(filter(is_of_report, own))


def listing(files: Mapping[str, Path]) -> bytes:
    """The text of a list of files, each under its name in the folder."""
    return json.dumps({name: _digest(files[name]) for name in sorted(files)}, indent=1).encode()


def read_listing(path: Path) -> dict[str, str | None] | None:
    """The digests in a list of files, or None if it is missing or damaged."""
    try:
        listed = json.loads(path.read_bytes())
        return {name: listed[name] for name in _inside(listed.keys())}
    except (OSError, ValueError, AttributeError):
        return None


def _digest(path: Path) -> str | None:
    try:  # git may change the ends of lines
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]
    except OSError:
        return None


def _unlisted_files(folder: Path) -> list[str]:
    """The files of a result from release 0.1 or 0.2, as its manifest and its report name them."""
    manifest = read_manifest(folder)
    names = [MANIFEST, *PAGES, *manifest.get("files", {}).values()]
    if manifest["kind"] == "sweep":
        names += ["summary.csv", "try-out.csv"]
    if manifest["kind"] == "paper":
        tables = (name for study in manifest.get("studies", []) for name in study["tables"])
        names += [f"{name}.csv" for name in ("ledger", *tables)]
    for each in manifest.get("mechanisms", {}).values():
        names += [file for exhibit in each.get("exhibits", []) for file in exhibit["files"]]
        names += [*each.get("witnesses", {}).values(), *each.get("queries", [])]
    with suppress(OSError, ValueError):
        for label, link in PICTURE.findall((folder / PAGES[0]).read_text(encoding="utf-8")):
            stem = unquote(link)
            if label.replace("\\", "").split() == stem.replace("-", " ").split():
                names += [f"{stem}.png", *([f"{stem}.pdf"] if manifest["kind"] == "paper" else [])]
    return _inside(names)


def _inside(names: Iterable[str]) -> list[str]:
    """A folder may come from someone else, so no name in it may lead out of it."""
    plain = (name for name in names if re.fullmatch(r"[^\\:]+", name))
    return [name for name in plain if not {"..", "/"} & set(PurePosixPath(name).parts)]
