"""Folders of stored results. Each has a manifest that names its kind and its format's version."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truthpath.experiments.results.output import plain
from truthpath.mechanism.errors import InputError

# The version that this release writes of each kind of result, and the newest that it reads.
FORMATS = {"audit": 3, "sweep": 3, "paper": 3, "proof": 1, "equilibrium": 1}
MANIFEST = "manifest.json"


def write_atomically(path: Path, data: bytes) -> None:
    """Leave the old file or the whole new one, even if killed or out of disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_manifest(folder: Path, kind: str, content: Mapping[str, Any]) -> None:
    manifest = {"kind": kind, "format": FORMATS[kind], **plain(content)}
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1, allow_nan=False).encode())


def read_manifest(folder: Path, kind: str | None = None) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder}: no {MANIFEST} here; give a folder that --out has written")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        found, version = str(manifest["kind"]), int(manifest["format"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: damaged, or not truthpath's; choose another folder") from None
    if kind not in (None, found):
        raise InputError(f"{folder}: holds {found} results, not {kind}; choose another folder")
    if version > FORMATS.get(found, version):
        raise InputError(
            f"{folder}: these results have format {version}, and this release reads up to "
            f"{FORMATS[found]}; upgrade truthpath"
        )
    return manifest
