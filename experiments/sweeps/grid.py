"""From a sweep file to its cells, every one of them checked."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from truthpath.agents.fixed import Truthful
from truthpath.agents.try_out import TryOut
from truthpath.experiments.batch.cell import Cell, label
from truthpath.experiments.batch.digest import digest
from truthpath.experiments.batch.pickling import pack
from truthpath.experiments.sweeps.config import OWN_KEYS, Config, GridAxis
from truthpath.experiments.sweeps.standard import folded, standard_document, sweep_document
from truthpath.experiments.sweeps.trial import StrategyTrial
from truthpath.experiments.try_out import Trial
from truthpath.mechanism.catalogue import as_mechanism, as_mechanisms
from truthpath.mechanism.errors import InputError, located
from truthpath.scenarios.loading import load_scenario
from truthpath.scenarios.readers.limits import MAX_GRID
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.schema import validate

MAX_PIECES = 10 * MAX_GRID
PATH_KEYS = ("network.file", "relay_table", "past_costs")
BASELINE = "vcg"
TRY_OUT_RUNS = 2


def read_grid(
    config: Any,
    changes: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replaced: Mapping[str, Any] | None = None,
) -> "Grid":
    """Read a sweep file, or a dict with its keys, or give a scenario the standard grid.

    `changes` sets scenario values. `seed` and `replaced` replace the sweep's own keys, among which
    are the grid's `mechanism` and `strategy`.
    """
    replaced = {**(replaced or {}), **({} if seed is None else {"seed": seed})}
    document = sweep_document(config)
    if document is None:
        scenario = load_scenario(config, changes)
        mechanisms = as_mechanisms(replaced.get("mechanism"))
        standard = standard_document(scenario, replaced.get("pairs"), mechanisms)
        return Grid(validate(Config, _replaced(standard, replaced)), Path(), {}, standard=True)
    name, folder = ("sweep", Path()) if config is document else (config, Path(config).parent)
    with located(name):
        return Grid(validate(Config, _replaced(document, replaced)), folder, changes or {})


class Grid:
    """A sweep's `cells`, and the `try_out_cells` in which relays choose among its strategies.

    `inputs` has a digest of each scenario, mechanism and strategy, under a name for messages.
    """

    def __init__(
        self, config: Config, folder: Path, changes: Mapping[str, Any], standard: bool = False
    ) -> None:
        self.config, self._folder, self._changes = config, folder, changes
        self.standard = standard
        # The saving is measured even with no baseline in the grid, so that adding it reuses pieces.
        self._baseline = config.grid["mechanism"].get(BASELINE) or as_mechanism(BASELINE)
        self._baseline_digest = digest(self._baseline)
        self._check_size()
        if both := [key for key in changes if key in config.grid]:
            raise InputError(f"{both[0]} is swept, so it cannot also be replaced; drop one")
        self._source = config.scenario
        if isinstance(self._source, str | Path) and _is_path(self._source, folder):
            self._source = str(folder / self._source)
        with located("scenario"):
            self.scenario = self._load({})
            if config.pairs:
                self.scenario._check_pairs(config.pairs)
            self.inputs = {"the scenario": fingerprint(self.scenario)}
        for key in ("mechanism", "strategy"):
            for shown, value in config.grid.get(key, {}).items():
                with located(f"{key} {shown}"):
                    self.inputs[f"{key} {shown}"] = digest(value)
                    pack(value)
        self.cells = [self._cell(values) for values in _points(config.grid)]
        self.try_out_cells = list(self._try_out_cells())

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed of the scenario."""
        return self.scenario._notes_for(self.config.pairs)

    def _check_size(self) -> None:
        cells = math.prod(map(len, self.config.grid.values()))
        for count, limit, what in (
            (cells, MAX_GRID, "combinations"),
            (cells * self.config.runs, MAX_PIECES, "combinations × runs"),
        ):
            if count > limit:
                raise InputError(f"grid: {count:,} {what}, and the limit is {limit:,}; split it")

    def _cell(self, values: dict[str, Any]) -> Cell:
        changed = _changed(values)
        name = _name(changed)
        if name not in self.inputs:
            with located(f"grid: {label(changed)}"):
                self.inputs[name] = fingerprint(self._load(changed))
        played = [self.inputs.get(f"{key} {values.get(key)}") for key in ("mechanism", "strategy")]
        key = digest(self.inputs[name], *played, values.get("deviators"), self._baseline_digest)
        return Cell(values, key, self.config.runs, partial(self._deviation, values))

    def _deviation(self, values: dict[str, Any]) -> StrategyTrial:
        config, changed = self.config, _changed(values)
        scenario = self._load(changed) if changed else self.scenario
        if fingerprint(scenario) != self.inputs[_name(changed)]:
            raise InputError(f"{scenario.name} was edited during the sweep; undo that to resume")
        mechanism = config.grid["mechanism"][values["mechanism"]]
        strategy = config.grid.get("strategy", {}).get(values.get("strategy"))
        deviators = values.get("deviators", "each")
        effort = config.sessions, config.seed, config.pairs
        return StrategyTrial(scenario, mechanism, strategy, deviators, *effort, self._baseline)

    def _try_out_cells(self) -> Iterator[Cell]:
        """One for each mechanism, at the first value of each scenario key in the grid."""
        config = self.config
        listed = config.grid.get("strategy", {})
        lies = [each for each in listed.values() if not isinstance(each, Truthful | TryOut)]
        if not config.try_out or (listed and not lies):
            return
        strategy = TryOut([Truthful(), *lies] if listed else None)
        changed = _changed(self.cells[0].values)
        scenario = self._load(changed) if changed else self.scenario
        effort = config.try_out, config.seed, config.pairs
        for name, mechanism in config.grid["mechanism"].items():
            played = self.inputs[_name(changed)], self.inputs[f"mechanism {name}"]
            key = digest(*played, digest(strategy), config.try_out)
            trial = Trial(scenario, mechanism, strategy, *effort)
            values = {"mechanism": name, "strategy": strategy.name}
            runs = min(config.runs, TRY_OUT_RUNS)
            yield Cell(values, key, runs, partial(replace, trial), "try-out")

    def _load(self, changed: Mapping[str, Any]) -> Scenario:
        values = {key: self.config.grid[key][shown] for key, shown in changed.items()}
        for key in values.keys() & PATH_KEYS:
            if _is_path(values[key], self._folder):
                values[key] = str((self._folder / values[key]).absolute())
        return load_scenario(self._source, {**self._changes, **values})


