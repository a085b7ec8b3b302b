"""What a proof does with each key of a scenario and each field of a market.

A key that is not listed here makes the verdict `unknown` wherever a scenario gives it.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from truthpath.agents.fixed import Truthful
from truthpath.agents.simulate import simulate
from truthpath.agents.world import World
from truthpath.deviations.tolerance import GAIN
from truthpath.experiments.proofs.scope import Scope
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market
from truthpath.mechanism.memory import remembers
from truthpath.mechanism.program import Program
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.schema import Attributes, NetworkSettings, RelaySettings, Section, Settings

AS_PLAYED = "modelled: the mechanism and the settlement get it as they do in an auction"
LOADED = "modelled: loading turns it into fields of the market and the world"
RANGE = "modelled: every value that it allows is covered"
NO_EFFECT = "modelled: no session depends on it"
ONE_DRAW = "unknown if it draws the network, since a proof covers one draw"
TICKS = "unknown if it is given, since a proof's costs are real numbers"
LEARNED = "unknown if the mechanism looks at a prior"
SET_ASIDE = "modelled for the liar, who may report anything; unknown if it harms an honest relay"

TREATMENTS: dict[type, dict[str, str]] = {
    Settings: {
        **dict.fromkeys(["format", "description"], NO_EFFECT),
        **dict.fromkeys(["agents", "source", "destination", "network"], LOADED),
        **dict.fromkeys(["defaults", "relays", "relay_table", "past_costs", "spread"], LOADED),
        **dict.fromkeys(["demand", "settlement", "above_support"], AS_PLAYED),
        **dict.fromkeys(["prior_window", "prior_ceiling"], LEARNED),
        "tick": TICKS,
    },
    NetworkSettings: {
        **dict.fromkeys(["file", "graph", "links", "free_links", "nodes", "positions"], LOADED),
        **dict.fromkeys(["directed", "attributes", "keep", "paths", "relays_per_path"], LOADED),
        **dict.fromkeys(["generator", "relays", "range"], ONE_DRAW),
    },
    Attributes: dict.fromkeys(["prior", "cost", "capacity", "owner"], LOADED),
    RelaySettings: {
        **dict.fromkeys(["prior", "owner"], AS_PLAYED),
        **dict.fromkeys(["cost", "capacity"], RANGE),
        "strategy": SET_ASIDE,
    },
    Market: {
        **dict.fromkeys(["network", "priors", "demand", "above_support", "owners"], AS_PLAYED),
        "tick": TICKS,
    },
    World: {
        **dict.fromkeys(["market", "settlement"], AS_PLAYED),
        **dict.fromkeys(["costs", "capacity_draws", "capacities"], RANGE),
        **dict.fromkeys(["seed", "run"], ONE_DRAW),
        "strategies": SET_ASIDE,
        "given_coin": "unknown if the mechanism uses chance",
        **dict.fromkeys(["prior_window", "prior_ceiling"], LEARNED),
    },
}
STRATEGY_SESSIONS = 200


def out_of_reach(mechanism: Mechanism, world: World) -> str:
    """Why no proof is even tried, or else ""."""
    if remembers(mechanism):
        return "It has `observe`, and a proof does not cover memory. An audit judges it over time."
    if isinstance(mechanism, Program):
        return "It is another program, which a proof cannot see into. An audit judges it."
    if world.market.tick:
        return "A proof's costs are real numbers, so it does not cover `tick`. An audit does."
    return ""


def unmodelled(scenario: Scenario, world: World) -> str:
    """Why no proof can cover this scenario, or else ""."""
    for part in (scenario.settings, world):
        for key in _unlisted(part):
            return f"A proof does not model `{key}`."
    if scenario.zone:
        return (
            f"It holds for what seed {world.seed} draws, but the scenario can draw other networks."
        )
    return ""


def _unlisted(part: Any) -> Iterator[str]:
    """The keys in use, in this part of a scenario or within it, that have no treatment."""
    if isinstance(part, dict):
        for each in part.values():
            yield from _unlisted(each)
    for kind, treatments in TREATMENTS.items():
        if isinstance(part, kind):
            for key, value in _in_use(part).items():
                yield from _unlisted(value) if key in treatments else [key]


def _in_use(part: Any) -> dict[str, Any]:
    if isinstance(part, Section):
        return part.given()
    return {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}


def loss_by_strategies(mechanism: Mechanism, world: World) -> str:
    """Why `ir` is in doubt, if an honest relay loses while others play their own strategies."""
    honest = np.array([isinstance(each, Truthful) for each in world.strategies])
    if honest.all() or not honest.any():
        return ""
    so_far = "It holds while the others tell the truth, but with the scenario's `strategy` keys"
    try:
        profit = np.vstack([each.profit for each in simulate(world, mechanism, STRATEGY_SESSIONS)])
    except InputError as error:
        return f"{so_far}, {error}."
    losers = honest & (profit < -GAIN * Scope(world).large_cost).any(axis=0)
    if not losers.any():
        return ""
    return f"{so_far}, {world.market.network.relays[losers.argmax()]} is honest and makes a loss."
