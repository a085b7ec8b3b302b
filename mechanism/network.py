"""Who can send to whom. A network holds nothing private."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.kernels.residual import Split, split_nodes
from truthpath.mechanism.kernels.state import Graph, new_graph
from truthpath.mechanism.path_finder import PathFinder

Position = tuple[float, float]
NodePairs = Ints | Sequence[tuple[int, int]]
MOST_SOUND_PATHS = 1000
_REMADE = {"_compiled", "_path_finder", "_sound_paths", "_split", "_exits", "_all_ends", "ends"}


def numbered(pairs: NodePairs, names: Sequence[str], index: Mapping[str, int]) -> Ints:
    """Pairs of positions in `names`, as the index numbers them."""
    number = np.fromiter(map(index.__getitem__, names), np.int64, len(names))
    return number[np.array(pairs, np.int64).reshape(-1, 2)]


class Network:
    """Named nodes and their links, with a source and a destination. The other nodes are relays.

    `links` holds pairs of positions in `nodes`. Relays are kept in name order, so the order of a
    file's lines changes nothing. It has `relays`, `source`, `destination` and `directed`.
    Its `agents` are "nodes", unless `of_links` made it.

    >>> Network(["s", "B", "A", "d"], [(0, 1), (0, 2), (1, 3), (2, 3)], "s", "d").relays
    ('A', 'B')
    """

    agents: Literal["nodes", "links"] = "nodes"
    # What a map shows: the junctions' names, and links as pairs of positions among them.
    junctions: tuple[str, ...]
    link_ends: Ints  # in the order of `relays`, if those are links
    free_links: Ints = np.empty((0, 2), np.int64)

    def __init__(
        self,
        nodes: Sequence[str],
        links: Ints | Sequence[tuple[int, int]],
        source: str,
        destination: str,
        directed: bool = False,
        positions: Mapping[str, Position] | None = None,
    ) -> None:
        self._set_ends(nodes, source, destination, directed, positions)
        self._set_relays(sorted(set(nodes) - {source, destination}))
        self.links = self._distinct(numbered(links, nodes, self.index))
        self.junctions, self.link_ends = self.nodes, self.links

    def _set_ends(
        self,
        nodes: Sequence[str],
        source: str,
        destination: str,
        directed: bool,
        positions: Mapping[str, Position] | None,
    ) -> None:
        for role, name in (("source", source), ("destination", destination)):
            if name not in nodes:
                raise unknown(role, name, nodes)
        if source == destination:
            raise InputError(f"source and destination are both {source!r}; choose two nodes")
        if len(set(nodes)) != len(nodes):
            raise InputError("two nodes have the same name; give each its own")
        self.source, self.destination, self.directed = source, destination, directed
        self.positions = {name: (float(x), float(y)) for name, (x, y) in (positions or {}).items()}

    def _set_relays(self, relays: Sequence[str]) -> None:
        self.relays, self.nodes = tuple(relays), (*relays, self.source, self.destination)
        self.index = {name: number for number, name in enumerate(self.nodes)}

    def _distinct(self, pairs: Ints) -> Ints:
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        codes = np.unique((pairs if self.directed else np.sort(pairs)) @ [len(self.nodes), 1])
        return np.column_stack(np.divmod(codes, len(self.nodes)))

    @staticmethod
    def of_links(
        junctions: Sequence[str],
        links: NodePairs,
        names: Sequence[str],
        source: str,
        destination: str,
        directed: bool = False,
        positions: Mapping[str, Position] | None = None,
        free_links: NodePairs = (),
    ) -> "Network":
        """A network whose relays are the named links. Junctions and free links carry for nothing.

        A route is still the source, its relays and the destination, and `graph` joins the links
        that may follow one another, so a mechanism written for nodes runs unchanged.

        >>> network = Network.of_links("sAd", [(0, 1), (1, 2), (1, 2)], ["x", "y", "z"], "s", "d")
        >>> path = network.cheapest_path({"x": 1, "y": 3, "z": 2})
        >>> path, network.junctions_on(path)
        (['s', 'x', 'z', 'd'], ['s', 'A', 'd'])
        """
        from truthpath.mechanism.links import LinkNetwork

        rest = source, destination, directed, positions, free_links
        return LinkNetwork(junctions, links, names, *rest)

    @classmethod
    def from_graph(cls, graph: Any, source: object, destination: object) -> "Network":
        """From a NetworkX graph. Nodes are named by `str`, and placed by their `pos`."""
        index = {node: number for number, node in enumerate(graph)}
        return cls(
            [str(node) for node in graph],
            [(index[tail], index[head]) for tail, head in graph.edges()],
            str(source),
            str(destination),
            graph.is_directed(),
            {str(node): pos for node, pos in graph.nodes(data="pos") if pos is not None},
        )

    @cached_property
    def graph(self) -> Any:
        """Who can send to whom, as a frozen NetworkX graph of the relays and the two ends."""
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from((self.nodes[a], self.nodes[b]) for a, b in self.links.tolist())
        return nx.freeze(graph)

    @cached_property
    def ends(self) -> Mapping[str, tuple[str, str]]:
        """The two junctions of each relay that is a link."""
        return {}

    def junctions_on(self, path: Sequence[str]) -> list[str]:
        """The places that a route passes, in order. If relays are nodes, that is the route."""
        return list(path)

    def relay_index(self, name: str) -> int:
        if name in (self.source, self.destination):
            raise InputError(f"{name!r} is an end of the route, not a relay, so it has no cost")
        if name not in self.index:
            raise unknown("relay", name, self.relays)
        return self.index[name]

    def cheapest_path(self, weights: Mapping[str, float]) -> list[str] | None:
        """The path from source to destination with the least sum of its relays' weights, if any.

        A relay with no weight is left out. Ties break as they do in the built-in mechanisms.

        >>> network = Network(["s", "A", "B", "d"], [(0, 1), (0, 2), (1, 3), (2, 3)], "s", "d")
        >>> network.cheapest_path({"A": 2, "B": 1})
        ['s', 'B', 'd']
        """
        return self._path_finder.cheapest(weights)

    def __deepcopy__(self, memo: object) -> "Network":
        return self  # it never changes

    def __getstate__(self) -> dict[str, object]:
        """Leave behind the kernels' large arrays, which are quicker to make again than to send."""
        return {key: value for key, value in vars(self).items() if key not in _REMADE}

    def _check_path(self, path: Sequence[str]) -> None:
        """Refuse a path that traffic could not take. An audit meets the same few many times."""
        if len(path) < 2 or (path[0], path[-1]) != (self.source, self.destination):
            ends = f"{self.source!r} to {self.destination!r}"
            raise InputError(f"the route {list(path)} does not run from {ends}")
        if (nodes := tuple(path)) in self._sound_paths:
            return
        if len(set(path)) < len(path):
            raise InputError(f"the route {list(path)} visits a node twice")
        for tail, head in pairwise(path):
            if not self._follows(tail, head):
                raise InputError(f"a route goes from {tail!r} to {head!r}, which is no link")
        if len(self._sound_paths) == MOST_SOUND_PATHS:
            self._sound_paths.clear()
        self._sound_paths.add(nodes)

    @cached_property
    def _sound_paths(self) -> set[tuple[str, ...]]:
        return set()

    def _follows(self, first: str, second: str) -> bool:
        return (first, second) in self._steps

    @cached_property
    def _steps(self) -> set[tuple[str, str]]:
        return {(self.nodes[a], self.nodes[b]) for a, b in self._both_ways(self.links).tolist()}

    def _both_ways(self, links: Ints) -> Ints:
        return links if self.directed else np.concatenate([links, links[:, ::-1]])

    def _wiring(self) -> tuple[Ints, int]:
        """The links between the kernels' nodes, and the number of those nodes."""
        return self.links, len(self.nodes)

    def _arcs(self) -> tuple[Ints, Ints, int]:
        links, nodes = self._wiring()
        tails, heads = self._both_ways(links).T
        useful = (heads != len(self.relays)) & (tails != len(self.relays) + 1)
        return tails[useful], heads[useful], nodes

    @cached_property
    def _compiled(self) -> Graph:
        return new_graph(*self._arcs(), self._rank)

    @cached_property
    def _path_finder(self) -> PathFinder:
        return PathFinder(self._compiled, self.nodes, self.index)

    @cached_property
    def _rank(self) -> Floats:
        return _ranks(len(self.relays))

    @cached_property
    def _split(self) -> Split:
        return split_nodes(*self._arcs(), len(self.relays), len(self.relays) + 1)


@lru_cache(maxsize=8)
def _ranks(relays: int) -> Floats:
    """Ties go to the path with the least sum of ranks: the fewest relays, then the earliest names.

    Uneven gaps keep different paths' sums apart.
    """
    gaps = 1 + np.floor(np.sqrt(np.arange(1, relays + 1) + 0.37) * np.pi % 1 * 2**20)
    return np.asarray(2**40 + np.cumsum(gaps))
