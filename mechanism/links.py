"""A network whose relays are its links."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from truthpath.mechanism.arrays import Ints
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.kernels.corridors import Exits, new_exits
from truthpath.mechanism.network import Network, NodePairs, Position, numbered

SOURCE, DESTINATION = 0, 1  # their numbers among the junctions


class LinkNetwork(Network):
    """Made by `Network.of_links`.

    The kernels see each link as a node between its two junctions, which carry for nothing. So a
    two-way link has one capacity, and a hub of k links costs k arcs, not the k² of `graph`.
    """

    agents = "links"

    def __init__(
        self,
        junctions: Sequence[str],
        links: NodePairs,
        names: Sequence[str],
        source: str,
        destination: str,
        directed: bool,
        positions: Mapping[str, Position] | None,
        free_links: NodePairs,
    ) -> None:
        self._set_ends(junctions, source, destination, directed, positions)
        if len(names) != len(links):
            raise InputError(f"there are {len(links)} links and {len(names)} names; give each one")
        order = sorted(range(len(names)), key=names.__getitem__)
        self._set_relays([names[link] for link in order])
        if len(self.index) < len(self.nodes):
            twice = next(name for at, name in enumerate(self.nodes) if self.index[name] != at)
            raise InputError(f"the link {twice!r} has the name of another, or of an end; rename it")
        self.junctions = (source, destination, *sorted(set(junctions) - {source, destination}))
        index = {name: number for number, name in enumerate(self.junctions)}
        self.link_ends = numbered(links, junctions, index)[order]
        self.free_links = np.unique(numbered(free_links, junctions, index), axis=0)

    @cached_property
    def ends(self) -> Mapping[str, tuple[str, str]]:
        named = ((self.junctions[a], self.junctions[b]) for a, b in self.link_ends.tolist())
        return dict(zip(self.relays, named, strict=True))

    @cached_property
    def links(self) -> Ints:  # type: ignore[override]
        """The pairs of `nodes` that may follow one another on a route: the line graph."""
        entering = defaultdict(list)
        for name in (*self.relays, self.destination):
            for tail, _ in self._crossings(name):
                entering[tail].append(self.index[name])
        pairs = [np.empty((0, 2), np.int64)]
        for name in (*self.relays, self.source):
            for _, head in self._crossings(name):
                for junction in self._free_ways(head):
                    after = np.array(entering[junction], np.int64)
                    pairs.append(np.column_stack([np.full_like(after, self.index[name]), after]))
        return self._distinct(np.concatenate(pairs))

    def junctions_on(self, path: Sequence[str]) -> list[str]:
        walk = [self.source]
        for name in path[1:]:
            ends = self.ends.get(name, (name, name))
            crossings = [ends] if self.directed else [ends, ends[::-1]]
            if not any(tail in self._free_ways(walk[-1]) for tail, _ in crossings):
                walk.append(walk[-2])  # a plugin's route may go along a two-way link and back
            ways = self._free_ways(walk[-1])
            onward = [(*ways[tail], head) for tail, head in crossings if tail in ways]
            walk.extend(min(onward, key=lambda way: len(way)))
        return walk[:-1]

    def _follows(self, first: str, second: str) -> bool:
        """Whether `graph` has this link, found without building it."""
        orders = [(first, second)] if self.directed else [(first, second), (second, first)]
        return {first, second} <= self.index.keys() and any(
            tail in self._free_ways(head)
            for one, other in orders
            for _, head in self._crossings(one)
            for tail, _ in self._crossings(other)
        )

    def _crossings(self, name: str) -> list[tuple[str, str]]:
        """The junctions by which traffic may enter and leave a link, or an end."""
        if name in (self.source, self.destination):
            return [(name, name)]
        tail, head = self.ends[name]
        both = [(tail, head)] if self.directed else [(tail, head), (head, tail)]
        return [(a, b) for a, b in both if a != self.destination and b != self.source]

    def _free_ways(self, start: str) -> dict[str, tuple[str, ...]]:
        """For each junction that free links lead to from this one, the junctions stepped on."""
        if start not in self._free:
            return {start: ()}
        if "ways" not in (known := self._free.nodes[start]):
            import networkx as nx

            paths = nx.single_source_shortest_path(self._free, start)
            known["ways"] = {end: tuple(path[1:]) for end, path in paths.items()}
        ways: dict[str, tuple[str, ...]] = known["ways"]
        return ways

    @cached_property
    def _free(self) -> Any:
        import networkx as nx

        pairs = self._both_ways(self.free_links).tolist()
        named = ((self.junctions[a], self.junctions[b]) for a, b in pairs)
        return nx.DiGraph((a, b) for a, b in named if a != self.destination and b != self.source)

    @cached_property
    def _all_ends(self) -> Ints:
        """The junctions of each relay, and then of each free link."""
        return np.vstack([self.link_ends, self.free_links])

    @cached_property
    def _exits(self) -> tuple[Exits, Exits]:
        """The links of `_all_ends` that leave each junction, and those that enter it."""
        tails, heads = self._both_ways(self._all_ends).T
        links = np.resize(np.arange(len(self._all_ends)), len(tails))
        useful, count = (heads != SOURCE) & (tails != DESTINATION), len(self.junctions)
        tails, heads, links = tails[useful], heads[useful], links[useful]
        return new_exits(tails, heads, links, count), new_exits(heads, tails, links, count)

    def _only(self, links: Ints) -> "LinkNetwork":
        """The network of some links of `_all_ends`, given in order. Ties break as in the whole."""
        relays = links[links < len(self.relays)]
        junctions = np.union1d([SOURCE, DESTINATION], self._all_ends[links])
        ends = np.searchsorted(junctions, self._all_ends[links])
        part = LinkNetwork(
            [self.junctions[junction] for junction in junctions.tolist()],
            ends[: len(relays)],
            [self.relays[relay] for relay in relays.tolist()],
            self.source,
            self.destination,
            self.directed,
            positions=None,
            free_links=ends[len(relays) :],
        )
        part._rank = self._rank[relays]
        return part

    def _wiring(self) -> tuple[Ints, int]:
        relays = len(self.relays)
        link, (tail, head) = np.arange(relays), self.link_ends.T + relays
        halves = np.column_stack([tail, link]), np.column_stack([link, head])
        return np.concatenate([*halves, self.free_links + relays]), relays + len(self.junctions)
