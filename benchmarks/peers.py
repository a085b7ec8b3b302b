"""LPP's single-path price from other libraries, and one plain search as the floor.

Each peer builds its graph once and searches again only for the paid relays. Priors are uniform,
so ξ(c) = 2c − low, and capacities are unlimited.
"""

import math

import igraph
import networkx as nx
import numpy as np
from numba import njit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


class Peer:
    """A world as plain arrays. Relays come first, then the source and the destination."""

    def __init__(self, world):
        market, network = world.market, world.market.network
        self.low, self.high = np.array([market.priors[name].support for name in network.relays]).T
        self.room = np.minimum(world.capacities / market.demand, 1)
        self.links, self.nodes = network.links, len(network.nodes)
        self.source, self.destination = self.nodes - 2, self.nodes - 1
        self.tails, self.heads = np.vstack([self.links, self.links[:, ::-1]]).T
        self.build()

    def matrix(self):
        arcs = self.tails.astype(np.int32), self.heads.astype(np.int32)
        return csr_array((np.ones(len(self.tails)), arcs), shape=(self.nodes, self.nodes))


class SinglePath(Peer):
    def price(self, cost):
        weight = np.append(2 * cost - self.low, [0, 0])
        route = self.route(weight)
        best, price = weight[route].sum(), 0.0
        for relay in route:
            most = 2 * (self.high[relay] - cost[relay])
            price += cost[relay] + min(self.detour(relay, best + most) - best, most) / 2
        return price


class SciPy(SinglePath):
    """An arc weighs what its head does, and a search stops at the relay's cap."""

    def build(self):
        self.graph = self.matrix()

    def route(self, weight):
        self.graph.data = weight[self.graph.indices]
        before = dijkstra(self.graph, indices=self.source, return_predecessors=True)[1]
        route, node = [], self.destination
        while (node := before[node]) != self.source:
            route.append(node)
        return route

    def detour(self, relay, limit):
        leaving = self.graph.data[self.graph.indptr[relay] : self.graph.indptr[relay + 1]]
        kept, leaving[:] = leaving.copy(), math.inf
        length = dijkstra(self.graph, indices=self.source, limit=limit)[self.destination]
        leaving[:] = kept
        return length


class IGraph(SinglePath):
    """A link weighs half of each end, which keeps the graph undirected."""

    def build(self):
        self.graph = igraph.Graph(self.nodes, self.links.tolist())

    def route(self, weight):
        self.weights = ((weight[self.links[:, 0]] + weight[self.links[:, 1]]) / 2).tolist()
        return self.graph.get_shortest_path(self.source, self.destination, self.weights)[1:-1]

    def detour(self, relay, limit):
        kept = {link: self.weights[link] for link in self.graph.incident(relay)}
        for link in kept:
            self.weights[link] = math.inf
        length = self.graph.distances(self.source, self.destination, self.weights)[0][0]
        for link, weight in kept.items():
            self.weights[link] = weight
        return length


class NetworkX(SinglePath):
    """Searches from both ends at once."""

    def build(self):
        self.graph = nx.Graph(self.links.tolist())

    def search(self, banned):
        weights = self.weights

        def weight(tail, head, _):
            return None if banned in (tail, head) else weights[head]

        return nx.bidirectional_dijkstra(self.graph, self.source, self.destination, weight)

    def route(self, weight):
        self.weights = weight.tolist()
        return self.search(None)[1][1:-1]

    def detour(self, relay, limit):
        try:
            return self.search(relay)[0]
        except nx.NetworkXNoPath:
            return math.inf


class Floor(Peer):
    """Finds the least cost and nothing else: no route, payments, tie rule or draws."""

    def build(self):
        graph = self.matrix()
        self.start, self.entry = graph.indptr.astype(np.uint32), graph.indices.astype(np.uint32)

    def least_costs(self, costs, sessions):
        return _least_costs(self.start, self.entry, costs, sessions)


@njit
def _least_costs(start, entry, costs, sessions):
    """Dijkstra's search. With weights on nodes a first label is final, so each is pushed once."""
    nodes = len(start) - 1
    keys, held = np.empty(nodes + 1), np.empty(nodes + 1, np.uint32)
    seen, found = np.empty(nodes, np.bool_), np.full(sessions, np.inf)
    for session in range(sessions):
        cost = costs[session % len(costs)]
        seen[:] = False
        keys[1], held[1], seen[nodes - 2], size = 0.0, nodes - 2, True, 1
        while size and not seen[nodes - 1]:
            length, node = keys[1], held[1]
            key, last, slot, size = keys[size], held[size], 1, size - 1
            while 2 * slot <= size:
                child = 2 * slot + (keys[2 * slot + 1] < keys[2 * slot])
                if keys[child] >= key:
                    break
                keys[slot], held[slot], slot = keys[child], held[child], child
            keys[slot], held[slot] = key, last
            for arc in range(start[node], start[node + 1]):
                other = entry[arc]
                if seen[other]:
                    continue
                seen[other] = True
                if other == nodes - 1:
                    found[session] = length
                    break
                size += 1
                key, slot = length + cost[other], size
                while slot > 1 and key < keys[slot >> 1]:
                    keys[slot], held[slot], slot = keys[slot >> 1], held[slot >> 1], slot >> 1
                keys[slot], held[slot] = key, other
    return found
