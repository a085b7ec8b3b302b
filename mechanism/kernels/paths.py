"""Shortest paths with the weights on nodes."""

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints, Lengths
from truthpath.mechanism.kernels.compiler import inner, kernel
from truthpath.mechanism.kernels.heap import ENDLESS, TIE, clear, pop, push, shorter
from truthpath.mechanism.kernels.state import EMPTY, SLACK, Graph, Lists, Search


@inner
def grow_tree(links: Lists, root: int, weight: Lengths, room: Floats, search: Search) -> int:
    """Dijkstra's tree of shortest paths to the root, through relays that have room.

    With weights on nodes the first label is final, so each node enters the heap once. Fills
    `remaining`, `toward` and `order`, and returns the number of nodes reached.
    """
    heap, remaining, toward, done = search.heap, search.remaining, search.toward, search.done
    for node in range(len(weight)):
        remaining[node], toward[node], done[node] = ENDLESS, -1, room[node] <= EMPTY
    remaining[root], done[root] = 0, True
    clear(heap)
    push(heap, root, 0j)
    reached = 0
    while heap.size[0]:
        node = search.order[reached] = pop(heap)
        reached += 1
        for other in links.entry[links.start[node] : links.start[node + 1]]:
            if not done[other]:
                done[other], toward[other] = True, node
                remaining[other] = remaining[node] + weight[other]
                push(heap, other, remaining[other])
    return reached


@kernel
def trace_path(graph: Graph, cost: Floats, search: Search) -> Ints:
    """The shortest path's nodes, ends included, or none. An infinite cost leaves a relay out."""
    source = len(cost)
    weight, room = np.zeros(source + 2, np.complex128), np.ones(source + 2)
    for relay in range(source):
        weight[relay], room[relay] = complex(cost[relay], graph.rank[relay]), cost[relay] < np.inf
    grow_tree(graph.behind, source + 1, weight, room, search)
    hops, node = 0, source if search.toward[source] >= 0 else -1
    while node >= 0:
        search.order[hops] = node
        hops, node = hops + 1, search.toward[node]
    return search.order[:hops].copy()


@inner
def start_search(graph: Graph, search: Search) -> None:
    """Put the source alone in the heap, keyed by its distance in the destination's tree."""
    source = len(graph.rank)
    clear(search.heap)
    for node in range(source + 2):
        search.before[node] = ENDLESS
    search.before[source] = 0
    push(search.heap, source, search.remaining[source])


@inner
def expand(graph: Graph, node: int, weight: Lengths, room: Floats, search: Search) -> None:
    """One step of A* (Hart, Nilsson and Raphael 1968), guided by the destination's tree."""
    before, length = search.before, search.before[node] + weight[node]
    nearer = length.real * (1 - 2 * TIE)  # a cheap test, which most links fail
    for other in graph.ahead.entry[graph.ahead.start[node] : graph.ahead.start[node + 1]]:
        if before[other].real >= nearer and room[other] > EMPTY and shorter(length, before[other]):
            before[other], search.parent[other] = length, node
            push(search.heap, other, length + search.remaining[other])


@inner
def within(search: Search, limit: float) -> bool:
    """Whether the heap still holds a way to the destination that is no longer than the limit."""
    if search.heap.size[0] == 0:
        return False
    least: float = search.heap.key[0].real
    return least < np.inf and least <= limit * (1 + SLACK)


@inner
def shortest(graph: Graph, weight: Lengths, room: Floats, limit: float, search: Search) -> complex:
    """The shortest path's length, or ENDLESS if it passes the limit; `parent` traces the path.

    The tree may be stale, so long as weights have only risen and room only shrunk since.
    """
    destination = len(graph.rank) + 1
    start_search(graph, search)
    while within(search, limit):
        node = pop(search.heap)
        if node == destination:
            return complex(search.before[destination])
        expand(graph, node, weight, room, search)
    return ENDLESS
