"""The shape of a scenario's network: its size, and the relays that no route can avoid."""

from dataclasses import dataclass

import networkx as nx

from truthpath.scenarios.endpoints import better_ends, unavoidable
from truthpath.scenarios.readers.names import counted
from truthpath.scenarios.routes import RouteFinder
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.shell import command_line


@dataclass(frozen=True)
class NetworkShape:
    """`links` ignores direction. `hops` is the shortest route's length, or None with no route.

    Where some relay is unavoidable, `better_ends` is a far pair between which none is.
    """

    format: str
    nodes: int
    links: int
    directed: bool
    agents: str
    relays: int
    owners: int
    components: int
    isolated: int
    source: str
    destination: str
    hops: int | None
    unavoidable: list[str]
    better_ends: tuple[str, str] | None
    notes: list[str]

    def sentences(self) -> list[str]:
        links = counted(self.links, "link") + (" (ignoring direction)" if self.directed else "")
        parts = counted(self.components, "component")
        if self.isolated:
            parts += f" ({counted(self.isolated, 'isolated node')} among them)"
        size = f"{self.format[0].upper()}{self.format[1:]}: {self.nodes:,} nodes, {links}, {parts}."
        if self.agents == "links" or self.owners < self.relays:
            owned = f", with {counted(self.owners, 'owner')}" if self.owners < self.relays else ""
            way = "one-way " if self.agents == "links" and self.directed else ""
            size += f" The relays are {counted(self.relays, way + self.agents[:-1])}{owned}."
        ends = f"from {self.source} to {self.destination}"
        if self.hops is None:
            return [size, f"There is no route {ends}, so every session is unroutable."]
        route = f"The shortest route {ends} has {counted(self.hops, 'hop')}."
        if not self.unavoidable:
            return [size, route, "Every relay can be avoided."]
        names = ", ".join(self.unavoidable[:20]) + (", ..." if len(self.unavoidable) > 20 else "")
        warning = "VCG would pay each without limit; LPP pays each the top of its prior."
        avoid = f"No route can avoid {counted(len(self.unavoidable), 'relay')}: {names}."
        cure = advice(self.better_ends) if self.better_ends else ""
        noted = any(note.endswith(cure) for note in self.notes)
        return [size, route, avoid, warning, *([cure] if cure and not noted else [])]


def network_shape(scenario: Scenario, seed: int = 0) -> NetworkShape:
    layout, market = scenario.layout(seed), scenario.world(seed).market
    graph = nx.empty_graph(len(layout.nodes))
    graph.add_edges_from([*layout.links.tolist(), *layout.free_links.tolist()])
    ends = layout.index[scenario.source], layout.index[scenario.destination]
    route = [node for stretch in RouteFinder(layout).stretches(*ends) for node in stretch]
    passed, better = bottlenecks(scenario, seed)
    return NetworkShape(
        format=scenario.format,
        nodes=len(graph),
        links=graph.number_of_edges(),
        directed=layout.directed,
        agents=scenario.settings.agents,
        relays=len(market.network.relays),
        owners=len(market.holdings),
        components=nx.number_connected_components(graph),
        isolated=nx.number_of_isolates(graph),
        source=scenario.source,
        destination=scenario.destination,
        hops=len(route) - 1 if route else None,
        unavoidable=passed,
        better_ends=better,
        notes=list(scenario.notes),
    )


def bottlenecks(scenario: Scenario, seed: int = 0) -> tuple[list[str], tuple[str, str] | None]:
    """The relays that every route passes and, if there are any, ends between which none is."""
    if not scenario.settings.on_links:
        graph = scenario.world(seed).market.network.graph
        passed = unavoidable(graph, scenario.source, scenario.destination)
        return passed, better_ends(graph) if passed else None
    layout = scenario.layout(seed)
    routes, names = RouteFinder(layout), layout.link_names or ()
    ends = layout.index[scenario.source], layout.index[scenario.destination]
    if not (arcs := routes.unavoidable(*ends)):
        return [], None
    named = dict(zip(map(tuple, layout.links.tolist()), names, strict=True))
    passed = [named.get(arc) or named[arc[::-1]] for arc in arcs]
    source, destination = routes.far_ends()
    better = layout.nodes[source], layout.nodes[destination]
    return passed, None if routes.unavoidable(source, destination) else better


def advice(ends: tuple[str, str]) -> str:
    flags = command_line(["--source", ends[0], "--destination", ends[1]])
    return f"Every relay can be avoided with {flags}"
