"""Cheapest paths for users' mechanisms, which ask for one in nearly every call."""

import struct
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import repeat

import numpy as np

from truthpath.mechanism.errors import InputError
from truthpath.mechanism.kernels.batch import cheapest_path
from truthpath.mechanism.kernels.box import box
from truthpath.mechanism.kernels.state import Graph
from truthpath.mechanism.kernels.workspace import with_workspace

MOST_WEIGHTS = 1 << 18  # that are remembered for one network, over all its answers


class PathFinder:
    """It remembers its last answers, since lies about a capacity often leave the weights alone."""

    def __init__(self, graph: Graph, nodes: Sequence[str]) -> None:
        self._graph, self._boxed, self._nodes = graph, box(graph), nodes
        self._relays = nodes[: graph.source]
        self._most = MOST_WEIGHTS // len(nodes)
        self._known: dict[tuple[tuple[str, ...], bytes], list[str]] = {}

    def cheapest(self, weights: Mapping[str, float]) -> list[str] | None:
        try:
            key = tuple(weights), struct.pack(f"{len(weights)}d", *weights.values())
        except struct.error:  # some weight is no plain number
            return self._search(weights) or None
        if (path := self._known.get(key)) is None:
            if len(self._known) > self._most:
                self._known.clear()
            path = self._known[key] = self._search(weights)
        return path.copy() or None

    def _search(self, weights: Mapping[str, float]) -> list[str]:
        graph, nodes = self._graph, self._nodes
        cost = np.fromiter(map(weights.get, self._relays, repeat(np.inf)), float, graph.source)
        path = np.empty(len(graph.ahead.start), np.int64)
        try:
            hops = with_workspace(graph, partial(cheapest_path, self._boxed, cost, path))
        except ValueError:
            raise InputError("cheapest_path needs weights of 0 or more") from None
        if hops < 0:
            return []
        relays = [nodes[node] for node in path[:hops].tolist() if node < graph.source]
        return [nodes[graph.source], *relays, nodes[graph.destination]]
