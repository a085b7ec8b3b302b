"""Priors learned from past reports, as the paper's section 3 proposes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from truthpath.agents.world import Sampler, World, stream
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.market import Market
from truthpath.mechanism.priors import Empirical, Prior

# Runs that are played side by side differ in few relays' reports, and share the others' priors.
_in_use: WeakValueDictionary[bytes, Prior] = WeakValueDictionary()


class History:
    """Each relay's latest reported costs, whether or not it was let into the auction.

    It starts full of draws from the scenario's priors, and real reports push these out. So a
    prior always rests on one window of costs, and a short run measures the window that it names.
    """

    def __init__(self, world: World) -> None:
        relays = world.market.network.relays
        priors = [world.market.priors[name] for name in relays]
        rng = stream(world.seed, world.run, "history")
        self._ceiling = math.inf if world.prior_ceiling is None else world.prior_ceiling
        self._costs = np.minimum(Sampler(priors, rng).draw(world.prior_window), self._ceiling)
        self._columns = {name: column for column, name in enumerate(relays)}

    def add(self, reported: Floats) -> None:
        self._costs = np.vstack([self._costs[1:], np.minimum(reported, self._ceiling)])

    def market(self, market: Market) -> Market:
        return replace(market, priors=_Fitted(self._columns, self._costs))


class _Fitted(Mapping[str, Prior]):
    """Fitting is most of a session's work, so it waits until a mechanism asks for a prior."""

    def __init__(self, columns: Mapping[str, int], costs: Floats) -> None:
        self._columns, self._costs = columns, costs
        self._priors: dict[str, Prior] = {}

    def __getitem__(self, relay: str) -> Prior:
        if relay not in self._priors:
            self._priors[relay] = _fit(self._costs[:, self._columns[relay]])
        return self._priors[relay]

    def __contains__(self, relay: object) -> bool:
        return relay in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def _fit(costs: Floats) -> Prior:
    key = costs.tobytes()
    if (prior := _in_use.get(key)) is None:
        prior = _in_use[key] = Empirical(*costs.tolist())
    return prior
