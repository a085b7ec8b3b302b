"""Shrinking one relay's deviation: the roundest true cost, and the best and roundest lie."""

from collections.abc import Iterable

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.deep import search_one
from truthpath.deviations.properties import RelayProperty
from truthpath.deviations.repeats import not_repeatable
from truthpath.deviations.sample import Deviation
from truthpath.deviations.tolerance import GAIN
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.interface import Lies

KEPT_GAIN = 0.99  # of a chosen true cost's gain, which a rounder one must keep


def shrink(
    found: Deviation, broken: RelayProperty, properties: Iterable[RelayProperty]
) -> dict[str, Deviation]:
    """Search the liar's session deeply, and return its best lie against each property it breaks.

    A true cost that was chosen, and not drawn, is first made as round as keeps the gain.
    """
    ((name, lie),) = found.lies.items()
    sample = found.sample
    relay = sample.market.network.index[name]
    if not sample.counted:
        truth, cost = sample.type_of(0, relay), _roundest_cost(found, broken, relay)
        sample = sample.with_type(relay, truth._replace(cost=cost))
        if lie.cost == truth.cost:
            lie = lie._replace(cost=cost)

    search, best = search_one(sample, relay, lie), {}
    for each in properties:
        report, profit, honest, gain = search.best(0, each.allows)
        measured = float(each.gain(np.array(profit), np.array(honest)))
        if measured > search.tolerance[0]:
            gain = np.inf if gain == np.inf else measured
            best[each.name] = Deviation(sample, {name: report}, gain)
    if broken.name not in best:
        raise not_repeatable(sample.mechanism)
    return best


def worst(found: Iterable[Deviation | None]) -> Deviation | None:
    """Pick the deviation that gains most. Of equals, prefer one in a session that was drawn."""

    def rank(each: Deviation) -> tuple[float, bool]:
        drawn = each.sample.counted
        return each.gain if drawn else each.gain * (1 - GAIN), drawn

    return max(filter(None, found), key=rank, default=None)


def _roundest_cost(found: Deviation, broken: RelayProperty, relay: int) -> float:
    sample = found.sample
    (lie,) = found.lies.values()
    truth = sample.type_of(0, relay)
    low, high = sample.types.cost[:, relay]
    rounder = (cost for digits in range(1, 8) for cost in grids.rounded(truth.cost, digits))
    possible = [cost for cost in dict.fromkeys(rounder) if low <= cost <= high]
    costs = sample.market._on_ticks(np.array([*possible, truth.cost]), np.array([relay]))

    def profits(reported_costs: Floats, capacity: float) -> Floats:
        lies = Lies.of(0, relay, reported_costs, capacity)
        return sample.runner.run(lies).profit(costs, sample.settlement)

    honest = profits(costs, truth.capacity)
    lied = costs if lie.cost == truth.cost else np.full(len(costs), lie.cost)
    with np.errstate(invalid="ignore"):
        gain = broken.gain(profits(lied, lie.capacity), honest)
    keeps = (gain >= KEPT_GAIN * gain[-1]) & (gain > sample.gain_tolerance(0, costs, honest))
    return float(costs[keeps.argmax()] if keeps.any() else truth.cost)
