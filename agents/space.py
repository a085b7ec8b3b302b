"""The network as a Mesa space. It mirrors the market's network, so it refuses to be changed."""

import inspect
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NoReturn

import networkx as nx
import numpy as np
from mesa import discrete_space

from truthpath.mechanism.errors import InputError
from truthpath.mechanism.network import Network

if TYPE_CHECKING:
    from truthpath.agents.relay import Relay

FIXED_NETWORK = (
    "a model's network is fixed; remove a relay or set its capacity, or load another scenario"
)


def _refuse(*_: Any) -> NoReturn:
    raise InputError(FIXED_NETWORK)


class FixedCell(discrete_space.Cell):  # type: ignore[misc]
    disconnect = _refuse

    def connect(self, other: "FixedCell", key: Any = None) -> None:
        if other.coordinate not in self.neighbours:
            _refuse()
        self.connections[other.coordinate] = other

    def get_neighborhood(self, radius: int = 1, include_center: bool = False) -> Any:
        """Mesa's cache belongs to the class, so it would keep every model alive."""
        try:
            return super().get_neighborhood(radius, include_center)
        finally:
            discrete_space.Cell.get_neighborhood.cache_clear()
            discrete_space.Cell._neighborhood.cache_clear()

    neighborhood = property(get_neighborhood)


class Space(discrete_space.Network):  # type: ignore[misc]
    """Nodes are numbered, as Mesa's own drawing needs, and carry their `name`.

    A relay that is a link has a cell of its own, between those of its two junctions.
    """

    add_cell = remove_cell = add_connection = remove_connection = _refuse

    def __init__(self, network: Network, relays: Collection["Relay"], random: Any) -> None:
        graph, options = _graph(network), {}
        if "layout" in inspect.signature(discrete_space.Network).parameters:
            # Without a layout, newer Mesa runs a slow and unseeded one.
            options["layout"] = {n: _place(network, name) for n, name in graph.nodes(data="name")}
        super().__init__(nx.freeze(graph), random=random, cell_klass=FixedCell, **options)
        self.homes = {relay.name: self[network.index[relay.name]] for relay in relays}
        for relay in relays:
            self.homes[relay.name].add_agent(relay)

    def _connect_single_cell(self, cell: FixedCell) -> None:
        cell.neighbours = set(self.G[cell.coordinate])
        super()._connect_single_cell(cell)


def _graph(network: Network) -> Any:
    """Relays come first, in their order. It has two links for each link relay, and no more."""
    names, links = network.junctions, network.link_ends
    if network.agents == "links":
        own, first_junction = np.arange(len(links)), len(links)
        tails, heads = (links + first_junction).T
        halves = np.column_stack([tails, own]), np.column_stack([own, heads])
        links = np.vstack([*halves, network.free_links + first_junction])
        names = (*network.relays, *names)
    graph = nx.DiGraph() if network.directed else nx.Graph()
    graph.add_nodes_from((node, {"name": name}) for node, name in enumerate(names))
    graph.add_edges_from(links.tolist())
    return graph


def _place(network: Network, name: str) -> tuple[float, float]:
    ends = network.ends.get(name, (name, name))
    (x, y), (far_x, far_y) = (network.positions.get(end, (0.0, 0.0)) for end in ends)
    return (x + far_x) / 2, (y + far_y) / 2
