"""The arrays that the routing kernels share. They are allocated once and used for many sessions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truthpath.mechanism.arrays import Bools, Floats, Ints, Lengths
from truthpath.mechanism.kernels.compiler import inner
from truthpath.mechanism.kernels.heap import Heap, new_heap

SLACK = 1e-9  # this share of the demand may go missing through rounding
EMPTY = 1e-12  # less room than this is none
EVERYONE, NOBODY = -1, -2  # whose payment to compute, when it is not one relay's


class Lists(NamedTuple):
    """Adjacency lists: node v's entries are entry[start[v]:start[v + 1]]."""

    start: Ints
    entry: NDArray[np.uint32]


def adjacency(owner: Ints, entry: Ints, nodes: int) -> Lists:
    start = np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=nodes))])
    return Lists(start.astype(np.int64), entry[np.argsort(owner, kind="stable")].astype(np.uint32))


class Graph(NamedTuple):
    ahead: Lists
    behind: Lists
    rank: Floats  # each relay's part in breaking ties


class Session(NamedTuple):
    """One auction: the reports going in, and the award coming out."""

    weight: Lengths
    room: Floats
    share: Floats
    payment: Floats
    path: Ints  # the routes' relays, end to end
    path_end: Ints  # route r is path[path_end[r]:path_end[r + 1]]
    amount: Floats


class Search(NamedTuple):
    """Scratch space for shortest-path searches."""

    heap: Heap
    remaining: Lengths  # from each node to the destination, the node's own weight included
    toward: Ints  # the next node on that path, or -1
    before: Lengths  # from the start to each node, the node's own weight left out
    parent: Ints  # how the search reached each node, or -1
    done: Bools
    order: Ints
    exit: Ints  # the hop at which each node's shortest path joins the route
    left: Floats  # room not yet used
    threshold: Lengths  # one for each step of the greedy


def new_session(nodes: int, size: int) -> Session:
    return Session(
        np.zeros(nodes, np.complex128),
        np.ones(nodes),
        np.zeros(nodes),
        np.zeros(nodes),
        np.empty(size, np.int64),
        np.zeros(size + 1, np.int64),
        np.empty(size),
    )


def new_search(nodes: int) -> Search:
    return Search(
        heap=new_heap(nodes),
        remaining=np.empty(nodes, np.complex128),
        toward=np.empty(nodes, np.int64),
        before=np.empty(nodes, np.complex128),
        parent=np.empty(nodes, np.int64),
        done=np.empty(nodes, np.bool_),
        order=np.empty(nodes, np.int64),
        exit=np.empty(nodes, np.int64),
        left=np.empty(nodes),
        threshold=np.empty(nodes, np.complex128),
    )


@inner
def add_route(session: Session, route: int, relays: Ints, amount: float) -> None:
    start = session.path_end[route]
    if route >= len(session.amount) or start + len(relays) > len(session.path):
        raise BufferError
    for hop in range(len(relays)):
        session.path[start + hop] = relays[hop]
    session.path_end[route + 1] = start + len(relays)
    session.amount[route] = amount


@inner
def add_up_shares(session: Session, routes: int) -> None:
    for route in range(routes):
        for hop in range(session.path_end[route], session.path_end[route + 1]):
            session.share[session.path[hop]] += session.amount[route]
