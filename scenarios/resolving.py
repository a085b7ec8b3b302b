"""From checked settings to a scenario: read its files, choose its ends, and gather its values."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np

from truthpath.mechanism.errors import InputError, located, unknown
from truthpath.scenarios import generators, readers
from truthpath.scenarios.assumptions import note_assumptions
from truthpath.scenarios.endpoints import farthest_pair
from truthpath.scenarios.layout import Layout
from truthpath.scenarios.link_relays import LinkRelays
from truthpath.scenarios.readers import Topology
from truthpath.scenarios.routes import RouteFinder
from truthpath.scenarios.scenario import Scenario, spread_out
from truthpath.scenarios.schema import NetworkSettings, RelaySettings, Settings, is_none, validate

Relays = dict[str, dict[str, Any]]


def resolve(name: str, settings: Settings) -> Scenario:
    network, notes, on_ends = settings.network, list[str](), list[str]()
    relays: Relays = defaultdict(dict)
    if network.generator:
        ends = settings.source or "s", settings.destination or "d"
        kind, layout = f"the {network.generator} generator", None
        if network.generator == "disjoint":
            layout = generators.disjoint(network.paths, network.relays_per_path, settings.on_links)
        _add_tables(relays, settings, str)
    else:
        topology = _topology(settings)
        notes += topology.notes
        notes += _look_alikes(topology.graph, "nodes") if network.links is not None else []
        kind, layout = topology.format, _layout(topology, network)
        if settings.on_links:
            place = network.file or "network"
            with located(place):
                links = LinkRelays(topology, settings)
            relays, layout = links.values, replace(layout, link_names=links.names)
            notes += links.notes
            _add_tables(relays, settings, links.find)
            with located(place):
                links.check_complete(relays)
        else:
            notes += _add_node_attributes(relays, topology, network)
            _add_tables(relays, settings, topology.find)
        ends = _ends(settings, topology, layout, on_ends)
    on_ends += [f"{n} is an end, so its own values are not used." for n in ends if relays.get(n)]
    if not (layout and layout.owned_by_tail):
        owners = {values["owner"] for values in relays.values() if "owner" in values}
        notes += _look_alikes(sorted(owners), "owners")[:3]
    spread = {relay: spread_out(values, settings.spread) for relay, values in relays.items()}
    if settings.spread and spread == relays and not isinstance(settings.defaults.cost, float):
        notes.append("No relay has a fixed cost, so --spread changes nothing.")
    notes += on_ends
    scenario = Scenario(name, settings, *ends, kind, tuple(notes), tuple(on_ends), layout, spread)
    note_assumptions(scenario)
    return scenario


def _topology(settings: Settings) -> Topology:
    network = settings.network
    choices: dict[str, Any] = {"keep": network.keep or {}, "links_are_relays": settings.on_links}
    choices["cost"] = network.attributes.given().get("cost")
    if network.links is not None:
        if network.free_links and not settings.on_links:
            raise InputError('free_links go with agents = "links"; remove them')
        nodes = [*network.nodes, *(end for link in network.free_links or () for end in link)]
        with located("network.links"):
            return readers.from_links(network.links, bool(network.directed), nodes, **choices)
    if network.file is None:
        return readers.from_graph(network.graph, **choices)
    return readers.read_network(network.file, directed=network.directed, **choices)


def _look_alikes(names: Iterable[str], kind: str) -> list[str]:
    """One name typed in two ways would silently cut a route, or split an owner in two."""
    first: dict[str, str] = {}
    notes = []
    for name in names:
        other = first.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name and len(name) > 1:  # a relay D beside a destination d is usual
            notes.append(f"{other!r} and {name!r} are two {kind}; if one is meant, spell it alike.")
    return notes


def _layout(topology: Topology, network: NetworkSettings) -> Layout:
    graph, conventions = topology.graph, topology.conventions
    index = {name: number for number, name in enumerate(graph)}
    links, free_links = (
        np.fromiter((index[end] for link in each for end in link), np.int64).reshape(-1, 2)
        for each in (topology.listed, network.free_links or ())
    )
    positions = {name: pos for name, pos in graph.nodes(data="pos") if pos is not None}
    with located("network.positions"):
        positions |= {topology.find(name): pos for name, pos in network.positions.items()}
    return Layout(
        list(graph),
        links,
        graph.is_directed(),
        positions,
        free_links=free_links,
        terminals=[index[name] for name in conventions.terminals],
        owned_by_tail=conventions.owned_by_tail,
    )


def _ends(
    settings: Settings, topology: Topology, layout: Layout, notes: list[str]
) -> tuple[str, str]:
    given: list[str | None] = []
    for role in ("source", "destination"):
        with located(role):
            name = getattr(settings, role)
            given.append(None if name is None else topology.find(name))
    source, destination = given
    if source and destination:
        return source, destination
    if not (len(layout.links) or len(layout.free_links)):
        raise InputError("the network has no links; list at least one")
    if not any(given) and (own := topology.conventions.ends):
        source, destination, why = own["source"], own["destination"], "as the file says"
    elif settings.on_links or layout.terminals:
        start, end = (layout.index[name] if name else None for name in given)
        source, destination = (
            layout.nodes[each] for each in RouteFinder(layout).far_ends((start, end))
        )
        why = "a far connected pair"
    else:
        source, destination = farthest_pair(topology.graph, source, destination)
        why = "a farthest connected pair"
    notes.append(f"Routing from {source} to {destination}, {why}.")
    return str(source), str(destination)


def _add_node_attributes(relays: Relays, topology: Topology, network: NetworkSettings) -> list[str]:
    notes = []
    for key, attribute in network.attributes:
        values = topology.attribute(attribute, as_text=key == "owner")
        if not values and key in network.attributes.model_fields_set and not is_none(attribute):
            if topology.values.column(attribute):
                raise InputError(f"{attribute!r} is an attribute of links; add --agents links")
            known = {str(each) for _, data in topology.graph.nodes(data=True) for each in data}
            with located(f"the {key} (--{key})"):
                raise unknown("node attribute", attribute, sorted(known))
        if values:
            notes.append(f"Read the {key} of {len(values):,} nodes from {attribute!r}.")
        _add(relays, "network", {node: {key: value} for node, value in values.items()}, str)
    return notes


def _add_tables(relays: Relays, settings: Settings, find: Callable[[str], str]) -> None:
    if settings.past_costs:
        history = readers.read_history(settings.past_costs)
        _add(relays, settings.past_costs, {n: {"prior": c} for n, c in history.items()}, find)
    if settings.relay_table:
        _add(relays, settings.relay_table, readers.read_relays(settings.relay_table), find)
    _add(relays, "relays", {n: each.given() for n, each in settings.relays.items()}, find)


def _add(
    relays: Relays, place: str, rows: Mapping[str, Mapping[str, Any]], find: Callable[[str], str]
) -> None:
    named: dict[str, str] = {}
    with located(place):
        for name, values in rows.items():
            if named.setdefault(node := find(name), name) != name:
                raise InputError(f"{named[node]!r} and {name!r} are the same relay; keep one")
            with located(f"relay {name!r}"):
                relays[node] |= validate(RelaySettings, values).given()
