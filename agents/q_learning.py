"""A relay that learns its bid by Q-learning."""

import math
from dataclasses import dataclass

import numpy as np

from truthpath.agents.strategy import Strategy, View
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report
from truthpath.mechanism.priors import Prior, span

COST_BANDS = 5  # of equal probability under the prior
COOLING = 12  # after t of T sessions, a bid is random with probability exp(-COOLING t / T)
MOST_BIDS = 101  # with a memory, the table of values grows as the cube of this


@dataclass(frozen=True)
class LearnerGrid:
    """One learner's bids, the `edges` between its bands of cost, and the value it starts from."""

    bids: Floats
    edges: Floats
    optimism: float

    def recall(self, reported: Floats, relay: int) -> Ints:
        """Number each row of reports by the bids nearest to its own and to the others' mean."""
        own = reported[:, relay]
        others = (reported.sum(axis=1) - own) / max(reported.shape[1] - 1, 1)
        halfway = (self.bids[:-1] + self.bids[1:]) / 2
        return np.asarray(halfway.searchsorted(own) * len(self.bids) + halfway.searchsorted(others))


@dataclass(eq=False)
class QLearning(Strategy):
    """The bid of highest learned value, or a random one, which grows rare over so many sessions.

    This is the tabular Q-learning of Calvano, Calzolari, Denicolò and Pastorello (2020). It has so
    many `bids`, evenly spaced from `low` to `high`, which by default span its prior. Its state is
    its cost's band and, with `memory=1`, the last session's reports. Its capacity is the truth.
    """

    name = "q-learning"

    sessions: float = 500_000
    bids: int = 11
    low: float | None = None
    high: float | None = None
    memory: int = 0
    rate: float = 0.05
    discount: float = 0.95

    def __post_init__(self) -> None:
        self._check()
        self.bids, self.memory = int(self.bids), int(self.memory)
        self.cooling, self._exploring = math.exp(-COOLING / self.sessions), 1.0
        self._grid: LearnerGrid | None = None
        self._values: dict[tuple[int, int], list[float]] = {}  # by state, a value for each bid
        self._played: list[float] = []  # the values of the last session's state
        self._bid, self._profit = 0, 0.0

    def grid(self, prior: Prior) -> LearnerGrid:
        """What it plays on, under this prior."""
        low, high = span(prior)
        low = low if self.low is None else self.low
        high = high if self.high is None else self.high
        if low > high:
            raise InputError(f"q-learning would bid from {low:g} down to {high:g}; give both ends")
        edges = prior.quantile(np.arange(1, COST_BANDS) / COST_BANDS)
        # Each bid starts as if it earned the highest for ever, so that all of them get tried.
        return LearnerGrid(np.linspace(low, high, self.bids), edges, high / (1 - self.discount))

    def report(self, truth: Report, view: View) -> Report:
        # The grid stays put if the prior is learned later, or the values would lose their meaning.
        grid = self._grid = self._grid or self.grid(view.prior)
        band, recalled = int(grid.edges.searchsorted(truth.cost)), 0
        if self.memory and view.recent:
            relay = view.market.network.relay_index(view.relay)
            recalled = grid.recall(view.recent[-1].cost, relay).item()
        values = self._values.setdefault((band, recalled), [grid.optimism] * self.bids)

        if self._played:  # the last bid is judged only now, when the state that it led to is known
            target = self._profit + self.discount * max(values)
            self._played[self._bid] += self.rate * (target - self._played[self._bid])

        explore, pick = view.rng.random(2).tolist()
        best = values.index(max(values))
        self._bid = int(pick * self.bids) if explore < self._exploring else best
        self._played = values
        self._exploring *= self.cooling
        return Report(float(grid.bids[self._bid]), truth.capacity)

    def observe(self, profit: float) -> None:
        if self._grid:
            # A payment with no limit cannot be averaged, so it counts as the highest bid.
            self._profit = profit if profit < math.inf else float(self._grid.bids[-1])

    def _check(self) -> None:
        whole, cost = "a whole number", "finite and 0 or more"
        for name, valid, need in (
            ("sessions", self.sessions >= 1 and self.sessions % 1 == 0, f"{whole}, 1 or more"),
            ("bids", self.bids in range(2, MOST_BIDS + 1), f"{whole} from 2 to {MOST_BIDS}"),
            ("low", self.low is None or 0 <= self.low < math.inf, cost),
            ("high", self.high is None or 0 <= self.high < math.inf, cost),
            ("high", self.high is None or self.high >= (self.low or 0), "at least low"),
            ("memory", self.memory in (0, 1), "0 or 1"),
            ("rate", 0 < self.rate <= 1, "above 0 and at most 1"),
            ("discount", 0 <= self.discount < 1, "0 or more, and below 1"),
        ):
            if not valid:
                value = getattr(self, name)
                raise InputError(f"q-learning's {name} is {value:g}; it must be {need}")
