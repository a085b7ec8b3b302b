"""Distances between the junctions of a network of links, and the links that a good way may use.

A search takes O(m log n). Lengths are plain floats, since they only bound what the routing kernels
will find. A link of infinite weight is closed.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.kernels.compiler import kernel
from truthpath.mechanism.kernels.lengths import GRAIN
from truthpath.mechanism.kernels.state import adjacency

MARGIN = 1 + 10 * GRAIN  # a way that is so many times as long as another cannot tie with it


class Exits(NamedTuple):
    """From junction v, link[k] leads to junction[k], for each k in start[v]:start[v + 1]."""

    start: Ints
    junction: Ints
    link: Ints


def new_exits(tails: Ints, heads: Ints, links: Ints, junctions: int) -> Exits:
    start, arcs = adjacency(tails, np.arange(len(tails)), junctions)
    return Exits(start, heads[arcs], links[arcs])


@kernel
def distances(exits: Exits, weight: Floats, root: int) -> Floats:
    """Each junction's distance from the root, by Dijkstra's algorithm."""
    start, junction, link = exits
    distance = np.full(len(start) - 1, np.inf)
    distance[root], heap = 0.0, [(0.0, root)]
    while heap:
        length, here = heappop(heap)
        if length > distance[here]:
            continue
        for arc in range(start[here], start[here + 1]):
            there, further = junction[arc], length + weight[link[arc]]
            if further < distance[there]:
                distance[there] = further
                onward = start[there + 1] - start[there]
                if onward > 1 or (onward == 1 and junction[start[there]] != here):  # no dead end
                    heappush(heap, (further, there))
    return distance


@kernel
def corridor(exits: Exits, weight: Floats, least: Floats, most: Floats, origins: Ints) -> Ints:
    """The links of all ways from the origins to one goal, with no tail end longer than it need be.

    From each junction, the goal is at `least` so far, and need be at `most` so far. A junction's
    budget is the greatest length that a way may have left on reaching it.
    """
    start, junction, link = exits
    budget, found = np.full(len(least), -1.0), [0][:0]
    heap = [(0.0, 0)][:0]
    for origin in origins:
        budget[origin] = MARGIN * most[origin]
        heappush(heap, (-budget[origin], origin))
    while heap:
        key, here = heappop(heap)
        if -key < budget[here]:
            continue
        for arc in range(start[here], start[here + 1]):
            there, step = junction[arc], weight[link[arc]]
            left = min(budget[here] - step, MARGIN * most[there])
            if step + least[there] < np.inf and least[there] <= left:
                found.append(link[arc])
                if left > budget[there]:
                    budget[there] = left
                    heappush(heap, (-left, there))
    return np.array(found)
