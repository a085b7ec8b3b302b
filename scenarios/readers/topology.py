"""A network as it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import networkx as nx

from truthpath.mechanism.errors import LISTED, InputError, unknown
from truthpath.scenarios.readers.link_values import LinkValues
from truthpath.scenarios.readers.names import fold, listed
from truthpath.scenarios.readers.numerals import Numerals


@dataclass
class Conventions:
    """What a format means by its values, beyond the nodes and links."""

    costs: Sequence[str] = ("cost", "weight")  # the first of these that links have is their cost
    flat_cost: str | None = None  # a further cost, for the whole demand and not for each unit
    payment_limits: tuple[str, str] | None = None  # the least and greatest demand that a link takes
    owned_by_tail: bool = False  # so the source does not pay for the links that leave it
    has_fixed_columns: bool = False  # so one that is not used is no slip
    named_links: bool = False  # a link's `name` is its name as a relay
    note: str = ""  # to be said where the links are the relays
    terminals: Sequence[Any] = ()  # nodes that may be ends, but pass no traffic
    ends: Mapping[str, Any] = field(default_factory=dict)  # the file's own source and destination


@dataclass(frozen=True, eq=False)
class Topology:
    """A simple graph of named nodes, and notes on what was merged, renamed, assumed or ignored.

    Nodes keep the file's attributes, plus `pos`, (x, y) or (longitude, latitude), where known.
    `aliases` has the id and label by which the file knows a node, where these are not its name.
    `listed` has the links as the file lists them, parallel ones included; `values` are theirs.
    """

    graph: nx.Graph
    format: str
    notes: tuple[str, ...]
    aliases: Mapping[str, tuple[str, ...]] = field(repr=False)
    listed: Sequence[tuple[str, str]] = field(repr=False)
    values: LinkValues = field(repr=False)
    conventions: Conventions = field(repr=False)

    def find(self, name: str) -> str:
        """The node that a user means: by its name, or else its id or label in any letter case."""
        if name in self.graph:
            return name
        matches = self._index.get(fold(str(name)), [])
        if len(matches) > 1:
            # Labels that differ only in letter case can still be told apart by the exact one.
            exact = [node for node in matches if name in self.aliases.get(node, ())]
            if len(exact) != 1:
                raise InputError(
                    f"node {name!r} is ambiguous; write one of {listed(matches, LISTED)}"
                )
            matches = exact
        if not matches:
            raise unknown("node", name, self.graph)
        return matches[0]

    def attribute(self, name: str, as_text: bool = False) -> dict[str, float | str]:
        """Each node's value of an attribute, named in any letter case. Blanks are left out."""
        keys = {key for _, data in self.graph.nodes(data=True) for key in data}
        same_but_for_case = {key for key in keys if fold(str(key)) == fold(name)}
        values = {}
        for node, data in self.graph.nodes(data=True):
            present = [name] if name in data else sorted(same_but_for_case.intersection(data))
            if len(present) > 1:
                raise InputError(f"node {node!r} has both {listed(present)}; name one exactly")
            if present and (value := data[present[0]]) is not None and str(value).strip():
                values[node] = value if is_real(value) else str(value).strip()
        if as_text:
            return {node: str(value) for node, value in values.items()}
        numerals = Numerals(value for value in values.values() if isinstance(value, str))
        read: dict[str, float | str] = {}
        for node, value in values.items():
            try:
                number = numerals.read(value) if isinstance(value, str) else float(value)
            except (InputError, OverflowError) as error:
                raise InputError(f"node {node!r}, attribute {name!r}: {error}") from None
            read[node] = str(value) if number is None else number
        return read

    @cached_property
    def _index(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for node in self.graph:
            for key in {fold(each) for each in (node, *self.aliases.get(node, ()))}:
                index.setdefault(key, []).append(node)
        return index


def is_real(value: object) -> bool:
    return isinstance(value, float | Real) and not isinstance(value, bool)
