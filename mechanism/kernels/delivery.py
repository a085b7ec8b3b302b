"""Traffic against true capacities."""

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.kernels.compiler import heed_signals, kernel
from truthpath.mechanism.kernels.state import SLACK


@kernel
def mark_delivered(
    first: Ints,
    start: Ints,
    path: Ints,
    share: Floats,
    capacity: Floats,
    demand: float,
    delivered: Floats,
) -> bool:
    """Fill in 1 for a routed row, 0 for an unroutable one, and NaN for one that overloads a relay.

    Return whether any row does.
    """
    overloaded = False
    for row in range(len(share)):
        delivered[row] = first[row + 1] > first[row]
        for relay in path[start[first[row]] : start[first[row + 1]]]:
            if share[row, relay] > capacity[row, relay] / demand + SLACK:
                delivered[row], overloaded = np.nan, True
    return overloaded


@kernel
def deliver(
    routes: tuple[Ints, Ints, Ints, Floats],
    rows: Ints,
    room: Floats,
    arrived: Floats,
    forwarded: Floats,
    delivered: Floats,
) -> None:
    """In the given rows, let each overloaded relay drop the same fraction of every route.

    What one relay passes on depends on what those before it dropped, and routes may cross in both
    orders, so iterate to the fixed point. Shorter steps settle an iteration that swings.
    """
    first, start, path, amount = routes
    for row in rows:
        hops = path[start[first[row]] : start[first[row + 1]]]
        passes = np.ones(room.shape[1])
        for sweep in range(100_000):
            heed_signals()
            for relay in hops:
                arrived[row, relay] = 0.0
            delivered[row] = 0.0
            for route in range(first[row], first[row + 1]):
                traffic = amount[route]
                for relay in path[start[route] : start[route + 1]]:
                    arrived[row, relay] += traffic
                    traffic *= passes[relay]
                delivered[row] += traffic
            change = 0.0
            for relay in hops:
                load = arrived[row, relay]
                forwarded[row, relay] = (
                    room[row, relay] if load > room[row, relay] + SLACK else load
                )
                step = (forwarded[row, relay] / load if load > 0 else 1.0) - passes[relay]
                passes[relay] += step / (1 + sweep // 64)
                change = max(change, abs(step))
            if change < 1e-14:
                break
