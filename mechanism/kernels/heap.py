"""The order on path lengths, and a binary heap in that order.

A length is a complex number: its real part is the (virtual) cost, and its imaginary part is a
fixed rank that breaks ties. Sums carry both, so every algorithm breaks every tie the same way,
and a threshold knows whether its relay would win or lose the tie there.
"""

from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Ints, Lengths
from truthpath.mechanism.kernels.compiler import inner

TIE = 1e-12  # costs this close, relatively, differ only by rounding
ENDLESS = complex(np.inf, 0.0)


class Heap(NamedTuple):
    key: Lengths
    node: Ints
    slot: Ints  # where each node sits, or -1
    size: Ints  # one number, in an array so that kernels can change it


def new_heap(nodes: int) -> Heap:
    return Heap(
        np.empty(nodes, np.complex128),
        np.empty(nodes, np.int64),
        np.full(nodes, -1, np.int64),
        np.zeros(1, np.int64),
    )


@inner
def shorter(a: complex, b: complex) -> bool:
    # Bitwise operators, because a branch here is mispredicted half the time.
    return (a.real < b.real * (1 - TIE)) | ((a.real <= b.real * (1 + TIE)) & (a.imag < b.imag))


@inner
def _rise(heap: Heap, slot: int, node: int, key: complex) -> None:
    while slot > 0:
        above = (slot - 1) >> 1
        if not shorter(key, heap.key[above]):
            break
        heap.key[slot], heap.node[slot] = heap.key[above], heap.node[above]
        heap.slot[heap.node[slot]] = slot
        slot = above
    heap.key[slot], heap.node[slot], heap.slot[node] = key, node, slot


@inner
def push(heap: Heap, node: int, key: complex) -> None:
    """Add a node, or lower its key."""
    slot = heap.slot[node]
    if slot < 0:
        slot = heap.size[0]
        heap.size[0] += 1
    _rise(heap, slot, node, key)


@inner
def pop(heap: Heap) -> int:
    """Remove the least node: sink its hole to a leaf, and let the last node rise from there."""
    least: int = heap.node[0]
    heap.size[0] -= 1
    last, slot = heap.size[0], 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        child += (child + 1 < last) & shorter(heap.key[child + 1], heap.key[child])
        heap.key[slot], heap.node[slot] = heap.key[child], heap.node[child]
        heap.slot[heap.node[slot]] = slot
        slot = child
    _rise(heap, slot, heap.node[last], heap.key[last])
    heap.slot[least] = -1
    return least


@inner
def clear(heap: Heap) -> None:
    for slot in range(heap.size[0]):
        heap.slot[heap.node[slot]] = -1
    heap.size[0] = 0
