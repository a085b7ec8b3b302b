"""Readers for the files that users bring: networks, scenarios, relay tables and past costs."""

from truthpath.experiments.readers.documents import read_document
from truthpath.experiments.readers.graphs import from_graph, from_links
from truthpath.experiments.readers.history import read_history
from truthpath.experiments.readers.networks import read_network
from truthpath.experiments.readers.relays import read_relays
from truthpath.experiments.readers.topology import Topology

__all__ = [
    "Topology",
    "from_graph",
    "from_links",
    "read_document",
    "read_history",
    "read_network",
    "read_relays",
]
