"""A relay that tries strategies out, and keeps the one that pays."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from truthpath.agents.fixed import STANDARD_STRATEGIES
from truthpath.agents.strategy import Strategy, View, WhatIf
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report

if TYPE_CHECKING:
    from truthpath.agents.model import RelayModel

CHARGE = 1e-6  # for a lie, in each session, as a part of the median of the relay's prior
FADING = 0.98  # what a session's earnings count for, one session later


class TryOut(Strategy):
    """Starts on a random strategy, and moves to the one that would have paid best so far.

    `strategies` is any list of names or objects; by default it is the standard sweep's. After each
    session the relay is told what each would have earned against the others' reports. In each
    session it moves with the given `probability`, and of equals it takes the first in the list.
    Old sessions fade, since what paid while the others lied may not pay now.

    A lie is charged a millionth of the relay's usual cost, under every mechanism alike. Without
    that, a lie that changes nothing would stay for ever.
    """

    name = "try-out"

    def __init__(
        self, strategies: Iterable[str | Strategy] | None = None, *, probability: float = 0.05
    ) -> None:
        if not 0 <= probability <= 1:
            raise InputError(f"try-out needs a probability from 0 to 1, not {probability:g}")
        self.probability = probability
        self.strategies = _as_strategies(STANDARD_STRATEGIES if strategies is None else strategies)
        self.playing: Strategy | None = None  # until its first session
        # An infinite payment would swamp a sum for good, so those are counted apart.
        self._unbounded = [0.0] * len(self.strategies)
        self._earned = [0.0] * len(self.strategies)
        self._charge = 0.0
        self._charges: list[float] = []
        self._question: WhatIf | None = None

    def report(self, truth: Report, view: View) -> Report:
        if self.playing is None:
            self._choice = int(view.rng.integers(len(self.strategies)))
            self._charge = CHARGE * (float(view.prior.quantile(np.array([0.5]))[0]) or 1.0)
        elif view.rng.random() < self.probability:
            records = list(zip(self._unbounded, self._earned, strict=True))
            self._choice = records.index(max(records))
        self.playing = self.strategies[self._choice]
        reports = [strategy.report(truth, view) for strategy in self.strategies]
        self._charges = [0.0 if report == truth else self._charge for report in reports]
        self._question = view.what_if(reports)
        return reports[self._choice]

    def observe(self, profit: float) -> None:
        question, self._question = self._question, None
        for number, would_earn in enumerate(question.profits if question else ()):
            self.strategies[number].observe(would_earn)
            unbounded = would_earn == math.inf
            earned = (0.0 if unbounded else would_earn) - self._charges[number]
            self._unbounded[number] = FADING * self._unbounded[number] + unbounded
            self._earned[number] = FADING * self._earned[number] + earned


def _as_strategies(given: Iterable[str | Strategy]) -> list[Strategy]:
    from truthpath.agents.catalogue import as_strategy  # the catalogue imports this module

    if isinstance(given, str) or not isinstance(given, Iterable):
        cure = "write try-out(probability=0.1), or give TryOut a list in Python"
        raise InputError(f"try-out cannot choose among {given!r}; {cure}")
    if not (strategies := [copy.deepcopy(as_strategy(each)) for each in given]):
        raise InputError("try-out needs at least one strategy to try")
    return strategies


def strategy_in_play(strategy: Strategy) -> str:
    """The strategy's name or, for `try-out`, the name of the one that it has chosen."""
    chosen = strategy.playing if isinstance(strategy, TryOut) else None
    return str(strategy if chosen is None else chosen)


def traffic_by_strategy(model: "RelayModel") -> dict[str, float]:
    """What the relays forwarded in the latest session, summed by the strategy that each played."""
    traffic: dict[str, float] = defaultdict(float)
    for relay in model.relays.values():
        if relay.forwarded:
            traffic[strategy_in_play(relay.strategy)] += relay.forwarded
    return dict(traffic)
