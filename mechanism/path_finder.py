"""Cheapest paths for users' mechanisms, which ask for one in nearly every call."""

import struct
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from itertools import repeat

import numpy as np

from truthpath.mechanism.arrays import Ints
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.kernels.batch import cheapest_path
from truthpath.mechanism.kernels.box import box
from truthpath.mechanism.kernels.state import Graph
from truthpath.mechanism.kernels.workspace import with_workspace

MOST_WEIGHTS = 1 << 18  # that are remembered for one network, over all its answers


class PathFinder:
    """It remembers its last answers, since lies about a capacity often leave the weights alone."""

    def __init__(self, graph: Graph, nodes: Sequence[str], index: Mapping[str, int]) -> None:
        self._graph, self._boxed, self._nodes = graph, box(graph), nodes
        self._closed = np.full(len(nodes), np.inf)
        self._places = lru_cache(maxsize=8)(partial(_places, index))
        self._most = MOST_WEIGHTS // len(nodes)
        self._known: dict[tuple[tuple[str, ...], bytes], list[str]] = {}

    def cheapest(self, weights: Mapping[str, float]) -> list[str] | None:
        try:
            key = tuple(weights), struct.pack(f"{len(weights)}d", *weights.values())
        except (struct.error, TypeError):  # it is no dict of plain numbers, but perhaps a Series
            relays = self._nodes[: self._graph.source]
            values = np.fromiter(map(weights.get, relays, repeat(np.inf)), float, len(relays))
            key = tuple(relays), values.tobytes()
        if (path := self._known.get(key)) is None:
            if len(self._known) > self._most:
                self._known.clear()
            path = self._known[key] = self._search(*key)
        return path.copy() or None

    def _search(self, names: tuple[str, ...], weights: bytes) -> list[str]:
        graph, nodes, cost = self._graph, self._nodes, self._closed.copy()
        cost[self._places(names)] = np.frombuffer(weights)
        path = np.empty(len(graph.ahead.start), np.int64)
        try:
            hops = with_workspace(graph, partial(cheapest_path, self._boxed, cost, path))
        except ValueError:
            raise InputError("cheapest_path needs weights of 0 or more") from None
        if hops < 0:
            return []
        relays = [nodes[node] for node in path[:hops].tolist() if node < graph.source]
        return [nodes[graph.source], *relays, nodes[graph.destination]]


def _places(index: Mapping[str, int], names: Sequence[str]) -> Ints:
    """Any other name gets the destination's place, whose weight is not read."""
    return np.fromiter(map(index.get, names, repeat(-1)), np.int64, len(names))
