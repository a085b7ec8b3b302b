"""What a visitor may choose, and the world that the choices make. No choice can name a file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from truthpath.agents.catalogue import STRATEGIES, as_strategy
from truthpath.agents.strategy import Stateless
from truthpath.agents.try_out import TryOut
from truthpath.agents.world import World
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.settlement import Settlement, as_settlement
from truthpath.scenarios.loading import EXAMPLES, load_scenario
from truthpath.scenarios.readers import read_document
from truthpath.scenarios.scenario import Scenario

MAX_RELAYS, MAX_LINKS = 2_000, 100_000
MAX_ADAPTIVE = 50  # liars that think before each report
MAX_TRYING_OUT = 200  # they think less
THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # as the page itself writes them


class Bounds(NamedTuple):
    """The numbers that one setting takes."""

    label: str
    low: float
    high: float
    whole: bool = False

    @property
    def rule(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        return f"{self.label} must be {kind} from {self.low:,} to {self.high:,}"

    def read(self, text: object) -> float:
        text = str(text).strip()
        try:
            value = float(text.replace(",", "") if THOUSANDS.fullmatch(text) else text)
        except ValueError:
            value = math.nan
        if not self.low <= value <= self.high or (self.whole and not value.is_integer()):
            raise InputError(self.rule)
        return int(value) if self.whole else value


NUMBERS = {
    "demand": Bounds("Demand", 1e-16, 1e16),
    "seed": Bounds("Seed", 0, 2**32 - 1, whole=True),
    "liars": Bounds("Share of liars", 0, 1),
    "relays": Bounds("Relays", 1, MAX_RELAYS, whole=True),
    "range": Bounds("Range", 1, 1_500),
    "paths": Bounds("Paths", 1, 40, whole=True),
    "relays_per_path": Bounds("Path length", 1, 50, whole=True),
    "pause": Bounds("Pause (ms)", 1, 5_000, whole=True),
    "stride": Bounds("Sessions a step", 1, 1_000, whole=True),
}
GENERATOR_KEYS = {"hot-zone": ("relays", "range"), "disjoint": ("paths", "relays_per_path")}

# The dashboard's own examples, in which relays lie from the start, and the words on their buttons.
LESSONS = {
    "theorem-4": "Theorem 4",
    "try-out": "Relays try strategies out",
    "spike": "Cheat a learned prior",
}
HEAD_STARTS = {"try-out": 200, "spike": 200}  # sessions played as it opens, to make a picture
BUILT_IN = EXAMPLES | {
    name: Path(__file__).parents[1] / f"examples/{name}.toml" for name in LESSONS
}

# Examples to list first, in teaching order, each with the mechanism and relay that it is about.
OPENINGS = {
    "two-relays": ("lpp", "A"),
    "two-relays-routes-differ": ("lpp", "B"),
    "monopoly": ("lpp", "A"),
    "split-flow": ("mlpp-exact", "A"),
    "theorem-4": ("mlpp-exact", "A"),
    "try-out": ("lpp", None),
    "spike": ("lpp", "p1r1"),
    "partners-in-series": ("lpp", "A"),
    "carriers": ("vcg", None),
    "greedy-blocked": ("mlpp-greedy", "D"),
    "greedy-inflation-pays": ("mlpp-greedy", "J"),
    "greedy-overstating-pays": ("mlpp-greedy", "J"),
    "greedy-wide-priors": ("mlpp-greedy", "E"),
    "greedy-wide-capacity": ("mlpp-greedy", None),
}
FEATURED = ("two-relays", "greedy-inflation-pays", "carriers", "hot-zone", *LESSONS)
ARGUMENTS = {
    "inflate": "(1.2)",
    "deflate": "(0.8)",
    "overstate": "(2)",
    "understate": "(0.5)",
    "fixed": "(cost=1)",
    "noisy": "(0.2)",
    "spike": "(cost=200, every=25)",
    "curve": "(0, 0.5, 2, 2)",
}


@dataclass(frozen=True)
class MenuChoices:
    """With no `strategy`, relays play the scenario's own and `liars` is not used."""

    scenario: str
    mechanism: str
    seed: int
    settlement: Settlement
    demand: float
    generator: Mapping[str, float]
    relay: str | None = None
    strategy: str = ""
    liars: float = 0.25


