"""Twelve small deterministic mechanisms, each in the style of a different researcher.

They were written from the tutorial and the page on mechanisms alone, and share no code on purpose.
The labels say whether a relay can gain by misreporting its cost. They are model-labelled, and each
docstring gives the reason for its own.
"""

import heapq
import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from truthpath.mechanism import Award, Market, Mechanism, Network, Report, Route, RoutingRule

Reports = Mapping[str, Report]
log = logging.getLogger(__name__)


class SecondPrice(Mechanism):
    """Vickrey's auction among parallel relays. Truthful: no winner's bid sets its price."""

    name = "second-price"

    def award(self, market: Market, reports: Reports) -> Award:
        offers = sorted((r.cost, n) for n, r in reports.items() if r.capacity >= market.demand)
        if len(offers) < 2:
            log.warning("only %d offers, so there is no auction", len(offers))
            return Award()
        (bid, winner), (price, _) = offers[:2]
        log.debug("%s bid %.3f and is paid %.3f", winner, bid, price)
        path = [market.network.source, winner, market.network.destination]
        return Award([Route(path, 1.0)], {winner: price})


class ReservePrice(Mechanism):
    """A second-price auction with a reserve. Truthful: the winner is paid its critical bid."""

    name = "reserve-price"

    def __init__(self, reserve: float = 2.5) -> None:
        self.reserve = reserve

    def award(self, market: Market, reports: Reports) -> Award:
        names = list(reports)
        bids = np.array([reports[name].cost for name in names])
        capacities = np.array([reports[name].capacity for name in names])
        bids = np.where(capacities >= market.demand, bids, np.inf)
        order = np.argsort(bids, kind="stable")
        if bids[order[0]] > self.reserve:
            return Award()
        winner = names[order[0]]
        price = float(np.minimum(bids[order[1]], self.reserve))
        return Award([Route(["s", winner, "d"], 1.0)], {winner: price})


class DijkstraVcg(Mechanism):
    """VCG by NetworkX's shortest paths. Truthful: each relay is paid its externality."""

    name = "dijkstra-vcg"

    def award(self, market: Market, reports: Reports) -> Award:
        source, destination = market.network.source, market.network.destination
        graph = nx.DiGraph(market.network.graph)
        graph.remove_nodes_from([n for n, r in reports.items() if r.capacity < market.demand])
        for _, head, data in graph.edges(data=True):
            data["weight"] = reports[head].cost if head in reports else 0.0
        try:
            length, path = nx.single_source_dijkstra(graph, source, destination)
        except nx.NetworkXNoPath:
            return Award()
        payments = {}
        for relay in path[1:-1]:
            without = nx.restricted_view(graph, [relay], [])
            try:
                detour = nx.dijkstra_path_length(without, source, destination)
            except nx.NetworkXNoPath:
                detour = math.inf
            payments[relay] = detour - length + reports[relay].cost
        return Award([Route(path, 1.0)], payments, any(map(math.isinf, payments.values())))


class MyersonAuction(Mechanism):
    """The optimal auction among parallel relays. Truthful: the least virtual cost wins, and is
    paid the bid at which it would tie with the next, or its prior's upper bound."""

    name = "myerson-auction"

    def award(self, market: Market, reports: Reports) -> Award:
        virtual = {}
        for name, report in reports.items():
            prior = market.priors[name]
            if report.capacity >= market.demand and report.cost <= prior.support[1]:
                virtual[name] = prior.virtual_cost(report.cost)
        if not virtual:
            return Award()
        winner = min(virtual, key=virtual.__getitem__)
        runner_up = min((v for name, v in virtual.items() if name != winner), default=float("inf"))
        prior = market.priors[winner]
        price = min(prior.cutoff_cost(runner_up), prior.support[1])
        path = [market.network.source, winner, market.network.destination]
        return Award([Route(path, 1.0)], {winner: price})


