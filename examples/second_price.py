"""A plausible mechanism that is not truthful, and its repair.

Try: truthpath audit partners-in-series --plugin examples/second_price.py --mechanism second-price
"""

import math
from collections.abc import Mapping

from truthpath.mechanism import Award, Market, Mechanism, Report, Route, RoutingRule


def costs_with_room(market: Market, reports: Mapping[str, Report]) -> dict[str, float]:
    return {name: each.cost for name, each in reports.items() if each.capacity >= market.demand}


class SecondPrice(Mechanism):
    """The cheapest path wins, and its relays split the price of the best rival path in proportion
    to their reports. With one relay on each path, this is Vickrey's auction."""

    name = "second-price"

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        costs = costs_with_room(market, reports)
        path = market.network.cheapest_path(costs)
        if path is None:
            return Award()
        winners = {name: costs.pop(name) for name in path[1:-1]}
        rival = market.network.cheapest_path(costs)
        price = sum(costs[name] for name in rival[1:-1]) if rival else math.inf
        total = sum(winners.values())
        payments = {name: price * cost / total for name, cost in winners.items() if cost > 0}
        return Award([Route(path, 1.0)], payments, unbounded=rival is None)


class CheapestPath(RoutingRule):
    """The same route, with the payments of the paper's equation 21."""

    name = "cheapest-path"

    def route(self, market: Market, reports: Mapping[str, Report]) -> list[Route]:
        path = market.network.cheapest_path(costs_with_room(market, reports))
        return [Route(path, 1.0)] if path else []
