"""The arrays that the routing kernels share. They are allocated once and used for many sessions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.kernels.compiler import inner, view
from truthpath.mechanism.kernels.lengths import Lengths

SLACK = 1e-9  # this share of the demand may go missing through rounding
EMPTY = 1e-12  # less room than this is none
HUB = 30  # a node with this many times the mean number of links
EVERYONE, NOBODY = -1, -2  # whose payment to compute, when it is not one relay's


class Lists(NamedTuple):
    """Adjacency lists: node v's entries are entry[start[v]:start[v + 1]]."""

    start: Ints
    entry: NDArray[np.uint32]


def adjacency(owner: Ints, entry: Ints, nodes: int) -> Lists:
    start = np.bincount(owner + 1, minlength=nodes + 1).cumsum(dtype=np.int64)
    return Lists(start, entry[owner.argsort(kind="stable")].astype(np.uint32))


class Graph(NamedTuple):
    ahead: Lists
    behind: Lists
    rank: Floats  # each relay's part in breaking ties
    source: int  # also the number of relays
    destination: int
    has_hubs: bool


def new_graph(tails: Ints, heads: Ints, nodes: int, rank: Floats) -> Graph:
    ahead, behind = adjacency(tails, heads, nodes), adjacency(heads, tails, nodes)
    has_hubs = len(tails) > HUB and np.diff(ahead.start).max() > HUB * len(tails) / nodes
    return Graph(ahead, behind, rank, len(rank), len(rank) + 1, bool(has_hubs))


class RouteBuffer(NamedTuple):
    """Route r carries amount[r] through relays[start[r]:start[r + 1]]."""

    relays: Ints
    start: Ints
    amount: Floats


def new_routes(size: int) -> RouteBuffer:
    return RouteBuffer(np.empty(size, np.int64), np.zeros(size + 1, np.int64), np.empty(size))


class Session(NamedTuple):
    """One auction: the reports going in, and the award coming out."""

    weight: Lengths
    room: Floats
    share: Floats
    payment: Floats
    routes: RouteBuffer


@view
def relays_on(routes: RouteBuffer, route: int) -> Ints:
    return routes.relays[routes.start[route] : routes.start[route + 1]]


@inner
def set_route(routes: RouteBuffer, route: int, path: Ints, relays: int, amount: float) -> None:
    """Make this the last route. Of the path's nodes it keeps the relays."""
    end = routes.start[route]
    if route >= len(routes.amount) or end + len(path) > len(routes.relays):
        raise BufferError
    for node in path:
        routes.relays[end] = node
        end += node < relays
    routes.start[route + 1], routes.amount[route] = end, amount


@inner
def carry(routes: RouteBuffer, route: int, load: Floats, sign: float) -> None:
    """Add the route's traffic to each of its relays' loads, or take it away."""
    for relay in relays_on(routes, route):
        load[relay] += sign * routes.amount[route]
