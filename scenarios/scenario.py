"""A scenario: a network, its relays' settings and a demand, from which worlds are drawn."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress, islice
from typing import Any

import numpy as np

from truthpath.agents.fixed import Truthful
from truthpath.agents.world import Sampler, World, stream
from truthpath.mechanism.errors import InputError, located, unknown
from truthpath.mechanism.market import Market
from truthpath.mechanism.priors import Prior, Uniform
from truthpath.mechanism.ticks import NEAR, last_multiple
from truthpath.scenarios import generators
from truthpath.scenarios.columns import GivenColumns, Values, filled
from truthpath.scenarios.generators import Zone
from truthpath.scenarios.layout import Layout
from truthpath.scenarios.readers.limits import MAX_PAIRS, check_count
from truthpath.scenarios.routes import RouteFinder
from truthpath.scenarios.schema import RelaySettings, Section, Settings

DEFAULT_PRIOR = Uniform(0.5, 2)
OUTLIER = 1000  # times the median cost
_DEFAULTS: dict[str, Any] = {"capacity": math.inf, "strategy": Truthful()}


@dataclass(frozen=True, eq=False)
class Scenario:
    """Made by `load_scenario`. Its files have been read, so it can be sent to another machine.

    `notes` says what was assumed or ignored on the way.
    """

    name: str
    settings: Settings = field(repr=False)
    source: str
    destination: str
    format: str = field(repr=False)  # of its network
    notes: tuple[str, ...] = field(repr=False)
    _end_notes: tuple[str, ...] = field(repr=False)  # those that hold only for these ends
    _layout: Layout | None = field(repr=False)  # None where a generator draws it for each run
    _relays: Values = field(repr=False)

    @property
    def heading(self) -> str:
        route = f"{self.source} to {self.destination}, demand {self.settings.demand:g}"
        if self.settings.tick:
            route += f", tick {self.settings.tick:g}"
        return f"{self.name}: {route}, {self.settings.settlement} settlement"

    @property
    def zone(self) -> Zone | None:
        return generators.HOT_ZONE if self.settings.network.generator == "hot-zone" else None

    @property
    def draws_topology(self) -> bool:
        """Whether each run has a network of its own."""
        return self._layout is None

    def layout(self, seed: int = 0, run: int = 0) -> Layout:
        """One run's nodes and links."""
        if self._layout is not None:
            return self._layout
        network, rng = self.settings.network, stream(seed, run, "topology")
        with located(self.name):
            return generators.hot_zone(network.relays, network.range, rng, self.settings.on_links)

    def world(self, seed: int = 0, run: int = 0) -> World:
        """Draw one run's topology and capacities."""
        world = self._on(self.layout(seed, run)) if self.draws_topology else _fixed_world(self)
        capacities = Sampler(world.capacity_draws, stream(seed, run, "capacity")).draw(1)[0]
        return replace(world, capacities=capacities, seed=seed, run=run)

    def pairs(self, count: int, seed: int = 0) -> list["Scenario"]:
        """Copies with `count` different pairs of ends, or with all there are if that is fewer.

        Each pair has a route, and needs a relay. If the settings name just one end, it stays.
        """
        self._check_pairs(count)
        layout, settings = self.layout(seed), self.settings
        ends = layout.index[self.source], layout.index[self.destination]
        source = ends[0] if settings.source and not settings.destination else None
        destination = ends[1] if settings.destination and not settings.source else None
        drawn = islice(RouteFinder(layout).drawn_ends(seed, (source, destination)), count)
        if pairs := [self._between(layout.nodes[a], layout.nodes[b]) for a, b in drawn]:
            return pairs
        raise InputError(f"{self.name}: no two nodes have a route between them that needs a relay")

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that results depend on, the contents of its files included."""
        # The relays' values and the network are taken as they were read, wherever they came from.
        skipped = {"format", "description", "network", "relays", "relay_table", "past_costs"}
        values = _plain({key: value for key, value in self.settings if key not in skipped})
        values |= {"source": self.source, "destination": self.destination}
        digest = hashlib.sha256()
        if self.settings.network.generator:
            values["network"] = _plain(self.settings.network)
        else:
            layout = self.layout()
            values["positions"] = _plain(layout.positions)  # a user's mechanism may route by them
            values["network"] = layout.nodes, layout.directed, layout.link_names
            values["rules"] = layout.terminals, layout.owned_by_tail, len(layout.links)
            digest.update(np.vstack([layout.links, layout.free_links]).astype("<i8").tobytes())
        digest.update(repr((values, _plain(self._relays))).encode())
        return digest.hexdigest()

    def __deepcopy__(self, memo: object) -> "Scenario":
        return self  # it never changes

    def _check_pairs(self, count: int) -> None:
        """On a small network a huge count only means all the pairs."""
        if count < 1 or (count > MAX_PAIRS and len(self.layout().nodes) ** 2 > MAX_PAIRS):
            check_count("pairs", count, MAX_PAIRS)

    def _notes_for(self, pairs: int | None) -> tuple[str, ...]:
        """The notes, less those on its own ends if pairs of ends are drawn instead."""
        return (self.pairs(1)[0] if pairs else self).notes

    def _with_own_strategy(self) -> list[str]:
        """The relays whose strategy is not the default one."""
        return [name for name, values in self._relays.items() if "strategy" in values]

    def _limits_capacity(self) -> bool:
        """Whether the scenario or its files give any relay a capacity."""
        given = (self.settings.defaults.given(), *self._relays.values())
        return any("capacity" in values for values in given)

    def _greatest_capacities(self, names: Iterable[str]) -> list[float]:
        """The capacity given to each of these, or its upper bound if it is drawn."""
        default = self.settings.defaults.given().get("capacity", math.inf)
        given = (self._relays.get(name, {}).get("capacity", default) for name in names)
        return [each.support[1] if isinstance(each, Prior) else each for each in given]

    def _note(self, note: str, on_ends: bool = False) -> None:
        """Only for loading, which finds these in a world that a copy would have to build again."""
        object.__setattr__(self, "notes", (*self.notes, note))
        object.__setattr__(self, "_end_notes", self._end_notes + (note,) * on_ends)

    def _between(self, source: str, destination: str) -> "Scenario":
        settings = self.settings.model_copy(update={"source": source, "destination": destination})
        notes = tuple(note for note in self.notes if note not in self._end_notes)
        pair = replace(self, settings=settings, source=source, destination=destination, notes=notes)
        vars(pair)["_given"] = self._given
        return pair

    @cached_property
    def _given(self) -> GivenColumns:
        """Made once for all pairs of ends."""
        return GivenColumns(self._relays)

    def _on(self, layout: Layout) -> World:
        """The world on this layout, with its capacities still to be drawn."""
        settings, defaults = self.settings, self.settings.defaults.given()
        if "cost" in defaults:
            defaults["cost"] = spread_out(defaults, settings.spread)["cost"]

        def fits(name: str) -> bool:
            capacity = {**_DEFAULTS, **defaults, **self._relays.get(name, {})}["capacity"]
            return isinstance(capacity, Prior) or capacity >= settings.demand

        with located(self.name):
            network = layout.network(self.source, self.destination, fits)
            relays = network.relays
            if not layout.sellers.issuperset(self._relays):
                raise unknown("relay", min(self._relays.keys() - layout.sellers), relays)
        # Each of these overrides those before it.
        count = len(relays)
        columns = {key: filled(_DEFAULTS.get(key), count) for key in RelaySettings.model_fields}
        if layout.values:
            GivenColumns(layout.values).override(columns, relays)
        columns |= {key: filled(value, count) for key, value in defaults.items()}
        self._given.override(columns, relays)
        values = {key: column.tolist() for key, column in columns.items()}
        costs, owners = values["cost"], values["owner"]
        priors = _priors(values["prior"], costs, settings.on_links)
        market = Market(
            network,
            dict(zip(relays, priors, strict=True)),
            settings.demand,
            settings.above_support,
            dict(compress(zip(relays, owners, strict=True), owners)),
            settings.tick,
        )
        with located(self.name):
            _check_tick(market)
        return World(
            market,
            [p if cost is None else cost for cost, p in zip(costs, priors, strict=True)],
            values["capacity"],
            np.empty(0),
            values["strategy"],
            settings.settlement,
            prior_window=settings.prior_window,
            prior_ceiling=settings.prior_ceiling,
        )


@lru_cache(maxsize=2)  # not kept by each scenario, since many pairs' would fill the memory
def _fixed_world(scenario: Scenario) -> World:
    return scenario._on(scenario.layout())


def _check_tick(market: Market) -> None:
    """Refuse a tick so coarse that rounding would move a relay's cost out of its prior."""
    if market.tick is None:
        return
    low, top = market._supports
    for relay in np.flatnonzero(last_multiple(top, market.tick) < low * (1 - NEAR)).tolist():
        name = market.network.relays[relay]
        raise InputError(
            f"relay {name!r} has the prior {market.priors[name]}, which holds no multiple of the "
            f"tick {market.tick:g}; give a smaller tick"
        )


