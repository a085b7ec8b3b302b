"""Virtual costs as ironed tables of straight pieces, which is how the kernels read them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.kernels.curves import Curves, iron, look_up

Function = Callable[[Floats], Floats]

PRECISION = 1e-7  # of a cost read back from a table, relative to the prior's spread
MOST_KNOTS = 1 << 17
STEEPEST = 1e9  # F/f is held below a line of this slope, or it would swamp a path's other costs
CELLS_PER_BIN = 64


@dataclass(frozen=True, eq=False)
class VirtualCostTable:
    cost: Floats
    virtual: Floats

    def virtual_cost(self, cost: float, top: float) -> float:
        return look_up(self.cost, self.virtual, float(top), float(cost), False)

    def cutoff_cost(self, level: float, top: float) -> float:
        return look_up(self.cost, self.virtual, float(top), float(level), True)


def identity_table(top: float) -> VirtualCostTable:
    """ξ(c) = c, which turns least virtual cost into least cost and cutoffs into VCG payments."""
    ends = np.array([0.0, top if top < math.inf else 1.0])
    return VirtualCostTable(ends, ends)


def pack(tables: Sequence[VirtualCostTable], table_of: Ints, tops: Sequence[float]) -> Curves:
    """Lay tables end to end, for relays that each name one of them."""
    ends = np.cumsum([0, *(len(table.cost) for table in tables)])
    return Curves(
        first=ends[:-1][table_of],
        end=ends[1:][table_of],
        cost=np.concatenate([np.empty(0), *(table.cost for table in tables)]),
        virtual=np.concatenate([np.empty(0), *(table.virtual for table in tables)]),
        top=np.array(tops, float)[table_of],
    )


def histogram_table(edges: Floats) -> VirtualCostTable:
    """The table for bins of equal mass. Within a bin, ξ has slope 2."""
    bins = len(edges) - 1
    position = np.arange(bins * CELLS_PER_BIN + 1) / CELLS_PER_BIN
    cost = np.interp(position, np.arange(bins + 1), edges)
    width = np.repeat(np.diff(edges), CELLS_PER_BIN)
    left, right = cost[:-1] + position[:-1] * width, cost[1:] + position[1:] * width
    return VirtualCostTable(np.repeat(cost, 2)[1:-1], iron(cost, position, left, right))


def smooth_table(
    cdf: Function, pdf: Function, quantile: Function, support: tuple[float, float]
) -> VirtualCostTable:
    """The table for a density, with cells halved until ξ is straight in each."""
    lower, upper = quantile(np.array([0.25, 0.75])).tolist()
    spread = upper - lower

    def raw(cost: Floats) -> Floats:
        with np.errstate(all="ignore"):
            below = np.maximum(cdf(cost), 0.0)
            markup = np.where(below > 0, below / pdf(cost), 0.0)
        # Under a level ceiling, costs would differ too little beside it for routes to tell apart.
        ceiling = STEEPEST * (spread + np.maximum(cost - lower, 0))
        virtual: Floats = cost + np.fmin(markup, ceiling)
        return virtual

    tail = np.logspace(-9, -3.5, 12)
    chances = np.concatenate([tail, np.linspace(0, 1, 2049)[1:-1], 1 - tail])
    cost = np.concatenate([quantile(chances), support])
    cost = np.unique(cost[np.isfinite(cost)])
    virtual = raw(cost)
    for _ in range(24):
        middle = (cost[:-1] + cost[1:]) / 2
        exact = raw(middle)
        error = np.abs(exact - (virtual[:-1] + virtual[1:]) / 2) * np.diff(cost)
        scale = np.maximum(np.abs(np.diff(virtual)), np.diff(cost))
        bent = np.flatnonzero(error > PRECISION * np.maximum(spread, middle - cost[0]) * scale)
        if len(bent) == 0 or len(cost) + len(bent) > MOST_KNOTS:
            break
        cost = np.insert(cost, bent + 1, middle[bent])
        virtual = np.insert(virtual, bent + 1, exact[bent])
    if np.any(np.diff(virtual) < 0):
        virtual = iron(cost, np.maximum.accumulate(cdf(cost)), virtual[:-1], virtual[1:])
        cost = np.repeat(cost, 2)[1:-1]
    if support[1] == math.inf:  # the last piece goes on for ever, so it must rise
        cost, virtual = np.append(cost, 2 * cost[-1]), np.append(virtual, 2 * virtual[-1])
    return VirtualCostTable(cost, virtual)
