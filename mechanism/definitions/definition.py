"""What every definition has: a routing rule and a payment rule."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from truthpath.mechanism.award import Award, Routes
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.priors import Uniform

Number = Any  # a float, a Fraction or a symbol
Reports = Mapping[str, Report]


class Definition(Mechanism):
    """A mechanism stated in two parts. Give a subclass a `name`, a `route` and a `payment`."""

    @abstractmethod
    def route(self, market: Market, reports: Reports) -> Routes:
        """The routes, or none."""

    @abstractmethod
    def payment(self, market: Market, reports: Reports, routes: Routes, relay: str) -> Number:
        """What a relay on these routes is paid, for each unit of demand."""

    def award(self, market: Market, reports: Reports) -> Award:
        return self._award(market, reports, reports)

    def own_award(self, market: Market, reports: Reports, relay: str) -> Award:
        return self._award(market, reports, [relay])

    def _award(self, market: Market, reports: Reports, paid: Iterable[str]) -> Award:
        routes = self.route(market, reports)
        used = [relay for relay in paid if any(relay in path for path, _ in routes)]
        payments = {relay: self.payment(market, reports, routes, relay) for relay in used}
        floats = [each for each in payments.values() if isinstance(each, float)]
        return Award(routes, payments, unbounded=math.inf in floats)


def share(routes: Routes, relay: str) -> Number:
    """The relay's share of the demand."""
    return sum(amount for path, amount in routes if relay in path)


def exact(number: float) -> Number:
    """The same number as a fraction, unless it is infinite."""
    return math.inf if number == math.inf else Fraction(number)


def exact_market(market: Market) -> Market:
    """The same market with its demand and its uniform priors in fractions."""
    priors = {
        name: Uniform(*map(exact, prior.support)) if isinstance(prior, Uniform) else prior
        for name, prior in market.priors.items()
    }
    return replace(market, priors=priors, demand=exact(market.demand))
