"""The reports from which a search for lies starts."""

import math

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.market import Market, Profiles

CAPACITY_STEPS = 16  # even steps from 0 to the demand
CAPACITY_FACTORS = (0.25, 0.5, 0.75, 0.9, 0.99, 1, 1.01, 1.1, 1.25, 1.5, 2, 4, 16)
HUGE_FACTORS = (1e3, 1e6, math.inf)  # of a capacity
COST_FACTORS = (0.99, 1, 1.01)


def spans(market: Market, relay: Ints) -> Floats:
    """A row of these relays' lowest costs, and a row of their tops."""
    return market._spans[:, market._distinct[1][relay]]


def widest(market: Market) -> float:
    """The greatest width of a prior's span, or 1 if all are single points."""
    low, top = market._spans
    return float((top - low).max(initial=0)) or 1.0


def prohibitive_cost(market: Market, reports: Profiles) -> Floats:
    """For each session, a cost above that of any route and above every prior's span."""
    top = market._spans[1].max(initial=0)
    total: Floats = 2 * (reports.cost.sum(axis=1) + top)
    return np.where(total > 0, total, 1.0)


def cost_grid(market: Market, relay: Ints, cost: Floats, highest: Floats, steps: int) -> Floats:
    """A row of costs for each relay: so many even steps across its prior, an eighth as many below
    it and (evenly in ratio) above it up to `highest`, and some beside its true cost."""
    low, top = spans(market, relay)[:, :, None]
    few = np.linspace(0, 1, steps // 8 + 1)
    start = np.where(top > 0, top, highest[:, None] / 1000)
    inside = low + (top - low) * np.linspace(0, 1, steps + 1)[:-1]
    above = start * (highest[:, None] / start) ** few
    return np.hstack([low * few, inside, above, np.outer(cost, COST_FACTORS)])


def base_capacity(market: Market, capacity: Floats) -> Floats:
    """The capacity to take multiples of: the true one, or the demand if that is 0 or unlimited."""
    return np.where((capacity > 0) & (capacity < math.inf), capacity, market.demand)


def capacity_grid(market: Market, capacity: Floats) -> Floats:
    """A row of capacities for each relay, from staying out to far above the truth."""
    even = np.tile(np.linspace(0, market.demand, CAPACITY_STEPS + 1), (len(capacity), 1))
    return np.hstack([even, np.outer(base_capacity(market, capacity), CAPACITY_FACTORS)])


def false_capacities(market: Market, capacity: Floats) -> Floats:
    """A row of four for each relay: two that understate and two that overstate."""
    base = base_capacity(market, capacity)
    less = np.outer(np.minimum(base, market.demand), [1 / 3, 2 / 3])
    return np.column_stack([less, 1.5 * base, np.maximum(4 * base, market.demand)])


def huge_capacities(market: Market, capacity: Floats) -> Floats:
    """A row for each relay of claims far beyond its own capacity and the demand."""
    return np.outer(np.maximum(base_capacity(market, capacity), market.demand), HUGE_FACTORS)


def rounded(value: float, digits: int) -> tuple[float, ...]:
    """The neighbours of a number that have so many significant digits, the nearer first.

    >>> rounded(4.26, 2)
    (4.3, 4.2)
    """
    if not 0 < value < math.inf:
        return (value,)
    nearest = float(f"{value:.{digits}g}")
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return nearest, float(f"{nearest + math.copysign(unit, value - nearest):.{digits}g}")
