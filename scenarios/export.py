"""One session, or one run, as a scenario file that replays it."""

import math
from collections.abc import Mapping
from json.encoder import encode_basestring
from typing import Any

import tomli_w

from truthpath.agents.fixed import Fixed, Truthful
from truthpath.agents.strategy import Strategy
from truthpath.agents.world import Quantity, World
from truthpath.mechanism.arrays import distinct
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import Prior
from truthpath.mechanism.settlement import Settlement

MANY_RELAYS = 2000


def freeze(
    market: Market,
    settlement: Settlement,
    truth: Mapping[str, Report],
    reports: Mapping[str, Report],
    description: str = "",
) -> dict[str, Any]:
    """A scenario with these true types fixed, and each false report as a `fixed` strategy."""
    relays, truthful = {}, Truthful()
    for name, prior in zip(market.network.relays, _spelt_priors(market), strict=True):
        strategy: Strategy = truthful
        if (told := reports.get(name, truth[name])) != truth[name]:
            strategy = Fixed(
                *(None if a == b else a for a, b in zip(told, truth[name], strict=True))
            )
        relays[name] = _relay(market, name, prior, *truth[name], strategy)
    on_links = market.network.agents == "links"
    oldest_format = 3 if market.tick else 2 if on_links or market.owners else 1
    return _document(oldest_format, description, market, settlement, {}, relays)


def freeze_run(world: World, description: str) -> dict[str, Any]:
    """A scenario with this world's network, capacities and strategies, whose costs are still drawn.

    With the world's seed, it plays the same sessions.
    """
    market = world.market
    types = world.costs, world.capacities.tolist(), world.strategies
    rows = zip(market.network.relays, _spelt_priors(market), *types, strict=True)
    relays = {row[0]: _relay(market, *row) for row in rows}
    learning = {"prior_window": world.prior_window, "prior_ceiling": world.prior_ceiling}
    given = {key: value for key, value in learning.items() if value}
    return _document(3, description, market, world.settlement, given, relays)


def _spelt_priors(market: Market) -> list[str]:
    priors, which = distinct([market.priors[name] for name in market.network.relays])
    return list(map([str(prior) for prior in priors].__getitem__, which.tolist()))


def _relay(
    market: Market, name: str, prior: str, cost: Quantity, capacity: float, strategy: Strategy
) -> dict[str, Any]:
    relay: dict[str, Any] = {"prior": prior}
    relay["cost"] = str(cost) if isinstance(cost, Prior) else cost
    if capacity < math.inf:
        relay["capacity"] = capacity
    if name in market.owners:
        relay["owner"] = market.owners[name]
    if not isinstance(strategy, Truthful):
        relay["strategy"] = str(strategy)
    return relay


def _document(
    version: int,
    description: str,
    market: Market,
    settlement: Settlement,
    learning: Mapping[str, float],
    relays: Mapping[str, Any],
) -> dict[str, Any]:
    network = market.network
    return {
        "format": version,
        "description": description,
        **({"agents": "links"} if network.agents == "links" else {}),
        "source": network.source,
        "destination": network.destination,
        "demand": market.demand,
        "settlement": settlement,
        "above_support": market.above_support,
        **({"tick": market.tick} if market.tick else {}),
        **learning,
        "network": _network(network),
        "relays": relays,
    }


def _network(network: Network) -> dict[str, Any]:
    junctions = network.junctions
    pairs, free = (
        [[junctions[a], junctions[b]] for a, b in each.tolist()]
        for each in (network.link_ends, network.free_links)
    )
    linked = {name for link in pairs + free for name in link}
    links: list[Any] = pairs
    if network.agents == "links":
        named = zip(network.relays, pairs, strict=True)
        links = [{"name": name, "from": tail, "to": head} for name, (tail, head) in named]
    table = {
        "directed": network.directed,
        "links": links,
        "free_links": free,
        "nodes": [name for name in junctions if name not in linked],
        "positions": {name: [float(x), float(y)] for name, (x, y) in network.positions.items()},
    }
    return {key: value for key, value in table.items() if value or key == "links"}


def to_toml(document: Mapping[str, Any]) -> str:
    relays = document.get("relays", {})
    if len(relays) <= MANY_RELAYS or document.get("agents") != "links":
        return tomli_w.dumps(document)
    # tomli_w would take seconds, so the two long lists are written here, with a line for each link.
    network = dict(document["network"])
    links = network.pop("links")
    rest = {key: value for key, value in document.items() if key not in ("network", "relays")}
    lines = [tomli_w.dumps(rest), "[network]", "links = ["]
    lines += [f"    {_inline(link)}," for link in links]
    lines += ["]", *(f"{key} = {_literal(value)}" for key, value in network.items()), "\n[relays]"]
    lines += [f"{_literal(name)} = {_inline(relay)}" for name, relay in relays.items()]
    return "\n".join(lines) + "\n"


def _inline(table: Mapping[str, Any]) -> str:
    """A table on one line. Its keys must need no quotes."""
    return "{ " + ", ".join([f"{key} = {_literal(value)}" for key, value in table.items()]) + " }"


def _literal(value: Any) -> str:
    if isinstance(value, str):  # TOML's strings are JSON's, but for one more control character
        return encode_basestring(value).replace("\x7f", "\\u007f")
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, dict):
        return _inline({_literal(key): each for key, each in value.items()})
    return str(value).lower()
