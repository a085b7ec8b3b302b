"""What liars earn over a run, beside what they earn in the truthful run on the same draws.

Where sessions have a memory, this is the only fair comparison: a lie's profit may come later.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.world import World
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.outcome import Outcomes


@dataclass(frozen=True)
class LiarsProfit:
    """What the `relays` with a strategy earned together, as a mean for each session.

    The `unjudged` sessions, which the truthful run leaves unbounded, count as 0. If all are, the
    sums are NaN.
    """

    relays: tuple[str, ...]
    profit: float
    truthful_profit: float
    gain: float
    unjudged: int


class TruthfulTwin:
    """Plays the truthful run in step with a world's own, and sums the liars' profits in both."""

    def __init__(self, world: World, mechanism: Mechanism, sessions: int) -> None:
        self._names, self._liars = world.market.network.relays, world.liars
        self._truthful: Iterator[Outcomes] = simulate(world.playing({}), mechanism, sessions)
        self._means, self._sessions, self._unjudged = np.zeros(2), sessions, 0

    def add(self, lying: Outcomes) -> None:
        """Take in the next batch of the world's own run."""
        profit = lying.profit[:, self._liars].sum(axis=1)
        truthful = next(self._truthful)
        both = judged_profits(truthful, self._liars, profit)
        self._unjudged += int(truthful.unbounded.sum())
        self._means += np.sum(both, axis=1) / self._sessions

    def result(self) -> LiarsProfit:
        profit, truthful = self._means.tolist()
        if self._unjudged == self._sessions:
            profit = truthful = math.nan
        names = tuple(self._names[relay] for relay in self._liars)
        return LiarsProfit(names, profit, truthful, profit - truthful, self._unjudged)


def judged_profits(
    truthful: Outcomes, liars: Sequence[int], lying_profit: Floats
) -> tuple[Floats, Floats]:
    """The liars' profit in each session, by lying and by the truth.

    Both are 0 in a session that the truth leaves unbounded: a gain over infinity means nothing.
    """
    judged, truthful_profit = ~truthful.unbounded, truthful.profit[:, liars].sum(axis=1)
    return np.where(judged, lying_profit, 0.0), np.where(judged, truthful_profit, 0.0)
