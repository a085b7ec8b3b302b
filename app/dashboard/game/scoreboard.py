"""The history of a game, and running means whose cost does not grow with its length."""

import math
from array import array
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from truthpath.deviations.runner import LieRunner
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import play
from truthpath.mechanism.settlement import Settlement

BASELINE = "vcg"  # savings are measured against its price
TRACE_POINTS = 120
PROFITS = ("liars_profit", "profit_if_each_truthful", "profit_if_all_truthful")
TWIN_PROFITS = ("profit_since_lying", "profit_in_twin")
COUNTS = ("unroutable", "unbounded")


class Record(NamedTuple):
    """One mechanism's session. The profits are sums over the owners who made a false report.

    The last two are over those who have made one by now. They are NaN unless sessions have a
    memory and someone has.
    """

    unbounded: float
    price: float
    cost: float
    delivered: float
    liars: float
    liars_profit: float
    profit_if_each_truthful: float  # one liar at a time, with the others' lies left standing
    profit_if_all_truthful: float
    profit_since_lying: float = math.nan
    profit_in_twin: float = math.nan  # the game in which nobody ever lied

    @property
    def judged_by(self) -> tuple[str, ...]:
        """The profits that say whether lying paid. With a memory, one session cannot say it."""
        if not math.isnan(self.profit_in_twin):
            return TWIN_PROFITS
        return PROFITS if self.liars else ()

    @property
    def status(self) -> str:
        if self.unbounded:
            return "unbounded"
        return "unroutable" if math.isnan(self.price) else "routed"


class Standing(NamedTuple):
    """One mechanism so far. A mean over no sessions is NaN.

    Price and cost are over its routed sessions, and the saving over those that the baseline also
    priced. `dropped` is the share of the demand that was lost, over the sessions with a route.
    Profits are over the sessions in which someone lied and no liar's pay was unbounded.
    Where sessions have a memory, the two `TWIN_PROFITS` take the place of the other three, and
    count the truthful sessions after the first lie too.
    """

    price: float
    cost: float
    saving: float
    dropped: float
    liars_profit: float
    profit_if_each_truthful: float
    profit_if_all_truthful: float
    profit_since_lying: float
    profit_in_twin: float
    unroutable: int
    unbounded: int


Standings = dict[str, Standing]


def profits_if_truthful(
    mechanism: Mechanism, market: Market, rule: Settlement, played: Outcomes, coin: int
) -> Floats:
    """What each relay would have earned in a session, had it alone changed to the truth."""
    truth, liars = played.truth, liars_in(played)
    profits: Floats = played.profit[0].copy()
    if len(liars):
        honest = Lies.of(0, liars, truth.cost[0, liars], truth.capacity[0, liars])
        runner = LieRunner(mechanism, market, truth, played.reports, coin=coin)
        profits[liars] = runner.profit(honest, rule)
    return profits


def record(
    mechanism: Mechanism,
    market: Market,
    rule: Settlement,
    played: Outcomes,
    coin: int,
    if_truthful: Floats,
) -> Record:
    """Sum up a session, running the mechanism again for what the truth would have earned."""
    truth, liars = played.truth, liars_in(played)
    holdings = holdings_of(market, (market.network.relays[each] for each in liars.tolist()))
    profits, coins = [0.0, 0.0, 0.0], np.array([coin])
    if holdings:
        owned = np.concatenate(holdings)
        each = if_truthful[[held[0] for held in holdings if len(held) == 1]].sum()
        for held in (held for held in holdings if len(held) > 1):
            told = _with_truthful(played, held)
            each += play(mechanism, market, truth, told, rule, coins).profit[0, held].sum()
        everyone = play(mechanism, market, truth, truth, rule, coins).profit[0, owned]
        profits = [played.profit[0, owned].sum(), each, everyone.sum()]
    session = played.unbounded[0], played.price[0], played.cost[0], played.delivery.delivered[0]
    return Record(*map(float, (*session, len(liars), *profits)))


def liars_in(played: Outcomes) -> Ints:
    truth, told = played.truth, played.reports
    return np.flatnonzero((truth.cost != told.cost) | (truth.capacity != told.capacity))


def holdings_of(market: Market, relays: Iterable[str]) -> list[list[int]]:
    """For each owner of one of these relays, the numbers of all that it owns."""
    owners, index = dict.fromkeys(map(market.owner, relays)), market.network.index
    return [[index[name] for name in market.holdings[owner]] for owner in owners]


def _with_truthful(played: Outcomes, relays: list[int]) -> Profiles:
    """The session's reports, had these relays told the truth."""
    told = played.reports[np.zeros(1, int)]
    told.cost[0, relays] = played.truth.cost[0, relays]
    told.capacity[0, relays] = played.truth.capacity[0, relays]
    return told


class Scoreboard:
    """Holds the closed sessions. The open one can still change, so it is passed in to be read."""

    def __init__(self, mechanisms: Sequence[str]) -> None:
        self.mechanisms = mechanisms
        self._records = array("d")
        self._sums = np.zeros((len(mechanisms), len(Standing._fields), 2))
        self._trace: list[tuple[int, Standings]] = []
        self._sessions, self._stride = 0, 1

    def close(self, records: Sequence[Record]) -> None:
        self._sessions += 1
        if self._sessions % self._stride == 0:
            self._trace.append((self._sessions, self.standings(records)))
        if len(self._trace) == TRACE_POINTS:
            self._trace, self._stride = self._trace[1::2], 2 * self._stride
        self._sums += self._terms(records)
        self._records.extend(value for each in records for value in each)

    def standings(self, latest: Sequence[Record]) -> Standings:
        def figure(key: str, top: float, bottom: float) -> Any:
            return int(top) if key in COUNTS else top / bottom if bottom else math.nan

        sums = (self._sums + self._terms(latest)).transpose(0, 2, 1).tolist()
        return {
            name: Standing(*map(figure, Standing._fields, tops, bottoms))
            for name, (tops, bottoms) in zip(self.mechanisms, sums, strict=True)
        }

    def trace(self, latest: Sequence[Record]) -> list[tuple[int, Standings]]:
        """The standings after evenly spaced sessions, and now."""
        return [*self._trace, (self._sessions + 1, self.standings(latest))]

    def closed(self) -> list[Record]:
        """Session by session, and within each by mechanism."""
        rows = np.array(self._records).reshape(-1, len(Record._fields)).tolist()
        return [Record(*row) for row in rows]

    def _terms(self, records: Sequence[Record]) -> Floats:
        """What a session adds to the top and the bottom of each of a standing's ratios."""
        baseline = records[self.mechanisms.index(BASELINE)].price
        rows = []
        for each in records:
            terms: dict[str, tuple[float, float]] = {key: (each.status == key, 0) for key in COUNTS}
            if each.status != "unroutable":
                terms["dropped"] = 1 - each.delivered, 1
            if each.status == "routed":
                terms |= {"price": (each.price, 1), "cost": (each.cost, 1)}
                if not math.isnan(baseline):
                    terms["saving"] = baseline - each.price, baseline
            if all(math.isfinite(getattr(each, key)) for key in each.judged_by):
                terms |= {key: (getattr(each, key), 1) for key in each.judged_by}
            rows.append([terms.get(key, (0, 0)) for key in Standing._fields])
        return np.array(rows, float)