class ReliabilityWeighted(RoutingRule):
    """The cheapest path, with each bid divided by its relay's known delivery rate. Truthful: a
    higher bid never wins more."""

    name = "reliability-weighted"

    def __init__(self) -> None:
        self.delivery_rate = {"A": 0.9, "B": 0.8, "C": 0.95}

    def route(self, market: Market, reports: Reports) -> list[Route]:
        weights = {
            name: report.cost / self.delivery_rate.get(name, 1.0)
            for name, report in reports.items()
            if report.capacity >= market.demand
        }
        path = market.network.cheapest_path(weights)
        return [Route(path, 1.0)] if path else []


@lru_cache
def simple_paths(network: Network) -> list[list[str]]:
    return sorted(nx.all_simple_paths(network.graph, network.source, network.destination))


class LeastBottleneck(RoutingRule):
    """The path whose most expensive relay is cheapest, with ties broken by the total. Truthful: a
    higher bid only worsens the paths through its relay."""

    name = "least-bottleneck"

    def route(self, market: Market, reports: Reports) -> list[Route]:
        best, best_score = None, (math.inf, math.inf)
        for path in simple_paths(market.network):
            relays = path[1:-1]
            if any(n not in reports or reports[n].capacity < market.demand for n in relays):
                continue
            costs = [reports[n].cost for n in relays]
            score = (max(costs), math.fsum(costs))
            if score < best_score:
                best, best_score = path, score
        return [] if best is None else [Route(best, 1.0)]


@dataclass
class Markup(Mechanism):
    """Pay-as-bid with a margin. Not truthful: a winner's payment rises with its bid."""

    name = "markup"
    margin: float = 0.1
    verbose: bool = True

    def award(self, market: Market, reports: Reports) -> Award:
        costs = {name: r.cost for name, r in reports.items() if r.capacity >= market.demand}
        path = market.network.cheapest_path(costs)
        if path is None:
            if self.verbose:
                print(f"no route among the bids {costs}")
            return Award()
        payments = {name: round(costs[name] * (1 + self.margin), 2) for name in path[1:-1]}
        return Award([Route(path, 1.0)], payments)


class SecondPathShares(Mechanism):
    """The cheapest path is paid the cost of the second cheapest, shared in proportion to the bids.
    Not truthful: a relay's part rises with its bid."""

    name = "second-path-shares"

    def award(self, market: Market, reports: Reports) -> Award:
        network = market.network
        ranked: list[tuple[float, list[str]]] = []
        for path in nx.all_simple_paths(network.graph, network.source, network.destination):
            if all(reports[n].capacity >= market.demand for n in path[1:-1]):
                heapq.heappush(ranked, (sum(reports[n].cost for n in path[1:-1]), path))
        if len(ranked) < 2:
            return Award()
        (lowest, path), (second, _) = heapq.nsmallest(2, ranked)
        relays = path[1:-1]
        if lowest == 0:
            return Award([Route(path, 1.0)], dict.fromkeys(relays, second / len(relays)))
        return Award([Route(path, 1.0)], {n: second * reports[n].cost / lowest for n in relays})


class MeanReserve(Mechanism):
    """A second-price auction whose reserve is the mean of all bids. Not truthful: where the reserve
    binds, the winner raises it by bidding more."""

    name = "mean-reserve"

    def award(self, market: Market, reports: Reports) -> Award:
        bids = {name: r.cost for name, r in reports.items() if r.capacity >= market.demand}
        if len(bids) < 2:
            return Award()
        reserve = np.mean(list(bids.values()))
        ranking = sorted(bids, key=lambda name: (bids[name], name))
        winner = ranking[0]
        price = float(min(bids[ranking[1]], reserve))
        logging.getLogger("auction").info(f"reserve {reserve:.2f}, price {price:.2f}")
        return Award([Route(("s", winner, "d"), 1.0)], {winner: price})