def spread_out(values: Mapping[str, Any], spread: float) -> Mapping[str, Any]:
    """A fixed cost becomes a distribution around it, which is the prior too unless one is given."""
    if not (spread and isinstance(cost := values.get("cost"), float)):
        return values
    around = Uniform((1 - spread) * cost, (1 + spread) * cost)
    return {"prior": around, **values, "cost": around}


def absurd_above(costs: Iterable[object]) -> float:
    """A link's seller may post an absurd fee to keep traffic off. It must not stretch priors."""
    fixed = [cost for cost in costs if isinstance(cost, float) and cost > 0]
    return OUTLIER * float(np.median(fixed)) if fixed else math.inf


def _priors(given: list[Prior | None], costs: list[Any], on_links: bool) -> list[Prior]:
    """A missing prior is the cost's own distribution, or else one that covers the fixed costs."""
    found = [cost if prior is None else prior for prior, cost in zip(given, costs, strict=True)]
    fixed = [each for each in found if isinstance(each, float) and each > 0]
    absurd = absurd_above(fixed) if on_links else math.inf
    usual = Uniform(0, 2 * max(c for c in fixed if c <= absurd)) if fixed else DEFAULT_PRIOR
    wide = Uniform(0, 2 * max(fixed, default=0.0))
    for relay, each in enumerate(found):
        if each is None or isinstance(each, float):
            found[relay] = wide if each and each > absurd else usual
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, Section | Mapping):
        items = sorted(dict(value).items())
        return {k: _plain(v) for k, v in items if v is not None}
    return str(value)
