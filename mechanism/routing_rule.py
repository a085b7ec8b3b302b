"""The paper's recipe as a building block: give a routing rule, and get equation 21's payments."""

import heapq
import math
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.award import Award, Route, Routes
from truthpath.mechanism.chance import next_coin, seed_globals, tossing
from truthpath.mechanism.errors import InputError, explain
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.share_curve import ShareCurve
from truthpath.mechanism.ticks import discrete_payments, last_multiple

DOUBLINGS = 30  # of the rivals' highest report, past which a share makes a payment unbounded
RIVALS = 4  # the lowest other reports, beside which a slope is checked for a band of near ties

# From a coin, a market, the reports that the rule gets and a relay.
CurveOf = Callable[[int | None, Market, dict[str, Report], str], ShareCurve]


class RoutingRule(Mechanism):
    """A mechanism made from a routing rule alone. Give a subclass a `name` and a `route`.

    Each relay on a route is paid its report times its share, plus the integral of its share over
    higher reports up to its prior's top. That is truthful about cost exactly when a higher report
    never wins a larger share (Myerson 1981), which is for the audit to find out. The rule is a
    black box, so a payment takes some 15 calls of it, or 150 where the share slopes, and is right
    to about 9 digits. It can miss a flat stretch within a slope, if that is narrower than 1/64 of
    the range of reports and is not at a tie with a rival. In a market with a tick, the integral is
    a sum, and the rule is asked only at multiples of the tick.
    """

    @abstractmethod
    def route(self, market: Market, reports: Mapping[str, Report]) -> Sequence[Route]:
        """The routes, or none. Relays that report above their prior's top are not in `reports`."""

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        return self._award(market, reports, None, self._curve)

    def own_award(self, market: Market, reports: Mapping[str, Report], relay: str) -> Award:
        return self._award(market, reports, relay, self._curve)

    def _for_lies(self) -> Mechanism:
        from truthpath.mechanism.rule_lies import RuleForLies

        replaced = (
            getattr(getattr(self, name), "__func__", None) is not getattr(RoutingRule, name)
            for name in ("award", "own_award")
        )
        return self if any(replaced) else RuleForLies(self)

    def _award(
        self, market: Market, reports: Mapping[str, Report], only: str | None, curve_of: CurveOf
    ) -> Award:
        if (coin := next_coin()) is None:
            return self._award_under(None, market, reports, only, curve_of)
        with tossing():
            return self._award_under(coin, market, reports, only, curve_of)

    def _award_under(
        self,
        coin: int | None,
        market: Market,
        reports: Mapping[str, Report],
        only: str | None,
        curve_of: CurveOf,
    ) -> Award:
        """A random rule gets the same coin at every report, so its payments are that coin's."""
        admitted = _admitted(market, reports)
        award = Award(_route(self, coin, market, dict(admitted)))
        award.check(market.network)
        shares, payments = award.shares, {}
        _check_admitted(shares, admitted)
        for relay, share in shares.items():
            if share > 0 and only in (None, relay):
                curve = curve_of(coin, market, admitted, relay)
                noted = curve.note(admitted[relay].cost, award.routes)
                payments[relay] = _payment(market, admitted, relay, noted, curve)
        return Award(award.routes, payments, math.inf in payments.values())

    def _curve(
        self, coin: int | None, market: Market, reports: dict[str, Report], relay: str
    ) -> ShareCurve:
        capacity = reports[relay].capacity
        return ShareCurve(
            relay,
            lambda cost: _route(self, coin, market, {**reports, relay: Report(cost, capacity)}),
            partial(_ties, market, reports, relay),
            lambda: heapq.nsmallest(RIVALS, _rivals(reports, relay)),
        )


def _check_admitted(shares: Mapping[str, float], admitted: Mapping[str, Report]) -> None:
    for relay, share in shares.items():
        if share > 0 and relay not in admitted:
            raise InputError(f"a route uses {relay!r}, which is not in the reports")


