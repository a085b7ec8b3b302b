"""Cheapest paths for users' mechanisms, which ask for one in nearly every call."""

import struct
from collections.abc import Mapping, Sequence
from itertools import repeat
from math import inf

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
        self._pack = struct.Struct(f"{graph.source}d").pack
        self._most = MOST_WEIGHTS // len(nodes)
        self._known: dict[bytes, list[str]] = {}

    def cheapest(self, weights: Mapping[str, float]) -> list[str] | None:
        try:
            packed = self._pack(*map(weights.get, self._relays, repeat(inf)))
            if (path := self._known.get(packed)) is None:
                if len(self._known) > self._most:
                    self._known.clear()
                path = self._known[packed] = self._search(packed)
        except (struct.error, ValueError):
            raise InputError("cheapest_path needs weights of 0 or more") from None
        return path.copy() or None

    def _search(self, packed: bytes) -> list[str]:
        graph, cost = self._graph, np.frombuffer(packed)
        path = with_workspace(graph, lambda space: cheapest_path(self._boxed, cost, space))
        names = [self._nodes[node] for node in path.tolist() if node <= graph.source]
        return [*names, self._nodes[-1]] if names else []
