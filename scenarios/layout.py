"""A network before its ends are chosen, which is what every pair of ends shares."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from truthpath.mechanism.arrays import Bools, Ints
from truthpath.mechanism.errors import unknown
from truthpath.mechanism.network import Network, Position


@dataclass(frozen=True, eq=False)
class Layout:
    """Links are pairs of positions in `nodes`. `values` are those that a generator's relays bring.

    The links are the relays if they have `link_names`, and otherwise the nodes are.
    """

    nodes: Sequence[str]
    links: Ints
    directed: bool = False
    positions: Mapping[str, Position] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    link_names: Sequence[str] | None = None
    free_links: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    terminals: Sequence[int] = ()  # nodes that may be ends, but pass no traffic
    owned_by_tail: bool = False  # so the links that leave the source are free

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    @cached_property
    def sellers(self) -> frozenset[str]:
        """All that is a relay for some pair of ends."""
        return frozenset(self.nodes if self.link_names is None else self.link_names)

    @cached_property
    def _in_name_order(self) -> tuple[Ints, list[str]]:
        """The links and their names, in the order that each pair of ends' network will keep."""
        names = self.link_names or ()
        order = sorted(range(len(names)), key=names.__getitem__)
        return np.array(order, np.int64), [names[link] for link in order]

    def passable(self, *ends: int) -> Bools:
        """For each node, whether a route between these ends may touch it."""
        passable = np.ones(len(self.nodes), bool)
        passable[list(self.terminals)] = False
        passable[list(ends)] = True
        return passable

    def network(self, source: str, destination: str, fits: Callable[[str], bool]) -> Network:
        """A free link has no limit, so one of the source's own counts only if the demand `fits`."""
        for role, name in (("source", source), ("destination", destination)):
            if name not in self.index:
                raise unknown(role, name, self.nodes)
        start, end = self.index[source], self.index[destination]
        sold = self.passable(start, end)[self.links].all(axis=1)
        rest = source, destination, self.directed, self.positions
        if self.link_names is None:
            return Network(self.nodes, self.links[sold], *rest)
        own = sold & (self.links[:, 0] == start) & self.owned_by_tail
        free = [link for link in np.flatnonzero(own).tolist() if fits(self.link_names[link])]
        order, in_order = self._in_name_order
        is_relay = (sold & ~own)[order]
        names = list(compress(in_order, is_relay.tolist()))
        free_links = np.vstack([self.free_links, self.links[free]])
        return Network.of_links(self.nodes, self.links[order[is_relay]], names, *rest, free_links)


def name_links(
    links: Iterable[Sequence[str]], directed: bool, taken: Iterable[str] = ()
) -> list[str]:
    """`A>B`, or `A-B` for a two-way link. A parallel one is named as the first, with its number.

    >>> name_links(["AB", "BC", "BA"], directed=False)
    ['A-B', 'B-C', 'A-B#2']
    """
    names, used, count = [], set(taken), Counter[str]()
    first: dict[tuple[str, str], str] = {}
    for a, b in links:
        stem = name = (
            f"{a}>{b}" if directed else first.setdefault((min(a, b), max(a, b)), f"{a}-{b}")
        )
        while name in used:
            count[stem] += 1
            name = f"{stem}#{count[stem] + 1}"
        used.add(name)
        names.append(name)
    return names
