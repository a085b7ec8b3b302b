"""A routing rule for the length of one search, in which many lies share their work."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.award import Award, Awards, Route, Routes
from truthpath.mechanism.chance import next_coin, seed_globals
from truthpath.mechanism.errors import AwardError
from truthpath.mechanism.interface import Mechanism, _each_row
from truthpath.mechanism.market import Market, Profiles, Report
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
        if type(routes) is list:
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
        self._curves: dict[tuple[int | None, str, bytes], ShareCurve] = {}

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        session = Profiles.of(market.network, reports)

        def curve_of(
            coin: int | None, market: Market, admitted: dict[str, Report], relay: str
        ) -> ShareCurve:
            (line,) = _lines(session, np.array([market.network.index[relay]]))
            return self._curve(coin, market, admitted, relay, line.tobytes())

        return self._rule._award(market, reports, None, curve_of)

    def _tossed(self, *asked: Any, **named: Any) -> Awards:
        """First forget the curves of a rehearsal, whose draws followed no coin."""
        self._curves = {key: curve for key, curve in self._curves.items() if key[0] is not None}
        return super()._tossed(*asked, **named)

    def _one_by_one(
        self, market: Market, reports: Profiles, liars: Ints | None, coins: Sequence[int] = ()
    ) -> Awards:
        if liars is None:
            return super()._one_by_one(market, reports, liars, coins)
        network, routings = market.network, _Routings()
        numbers, payments = [], np.zeros(len(liars))
        for row, (relay, admitted, line) in enumerate(_cases(market, reports, liars)):
            coin = None
            if coins:
                seed_globals(coins[row])
                coin = next_coin()
            try:
                routing = routings.of(network, _route(self._rule, coin, market, dict(admitted)))
                if len(admitted) < len(network.relays):
                    _check_admitted(routing.shares, admitted)
                if (share := routing.shares.get(relay, 0)) > 0:
                    curve = self._curve(coin, market, admitted, relay, line.tobytes())
                    curve.note(admitted[relay].cost, routing.routes)
                    payments[row] = paid = _payment(market, admitted, relay, share, curve)
                    if not paid > -math.inf:
                        Award(routing.routes, {relay: paid}).check(network)  # which says why not
            except Exception as error:
                raise AwardError(self.name, row, error) from error
            numbers.append(routing.number)

        different = Awards.stack(network, [Award(each.routes) for each in routings.values()])
        awards = different.take(np.array(numbers, np.int64))
        awards.payment[np.arange(len(liars)), liars] = payments
        return awards

    def unmoved(self, market: Market, reports: Profiles, liars: Ints, claims: Floats) -> Bools:
        """Tell which of each liar's row of claimed capacities seem to leave its award as it is.

        The routes must be the same at each corner of its share curve. If its share never rises
        with its report, the whole curve and the payment are then the same too.
        """
        self._one_by_one(market, reports, liars)  # which traces the curves
        found, routing = np.zeros(claims.shape, bool), partial(_Routings().of, market.network)
        for row, (relay, admitted, line) in enumerate(_cases(market, reports, liars)):
            curve = self._curves.get((None, relay, line.tobytes()))
            corners = curve.corners(admitted[relay].cost) if curve and relay in admitted else {}
            # A relay whose true capacity was a smaller claim could be overloaded.
            for column in np.flatnonzero(claims[row] >= market.demand) if corners else ():
                claim = claims.item(row, column)
                told = ({**admitted, relay: Report(cost, claim)} for cost in corners)
                with suppress(Exception):  # running the lie will raise it
                    found[row, column] = all(
                        routing(self._rule.route(market, each)) is routing(routes)
                        for each, routes in zip(told, corners.values(), strict=True)
                    )
        return found

    def _curve(
        self, coin: int | None, market: Market, reports: dict[str, Report], relay: str, line: bytes
    ) -> ShareCurve:
        curves, key = self._curves, (coin, relay, line)
        if key not in curves:
            if len(curves) % 16 == 0:  # counting is slow, so do it now and then
                answers = sum(each.calls for each in curves.values())
                if answers + len(curves) * len(reports) > MOST_REMEMBERED:
                    curves.clear()
            curves[key] = self._rule._curve(coin, market, reports, relay)
        return curves[key]


def _lines(reports: Profiles, liars: Ints) -> Floats:
    """For each row, all that fixes its liar's curve: the reports, less the liar's own cost."""
    lines = np.hstack([reports.cost, reports.capacity])
    lines[np.arange(len(liars)), liars] = 0
    return lines


def _cases(
    market: Market, reports: Profiles, liars: Ints
) -> Iterator[tuple[str, dict[str, Report], Floats]]:
    """For each row: the liar, the reports that the rule gets, and its line."""
    relays = [market.network.relays[each] for each in liars.tolist()]
    any_above = np.ravel((reports.cost > list(_tops(market).values())).any(axis=1)).tolist()
    rows, lines = _each_row(market.network, reports), _lines(reports, liars)
    for relay, is_above, told, line in zip(relays, any_above, rows, lines, strict=True):
        yield relay, _admitted(market, told) if is_above else told, line
