"""A routing rule for the length of one search, in which many lies share their work."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.award import Award, Awards, Route, Routes
from truthpath.mechanism.chance import next_coin, seed_globals, tossing
from truthpath.mechanism.errors import AwardError
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.market import Market, Profiles, Report, as_reports
from truthpath.mechanism.network import Network
from truthpath.mechanism.routing_rule import (
    RoutingRule,
    _admitted,
    _check_admitted,
    _payment,
    _route,
    _tops,
)
from truthpath.mechanism.share_curve import ShareCurve

MOST_REMEMBERED = 100_000  # reports and answers, over all the curves that are kept


class _Routing(NamedTuple):
    """An answer of the rule that has been checked. It is the batch's `number`th different one."""

    number: int
    routes: Routes
    shares: dict[str, float]


class _Routings(dict[object, _Routing]):
    """The different answers in a batch of lies, which are few."""

    def of(self, network: Network, routes: Routes) -> _Routing:
        if type(routes) in (list, tuple):
            try:
                return self[tuple([(tuple(path), share) for path, share in routes])]
            except (KeyError, TypeError, ValueError):
                pass  # it is new, and the check says if it is unsound
        Award(routes).check(network)
        new = Award(tuple(Route(tuple(path), float(share)) for path, share in routes))
        return self.setdefault(new.routes, _Routing(len(self), new.routes, new.shares))


class RuleForLies(Mechanism):
    """It keeps each share curve for the other lies on it. In a lie, it pays only the liar."""

    name: str

    def __init__(self, rule: RoutingRule) -> None:
        self.name, self._rule = rule.name, rule
        # By the coin, the session's reports, the relay and the capacity that it claims.
        self._curves: dict[tuple[int | None, bytes, str, float], ShareCurve] = {}

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        session = _as_key(Profiles.of(market.network, reports), 0)
        return self._rule._award(market, reports, None, partial(self._curve, session))

    def _tossed(self, *asked: Any, **named: Any) -> Awards:
        self._forget_rehearsal()
        return super()._tossed(*asked, **named)

    def _lie_awards(
        self, market: Market, reports: Profiles, lies: Lies, coins: Ints | None = None
    ) -> Awards:
        if coins is None:
            return self._run(market, reports, lies, [])
        self._forget_rehearsal()
        with tossing():
            return self._run(market, reports, lies, coins.tolist())

    def unmoved(
        self, market: Market, reports: Profiles, lies: Lies, claims: Floats, among: Bools
    ) -> Bools:
        """Which claims of capacity seem to leave a lie's award as it is.

        `claims` has a row of capacities for each lie, and only those marked in `among` are tested.
        The routes must be the same at each corner of the lie's share curve. The payment is then the
        same too, unless the share rises with the cost under that other capacity.
        """
        self._run(market, reports, lies, [])  # which traces the curves
        found, routing = np.zeros(claims.shape, bool), partial(_Routings().of, market.network)
        for number, (session, relay, admitted) in enumerate(_cases(market, reports, lies)):
            own = admitted.get(relay)
            curve = own and self._curves.get((None, session, relay, own.capacity))
            if not (own and curve and (corners := curve.corners(own.cost))):
                continue
            for column in np.flatnonzero(among[number]):
                claim = claims.item(number, column)
                told = ({**admitted, relay: Report(cost, claim)} for cost in corners)
                with suppress(Exception):  # running the lie will raise it
                    found[number, column] = all(
                        routing(self._rule.route(market, each)) is routing(routes)
                        for each, routes in zip(told, corners.values(), strict=True)
                    )
        return found

    def _run(self, market: Market, reports: Profiles, lies: Lies, coins: list[int]) -> Awards:
        network, routings = market.network, _Routings()
        numbers, payments, coin = [], np.zeros(len(lies)), None
        for number, (session, relay, admitted) in enumerate(_cases(market, reports, lies)):
            if coins:
                seed_globals(coins[number])
                coin = next_coin()
            own = admitted.get(relay)
            curve = own and self._curves.get((coin, session, relay, own.capacity))
            try:
                routes = curve.routes.get(own.cost) if own and curve else None
                if routes is None:
                    routes = _route(self._rule, coin, market, admitted.copy())
                routing = routings.of(network, routes)
                if len(admitted) < len(network.relays):
                    _check_admitted(routing.shares, admitted)
                if (share := routing.shares.get(relay, 0)) > 0:
                    curve = curve or self._curve(session, coin, market, admitted, relay)
                    curve.note(admitted[relay].cost, routing.routes)
                    payments[number] = paid = _payment(market, admitted, relay, share, curve)
                    if not paid > -math.inf:
                        Award(routing.routes, {relay: paid}).check(network)  # which says why not
            except Exception as error:
                raise AwardError(self.name, number, error) from error
            numbers.append(routing.number)

        different = Awards.stack(network, [Award(each.routes) for each in routings.values()])
        awards = different.take(np.array(numbers, np.int64))
        awards.payment[np.arange(len(lies)), lies.relay] = payments
        return awards

    def _curve(
        self,
        session: bytes,
        coin: int | None,
        market: Market,
        reports: dict[str, Report],
        relay: str,
    ) -> ShareCurve:
        curves, key = self._curves, (coin, session, relay, reports[relay].capacity)
        if (curve := curves.get(key)) is None:
            if len(curves) % 16 == 0:  # counting is slow, so do it now and then
                answers = sum(each.calls for each in curves.values())
                if answers + len(curves) * len(reports) > MOST_REMEMBERED:
                    curves.clear()
            curve = curves[key] = self._rule._curve(coin, market, reports, relay)
        return curve

    def _forget_rehearsal(self) -> None:
        """Its draws followed no coin."""
        self._curves = {key: curve for key, curve in self._curves.items() if key[0] is not None}


def _as_key(reports: Profiles, row: int) -> bytes:
    return np.append(reports.cost[row], reports.capacity[row]).tobytes()


def _cases(
    market: Market, reports: Profiles, lies: Lies
) -> Iterator[tuple[bytes, str, dict[str, Report]]]:
    """For each lie: its session, the liar, and the reports that the rule gets."""
    network, tops = market.network, _tops(market)
    names = map(network.relays.__getitem__, lies.relay.tolist())
    each_lie = zip(lies.row.tolist(), names, as_reports(lies.cost, lies.capacity), strict=True)
    for row, in_session in groupby(each_lie, itemgetter(0)):
        session, others = _as_key(reports, row), reports.reports(network, row)
        any_above = (reports.cost[row] > list(tops.values())).any()
        for _, relay, report in in_session:
            told = {**others, relay: report}
            is_whole = not any_above and report.cost <= tops[relay]
            yield session, relay, told if is_whole else _admitted(market, told)