class VirtualRouteVcgPay(Mechanism):
    """Routes on virtual costs, but pays VCG's bonus in plain costs. Not truthful: where the priors
    differ, the payment is not the critical bid."""

    name = "virtual-route-vcg-pay"

    def award(self, market: Market, reports: Reports) -> Award:
        costs = {n: r.cost for n, r in reports.items() if r.capacity >= market.demand}
        virtual = {n: market.priors[n].virtual_cost(cost) for n, cost in costs.items()}

        def total(path: list[str]) -> float:
            return sum(costs[n] for n in path[1:-1])

        path = market.network.cheapest_path(virtual)
        if not path:
            return Award()
        payments = {}
        for relay in path[1:-1]:
            detour = market.network.cheapest_path({n: c for n, c in costs.items() if n != relay})
            bonus = total(detour) - total(path) if detour else 0.0
            payments[relay] = costs[relay] + max(bonus, 0.0)
        return Award([Route(path, 1.0)], payments)


class SoftmaxSplit(Mechanism):
    """Spreads the traffic over parallel relays by a softmax of their bids, and pays each its bid.
    Not truthful: the truth earns nothing, and a higher bid still gets some traffic."""

    name = "softmax-split"
    temperature = 0.5

    def award(self, market: Market, reports: Reports) -> Award:
        names = [name for name in market.network.relays if reports[name].capacity >= market.demand]
        if not names:
            return Award()
        bids = np.asarray([reports[name].cost for name in names], dtype=float)
        weights = np.exp(-(bids - bids.min()) / self.temperature)
        shares = weights / weights.sum()
        routes = [Route(["s", name, "d"], float(x)) for name, x in zip(names, shares, strict=True)]
        return Award(routes, dict(zip(names, (shares * bids).tolist(), strict=True)))


class NoLowballs(RoutingRule):
    """The cheapest path, without the abnormally low bids of under half the median. Not truthful:
    a relay that is too cheap wins by asking for more."""

    name = "no-lowballs"

    def route(self, market: Market, reports: Reports) -> list[Route]:
        costs = {name: r.cost for name, r in reports.items() if r.capacity >= market.demand}
        if not costs:
            return []
        ordered = sorted(costs.values())
        floor = 0.5 * ordered[len(ordered) // 2]
        path = market.network.cheapest_path({n: c for n, c in costs.items() if c >= floor})
        return [Route(path, 1.0)] if path else []


def market_of(*paths: str, prior: str = "uniform(1, 3)", **priors: str) -> dict[str, Any]:
    """A scenario with the links of these paths, whose nodes are letters, and any relay's prior."""
    return {
        "source": "s",
        "destination": "d",
        "network": {"links": [list(link) for path in paths for link in pairwise(path)]},
        "defaults": {"prior": prior},
        "relays": {name: {"prior": own} for name, own in priors.items()},
    }


ORDINARY: dict[str, tuple[Mechanism, dict[str, Any], bool]] = {
    mechanism.name: (mechanism, scenario, truthful)
    for mechanism, scenario, truthful in [
        (SecondPrice(), market_of("sAd", "sBd", "sCd"), True),
        (ReservePrice(), market_of("sAd", "sBd", "sCd", "sDd"), True),
        (DijkstraVcg(), market_of("sABd", "sCDd", "AD"), True),
        (MyersonAuction(), market_of("sAd", "sBd", "sCd", B="uniform(0, 4)"), True),
        (ReliabilityWeighted(), market_of("sABd", "sCDd", "sEd", E="uniform(2, 6)"), True),
        (LeastBottleneck(), market_of("sABd", "sCDd"), True),
        (Markup(), market_of("sABd", "sCd", C="uniform(2, 6)"), False),
        (SecondPathShares(), market_of("sABd", "sCDd", "sEd", E="uniform(2, 6)"), False),
        (MeanReserve(), market_of("sAd", "sBd", "sCd"), False),
        (VirtualRouteVcgPay(), market_of("sABd", "sCDd", A="uniform(0, 4)"), False),
        (SoftmaxSplit(), market_of("sAd", "sBd", "sCd"), False),
        (NoLowballs(), market_of("sAd", "sBd", "sCd", prior="uniform(0.5, 4)"), False),
    ]
}
