"""What every format is parsed into, and how that becomes a topology with unique names."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

import networkx as nx

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import orienting
from truthpath.scenarios.readers.coordinates import position
from truthpath.scenarios.readers.limits import check_size
from truthpath.scenarios.readers.link_values import LinkValues, set_of
from truthpath.scenarios.readers.names import counted, keyword, listed, quoted
from truthpath.scenarios.readers.node_names import name_nodes
from truthpath.scenarios.readers.topology import Conventions, Topology

STATES = {"status", "state", "active", "enabled", "disabled", "inservice"}
INFINITE = re.compile(r"\s*\+?(inf|infinity|infinite|∞|1\.#inf0*)\s*", re.IGNORECASE)

Link = tuple[Any, Any]  # the ids of its ends


class Choices(NamedTuple):
    """What a scenario asks of its network. With no `directed`, links run as the file declares."""

    directed: bool | None = None
    keep: Mapping[str, Sequence[object]] = {}
    links_are_relays: bool = False
    cost: str | None = None  # the column of the links' costs, if the user named one


@dataclass
class ParsedNetwork:
    """Nodes by the file's ids and links as the file lists them, repeats and loops included."""

    format: str
    directed: bool | None = False  # None where the format has no way to say
    named_by_label: bool = True
    short_keys: bool = False
    nodes: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    values: LinkValues = field(default_factory=LinkValues)
    conventions: Conventions = field(default_factory=Conventions)
    notes: list[str] = field(default_factory=list)

    def add_node(self, key: Hashable, attributes: dict[str, Any]) -> None:
        """Declare a node."""
        if key in self.nodes:
            raise InputError(f"two nodes have the id {quoted(key)}; give each its own")
        self.nodes[key] = attributes
        check_size(nodes=len(self.nodes))

    def add_link(self, link: Link, place: int, attributes: Mapping[Any, Any]) -> None:
        """List a link. Its ends may be declared later."""
        self.links.append(link)
        self.values.add(place, attributes)
        check_size(links=len(self.links))

    def declare_ends(self) -> None:
        """Make a node of each end of a link, for formats that have no list of nodes."""
        for link in self.links:
            for end in link:
                if end not in self.nodes:
                    self.add_node(end, {})

    def retain(self, links: Sequence[int]) -> int:
        """Drop all but these links, and say how many that was."""
        if dropped := len(self.links) - len(links):
            self.links, self.values = [self.links[each] for each in links], self.values.only(links)
        return dropped

    def add_ways_back(self, two_way: Sequence[int]) -> None:
        """Among one-way links, list each of these again in the other direction."""
        rule = "Each direction of a two-way link is a relay of its own."
        self.conventions.note = f"{self.conventions.note} {rule}".strip()
        for link in two_way:
            source, target = self.links[link]
            if source != target:
                values = {name: column.get(link) for name, column in self.values.columns.items()}
                if self.conventions.named_links:
                    values = {k: v for k, v in values.items() if keyword(k) != "name"}
                self.add_link((target, source), self.values.places[link], values)

    def topology(self, choices: Choices) -> Topology:
        if not self.nodes:
            raise InputError("the network has no nodes; list at least one link")
        direction_columns = orienting.follow_direction_columns(self, choices.directed)
        directed = orienting.is_directed(self, choices)
        if not directed and self.directed is None and choices.directed is None:
            orienting.note_unread_columns(self, direction_columns)
        names, aliases, renamed = name_nodes(self.nodes, self.named_by_label, self.short_keys)
        if renamed:
            self.notes.append(
                f"Nodes that share a label are named with their id: {listed(renamed)}."
            )
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_nodes_from(zip(names.values(), self._placed(), strict=True))
        self._filter(choices.keep)
        for heading in direction_columns:  # or a note would call it ignored
            del self.values.columns[heading]
        self._drop_closed(choices)
        self.links = list(self._named_links(names))
        if loops := self.retain([n for n, (a, b) in enumerate(self.links) if a != b]):
            self.notes.append(f"Dropped {counted(loops, 'self-loop')}.")
        graph.add_edges_from(self.links)
        if not choices.links_are_relays:
            self._note_what_nodes_ignore(graph, choices)
        conventions = replace(
            self.conventions,
            terminals=[names[key] for key in self.conventions.terminals],
            ends={role: names[key] for role, key in self.conventions.ends.items()},
        )
        notes = tuple(self.notes)
        return Topology(graph, self.format, notes, aliases, self.links, self.values, conventions)

    def _drop_closed(self, choices: Choices) -> None:
        """An infinite cost is how a file closes a link, whatever else is taken as its cost."""
        conventions = self.conventions
        headings = [*conventions.costs] if conventions.has_fixed_columns else []
        if choices.links_are_relays and not conventions.named_links:
            own = filter(self.values.column, conventions.costs)
            headings += [choices.cost] if choices.cost else islice(own, 1)
        for heading in dict.fromkeys(headings):
            column = self.values.column(heading)
            closed = {link for link, cell in column.items() if INFINITE.fullmatch(str(cell))}
            if not closed:
                continue
            if len(closed) == len(self.links):
                raise InputError(f"every link is closed, as its {heading!r} is infinite")
            place = self.values.place(min(closed))
            self.retain([link for link in range(len(self.links)) if link not in closed])
            self.notes.append(
                f"Left out {counted(len(closed), 'link')} as closed, for an infinite {heading!r} "
                f"({place}{', ...' if len(closed) > 1 else ''})."
            )

    def _filter(self, keep: Mapping[str, Sequence[object]]) -> None:
        if keep:
            dropped = self.retain(self.values.matching(keep))
            self.notes.append(f"Kept {counted(len(self.links), 'link')} and left out {dropped:,}.")
            return
        for name, column in self.values.columns.items():
            if keyword(name) in STATES and len(states := set_of(column)) > 1:
                self.notes.append(
                    f"Used all links, though their {name!r} is {listed(states, 3)}; "
                    "choose with keep under [network]."
                )

    def _note_what_nodes_ignore(self, graph: nx.Graph, choices: Choices) -> None:
        if merged := len(self.links) - graph.number_of_edges():
            kind = "parallel link" if graph.is_directed() else "parallel or reversed link"
            self.notes.append(
                f"Merged {counted(merged, kind)} into the first between the same nodes."
            )
        used = set(map(keyword, choices.keep))
        if ignored := sorted(name for name in self.values.columns if keyword(name) not in used):
            self.notes.append(
                f"Ignored the links' {listed(ignored, 8)}, since the relays are the nodes. "
                "To make the links the relays, add --agents links."
            )

    def _named_links(self, names: dict[Hashable, str]) -> Iterator[tuple[str, str]]:
        for number, (source, target) in enumerate(self.links):
            try:
                yield names[source], names[target]
            except KeyError as missing:
                raise InputError(
                    f"{self.values.place(number)}: the link from {quoted(source)} to "
                    f"{quoted(target)} names {quoted(missing.args[0])}, which is no node's id; "
                    "add the node or remove the link"
                ) from None

    def _placed(self) -> Iterator[dict[str, Any]]:
        """Each node's attributes, with `pos` if and only if it has coordinates."""
        placed = 0
        for attributes in self.nodes.values():
            kept = {key: value for key, value in attributes.items() if key != "pos"}
            if attributes and (pos := position(attributes)):
                kept["pos"] = pos
                placed += 1
            yield kept
        if 0 < placed < len(self.nodes):
            unplaced = counted(len(self.nodes) - placed, "node")
            self.notes.append(f"Found no coordinates for {unplaced}.")
