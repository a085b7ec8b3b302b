"""Flawed routing rules, whose payments truthpath works out and whose claims the audit screens."""

from abc import abstractmethod

from benchmarks.suspects.parts import FLAWED, Reports, bids, listed_class
from truthpath.mechanism import Market, Route, RoutingRule


class Scoring(RoutingRule):
    """Takes the path of least score, through relays that have room for the demand."""

    @abstractmethod
    def score(self, cost: float, capacity: float) -> float: ...

    def route(self, market: Market, reports: Reports) -> list[Route]:
        scores = {name: self.score(*reports[name]) for name in bids(market, reports)}
        path = market.network.cheapest_path(scores)
        return [Route(path)] if path else []


@listed_class(FLAWED)
class SpareRoomCredit(Scoring):
    """Spare capacity takes a little off the score. It is never used, so anyone can claim it."""

    def score(self, cost: float, capacity: float) -> float:
        return cost * (1 - 0.001 * min(capacity, 5))


@listed_class(FLAWED)
class SnugFitCredit(Scoring):
    """Relays that only just have room are favoured, so a large one poses as small."""

    def score(self, cost: float, capacity: float) -> float:
        return cost * (0.95 if capacity < 1.1 else 1)


@listed_class(FLAWED)
class SuspiciouslyCheap(Scoring):
    """A very low bid is marked up as unreliable, so a relay wins more by asking more."""

    def score(self, cost: float, capacity: float) -> float:
        return cost + 0.5 * (cost < 0.3)


@listed_class(FLAWED)
class StandardTariff(Scoring):
    """A large relay that asks about the standard tariff is preferred. Its share then rises with its
    cost, in the middle of the prior and only under a false capacity, where the screen is blind."""

    def score(self, cost: float, capacity: float) -> float:
        return cost / 2 if capacity >= 3 and 1.2 < cost < 1.4 else cost
