"""The market that all the suspects run in, and VCG in parts for them to vary."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import networkx as nx

from truthpath.mechanism import Award, Market, Mechanism, Network, Report, Route

Reports = Mapping[str, Report]
Weights = Mapping[str, float]
Path = Sequence[str]  # its relays alone
Rule = Callable[[Market, Reports], Award]


def linked(*paths: str) -> dict[str, Any]:
    """A directed network with the links of these paths, whose nodes are letters."""
    return {"directed": True, "links": [list(link) for path in paths for link in pairwise(path)]}


# Seven paths of two or three relays, which cross. A relay in four is too small for the demand.
MARKET: dict[str, Any] = {
    "source": "s",
    "destination": "d",
    "network": linked("sABd", "sCDEd", "sFGd", "AD", "CB", "DG"),
    "defaults": {"prior": "uniform(0.2, 2)", "capacity": "uniform(0.5, 2.5)"},
}


class Suspect(Mechanism):
    """A rule, and the scenario in which it is audited."""

    def __init__(self, name: str, rule: Rule, scenario: Mapping[str, Any]) -> None:
        self.name, self.rule, self.scenario = name, rule, scenario

    def award(self, market: Market, reports: Reports) -> Award:
        return self.rule(market, reports)


class Remembering(Mechanism):
    """A suspect with an `observe`, which is a class of its own."""

    scenario: Mapping[str, Any]


Suspects = dict[str, Suspect | Remembering]
FLAWED: Suspects = {}
TRUTHFUL: Suspects = {}


def listed(among: Suspects, **changes: Any) -> Callable[[Rule], Rule]:
    """`changes` replace keys of the usual market."""

    def add(rule: Rule) -> Rule:
        name = rule.__name__.replace("_", "-")
        among[name] = Suspect(name, rule, MARKET | changes)
        return rule

    return add


def listed_class(among: Suspects, **changes: Any) -> Callable[[type], type]:
    """As `listed`, for a class. `LazyReserve` is named lazy-reserve."""

    def add(kind: type) -> type:
        suspect = kind()
        suspect.name = re.sub(r"(?<=.)([A-Z])", r"-\1", kind.__name__).lower()
        suspect.scenario = MARKET | changes
        among[suspect.name] = suspect
        return kind

    return add


@lru_cache(maxsize=16)
def all_paths(network: Network) -> list[Path]:
    paths = nx.all_simple_paths(network.graph, network.source, network.destination)
    return sorted((path[1:-1] for path in paths), key=lambda path: (len(path), path))


def top(market: Market, relay: str) -> float:
    return market.priors[relay].support[1]


def bids(market: Market, reports: Reports) -> dict[str, float]:
    """The costs of the relays that have room for the demand, and ask no more than their top."""
    return {
        name: cost
        for name, (cost, capacity) in reports.items()
        if capacity >= market.demand and cost <= top(market, name)
    }


def open_paths(market: Market, weights: Weights) -> list[Path]:
    return [path for path in all_paths(market.network) if all(n in weights for n in path)]


def length(path: Path, weights: Weights) -> float:
    return sum(weights[name] for name in path)


def cheapest(paths: Iterable[Path], weights: Weights) -> Path | None:
    return min(paths, key=lambda path: length(path, weights), default=None)


def thresholds(path: Path, paths: Sequence[Path], weights: Weights) -> dict[str, float]:
    """For each relay on the path, the weight at which a path without it would be as cheap."""
    lengths, own = [(other, length(other, weights)) for other in paths], length(path, weights)
    detours = {n: min((x for p, x in lengths if n not in p), default=math.inf) for n in path}
    return {name: detour - own + weights[name] for name, detour in detours.items()}


def capped(market: Market, payments: Weights) -> dict[str, float]:
    return {name: min(paid, top(market, name)) for name, paid in payments.items()}


def route(market: Market, path: Path, share: float = 1.0) -> Route:
    return Route([market.network.source, *path, market.network.destination], share)


def buy(market: Market, path: Path | None, payments: Weights) -> Award:
    if path is None:
        return Award()
    return Award([route(market, path)], payments, unbounded=math.inf in payments.values())


def vcg(market: Market, weights: Weights) -> tuple[Path | None, dict[str, float]]:
    """The cheapest path, and each winner's threshold up to its top. This much is truthful."""
    paths = open_paths(market, weights)
    path = cheapest(paths, weights)
    return path, capped(market, thresholds(path or [], paths, weights))