def fingerprint(scenario: Scenario) -> str:
    """The scenario's own digest knows its strategies only by name, so this adds their code."""
    strategies = {id(each): each for each in scenario.world().strategies}
    return digest(
        scenario.fingerprint,
        sorted({digest(each) for each in strategies.values()}),
    )


def _points(axes: Mapping[str, GridAxis]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def _changed(values: Mapping[str, Any]) -> dict[str, Any]:
    """The grid values that change the scenario."""
    return {key: value for key, value in values.items() if key not in OWN_KEYS}


def _name(changed: Mapping[str, Any]) -> str:
    return (
        f"the scenario with {label(dict(sorted(changed.items())))}" if changed else "the scenario"
    )


def _is_path(name: Any, folder: Path) -> bool:
    """Whether this names a file beside the sweep file, and not an example or a topohub network."""
    if not isinstance(name, str | Path):
        return False
    return (folder / name).is_file() or (":" not in str(name) and bool(Path(name).suffix))


def _replaced(document: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A sweep's keys with these values in place of its own, in whatever letter case those are."""
    axes = {key: value for key, value in values.items() if key in OWN_KEYS}
    top = {key: value for key, value in values.items() if key not in OWN_KEYS}
    grid = next((value for key, value in document.items() if folded(key) == "grid"), None) or {}
    if axes and isinstance(grid, Mapping):
        top["grid"] = _with(grid, axes)
    return _with(document, top)


def _with(table: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    spelled = {folded(key): key for key in table}
    return {**table, **{spelled.get(key, key): value for key, value in values.items()}}
