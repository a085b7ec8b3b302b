"""The sweep that a scenario gets when it comes with no sweep file."""

import logging
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truthpath.agents.fixed import STANDARD_STRATEGIES
from truthpath.experiments.sweeps.config import Config
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.priors import Prior
from truthpath.scenarios.loading import LARGE
from truthpath.scenarios.readers import read_document
from truthpath.scenarios.readers.limits import MAX_FILE_BYTES
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.schema import Settings

SESSIONS, LEAST_SESSIONS = 50, 10  # in each run
FULL_SIZE = 50  # relays; each lies in turn, so a larger network gets fewer sessions
SLOW_SIZE = 1000
TRY_OUT_SESSIONS = 300
SWEEP_KEYS = Config.model_fields.keys() - Settings.model_fields.keys()
NETWORK_KEYS = {"nodes", "links", "edges"}
SCENARIO_KEY = re.compile(rb"""scenario\s*["']?\s*[:=.\]]""")


def sweep_document(given: Any) -> Mapping[str, Any] | None:
    """The keys of a sweep file or dict, or None for what must be a scenario or a network."""
    if isinstance(given, Mapping):
        return given if SWEEP_KEYS & _keys(given) and "network" not in _keys(given) else None
    if not (isinstance(given, str | Path) and _may_be_a_sweep(path := Path(given))):
        return None
    try:
        document = read_document(path)
    except InputError:
        if path.suffix.lower() == ".toml":
            raise
        return None  # the network readers know more shapes, and report their own faults
    keys = _keys(document)
    if keys & NETWORK_KEYS or ("network" in keys and "scenario" not in keys):
        return None
    if keys & SWEEP_KEYS:
        return document
    nested = any(isinstance(value, list | Mapping) for value in document.values())
    may_be_a_network = nested and path.suffix.lower() != ".toml"
    if not (may_be_a_network or keys & Settings.model_fields.keys() - {"description"}):
        raise InputError(
            f"{path}: this is neither a sweep file, which has the key 'scenario', nor a scenario, "
            "which has a table [network]"
        )
    return None


def standard_document(scenario: Scenario, pairs: int | None) -> dict[str, Any]:
    """The standard grid as a sweep file would give it. Pairs share a run's sessions."""
    world = scenario.world()
    relays = len(world.costs)
    if relays > SLOW_SIZE:
        logging.getLogger("truthpath.sweeps").warning(
            f"Each of {relays:,} relays will lie alone in turn, which can take hours. "
            "`truthpath audit` is quicker on a network this large."
        )
    sessions = max(LEAST_SESSIONS, SESSIONS * FULL_SIZE // max(relays, FULL_SIZE))
    if not (world.prior_window or any(isinstance(cost, Prior) for cost in world.costs)):
        sessions = 1  # with fixed costs, every session is the same
    return {
        "scenario": scenario,
        "sessions": math.ceil(sessions / (pairs or 1)),
        "try_out": TRY_OUT_SESSIONS,
        "grid": {"strategy": STANDARD_STRATEGIES},
    }


def folded(key: object) -> str:
    """A key as the schema reads it, whatever its spaces and letter case."""
    return str(key).strip().lower()


def _keys(document: Mapping[Any, Any]) -> set[str]:
    return set(map(folded, document))


def _may_be_a_sweep(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.stat().st_size <= LARGE:
        return True
    with path.open("rb") as file:  # a large network is too slow to parse twice
        data = file.read(MAX_FILE_BYTES)
    return bool(SCENARIO_KEY.search(data.replace(b"\0", b"").lower()))  # in UTF-16 too
