"""The mechanisms that split the demand over several paths, within the reported capacities."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from itertools import pairwise, product

from truthpath.mechanism.award import Route, Routes
from truthpath.mechanism.definitions.definition import Definition, Number, Reports, share
from truthpath.mechanism.definitions.flow import least_flow
from truthpath.mechanism.definitions.paths import length, paths
from truthpath.mechanism.definitions.weights import Weights, costs, virtual_costs, without
from truthpath.mechanism.market import Market


def room(market: Market, reports: Reports) -> Weights:
    """The share of the demand that each relay says it can carry."""
    demand = market.demand
    return {relay: min(each.capacity, demand) / demand for relay, each in reports.items()}


def total(routes: Routes, weights: Weights) -> Number:
    return sum(amount * length(path, weights) for path, amount in routes)


class Equation21(Definition):
    """Split the demand by virtual cost, and pay by equation 21.

    A relay that reports c, and would get the share x(t) for a report t, is paid
    c·x(c) + ∫ x(t) dt, from c to the top of its prior.
    """

    @abstractmethod
    def split(self, market: Market, reports: Reports, weights: Weights) -> Routes:
        """The routes under these weights, or none."""

    @abstractmethod
    def steps(
        self, market: Market, reports: Reports, weights: Weights, relay: str
    ) -> Iterable[Number]:
        """Every higher weight of the relay at which its share may change."""

    def route(self, market: Market, reports: Reports) -> Routes:
        return self.split(market, reports, virtual_costs(market, reports))

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        prior, weights = market.priors[relay], virtual_costs(market, reports)
        top = prior.support[1]
        cost = min(reports[relay].cost, top)
        steps = map(prior.cutoff_cost, self.steps(market, reports, weights, relay))
        paid = cost * share(routes, relay)
        for low, high in pairwise([cost, *sorted(t for t in steps if cost < t < top), top]):
            if low < high:
                between = prior.virtual_cost(low + 1 if high == math.inf else (low + high) / 2)
                if x := share(self.split(market, reports, weights | {relay: between}), relay):
                    if high == math.inf:
                        return math.inf
                    paid += x * (high - low)
        return paid


class GreedyMLPP(Equation21):
    """Algorithm 2: fill the path of least virtual cost, then the next, and never undo a choice."""

    name = "mlpp-greedy"

    def split(self, market: Market, reports: Reports, weights: Weights) -> Routes:
        left, wanted, routes = room(market, reports), 1, []
        while wanted > 0:
            usable = paths(market.network, {n: w for n, w in weights.items() if left[n] > 0})
            if not usable:
                return []
            path = min(usable, key=lambda path: length(path, weights))
            amount = min([wanted, *(left[node] for node in path if node in left)])
            left |= {node: left[node] - amount for node in path if node in left}
            wanted -= amount
            routes.append(Route(path, amount))
        return routes

    def steps(
        self, market: Market, reports: Reports, weights: Weights, relay: str
    ) -> Iterable[Number]:
        """Where a path through the relay would tie with one that avoids it."""
        others, listed = without(weights, relay), paths(market.network, weights)
        through = [length(path, others) for path in listed if relay in path]
        avoiding = [length(path, others) for path in listed if relay not in path]
        return [theirs - ours for ours, theirs in product(through, avoiding)]


class ExactMLPP(Equation21):
    """The flow of least virtual cost, which is the optimum of the paper's LP 24."""

    name = "mlpp-exact"

    def split(self, market: Market, reports: Reports, weights: Weights) -> Routes:
        return least_flow(market.network, weights, room(market, reports))

    def steps(
        self, market: Market, reports: Reports, weights: Weights, relay: str
    ) -> Iterable[Number]:
        """Where two flows that are best at some weight would tie, with no better one between."""
        others = without(weights, relay)

        def at(weight: Number) -> Routes:
            return self.split(market, reports, weights | {relay: weight})

        def between(more: Routes, less: Routes) -> list[Number]:
            if not (fall := share(more, relay) - share(less, relay)) > 0:
                return []
            tie = (total(less, others) - total(more, others)) / fall
            if share(less, relay) < share(best := at(tie), relay) < share(more, relay):
                return between(more, best) + between(best, less)
            return [tie]

        return between(at(weights[relay]), at(sum(weights.values()) + 1))  # above any detour


class MultiPathVCG(Definition):
    """The cheapest flow wins. Each relay is paid what the others would cost more without it."""

    name = "mvcg"

    def route(self, market: Market, reports: Reports) -> Routes:
        return least_flow(market.network, costs(reports), room(market, reports))

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        others = without(costs(reports), relay)
        detour = least_flow(market.network, others, room(market, reports))
        return total(detour, others) - total(routes, others) if detour else math.inf
