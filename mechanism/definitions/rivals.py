"""Three mechanisms from other papers. Each sends the whole demand along one path."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement, pairwise, product

from truthpath.mechanism.award import Route, Routes
from truthpath.mechanism.definitions.definition import Definition, Number, Reports
from truthpath.mechanism.definitions.paths import Path, length, paths, ranks, shortest
from truthpath.mechanism.definitions.single_path import VCG
from truthpath.mechanism.definitions.weights import Weights, costs, with_room, without
from truthpath.mechanism.market import Market
from truthpath.mechanism.network import Network


class SquareRoot(Definition):
    """Karlin, Kempe and Tamir (2005), which overpays less than VCG on long paths.

    Keep the cheapest pair of paths that share no relay, and cut them where they meet. In each
    piece, the side with the least √(relays) × cost wins. A winner is paid the most that it could
    have asked while staying in the pair and winning its piece.
    """

    name = "sqrt"

    def route(self, market: Market, reports: Reports) -> Routes:
        network, cost = market.network, costs(with_room(market, reports))
        if (pair := _cheapest_pair(network, cost)) is None:
            return []
        winners: list[str] = []
        for sides in pieces(network, *pair):
            in_order = sorted(sides, key=lambda side: length(side, ranks(network)))
            winners += min(in_order, key=lambda side: _root(side) * length(side, cost))
        return [Route((network.source, *winners, network.destination), 1)]

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        network, cost = market.network, costs(with_room(market, reports))
        others, pair = without(cost, relay), _cheapest_pair(network, cost)
        assert pair is not None
        piece = next(sides for sides in pieces(network, *pair) if relay in sides[0] + sides[1])
        ours, theirs = piece if relay in piece[0] else piece[::-1]
        wins = length(theirs, others) * (_root(theirs) / _root(ours)) - length(ours, others)
        if (rival := _cheapest_pair(network, others)) is None:
            return wins
        return min(wins, length(rival[0] + rival[1], others) - length(pair[0] + pair[1], others))


def _cheapest_pair(network: Network, cost: Weights) -> tuple[Path, Path] | None:
    """The relays of each of the two paths. A path with none pairs with itself."""
    pairs = combinations_with_replacement([path[1:-1] for path in paths(network, cost)], 2)
    disjoint = [(a, b) for a, b in pairs if set(a).isdisjoint(b)]
    disjoint.sort(key=lambda pair: length(pair[0] + pair[1], ranks(network)))
    return min(disjoint, key=lambda pair: length(pair[0] + pair[1], cost), default=None)


def _root(side: Path) -> Fraction:
    return Fraction(math.sqrt(len(side)))  # to 16 digits; any fixed factor is as truthful


@lru_cache(maxsize=4096)
def pieces(network: Network, first: Path, second: Path) -> list[tuple[Path, Path]]:
    """Two paths' relays, cut wherever each path could go on along the other.

    For links, that is at a junction that both pass. Nodes need the cuts too: the same relays would
    make two equally cheap pairs, and a choice between those must not depend on the reports.
    """
    meetings = [
        (i, j)
        for i, j in product(range(1, len(first)), range(1, len(second)))
        if network._follows(first[i - 1], second[j]) and network._follows(second[j - 1], first[i])
    ]
    cuts = [(0, 0), *meetings, (len(first), len(second))]
    return [(first[a:c], second[b:d]) for (a, b), (c, d) in pairwise(cuts)]


class HopPenalty(Definition):
    """The multiplicative penalty of Iwasaki, Kempe, Saito, Salek and Yokoo (2007).

    The path with the least cost × 2^(relays − 1) wins, so posing as two relays doubles a path's
    score. A winner is paid the most that it could have asked and still been on the best path.
    """

    name = "hop-penalty"

    def route(self, market: Market, reports: Reports) -> Routes:
        cost = costs(with_room(market, reports))
        listed = paths(market.network, cost)
        return [Route(min(listed, key=lambda path: _score(path, cost)), 1)] if listed else []

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        cost = costs(with_room(market, reports))
        others = without(cost, relay)
        if not (avoiding := paths(market.network, others)):
            return math.inf
        rival = min(_score(path, others) for path in avoiding)
        through = [path for path in paths(market.network, cost) if relay in path]
        return max(rival / _penalty(path) - length(path, others) for path in through)


def _penalty(path: Path) -> Number:
    return Fraction(2) ** (len(path[1:-1]) - 1)


def _score(path: Path, cost: Weights) -> Number:
    return length(path, cost) * _penalty(path)


class OwnersVCG(VCG):
    """VCG for owners of several relays, as in Anderegg and Eidenbenz's Ad hoc-VCG (2003).

    An owner is paid its cost on the route, plus a bonus: what the route would cost more without
    all its relays. Its relays on the route show equal parts of the bonus.
    """

    name = "vcg-owners"

    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        cost, path = costs(with_room(market, reports)), routes[0].path
        owned = market.holdings[market.owner(relay)]
        if (detour := shortest(market.network, without(cost, *owned))) is None:
            return math.inf
        bonus = length(detour, cost) - length(path, cost)
        return cost[relay] + bonus / sum(name in path for name in owned)
