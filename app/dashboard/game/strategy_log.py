"""What each strategy carried and earned as a game went on, in a log that stays short."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from truthpath.deviations.lines import SAME
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.outcome import Outcomes

MAX_PERIODS = 64  # on reaching this, neighbours are merged


class Takings(NamedTuple):
    """Sums over the relays that played one strategy, in one session or several.

    `plays` counts a relay once for each session, but not if its payment had no limit, with the
    strategy or with the truth. `profit` and `gain`, which is over the truth, are from those plays.
    Where sessions have a memory, the truth is the twin game in which nobody ever lied.
    """

    traffic: float = 0.0
    plays: float = 0.0
    profit: float = 0.0
    gain: float = 0.0


ByStrategy = Mapping[str, Takings]


def takings(strategies: Sequence[str], played: Outcomes, if_truthful: Floats) -> ByStrategy:
    """Sum up one session. Each relay has its strategy's name, and what the truth would earn it."""
    finite = np.isfinite(played.profit[0]) & np.isfinite(if_truthful)
    profit, truthful = np.where(finite, played.profit[0], 0), np.where(finite, if_truthful, 0)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(strategies))}
    groups = np.array([numbers[name] for name in strategies])
    gain = profit - truthful
    gain[np.abs(gain) <= SAME * played.payment[0]] = 0  # which is only rounding
    columns = played.delivery.forwarded[0], finite, profit, gain
    sums = [np.bincount(groups, column).tolist() for column in columns]
    return dict(zip(numbers, map(Takings, *sums), strict=True))


def added(parts: Iterable[ByStrategy]) -> ByStrategy:
    total: dict[str, Takings] = {}
    for part in parts:
        for name, more in part.items():
            total[name] = Takings(*map(sum, zip(total.get(name, Takings()), more, strict=True)))
    return total


@dataclass(frozen=True)
class Timeline:
    """One mechanism's game in periods. `ends` has the last session of each."""

    ends: Sequence[int]
    periods: Sequence[ByStrategy]

    @property
    def strategies(self) -> set[str]:
        return {name for period in self.periods for name in period}

    def pooled(self, group: Callable[[str], str]) -> "Timeline":
        """The same game, with each strategy counted under its group's name."""
        periods = [
            added({group(name): each} for name, each in period.items()) for period in self.periods
        ]
        return Timeline(self.ends, periods)

    def shares(self, strategy: str) -> list[float]:
        """Its share of the traffic that was forwarded in each period."""
        return [_share(period, strategy) for period in self.periods]

    def recent_share(self, strategy: str) -> tuple[float, int]:
        """Its share in about the last quarter of the game, and how many sessions that is."""
        first = 3 * len(self.periods) // 4
        sessions = self.ends[-1] - (self.ends[first - 1] if first else 0)
        return _share(added(self.periods[first:]), strategy), sessions

    def means(self, strategy: str, measure: str) -> list[float]:
        """Its `profit` or `gain` for one relay and session, from the start to each period's end."""
        own = [period.get(strategy, Takings()) for period in self.periods]
        totals = np.cumsum([getattr(each, measure) for each in own]).tolist()
        plays = np.cumsum([each.plays for each in own]).tolist()
        return [total / n if n else math.nan for total, n in zip(totals, plays, strict=True)]


def _share(period: ByStrategy, strategy: str) -> float:
    total = sum(each.traffic for each in period.values())
    return period.get(strategy, Takings()).traffic / total if total else math.nan


class StrategyLog:
    """One mechanism's closed sessions. The open one can still change, so it is passed in."""

    def __init__(self) -> None:
        self._periods: list[ByStrategy] = []
        self._unfinished: ByStrategy = {}
        self._sessions, self._period_length = 0, 1

    def close(self, session: ByStrategy) -> None:
        self._sessions += 1
        self._unfinished = added([self._unfinished, session])
        if self._sessions % self._period_length == 0:
            self._periods.append(self._unfinished)
            self._unfinished = {}
        if len(self._periods) == MAX_PERIODS:
            pairs = zip(self._periods[::2], self._periods[1::2], strict=True)
            self._periods = [added(pair) for pair in pairs]
            self._period_length *= 2

    def timeline(self, latest: ByStrategy) -> Timeline:
        ends = range(self._period_length, self._sessions + 1, self._period_length)
        periods = [*self._periods, added([self._unfinished, latest])]
        return Timeline([*ends, self._sessions + 1], periods)
