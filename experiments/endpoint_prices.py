"""How one mechanism's prices spread over many sources and destinations, and who earns most."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from truthpath.experiments.results.estimates import Estimate, RunningMean, estimate
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcomes

EARNERS = 5


@dataclass(frozen=True)
class PairPrice:
    """The mean over a pair's routed sessions; NaN if it had none."""

    source: str
    destination: str
    price: float


@dataclass(frozen=True)
class Earner:
    """Means over the routed sessions of all pairs, per unit of demand."""

    name: str
    payment: float
    profit: float


@dataclass(frozen=True)
class OverPairs:
    """Each pair's price, how many had none, and the range of the rest.

    `relays` and `owners` are the five that were paid most. `owners` is empty if none are named.
    """

    prices: list[PairPrice]
    unpriced: int
    lowest: float
    median: float
    highest: float
    relays: list[Earner]
    owners: list[Earner]


class PairTotals:
    def __init__(self) -> None:
        self._prices: dict[tuple[str, str], RunningMean] = {}
        self._relays, self._owners, self._owned = _Earnings(), _Earnings(), False

    def add(self, market: Market, outcomes: Outcomes) -> None:
        network, routed = market.network, outcomes.routed
        self._prices.setdefault((network.source, network.destination), RunningMean()).add(
            outcomes.price
        )
        self._owned |= bool(market.owners)
        payment, profit = outcomes.payment[routed].sum(axis=0), outcomes.profit[routed].sum(axis=0)
        for relay in np.flatnonzero((payment != 0) | (profit != 0)).tolist():
            name = network.relays[relay]
            self._relays.add(name, payment[relay], profit[relay])
            self._owners.add(market.owner(name), payment[relay], profit[relay])

    def price(self) -> Estimate:
        """The mean over routed sessions. Its interval counts pairs, as a ratio estimator's does."""
        priced = [each for each in self._prices.values() if each.count]
        if not priced:
            return Estimate(math.nan, math.nan, math.nan)
        counts, means = np.array([(each.count, each.mean) for each in priced]).T
        mean = np.average(means, weights=counts)
        found = estimate(mean + (means - mean) * counts / counts.mean())
        return found._replace(low=0.0) if found.low < 0 <= means.min() else found

    def summary(self) -> OverPairs:
        prices = [PairPrice(*ends, tally.mean) for ends, tally in self._prices.items()]
        known = [each.price for each in prices if not math.isnan(each.price)]
        lowest, median, highest = np.quantile(known or [math.nan], [0, 0.5, 1]).tolist()
        sessions = sum(each.count for each in self._prices.values())
        earners = self._relays.top(sessions), self._owners.top(sessions) if self._owned else []
        return OverPairs(prices, len(prices) - len(known), lowest, median, highest, *earners)


class _Earnings:
    def __init__(self) -> None:
        self._payment: dict[str, float] = defaultdict(float)
        self._profit: dict[str, float] = defaultdict(float)

    def add(self, name: str, payment: float, profit: float) -> None:
        self._payment[name] += float(payment)
        self._profit[name] += float(profit)

    def top(self, sessions: int) -> list[Earner]:
        names = sorted(self._payment, key=lambda name: (-self._payment[name], name))[:EARNERS]
        return [Earner(n, self._payment[n] / sessions, self._profit[n] / sessions) for n in names]
