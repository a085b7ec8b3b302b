"""The three mechanisms of definitions/rivals.py, in polynomial time and for many sessions."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.award import Awards, RouteTable
from truthpath.mechanism.builtin import Batched, Builtin
from truthpath.mechanism.definitions.rivals import pieces
from truthpath.mechanism.kernels.batch import EXACT, SINGLE
from truthpath.mechanism.kernels.hops import award_by_hops, new_labels
from truthpath.mechanism.kernels.state import EVERYONE, SLACK
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.network import Network


class BatchedSquareRoot(Batched):
    """The cheapest pair of paths is the cheapest flow when each relay may carry half.

    VCG on that flow pays a relay half of the cost at which it would leave the pair.
    """

    name = "sqrt"

    def _decide(self, market: Market, reports: Profiles, liars: Ints | None) -> Awards:
        network = market.network
        halves = Profiles(reports.cost, np.where(_has_room(market, reports), market.demand / 2, 0))
        pairs = Builtin(self.name, EXACT, "cost")._awards(market, halves, liars)
        first, start = pairs.routes.first.tolist(), pairs.routes.start.tolist()
        names = tuple(map(network.relays.__getitem__, pairs.routes.relays.tolist()))
        payment = np.zeros(reports.cost.shape)
        routes: list[list[int] | None] = [[] if placed else None for placed in pairs.placed]
        for row in np.flatnonzero(np.diff(first) == 2).tolist():  # a lone route has no relay
            a, b, c = start[first[row] : first[row] + 3]
            contests = pieces(network, names[a:b], names[b:c])
            cost, paid = reports.cost[row], payment[row]
            routes[row] = [j for sides in contests for j in _contest(network, sides, cost, paid)]
        return _single_paths(market, routes, np.minimum(payment, 2 * pairs.payment))


def _contest(
    network: Network, sides: Sequence[Sequence[str]], cost: Floats, payment: Floats
) -> list[int]:
    """The side that wins a piece. Each of its relays' thresholds goes into `payment`."""
    entries = []
    for side in sides:
        relays = [network.index[name] for name in side]
        total = math.fsum(map(cost.item, relays))
        rank = sum(map(network._compiled.rank.item, relays))
        entries.append((math.sqrt(len(side)) * total, rank, total, relays))
    (_, _, total, winners), (rival, *_) = sorted(entries)
    for relay in winners:
        payment[relay] = cost.item(relay) + max(rival / math.sqrt(len(winners)) - total, 0)
    return winners


class BatchedHopPenalty(Batched):
    name = "hop-penalty"

    def _decide(self, market: Market, reports: Profiles, liars: Ints | None) -> Awards:
        graph, (rows, relays) = market.network._compiled, reports.cost.shape
        paid = np.full(rows, EVERYONE, np.int64) if liars is None else liars.astype(np.int64)
        path, payment = np.empty((rows, relays + 1), np.int64), np.zeros((rows, relays))
        size = nodes = len(graph.ahead.start) - 1
        while True:
            size *= 8
            weights = np.where(_has_room(market, reports), reports.cost, np.inf).copy("C")
            with suppress(BufferError):  # the labels did not fit
                award_by_hops(graph, weights, paid, new_labels(nodes, size), path, payment)
                break
        found = path[:, : path[:, 0].max(initial=0) + 1].tolist()
        routes = [row[1 : row[0] + 1] if row[0] >= 0 else None for row in found]
        return _single_paths(market, routes, payment)


class BatchedOwnersVCG(Batched):
    """VCG, and one more search for each owner on the route that has several relays."""

    name = "vcg-owners"

    def _decide(self, market: Market, reports: Profiles, liars: Ints | None) -> Awards:
        awards = Builtin(self.name, SINGLE, "cost")._awards(market, reports, liars)
        owner = market._owner_numbers[1]
        rows, relays = np.nonzero((awards.share > 0) & market._has_partner)
        cheapest = Builtin(self.name, SINGLE, "cost", pays_bid=True)
        totals = (awards.share * reports.cost).sum(axis=1)
        for at in range(0, len(rows), len(reports) + 1):  # no larger a batch than we were given
            row, relay = rows[at : at + len(reports) + 1], relays[at : at + len(reports) + 1]
            owned = owner == owner[relay, None]
            others = Profiles(reports.cost[row], np.where(owned, 0.0, reports.capacity[row]))
            detour = cheapest._awards(market, others)
            bonus = np.where(detour.placed, detour.payment.sum(axis=1) - totals[row], np.inf)
            parts = (awards.share[row] * owned).sum(axis=1)
            awards.payment[row, relay] = reports.cost[row, relay] + np.maximum(bonus, 0) / parts
        return awards


def _has_room(market: Market, reports: Profiles) -> Bools:
    return reports.capacity / market.demand >= 1 - SLACK


def _single_paths(market: Market, routes: Sequence[list[int] | None], payment: Floats) -> Awards:
    """Awards from each session's relays in order, or None where it has no route."""
    placed = np.array([route is not None for route in routes], bool)
    taken = [route for route in routes if route is not None]
    sizes = np.array([len(route) for route in taken], np.int64)
    relays = np.fromiter(chain.from_iterable(taken), np.int64)
    share = np.zeros(payment.shape)
    share[np.repeat(np.flatnonzero(placed), sizes), relays] = 1.0
    first, start = (np.concatenate([[0], np.cumsum(each)]) for each in (placed, sizes))
    table = RouteTable(first, start, relays, np.ones(len(taken)))
    return Awards(market.network, share, payment, table)
