"""The sweep that a scenario gets when it comes with no sweep file."""

import logging
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from truthpath.agents.fixed import STANDARD_STRATEGIES
from truthpath.agents.simulate import sessions_differ
from truthpath.experiments.sweeps.config import Config
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.priors import Prior
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.schema import Settings
from truthpath.scenarios.sniffing import folded_keys, read_unless_network

SESSIONS, LEAST_SESSIONS = 50, 10  # in each run
FULL_SIZE = 50  # relays; each lies in turn, so a larger network gets fewer sessions
SLOW_SIZE = 1000
TRY_OUT_SESSIONS = 300
SWEEP_KEYS = Config.model_fields.keys() - Settings.model_fields.keys()


def sweep_document(given: Any) -> Mapping[str, Any] | None:
    """The keys of a sweep file or dict, or None for what must be a scenario or a network."""
    if isinstance(given, Mapping):
        keys = folded_keys(given)
        return given if keys & SWEEP_KEYS and "network" not in keys else None
    if not (isinstance(given, str | Path) and (path := Path(given)).is_file()):
        return None
    if not (document := read_unless_network(path)):
        return None
    keys = folded_keys(document)
    if "network" in keys and "scenario" not in keys:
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


def standard_document(
    scenario: Scenario, pairs: int | None, mechanisms: Iterable[Mechanism]
) -> dict[str, Any]:
    """The standard grid as a sweep file would give it. Pairs share a run's sessions."""
    world = scenario.world()
    relays = len(world.costs)
    if relays > SLOW_SIZE:
        logging.getLogger("truthpath.sweeps").warning(
            f"Each of {relays:,} relays will lie alone in turn, which can take hours. "
            "`truthpath audit` is quicker on a network this large."
        )
    sessions = max(LEAST_SESSIONS, SESSIONS * FULL_SIZE // max(relays, FULL_SIZE))
    drawn = any(isinstance(cost, Prior) for cost in world.costs)
    if not (drawn or any(sessions_differ(world, each) for each in mechanisms)):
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
