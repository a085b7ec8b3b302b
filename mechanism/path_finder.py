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
from truthpath.mechanism.kernels.workspace import new_workspace

MOST_WEIGHTS = 1 << 18  # that are remembered for one network, over all its answers


class PathFinder:
    """It remembers its last answers, since lies about a capacity often leave the weights alone."""

    def __init__(self, graph: Graph, nodes: Sequence[str], index: Mapping[str, int]) -> None:
        self._nodes, self._relays, self._size = nodes, graph.source, len(graph.ahead.start)
        self._boxed = box((graph, new_workspace(self._size - 1, 0)))
        self._places = lru_cache(maxsize=8)(partial(_places, index))
        self._most = MOST_WEIGHTS // len(nodes)
        self._known: dict[tuple[tuple[str, ...], bytes], list[str]] = {}

    def cheapest(self, weights: Mapping[str, float]) -> list[str] | None:
        try:
            key = tuple(weights), struct.pack(f"{len(weights)}d", *weights.values())
        except (struct.error, TypeError):  # it is no dict of plain numbers, but perhaps a Series
            relays = self._nodes[: self._relays]
            values = np.fromiter(map(weights.get, relays, repeat(np.inf)), float, len(relays))
            key = tuple(relays), values.tobytes()
        if (path := self._known.get(key)) is None:
            if len(self._known) > self._most:
                self._known.clear()
            path = self._known[key] = self._search(*key)
        return path.copy() or None

    def _search(self, names: tuple[str, ...], weights: bytes) -> list[str]:
        nodes, relays, path = self._nodes, self._relays, np.empty(self._size, np.int64)
        try:
            hops = cheapest_path(self._boxed, self._places(names), np.frombuffer(weights), path)
        except ValueError:
            raise InputError("cheapest_path needs weights of 0 or more") from None
        if hops < 0:
            return []
        inner = [nodes[node] for node in path[:hops].tolist() if node < relays]
        return [nodes[relays], *inner, nodes[-1]]


def _places(index: Mapping[str, int], names: Sequence[str]) -> Ints:
    """Any other name gets a number that no relay has."""
    return np.fromiter(map(index.get, names, repeat(len(index))), np.int64, len(names))
