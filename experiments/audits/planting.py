"""Planting a cheap route through one relay, so that even one far from the usual routes wins."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from truthpath.experiments.audits.steering import Range
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.market import Market, Profiles

ROUTES = 4  # tried through one relay
BLOCKINGS = 6  # cheaper ways round the relay that are closed, for each route
END = 0.05  # planted costs come from this much of the bottom of their range, and others the top


def plant(
    market: Market, costs: Range, capacities: Range, targets: Ints, rng: np.random.Generator
) -> Profiles:
    """Draw a session for each target, in which it is on the cheapest route if that can be had.

    All values are ones that the scenario can draw.
    """
    shape = len(targets), len(market.network.relays)
    low = costs.at(END * rng.random(shape))
    truth = Profiles(costs.at(1 - END * rng.random(shape)), capacities.at(rng.random(shape)))
    routes = _Routes(market, rng)
    for row, target in enumerate(targets.tolist()):
        high, drawn = truth.cost[row].copy(), truth.capacity[row].copy()
        for attempt in range(ROUTES):
            route = routes.through(target, backwards=attempt % 2 == 1, clear=attempt < 2)
            if route is None:
                continue
            cost, capacity = high.copy(), drawn.copy()
            cost[route], capacity[route] = low[row, route], capacities.high[route]
            is_cheapest = _close_short_cuts(market, target, route, cost, capacity, capacities.low)
            truth.cost[row], truth.capacity[row] = cost, capacity
            if is_cheapest:
                break
    return truth


def _close_short_cuts(
    market: Market, target: int, route: Ints, cost: Floats, capacity: Floats, least: Floats
) -> bool:
    """Lower the `capacity` of relays on cheaper paths, and tell whether the target is then used."""
    network = market.network
    for _ in range(BLOCKINGS):
        weights = np.where(capacity >= market.demand, cost, np.inf).tolist()
        path = network.cheapest_path(dict(zip(network.relays, weights, strict=True)))
        if path is None or network.relays[target] in path:
            return True
        others = np.setdiff1d([network.index[name] for name in path[1:-1]], route).astype(int)
        closable = others[least[others] < market.demand]
        if not len(closable):
            break
        capacity[closable] = least[closable]
    return False


class _Routes:
    """Draws routes through a given relay, as two shortest paths under random weights."""

    def __init__(self, market: Market, rng: np.random.Generator) -> None:
        self._rng, self._relays = rng, len(market.network.relays)
        tails, heads, nodes = market.network._arcs()
        arcs = tails.astype(np.int32), heads.astype(np.int32)
        self._forwards = csr_array((np.ones(len(tails)), arcs), shape=(nodes, nodes))
        self._backwards = self._forwards.T.tocsr()

    def through(self, relay: int, backwards: bool, clear: bool) -> Ints | None:
        """Draw the relays of a route, from the source or `backwards` from the destination.

        The second half avoids the first. To keep `clear`, it avoids the first's neighbours too,
        since a link between the halves would be a short cut past the relay.
        """
        graph = self._backwards if backwards else self._forwards
        source, destination = self._relays, self._relays + 1
        start, end = (destination, source) if backwards else (source, destination)
        weight = 0.5 + self._rng.random(graph.shape[0])
        first = _shortest_path(graph, weight, start, relay)
        if first is None:
            return None
        weight[first] = np.inf
        if clear:
            neighbours = graph[first[:-1]].indices
            weight[neighbours[neighbours != end]] = np.inf
        second = _shortest_path(graph, weight, relay, end)
        if second is None:
            return None
        nodes = np.array(first + second[1:])
        return np.asarray(nodes[nodes < self._relays])


def _shortest_path(graph: csr_array, weight: Floats, start: int, end: int) -> list[int] | None:
    """Find the path with the least sum of its nodes' weights, of which the start's is left out."""
    graph.data = weight[graph.indices]
    distance, previous = dijkstra(graph, indices=start, return_predecessors=True)
    if distance[end] == np.inf:
        return None
    path = [end]
    while path[-1] != start:
        path.append(int(previous[path[-1]]))
    return path[::-1]