class Menu:
    """The built-in examples and one served scenario. All visitors can share a menu."""

    def __init__(self, served: Any = "hot-zone", mechanism: str | None = None, seed: int = 0):
        scenario = load_scenario(served)
        name = PurePath(scenario.name).name
        self._loaded, self._seed = {name: scenario}, int(NUMBERS["seed"].read(seed))
        self.descriptions = {
            each: read_document(BUILT_IN[each])["description"] for each in OPENINGS | BUILT_IN
        }
        self.descriptions[name] = scenario.settings.description or scenario.heading
        self.featured = {each: self.descriptions[each] for each in (*FEATURED, name)}
        self.first = self.opening(name)
        if mechanism is not None:
            self.first = self.changed(self.first, "mechanism", mechanism)

    def scenario(self, name: str) -> Scenario:
        if name not in self.descriptions:
            raise unknown("scenario", name, self.descriptions)
        if name not in self._loaded:
            self._loaded[name] = load_scenario(BUILT_IN[name])
        return self._loaded[name]

    def opening(self, name: str) -> MenuChoices:
        settings = self.scenario(name).settings
        keys = GENERATOR_KEYS.get(settings.network.generator or "", ())
        generator = {key: getattr(settings.network, key) for key in keys}
        mechanism, relay = OPENINGS.get(name, ("lpp", None))
        return MenuChoices(
            name, mechanism, self._seed, settings.settlement, settings.demand, generator, relay
        )

    def changed(self, choices: MenuChoices, key: str, value: object) -> MenuChoices:
        """The choices with one set from what a visitor sent."""
        text = str(value).strip()
        if key == "scenario":
            return self.opening(text)
        if key in choices.generator:
            return replace(choices, generator={**choices.generator, key: NUMBERS[key].read(text)})
        read: Any
        match key:
            case "mechanism":
                read = as_mechanism(text).name
            case "settlement":
                read = as_settlement(text)
            case "strategy":
                read = text and str(as_strategy(text))
            case "relay":
                read = value
            case "demand" | "seed" | "liars":
                read = NUMBERS[key].read(text)
            case _:
                raise InputError(f"{choices.scenario} has no setting {key!r}")
        return replace(choices, **{key: read})

    def world(self, choices: MenuChoices) -> World:
        scenario = self.scenario(choices.scenario)
        opening = self.opening(choices.scenario)
        if (choices.generator, choices.demand) != (opening.generator, opening.demand):
            sizes = {f"network.{key}": value for key, value in choices.generator.items()}
            # Not the market alone: a Lightning fee depends on the demand.
            scenario = load_scenario(scenario, {**sizes, "demand": choices.demand})
        world = replace(scenario.world(choices.seed), settlement=choices.settlement)
        _check_size(world)
        if not choices.strategy:
            return world
        strategy, liars = as_strategy(choices.strategy), world.share_of_relays(choices.liars)
        most = MAX_TRYING_OUT if isinstance(strategy, TryOut) else MAX_ADAPTIVE
        if len(liars) > most and not isinstance(strategy, Stateless):
            raise InputError(
                f"{len(liars):,} relays would play {strategy}, and the dashboard allows "
                f"{most}; lower the share of liars"
            )
        return world.playing(dict.fromkeys(liars, strategy))


def strategies() -> list[str]:
    """Each known strategy as it is written, plugins' included."""
    return [name + ARGUMENTS.get(name, "") for name in STRATEGIES]


def _check_size(world: World) -> None:
    network = world.market.network
    if not network.relays:
        raise InputError("this network has no relay to play; choose one with three nodes or more")
    relays, links = len(network.relays), len(network.link_ends)
    if relays > MAX_RELAYS or links > MAX_LINKS:
        raise InputError(
            f"this network has {relays:,} relays and {links:,} links, and the dashboard draws up "
            f"to {MAX_RELAYS:,} and {MAX_LINKS:,}; make it smaller, or use `truthpath run`"
        )
