"""Ex post checks: a relay lies, knowing what the others report. First wide, then deep."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from truthpath.agents import grids
from truthpath.agents.lies import Search
from truthpath.experiments.audits.wide import go_wide
from truthpath.experiments.properties.sample import Sample
from truthpath.experiments.properties.table import RelayProperty
from truthpath.experiments.properties.witness import Deviation, not_repeatable
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.interface import Lies

KEPT_GAIN = 0.99  # of a chosen true cost's gain, which a rounder one must keep


def search_lies(samples: Sequence[Sample], wide: int, deep: int, rng: np.random.Generator) -> None:
    """Fill the samples' logs: `wide` relays of each session, then `deep` of the most suspect."""
    cases = [go_wide(sample, wide, rng) for sample in samples]
    interest = np.concatenate([each.interest for each in cases])
    if len(interest):
        enough = np.sort(interest)[-min(deep, len(interest))]
        for sample, each in zip(samples, cases, strict=True):
            if (chosen := each.interest >= enough).any():
                row, relay = each.row[chosen], each.relay[chosen]
                search = Search(sample.runner, sample.settlement, row, relay)
                search.margin = sample.margin(row, search.truth.cost, search.honest)
                sample.runner.unlimited.append(search.run().unlimited)


class Lead:
    """A deviation by one relay, searched deeply at a true cost as round as keeps its gain."""

    def __init__(self, broken: RelayProperty, found: Deviation) -> None:
        ((self.name, lie),) = found.lies.items()
        self.broken, sample = broken, found.sample
        relay = sample.market.network.index[self.name]
        truth = sample.type_of(0, relay)
        if sample.steered:
            cost = _round_cost(broken, found, relay)
            sample = sample.with_type(relay, truth._replace(cost=cost))
            lie = lie._replace(cost=cost) if lie.cost == truth.cost else lie
        self.sample, first = replace(sample), np.zeros(1, int)
        self._search = Search(self.sample.runner, sample.settlement, first, first + relay).run()
        self._search.attempt(first, *np.array([lie]).T)
        self._search.margin = sample.margin(0, self._search.truth.cost, self._search.honest)
        if not self.against(broken):
            raise not_repeatable(sample.mechanism)

    def against(self, each: RelayProperty) -> Deviation | None:
        """Its best report among those that a property allows, if that breaks the property."""
        best = self._search.best(0, each.allows)
        gain = float(each.gain(np.array(best.profit), np.array(best.truthful_profit)))
        if gain <= self._search.margin[0]:
            return None
        endless = best.gain == np.inf
        return Deviation(self.sample, {self.name: best.report}, np.inf if endless else gain)


def worst(found: Iterable[Deviation | None]) -> Deviation | None:
    """The deviation that gains most. Of equals, one that was not steered."""
    return max(
        filter(None, found),
        key=lambda each: (
            each.gain * (1 - 1e-6 * bool(each.sample.steered)),
            not each.sample.steered,
        ),
        default=None,
    )


def _round_cost(broken: RelayProperty, found: Deviation, relay: int) -> float:
    sample, (lie,) = replace(found.sample), found.lies.values()
    truth, (low, high) = sample.type_of(0, relay), sample.types.cost[:, relay]
    near = (cost for digits in range(1, 8) for cost in grids.rounded(truth.cost, digits))
    cost = np.array([*(each for each in dict.fromkeys(near) if low <= each <= high), truth.cost])

    def profits(told: Floats | float, capacity: float) -> Floats:
        lies = Lies.of(0, relay, told + 0 * cost, capacity)
        return sample.runner.run(lies).profit(cost, sample.settlement)

    honest = profits(cost, truth.capacity)
    profit = profits(cost if lie.cost == truth.cost else lie.cost, lie.capacity)
    with np.errstate(invalid="ignore"):
        gain = broken.gain(profit, honest)
    keeps = (gain >= KEPT_GAIN * gain[-1]) & (gain > sample.margin(0, cost, honest))
    return float(cost[keeps.argmax()] if keeps.any() else truth.cost)
