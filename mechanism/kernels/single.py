"""The paper's Algorithm 1: one shortest path, and each of its relays paid its cutoff cost."""

from truthpath.mechanism.kernels.compiler import inner
from truthpath.mechanism.kernels.curves import Curves, cutoff_cost, virtual_cost
from truthpath.mechanism.kernels.heap import ENDLESS, pop
from truthpath.mechanism.kernels.paths import expand, grow_tree, start_search, within
from truthpath.mechanism.kernels.state import EVERYONE, NOBODY, Graph, Search, Session


@inner
def single_path(graph: Graph, curves: Curves, session: Session, search: Search, paid: int) -> int:
    """Award one session, and return the number of routes."""
    source, destination = len(graph.rank), len(graph.rank) + 1
    reached = grow_tree(graph.behind, destination, session.weight, session.room, search)
    if search.toward[source] < 0:
        return 0
    hops, node = 0, search.toward[source]
    while node != destination:
        session.path[hops], session.share[node] = node, 1.0
        hops, node = hops + 1, search.toward[node]
    session.path_end[1], session.amount[0] = hops, 1.0
    if paid == EVERYONE or (paid != NOBODY and session.share[paid] > 0):
        _mark_exits(session, search, reached)
        _pay(graph, curves, session, search, paid)
    return 1


@inner
def _mark_exits(session: Session, search: Search, reached: int) -> None:
    """For each node, the hop at which its own shortest path joins the route."""
    hops, source = session.path_end[1], len(session.weight) - 2
    for hop in range(hops):
        search.exit[session.path[hop]] = hop
    search.exit[source], search.exit[source + 1] = -1, hops
    for node in search.order[:reached]:
        if node < source and session.share[node] == 0:
            search.exit[node] = search.exit[search.toward[node]]


@inner
def _pay(graph: Graph, curves: Curves, session: Session, search: Search, paid: int) -> None:
    """Find every relay's best detour in one A* search that moves along the route.

    A node that joins the route after a relay already knows its best way round that relay
    (Nardelli, Proietti and Widmayer 2003). So hold the relay back, and search until such a node
    leads the heap: its key is the detour. Then let the relay through, and go on with the same
    heap. Labels that it improves are expanded again, which keeps this right on directed links.
    """
    start_search(graph, search)
    passed, prefix = len(graph.rank), 0j
    pop(search.heap)
    for hop in range(session.path_end[1]):
        relay = session.path[hop]
        search.before[passed] = prefix
        expand(graph, passed, session.weight, session.room, search)
        prefix += session.weight[passed]
        passed = relay
        if paid != EVERYONE and paid != relay:
            continue
        others = prefix + search.remaining[search.toward[relay]]
        limit = others.real + virtual_cost(curves, relay, curves.top[relay])
        detour = ENDLESS
        while within(search, limit):
            if search.exit[search.heap.node[0]] > hop:
                detour = search.heap.key[0]
                break
            node = pop(search.heap)
            if node != relay:
                expand(graph, node, session.weight, session.room, search)
        # Line 9 of Algorithm 1 subtracts the whole route; the relay's own part must stay in.
        session.payment[relay] = cutoff_cost(curves, relay, graph.rank[relay], detour - others)
        if paid == relay:
            return
