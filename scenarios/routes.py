"""Routes of the fewest hops on a layout, and the links that none can avoid.

They ignore costs and capacities, so that the ends chosen by them stay when the demand changes.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice, pairwise
from typing import Any

import numpy as np

from truthpath.agents.world import stream
from truthpath.mechanism.errors import InputError
from truthpath.scenarios.layout import Layout

MOST_TRIES, FEWEST_TRIES = 20, 4  # starts of each kind, on a small network and on a large one
Ends = tuple[int | None, int | None]  # a source and a destination, where they are given


class RouteFinder:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._tries = MOST_TRIES if len(layout.links) < 10_000 else FEWEST_TRIES
        self._whole: dict[bool, Any] = {}  # the matrix of all the links, forward or backward
        # A free link counts twice: no relay stands on it, so it is never a bottleneck.
        arcs = np.vstack([layout.links, layout.free_links, layout.free_links])
        self.tails, self.heads = (arcs if layout.directed else np.vstack([arcs, arcs[:, ::-1]])).T

    def reach(self, start: int, backward: bool = False) -> tuple[list[int], Any]:
        """The other nodes that routes from the start lead to, nearest first, and their parents."""
        from scipy.sparse.csgraph import breadth_first_order  # slow to import

        tails, heads = (self.heads, self.tails) if backward else (self.tails, self.heads)
        usable = self.layout.passable(start)[tails]
        if not usable.all():
            graph = self._counts(tails[usable], heads[usable])
        elif (graph := self._whole.get(backward)) is None:
            graph = self._whole[backward] = self._counts(tails, heads)
        order, parents = breadth_first_order(graph, start)
        return order[1:].tolist(), parents

    def stretches(self, source: int, destination: int) -> list[list[int]]:
        """A shortest route, cut at each link that every route takes; empty if there is no route.

        Send one unit along the route. A link can be avoided just if the network that is left,
        with that unit's way back, has a cycle through both its ends. O(links).
        """
        from scipy.sparse.csgraph import connected_components

        route = list(_way_back(destination, self.reach(source)[1]))[::-1]
        if route[0] != source:
            return []
        passable = self.layout.passable(source, destination)
        usable = passable[self.tails] & passable[self.heads]
        own = usable & (self.tails == source) & self.layout.owned_by_tail
        counts = sum(self._counts(self.tails[each], self.heads[each]) for each in (usable, own))
        sent = self._counts(route[:-1], route[1:])
        left = counts - sent + sent.T
        left.eliminate_zeros()
        part = connected_components(left, connection="strong")[1]
        return [list(nodes) for _, nodes in groupby(route, lambda node: part[node])]

    def unavoidable(self, source: int, destination: int) -> list[tuple[int, int]]:
        return [(a[-1], b[0]) for a, b in pairwise(self.stretches(source, destination))]

    def far_ends(self, given: Ends = (None, None)) -> tuple[int, int]:
        """Far ends between which every link can be avoided if it finds any, or else just far."""
        shortest = 2 + self.layout.owned_by_tail  # nodes, on a route that has a relay
        found = []
        for pair in self._far_pairs(given):
            stretches = self.stretches(*pair)
            whole = [node for stretch in stretches for node in stretch]
            for avoidable, route in [(False, whole), *((True, each) for each in stretches)]:
                ends = route[0], route[-1]
                if len(route) > 1 and all(a in (None, b) for a, b in zip(given, ends, strict=True)):
                    found.append((avoidable and len(route) >= shortest, len(route), ends))
        if not found:
            raise InputError("found no connected pair of nodes; give both source and destination")
        return max(found, key=lambda each: each[:2])[2]

    def drawn_ends(self, seed: int, given: Ends = (None, None)) -> Iterator[tuple[int, int]]:
        """Each pair that has a route and needs a relay, once, in an order drawn by the seed."""
        rng, backward = stream(seed, 0, "pairs"), given[1] is not None
        starts = [end for end in given if end is not None] or self._by_name()
        seen: dict[int, set[int]] = {}
        while starts:
            start = starts[at := int(rng.integers(len(starts)))]
            if start not in seen:
                seen[start] = self._without_relay(start, backward)
            others = [node for node in self.reach(start, backward)[0] if node not in seen[start]]
            if others:
                others.sort(key=self.layout.nodes.__getitem__)
                seen[start].add(other := others[rng.integers(len(others))])
                yield (other, start) if backward else (start, other)
            else:
                del starts[at]

    def _without_relay(self, start: int, backward: bool) -> set[int]:
        """The nodes that the start reaches for free."""
        layout = self.layout
        if layout.link_names is None or layout.owned_by_tail:
            tails, heads = (self.heads, self.tails) if backward else (self.tails, self.heads)
            return set(heads[tails == start].tolist())
        if not len(layout.free_links):
            return set()
        return set(RouteFinder(replace(layout, links=layout.links[:0])).reach(start, backward)[0])

    def _far_pairs(self, given: Ends) -> Iterator[tuple[int, int]]:
        source, destination = given
        if source is not None:
            yield from ((source, end) for end in self._spaced(self.reach(source)[0]))
        elif destination is not None:
            starts = self._spaced(self.reach(destination, backward=True)[0])
            yield from ((start, destination) for start in starts)
        else:
            degree = np.bincount(self.tails, minlength=len(self.layout.nodes))
            busiest = sorted(self._by_name(), key=lambda node: -degree[node])[: self._tries]
            farthest = self.reach(busiest[0], backward=True)[0][::-1][: self._tries]
            for start in dict.fromkeys(busiest + farthest):
                order, parents = self.reach(start)
                for end in {*order[-1:], *islice(self._reached_twice(order, parents), 1)}:
                    yield start, end

    def _reached_twice(self, order: list[int], parents: Any) -> Iterator[int]:
        """From the farthest, the nodes whose last link can be avoided."""
        into = self._counts(self.heads, self.tails)
        for node in reversed(order):
            row = slice(*into.indptr[node : node + 2])
            for tail, links in zip(into.indices[row], into.data[row], strict=True):
                reached = parents[tail] >= 0 or tail == parents[order[0]]
                other_link = links > (tail == parents[node])
                if reached and other_link and node not in _way_back(tail, parents):
                    yield node

    def _spaced(self, nodes: list[int]) -> list[int]:
        """A few of the nodes, from the farthest to the nearest."""
        return nodes[:: -max(1, len(nodes) // (2 * self._tries))]

    def _by_name(self) -> list[int]:
        return sorted(range(len(self.layout.nodes)), key=self.layout.nodes.__getitem__)

    def _counts(self, tails: Any, heads: Any) -> Any:
        """How many links lead from each node to each other."""
        from scipy.sparse import csr_array

        size = len(self.layout.nodes)
        return csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))


def _way_back(node: int, parents: Any) -> Iterator[int]:
    while node >= 0:
        yield int(node)
        node = parents[node]
