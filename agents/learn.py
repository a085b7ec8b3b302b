"""A relay that finds out what to report by trial and error."""

import math
from bisect import bisect_right

import numpy as np

from truthpath.agents.strategy import Strategy, View
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report
from truthpath.mechanism.priors import TAIL

BANDS = 12  # of equal chance under the prior
MEMORY = 300  # an arm's value rests on about this many of its latest rewards
PATIENCE = 10  # rounds of all the arms that are played wholly at random


class Bandit:
    """The ε-greedy rule, with the falling ε of Auer, Cesa-Bianchi and Fischer (2002).

    Rivals learn too, so ε stops at a floor and old rewards fade (Sutton and Barto 2018, 2.5).
    All arms start alike, and ties break at random.
    """

    def __init__(self, arms: int, floor: float) -> None:
        self._values, self._pulls, self._floor = [0.0] * arms, [0] * arms, floor
        self._plays = self._arm = 0

    def choose(self, explore: float, pick: float) -> int:
        """An arm, from two uniform random numbers."""
        self._plays += 1
        arms = list(range(len(self._values)))
        if explore >= max(self._floor, PATIENCE * len(arms) / self._plays):
            best = max(self._values)
            arms = [arm for arm in arms if self._values[arm] == best]
        self._arm = arms[int(pick * len(arms))]
        return self._arm

    def reward(self, profit: float) -> None:
        arm = self._arm
        self._pulls[arm] += 1
        self._values[arm] += (profit - self._values[arm]) / min(self._pulls[arm], MEMORY)


class Learn(Strategy):
    """What has paid best so far, by trial and error.

    It sees only its own type, its prior, the demand and its own profit.

    The prior is cut into bands. For each band that the true cost can fall in, one bandit picks
    the band to report and another picks the capacity to claim. `epsilon` is the least share of
    its choices that each makes at random.
    """

    def __init__(self, epsilon: float = 0.02) -> None:
        if not 0 <= epsilon <= 1:
            raise InputError(f"learn needs an epsilon from 0 to 1, not {epsilon:g}")
        self.epsilon = epsilon
        self._edges: list[float] = []
        self._bandits: dict[tuple[int, int], tuple[Bandit, Bandit]] = {}
        self._playing: tuple[Bandit, ...] = ()

    def report(self, truth: Report, view: View) -> Report:
        # The bands stay put if the prior is learned later, or the arms would change their meaning.
        edges = self._edges = self._edges or _band_edges(view)
        band, place = _locate(truth.cost, edges)
        claims = _claims(truth.capacity, view.market.demand)
        if (kind := (band, len(claims))) not in self._bandits:
            self._bandits[kind] = Bandit(BANDS, self.epsilon), Bandit(len(claims), self.epsilon)
        for_cost, for_capacity = self._playing = self._bandits[kind]

        chances = view.rng.random(4).tolist()
        told = for_cost.choose(*chances[:2])
        cost = min(edges[told] + place * (edges[told + 1] - edges[told]), edges[-1])
        return Report(cost, claims[for_capacity.choose(*chances[2:])])

    def observe(self, profit: float) -> None:
        for bandit in self._playing:
            # A payment with no limit cannot be averaged, so it counts as the highest report.
            bandit.reward(profit if profit < math.inf else self._edges[-1])


def _band_edges(view: View) -> list[float]:
    low, top = view.prior.support
    chances = np.linspace(0, 1, BANDS + 1)
    chances[-1] -= TAIL if top == math.inf else 0
    return [float(edge) for edge in np.clip(view.prior.quantile(chances), low, top)]


def _locate(cost: float, edges: list[float]) -> tuple[int, float]:
    """The band that holds a cost, or the nearest one, and the cost's place in it from 0 to 1."""
    band = bisect_right(edges, cost, 1, BANDS) - 1
    low, high = edges[band : band + 2]
    return band, min(max((cost - low) / (high - low), 0.0), 1.0) if low < high else 0.0


def _claims(capacity: float, demand: float) -> list[float]:
    """Too little, the truth, and too much: enough to be offered the whole demand."""
    return sorted({capacity / 2, capacity, max(2 * capacity, demand)})
