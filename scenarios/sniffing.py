"""Tells a file of settings, which is a scenario or a sweep, from a network file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truthpath.scenarios.readers import read_document
from truthpath.scenarios.readers.limits import MAX_FILE_BYTES

LARGE = 1_000_000  # bytes
SETTINGS_KEY = re.compile(rb"""network\s*"\s*:\s*\{|scenario\s*["']?\s*[:=.\]]""")
SCENARIO_TABLES = {"network", "defaults", "relays"}
NETWORK_LISTS = {"nodes", "links", "edges", "vertices", "elements", "collection", "graphs"}


def read_unless_network(path: Path) -> dict[str, Any] | None:
    """Read a file that may hold settings. Return None if it can only be a network."""
    if path.suffix.lower() == ".toml":
        return read_document(path)
    try:
        if not (path.is_file() and _is_worth_parsing(path)):
            return None
        document = read_document(path)
    except (OSError, ValueError):
        return None  # the network readers know more shapes, and report the same faults
    keys = folded_keys(document)
    return None if keys & NETWORK_LISTS and not keys & SCENARIO_TABLES else document


def folded_keys(document: Mapping[Any, Any]) -> set[str]:
    """A document's keys as the schema reads them, whatever their spaces and letter case."""
    return {str(key).strip().lower() for key in document}


def _is_worth_parsing(path: Path) -> bool:
    """Whether a file is small or has a key of settings. A large network is slow to parse twice."""
    if path.stat().st_size <= LARGE:
        return True
    with path.open("rb") as file:
        data = file.read(MAX_FILE_BYTES)
    return bool(SETTINGS_KEY.search(data.replace(b"\0", b"").lower()))  # in UTF-16 too
