"""Scratch space for the kernels, lent out so that a small call allocates nothing."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from truthpath.mechanism.kernels.box import Box, box
from truthpath.mechanism.kernels.greedy import Plan
from truthpath.mechanism.kernels.hubs import Side, new_side
from truthpath.mechanism.kernels.lengths import ZERO, new_lengths
from truthpath.mechanism.kernels.paths import new_search, new_tree
from truthpath.mechanism.kernels.single import Detours
from truthpath.mechanism.kernels.state import Graph, Session, new_routes

T = TypeVar("T")
MANY_NODES = 20_000


class Workspace(NamedTuple):
    session: Session
    plan: Plan  # its tree and search serve every algorithm
    detours: Detours
    sides: tuple[Side, Side]


def new_workspace(nodes: int, hops: int) -> Workspace:
    weight, room = new_lengths(nodes), np.full(nodes, 2.0)
    weight.fill(ZERO)  # nodes that are no relays stay free, with room for any demand
    session = Session(weight, room, np.zeros(nodes), np.zeros(nodes), new_routes(hops))
    searching = new_tree(nodes), new_search(2 * nodes)
    plan = Plan(new_routes(hops), np.empty(nodes), new_lengths(nodes), *searching)
    detours = Detours(*np.empty((2, nodes), np.int64))
    return Workspace(session, plan, detours, (new_side(nodes), new_side(nodes)))


def _idle(relays: int, nodes: int) -> list[tuple[Box[Workspace], int]]:
    """Workspaces that no call is using, each with the hops that its routes can hold."""
    return []


# Two stores, so that the many small parts of a large network do not push out its workspace.
_idle_small, _idle_large = lru_cache(maxsize=4)(_idle), lru_cache(maxsize=1)(_idle)


def with_workspace(graph: Graph, run: Callable[[Box[Workspace]], T]) -> T:
    """Lend one to a call. It is kept only if the call ends, since a failure leaves it in a mess."""
    nodes = len(graph.ahead.start) - 1
    idle = (_idle_large if nodes > MANY_NODES else _idle_small)(graph.source, nodes)
    try:
        space, hops = idle.pop()
    except IndexError:
        hops = 4 * nodes
        space = box(new_workspace(nodes, hops))
    while True:
        try:
            result = run(space)
        except BufferError:  # the routes of one session did not fit
            hops *= 8
            space = box(new_workspace(nodes, hops))
        else:
            idle.append((space, hops))
            return result