def _route(
    rule: RoutingRule, coin: int | None, market: Market, reports: dict[str, Report]
) -> Sequence[Route]:
    if coin is not None:
        seed_globals(coin)
    try:
        return rule.route(market, reports)
    except KeyError as error:
        if any(name in error.args and name not in reports for name in market.network.relays):
            raise InputError(
                f"{explain(error)}. A relay that asks more than its prior's top is left out "
                "of `reports`, so skip the paths through it"
            ) from error
        raise


@lru_cache(maxsize=8)
def _tops(market: Market) -> dict[str, float]:
    tops = market._supports[1]
    tops = last_multiple(tops, market.tick) if market.tick else tops
    return dict(zip(market.network.relays, tops.tolist(), strict=True))


def _payment(
    market: Market, admitted: Mapping[str, Report], relay: str, share: float, curve: ShareCurve
) -> float:
    cost, end = admitted[relay].cost, _end(market, admitted, relay, curve)
    if end == math.inf:
        return end
    if market.tick is None:
        return cost * share + curve.area(cost, end)

    def shares(_: Ints, costs: Floats) -> Floats:
        return np.array([curve.share(each) for each in costs.tolist()], float)

    return discrete_payments(shares, np.array([cost]), np.array([end]), market.tick).item()


def _admitted(market: Market, reports: Mapping[str, Report]) -> dict[str, Report]:
    tops, admitted = _tops(market), dict(reports)
    for name in [name for name, report in reports.items() if report.cost > tops[name]]:
        if market.above_support == "clamp":
            admitted[name] = Report(tops[name], reports[name].capacity)
        else:
            del admitted[name]
    return admitted


def _rivals(reports: Mapping[str, Report], relay: str) -> list[float]:
    return [report.cost for name, report in reports.items() if name != relay]


def _median(market: Market, relay: str) -> float:
    return float(market.priors[relay].quantile(np.array([0.5]))[0])


def horizon(market: Market, admitted: Mapping[str, Report], relay: str) -> float:
    """The highest report that is tried under a prior with no top, which is a power of two.

    A relay that still has a share there is paid without bound. Its own report must not move the
    horizon, or it could choose between a finite payment and an unbounded one.
    """
    usual = max([_median(market, relay), *_rivals(admitted, relay)])
    return math.ldexp(1, min(math.frexp(usual)[1] + DOUBLINGS, sys.float_info.max_exp) - 1)


def _end(market: Market, admitted: Mapping[str, Report], relay: str, curve: ShareCurve) -> float:
    """The prior's top or, if it has none, a report that gets nothing, if there is one."""
    if (top := _tops(market)[relay]) < math.inf:
        return top
    # Whole powers of two, so that reports share their grids.
    first = math.frexp(max(admitted[relay].cost, _median(market, relay)))[1]
    beyond = math.frexp(horizon(market, admitted, relay))[1]
    ends: Iterable[float] = (math.ldexp(1, power) for power in range(first, beyond))
    if market.tick:
        ends = last_multiple(np.array(list(ends)) + market.tick, market.tick).tolist()
    return next((end for end in ends if curve.share(end) == 0), math.inf)


def _ties(
    market: Market, reports: Mapping[str, Report], relay: str, before: Routes, after: Routes
) -> Iterator[float]:
    """The reports at which these two choices would tie: in cost, and in virtual cost."""
    change: dict[str, float] = {}
    for sign, routes in ((-1, before), (1, after)):
        for path, amount in routes:
            for name in path:
                change[name] = change.get(name, 0.0) + sign * amount
    fall = -change.pop(relay)
    if not after or [path for path, _ in before] == [path for path, _ in after]:
        return
    others = [(name, rise / fall) for name, rise in change.items() if rise and name in reports]
    yield sum(rise * reports[name].cost for name, rise in others)
    level = sum(rise * market.priors[n].virtual_cost(reports[n].cost) for n, rise in others)
    yield market.priors[relay].cutoff_cost(level)
