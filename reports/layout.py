"""Where to draw each node."""

import math
from collections import defaultdict
from functools import lru_cache

import networkx as nx
import numpy as np

from truthpath.mechanism.network import Network, Position

LAYERED_UP_TO, STRESS_UP_TO = 20, 500  # nodes


@lru_cache(maxsize=8)
def positions(network: Network) -> dict[str, Position]:
    """The network's own coordinates if most nodes have them, or else a repeatable layout."""
    graph = nx.Graph(network.graph)
    if len(set(network.positions.values())) > len(graph) / 2:
        return _filled_in(graph, network.positions)
    if len(graph) <= LAYERED_UP_TO:
        return _layered(network)
    placed = _spread(graph, network)
    return _filled_in(graph, {name: (float(x), float(y)) for name, (x, y) in placed.items()})


def _filled_in(graph: nx.Graph, known: dict[str, Position]) -> dict[str, Position]:
    """Put a node with no place beside its neighbours, or else in rows under the rest."""
    placed = dict(known)
    low, high = np.min(list(known.values()), axis=0), np.max(list(known.values()), axis=0)
    step = max(high - low) / 40
    for number, name in enumerate(n for layer in nx.bfs_layers(graph, list(known)) for n in layer):
        if name not in placed:
            x, y = np.mean([placed[other] for other in graph[name] if other in placed], axis=0)
            placed[name] = x + step * math.cos(2.4 * number), y + step * math.sin(2.4 * number)
    for number, name in enumerate([name for name in graph if name not in placed]):
        placed[name] = low[0] + step * (number % 40), low[1] - step * (2 + number // 40)
    return {name: (float(x), float(y)) for name, (x, y) in placed.items()}


def _spread(graph: nx.Graph, network: Network) -> dict[str, np.ndarray]:
    """Lay out the source's component, turned so that the destination lies to the right."""
    part = nx.Graph()
    part.add_node(network.source)
    part.add_edges_from(nx.edge_bfs(graph, network.source))
    if len(part) < 2:
        return {network.source: np.zeros(2), network.destination: np.array([1.0, 0.0])}
    if len(part) <= STRESS_UP_TO:
        placed: dict[str, np.ndarray] = nx.kamada_kawai_layout(part)
    else:
        placed = nx.bfs_layout(part, network.source)
    x, y = placed.get(network.destination, np.ones(2)) - placed[network.source]
    turn = np.array([[x, y], [-y, x]]) / (math.hypot(x, y) or 1)
    return {name: turn @ point for name, point in placed.items()}


def _layered(network: Network) -> dict[str, Position]:
    """Columns from source to destination, each ordered to follow the one before (Sugiyama)."""
    graph, source, destination = network.graph, network.source, network.destination
    depth = nx.single_source_shortest_path_length(graph, source)
    if network.directed and nx.is_directed_acyclic_graph(graph):
        depth = {n: k for k, layer in enumerate(nx.topological_generations(graph)) for n in layer}
    depth = {name: max(1, depth.get(name, 1)) for name in network.relays}
    depth |= {source: 0, destination: max(depth.values(), default=0) + 1}

    # A link that skips columns takes a place in each, so that no node is drawn on it.
    before: dict[object, list[object]] = defaultdict(list)
    columns: dict[int, list[object]] = defaultdict(list)
    for name in network.nodes:
        columns[depth[name]].append(name)
    for link in graph.edges:
        previous, head = sorted(link, key=depth.__getitem__)
        for column in range(depth[previous] + 1, depth[head]):
            columns[column].append((link, column))
            before[link, column].append(previous)
            previous = (link, column)
        before[head].append(previous)
    height: dict[object, float] = {}
    for column in sorted(columns):
        pull = {n: np.mean([height.get(b, 0) for b in before[n]] or [0]) for n in columns[column]}
        for row, node in enumerate(sorted(pull, key=lambda n: -pull[n])):
            height[node] = (len(pull) - 1) / 2 - row
    return {name: (float(depth[name]), height[name]) for name in network.nodes}
