"""The keys of a sweep file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from truthpath.agents.catalogue import as_strategy
from truthpath.experiments.sweeps.trial import Deviators
from truthpath.mechanism.catalogue import as_mechanism, as_mechanisms
from truthpath.mechanism.errors import InputError, located, unknown
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.priors import as_prior
from truthpath.scenarios.readers.limits import MAX_GRID, MAX_SESSIONS, check_count
from truthpath.scenarios.readers.names import quoted
from truthpath.scenarios.schema import Count, Section, Settings

GridAxis = dict[Any, Any]  # the values of one key, each under the number or text that tables show


def _within_limit(sessions: int) -> int:
    check_count("it", sessions, MAX_SESSIONS)
    return sessions


SessionsPerRun = Annotated[Count, AfterValidator(_within_limit)]


def as_deviators(value: Any) -> Deviators:
    if isinstance(value, str) and value.strip().lower() == "each":
        return "each"
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1:
        return float(value)
    raise InputError(f'{quoted(value)} is neither "each" nor a share from 0 to 1, such as 0.25')


OWN_KEYS: dict[str, Callable[[Any], Any]] = {
    "mechanism": as_mechanism,
    "strategy": as_strategy,
    "deviators": as_deviators,
}


def as_axes(grid: Mapping[str, Any]) -> dict[str, GridAxis]:
    axes: dict[str, GridAxis] = {}
    for written, values in _flattened(grid):
        key = _key(written)
        if key in axes:
            raise InputError(f"the key {key!r} is given twice; keep one")
        with located(key):
            if key == "mechanism" and isinstance(values, str | list | tuple) and values:
                values = _with_all_spelled_out(values)
            axes[key] = _axis(values, OWN_KEYS.get(key, lambda value: value))
    if "strategy" in axes:
        axes.setdefault("deviators", {"each": "each"})
    elif "deviators" in axes:
        raise InputError('deviators have nothing to play; add strategy = ["inflate(1.2)"], say')
    usual: GridAxis = {mechanism.name: mechanism for mechanism in as_mechanisms(None)}
    return axes if "mechanism" in axes else {"mechanism": usual} | axes


class Config(Section):
    description: str = ""
    scenario: Any
    sessions: SessionsPerRun = 500
    runs: Annotated[Count, Field(le=MAX_GRID)] = 10
    pairs: Count | None = None
    try_out: Annotated[int, Field(ge=0, le=MAX_GRID, strict=True)] = 0
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    grid: Annotated[dict[str, Any], AfterValidator(as_axes)] = Field({}, validate_default=True)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as tables within tables."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _with_all_spelled_out(mechanisms: str | Sequence[Any]) -> list[Any]:
    listed = [mechanisms] if isinstance(mechanisms, str) else list(mechanisms)
    return list(as_mechanisms(listed)) if "all" in map(str.lower, map(str, listed)) else listed


def _key(written: str) -> str:
    """The key in lower case, but for a relay's name."""
    parts = [part.strip() for part in written.split(".")]
    first = parts[0].lower()
    if first in Config.model_fields:
        raise InputError(f"{first!r} cannot be swept; set it above [grid]")
    if first not in OWN_KEYS and first not in Settings.model_fields:
        raise unknown("key", parts[0], [*OWN_KEYS, *Settings.model_fields])
    if first == "relays" and len(parts) > 2:
        return ".".join([first, *parts[1:-1], parts[-1].lower()])
    return ".".join(parts).lower()


def _axis(values: Any, resolve: Callable[[Any], Any]) -> GridAxis:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, list | tuple | range):
        values = [values]
    if not 0 < len(values) <= MAX_GRID:
        raise InputError(f"it has {len(values):,} values; give from 1 to {MAX_GRID:,}")
    axis: GridAxis = {}
    for value in values:
        if value is None:
            raise InputError("one of its values is null; remove it")
        value = resolve(value.item() if isinstance(value, np.generic) else value)
        if (shown := _shown(value)) in axis:
            raise InputError(f"two values are both {quoted(shown)}; drop or rename one")
        axis[shown] = value
    return axis


def _shown(value: Any) -> Any:
    if isinstance(value, int | float | str):
        return value
    if isinstance(value, Mechanism):
        return value.name
    return str(as_prior(value) if hasattr(value, "pdf") else value)
