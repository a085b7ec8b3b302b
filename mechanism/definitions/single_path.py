"""The mechanisms that send the whole demand along the shortest path."""

import math
from abc import abstractmethod

from truthpath.mechanism.award import Route, Routes
from truthpath.mechanism.definitions.definition import Definition, Number, Reports
from truthpath.mechanism.definitions.paths import length, shortest
from truthpath.mechanism.definitions.weights import (
    Weights,
    capped_costs,
    costs,
    virtual_costs,
    with_room,
    without,
)
from truthpath.mechanism.market import Market


class ShortestPath(Definition):
    @abstractmethod
    def weights(self, market: Market, reports: Reports) -> Weights:
        """What each relay adds to a path's length."""

    def route(self, market: Market, reports: Reports) -> Routes:
        path = shortest(market.network, self.weights(market, with_room(market, reports)))
        return [Route(path, 1)] if path else []

    def threshold(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        """The relay's weight at which its path would tie with the best path that avoids it."""
        others = without(self.weights(market, with_room(market, reports)), relay)
        detour = shortest(market.network, others)
        return length(detour, others) - length(routes[0].path, others) if detour else math.inf


class PayAsBid(ShortestPath):
    """The cheapest path wins, and its relays are paid what they ask."""

    name = "pay-as-bid"

    def weights(self, market: Market, reports: Reports) -> Weights:
        return costs(reports)

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        return reports[relay].cost


class VCG(ShortestPath):
    """The cheapest path wins, and each of its relays is paid the most that it could have asked.

    This is the Vickrey-Clarke-Groves mechanism, as Nisan and Ronen (2001) apply it to paths.
    """

    name = "vcg"

    def weights(self, market: Market, reports: Reports) -> Weights:
        return costs(reports)

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        return self.threshold(market, reports, routes, relay)


class VCGReserve(ShortestPath):
    """VCG, with the top of each relay's prior as a limit on its report and its payment."""

    name = "vcg-reserve"

    def weights(self, market: Market, reports: Reports) -> Weights:
        return capped_costs(market, reports)

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        top = market.priors[relay].support[1]
        return min(self.threshold(market, reports, routes, relay), top)


class LPP(ShortestPath):
    """Algorithm 1: the path of least virtual cost wins, and each relay is paid ξ⁻¹(threshold)."""

    name = "lpp"

    def weights(self, market: Market, reports: Reports) -> Weights:
        return virtual_costs(market, reports)

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        return market.priors[relay].cutoff_cost(self.threshold(market, reports, routes, relay))
