"""From a file, a name, a dict or a graph to a scenario."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from truthpath.mechanism.errors import InputError, unknown
from truthpath.scenarios import readers
from truthpath.scenarios.resolving import resolve
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.schema import Settings, validate
from truthpath.scenarios.sniffing import folded_keys, read_unless_network

EXAMPLES = {path.stem: path for path in sorted((Path(__file__).parent / "examples").glob("*.toml"))}


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large file makes millions of objects, which the collector would walk again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def load_scenario(scenario: Any, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    `scenario` is a scenario file, a built-in example's name, a network file, a `topohub:` name, a
    dict with a scenario file's keys, or a NetworkX graph. `changes` sets values by dotted key.

    >>> scenario = load_scenario("hot-zone", {"network.relays": 50, "demand": 2})
    >>> len(scenario.world(seed=0).market.network.relays)
    50
    """
    if isinstance(scenario, Scenario) and not changes:
        return scenario
    name, document, folder = _document(scenario)
    try:
        for key, value in (changes or {}).items():
            document = _changed(document, _parts(key), value)
        with _without_collecting():
            return resolve(name, _anchored(validate(Settings, document), folder))
    except InputError as error:
        # A bare network is its own scenario, and its reader has already named it.
        named = str(error).startswith((f"{name}: ", f"{Path(name)}: "))
        raise InputError(str(error) if named else f"{name}: {error}") from error.__cause__


def example_descriptions() -> dict[str, str]:
    return {name: readers.read_document(path)["description"] for name, path in EXAMPLES.items()}


def _document(scenario: Any) -> tuple[str, Mapping[str, Any], Path]:
    if isinstance(scenario, Scenario):
        return scenario.name, _unpacked(scenario.settings), Path()
    if isinstance(scenario, Mapping):
        return "scenario", scenario, Path()
    if not isinstance(scenario, str | Path):
        return "graph", {"network": {"graph": scenario}}, Path()
    name, path = str(scenario), Path(scenario)
    if not path.is_file() and name.lower() in EXAMPLES:
        path = EXAMPLES[name.lower()]
    elif not name or not (path.exists() or path.suffix or ":" in name or len(path.parts) > 1):
        raise InputError(f"no file of that name, and {unknown('example', name, EXAMPLES)}")
    suffix = path.suffix.lower()
    document = read_unless_network(path) if suffix in {".toml", ".json"} else None
    if document and (suffix == ".toml" or folded_keys(document) & Settings.model_fields.keys()):
        if {"scenario", "grid"} <= document.keys():
            raise InputError(f"{name}: this is a sweep file; run it with `truthpath sweep`")
        return name, document, path.parent
    return name, {"network": {"file": name}}, Path()


def _unpacked(value: Any) -> Any:
    if hasattr(value, "given"):
        value = value.given()
    return {k: _unpacked(v) for k, v in value.items()} if isinstance(value, dict) else value


def _parts(key: str) -> list[str]:
    parts = key.split(".")
    if parts[0].lower() == "relays" and len(parts) > 3:  # a relay's name may hold dots
        return [parts[0], ".".join(parts[1:-1]), parts[-1]]
    return parts


def _changed(table: Any, parts: list[str], value: Any, names: bool = False) -> Any:
    """A copy with one value set. Keys match in any letter case, but `names` only exactly."""
    if not parts:
        return value
    if not isinstance(table, Mapping):
        raise InputError(f"cannot set {parts[0]!r} inside {table!r}, which is not a table")
    same = (key for key in table if not names and key.strip().lower() == parts[0].lower())
    key = next(same, parts[0])
    inner = _changed(table.get(key, {}), parts[1:], value, key.lower() == "relays")
    return {**table, key: inner}


def _anchored(settings: Settings, folder: Path) -> Settings:
    """The same settings, with their paths relative to here and not to the scenario file."""
    paths = {k: getattr(settings, k) for k in ("relay_table", "past_costs")}
    update: dict[str, Any] = {key: str(folder / path) for key, path in paths.items() if path}
    if (
        (file := settings.network.file)
        and not file.lower().startswith("topohub:")
        and "://" not in file
    ):
        path = file if folder == Path() else str(folder / file)
        update["network"] = settings.network.model_copy(update={"file": path})
    return settings.model_copy(update=update)
