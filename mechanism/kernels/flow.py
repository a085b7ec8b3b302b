"""The optimum of the paper's LP 24, as a min-cost flow, with equation 21 integrated exactly."""

import numpy as np

from truthpath.mechanism.kernels.compiler import inner
from truthpath.mechanism.kernels.curves import Curves, cutoff_cost, virtual_cost
from truthpath.mechanism.kernels.heap import ENDLESS
from truthpath.mechanism.kernels.paths import grow_tree
from truthpath.mechanism.kernels.residual import Flow, Split, augment, cheapest, copy, tighten
from truthpath.mechanism.kernels.state import (
    EMPTY,
    EVERYONE,
    SLACK,
    Graph,
    Search,
    Session,
    add_route,
    add_up_shares,
)


@inner
def min_cost_flow(
    graph: Graph,
    split: Split,
    curves: Curves,
    session: Session,
    flows: tuple[Flow, Flow],
    search: Search,
    paid: int,
) -> int:
    """Award one session by successive shortest paths, and return the number of routes."""
    flow, trial = flows
    source, destination = len(graph.rank), len(graph.rank) + 1
    grow_tree(graph.behind, destination, session.weight, session.room, search)
    for arc in range(0, len(flow.residual), 2):
        flow.residual[arc], flow.residual[arc + 1] = 2.0, 0.0  # a link holds any demand
    for node in range(destination + 1):
        flow.residual[2 * node] = session.room[node]
        flow.potential[2 * node] = flow.potential[2 * node + 1] = search.remaining[node]
        if search.toward[node] >= 0:
            flow.potential[2 * node + 1] = search.remaining[search.toward[node]]
    wanted = 1.0
    while wanted > SLACK:
        ends = (2 * source + 1, 2 * destination)
        if cheapest(split, session.weight, flow, search, ends, np.inf) == ENDLESS:
            return 0
        wanted -= augment(split, flow, search, ends, wanted)
    copy(flow, trial)
    routes = _decompose(split, trial, session, search)
    add_up_shares(session, routes)
    if paid == EVERYONE:
        tighten(split, session.weight, flow, search)
    for relay in range(source):
        if session.share[relay] > 0 and paid in (EVERYONE, relay):
            copy(flow, trial)
            session.payment[relay] = _displace(graph, split, curves, session, trial, search, relay)
    return routes


@inner
def _displace(
    graph: Graph,
    split: Split,
    curves: Curves,
    session: Session,
    flow: Flow,
    search: Search,
    relay: int,
) -> float:
    """Ban the relay and send its share round it, cheapest way first.

    A way of length t that takes a share f is one step of the relay's allocation curve, and earns
    f·ξ⁻¹(t). What cannot move below ξ(top) earns the top.
    """
    ends, top = (2 * relay, 2 * relay + 1), curves.top[relay]
    share, payment = session.share[relay], 0.0
    flow.residual[2 * relay] = 0.0
    while share > SLACK:
        limit = virtual_cost(curves, relay, top)
        length = cheapest(split, session.weight, flow, search, ends, limit)
        if length == ENDLESS:
            return float(payment + share * top)
        moved = augment(split, flow, search, ends, share)
        payment += moved * cutoff_cost(curves, relay, graph.rank[relay], length)
        share -= moved
    return payment


@inner
def _decompose(split: Split, flow: Flow, session: Session, search: Search) -> int:
    """Use up the flow as routes, by searching back from the destination along the undo arcs."""
    nodes = len(flow.potential)
    ends, routes = (nodes - 2, nodes - 3), 0
    while True:
        for node in range(nodes):
            search.done[node] = False
        search.exit[0], search.done[ends[0]], waiting = ends[0], True, 1
        while waiting and not search.done[ends[1]]:
            node, waiting = search.exit[waiting - 1], waiting - 1
            for arc in split.leaving.entry[
                split.leaving.start[node] : split.leaving.start[node + 1]
            ]:
                other = split.head[arc]
                if arc & 1 and flow.residual[arc] > EMPTY and not search.done[other]:
                    search.done[other], search.parent[other] = True, arc
                    search.exit[waiting], waiting = other, waiting + 1
        if not search.done[ends[1]]:
            return routes
        count, node = 0, split.head[search.parent[ends[1]] ^ 1]
        while node != ends[0]:
            if node & 1:
                search.order[count], count = node >> 1, count + 1
            node = split.head[search.parent[node] ^ 1]
        add_route(session, routes, search.order[:count], augment(split, flow, search, ends, 1.0))
        routes += 1
