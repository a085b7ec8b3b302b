"""The residual network of a flow through relays, and cheapest paths in it.

Node v is split into an entrance 2v and an exit 2v + 1. Arc 2v joins them and carries the relay's
weight and room; the links' arcs follow. Arc a ^ 1 undoes arc a. The source's exit and the
destination's entrance are the third and second nodes from the end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truthpath.mechanism.arrays import Floats, Ints, Lengths
from truthpath.mechanism.kernels.compiler import inner
from truthpath.mechanism.kernels.heap import ENDLESS, TIE, clear, pop, push, shorter
from truthpath.mechanism.kernels.paths import within
from truthpath.mechanism.kernels.state import (
    EMPTY,
    Lists,
    Search,
    adjacency,
)


class Split(NamedTuple):
    leaving: Lists  # each node's arcs, its relay's arc first
    reached: NDArray[np.uint32]  # the heads of those arcs, in the same order
    head: Ints


class Flow(NamedTuple):
    residual: Floats
    potential: Lengths  # a consistent estimate of the distance to the destination


def split_nodes(tails: Ints, heads: Ints, nodes: int) -> Split:
    links = np.column_stack([2 * heads, 2 * tails + 1]).ravel()
    head = np.concatenate([np.arange(2 * nodes) ^ 1, links])
    arcs = np.arange(len(head))
    leaving = adjacency(head[arcs ^ 1], arcs, 2 * nodes)
    return Split(leaving, head[leaving.entry].astype(np.uint32), head)


def new_flow(split: Split) -> Flow:
    return Flow(np.empty(len(split.head)), np.empty(len(split.leaving.start) - 1, np.complex128))


@inner
def copy(flow: Flow, to: Flow) -> None:
    for arc in range(len(flow.residual)):
        to.residual[arc] = flow.residual[arc]
    for node in range(len(flow.potential)):
        to.potential[node] = flow.potential[node]


@inner
def cheapest(
    split: Split, weight: Lengths, flow: Flow, search: Search, ends: tuple[int, int], limit: float
) -> complex:
    """The length of the cheapest residual path, or ENDLESS past the limit; `parent` has its arcs.

    The potentials guide the search as in A*, and learn from it (Koenig and Likhachev 2005), which
    keeps them valid once the path's arcs are reversed.
    """
    (start, goal), heap, before, done = ends, search.heap, search.before, search.done
    potential = flow.potential
    for node in range(len(potential)):
        before[node], done[node] = ENDLESS, False
    # Ties are relative, so keep lengths from passing near zero on their way through undone arcs.
    before[start] = offset = potential[len(potential) - 3]
    clear(heap)
    push(heap, start, offset + potential[start])
    limit += (offset + potential[goal]).real
    while within(search, limit):
        node = pop(heap)
        if node == goal:
            whole = before[goal] + potential[goal]
            for other in range(len(potential)):
                if shorter(before[other] + potential[other], whole):
                    potential[other] = whole - before[other]
            return complex(before[goal] - offset)
        first, end = split.leaving.start[node], split.leaving.start[node + 1]
        done[node], length = True, before[node]
        own = -weight[node >> 1] if node & 1 else weight[node >> 1]
        _reach(flow, search, weight, node, node ^ 1, length + own)
        nearer = length.real * (1 - 2 * TIE)
        for entry, other in enumerate(split.reached[first + 1 : end]):
            if before[other].real >= nearer:  # most arcs fail this cheap test
                _reach(flow, search, weight, split.leaving.entry[first + 1 + entry], other, length)
    return ENDLESS


@inner
def _reach(
    flow: Flow, search: Search, weight: Lengths, arc: int, node: int, length: complex
) -> None:
    if search.done[node] or flow.residual[arc] <= EMPTY or not shorter(length, search.before[node]):
        return
    search.before[node], search.parent[node] = length, arc
    if node % 2 == 0 and node < len(flow.potential) - 4 and flow.residual[node + 1] <= EMPTY:
        # The only way on from an idle relay's entrance is its exit, so skip the heap.
        if flow.residual[node] > EMPTY and not search.done[node + 1]:
            length += weight[node >> 1]
            search.before[node + 1], search.parent[node + 1] = length, node
            push(search.heap, node + 1, length + flow.potential[node + 1])
    else:
        push(search.heap, node, length + flow.potential[node])


@inner
def augment(split: Split, flow: Flow, search: Search, ends: tuple[int, int], most: float) -> float:
    """Send what fits along the path just found, and return how much that was."""
    node = ends[1]
    while node != ends[0]:
        most = min(most, flow.residual[search.parent[node]])
        node = split.head[search.parent[node] ^ 1]
    node = ends[1]
    while node != ends[0]:
        flow.residual[search.parent[node]] -= most
        flow.residual[search.parent[node] ^ 1] += most
        node = split.head[search.parent[node] ^ 1]
    return most


@inner
def tighten(split: Split, weight: Lengths, flow: Flow, search: Search) -> None:
    """Raise the potentials to the true residual distances, by a search back from the destination.

    Routing leaves a wide plateau of equal estimates, which every payment's search would cross.
    """
    heap, rise, done, potential = search.heap, search.before, search.done, flow.potential
    for node in range(len(potential)):
        rise[node], done[node] = ENDLESS, False
    goal, offset = len(potential) - 2, potential[len(potential) - 3]
    rise[goal] = last = offset
    clear(heap)
    push(heap, goal, offset)
    while heap.size[0]:
        node = pop(heap)
        done[node], last = True, rise[node]
        for arc in split.leaving.entry[split.leaving.start[node] : split.leaving.start[node + 1]]:
            other = split.head[arc]
            if done[other] or flow.residual[arc ^ 1] <= EMPTY:
                continue
            length = last + potential[node] - potential[other]
            if arc == node:
                length += weight[node >> 1] if node & 1 else -weight[node >> 1]
            if length.real > -np.inf and shorter(length, rise[other]):
                rise[other] = length
                push(heap, other, length)
    for node in range(len(potential)):
        potential[node] += (rise[node] if done[node] else last) - offset
