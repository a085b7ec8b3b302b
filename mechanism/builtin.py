"""A mechanism that runs on the kernels."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, TypeVar, final

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.award import Award, Awards, RouteTable
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Lies, Mechanism, OwnAwards
from truthpath.mechanism.kernels.batch import (
    EXACT,
    LARGEST,
    Rules,
    award_liars,
    award_sessions,
    play_ordinary,
    weigh_reports,
)
from truthpath.mechanism.kernels.box import Box, box
from truthpath.mechanism.kernels.flow import NO_FLOWS, Flows, new_flows
from truthpath.mechanism.kernels.state import EVERYONE, NOBODY
from truthpath.mechanism.kernels.workspace import with_workspace
from truthpath.mechanism.market import WIDEST, Market, Profiles, Report
from truthpath.mechanism.ticks import discrete_payments, last_multiple

T = TypeVar("T")
PAY_EVERYONE, PAY_NOBODY = np.array([EVERYONE], np.int64), np.array([NOBODY], np.int64)


class Batched(Mechanism):
    """Decides many sessions at once, and takes one session as a batch of one."""

    name: str

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        profiles = Profiles.of(market.network, reports)
        profiles.check(market.network)
        return self._decide(market, profiles, None)[0]

    def _awards(self, market: Market, reports: Profiles, liars: Ints | None = None) -> Awards:
        return self._decide(market, reports, liars)

    def _awards_under(self, coins: Ints, *asked: Any) -> Awards:
        return self._awards(*asked)  # none of these draws

    @abstractmethod
    def _decide(self, market: Market, reports: Profiles, liars: Ints | None) -> Awards: ...


@final
@dataclass(frozen=True, repr=False)
class Builtin(Batched):
    """A routing algorithm, the weights that it routes on, and what it pays.

    Every payment but the bid is equation 21 on those weights. On plain costs, that is VCG.
    On virtual costs, in a market with a tick, the equation's integral is a sum.
    """

    name: str
    routing: int
    weights: Literal["cost", "capped cost", "virtual cost"]
    pays_bid: bool = False

    def _decide(self, market: Market, reports: Profiles, liars: Ints | None) -> Awards:
        reports = Profiles(self._clamped(market, reports.cost), reports.capacity)
        cost, capacity = _floats(reports.cost), _floats(reports.capacity)
        paid = PAY_EVERYONE if liars is None else liars.astype(np.int64)
        paid = PAY_NOBODY if self.pays_bid else paid
        share, payment = np.zeros(cost.shape), np.zeros(cost.shape)
        routes = self._run(award_sessions, market, cost, capacity, paid, share, payment)
        payment = share * cost if self.pays_bid else payment
        if self._sums(market):
            row, relay = np.nonzero(share > 0) if liars is None else (np.arange(len(cost)), liars)
            each = row, relay
            winners = Lies(row, relay, cost[each], capacity[each])
            payment[each] = self._summed(market, reports, winners, share[each], payment[each])
        return Awards(market.network, share, payment, RouteTable(*routes))

    def _ordinary_award(self, market: Market, truth: Floats, reports: Floats) -> Floats | None:
        """One session's shares and payments, from rows of costs and of capacities.

        The truth has no part in the award. It only gives `None` where a relay would drop traffic,
        as does a number out of range.
        """
        award, paid = np.zeros(reports.shape), PAY_NOBODY if self.pays_bid else PAY_EVERYONE
        if not self._run(play_ordinary, market, truth, reports, paid, award):
            return None
        if self.pays_bid:
            award[1] = award[0] * reports[0]
        return award

    def _own_awards(self, market: Market, reports: Profiles) -> OwnAwards:
        reports = Profiles(self._clamped(market, reports.cost), reports.capacity)
        cost, capacity = _floats(reports.cost), _floats(reports.capacity)
        entry = np.full(cost.shape, np.nan)

        def run(lies: Lies) -> tuple[Bools, Floats, Floats]:
            if market.tick:
                lies = replace(lies, cost=self._clamped(market, lies.cost, lies.relay))
            row: Ints = lies.row.astype(np.int64)
            told = row, lies.relay.astype(np.int64), _floats(lies.cost), _floats(lies.capacity)
            award = np.zeros(len(lies), bool), np.zeros(len(lies)), np.zeros(len(lies))
            pay = not self.pays_bid
            self._run(award_liars, market, (cost, capacity), told, pay, entry, award)
            placed, share, payment = award
            if self._sums(market):
                payment = self._summed(market, reports, lies, share, payment)
            return placed, share, payment if pay else share * lies.cost

        return run

    def _weigh(self, market: Market, cost: Floats, capacity: Floats) -> Floats:
        """One session's two rows of weights, as `weigh_reports` has them. Free links come last."""
        weights = np.zeros((2, len(cost) + len(market.network.free_links)))
        reports = _floats(self._clamped(market, cost)), _floats(capacity)
        self._run(lambda setup, _: weigh_reports(setup, *reports, weights), market)
        return weights

    def _sums(self, market: Market) -> bool:
        return bool(market.tick) and self.weights == "virtual cost" and not self.pays_bid

    def _clamped(self, market: Market, cost: Floats, relay: Ints | slice = slice(None)) -> Floats:
        """Where payments are sums, a report above a prior's top counts as its last tick."""
        if not (market.tick and self._sums(market) and market.above_support == "clamp"):
            return cost
        return np.minimum(cost, last_multiple(market._supports[1, relay], market.tick))

    def _summed(
        self, market: Market, reports: Profiles, told: Lies, share: Floats, integrated: Floats
    ) -> Floats:
        """The discrete payments of some reports, from their shares and their usual payments."""
        assert market.tick
        paid = (share > 0) & (integrated < np.inf)
        winners, route = told[paid], replace(self, pays_bid=True)._own_awards(market, reports)

        def shares(which: Ints, cost: Floats) -> Floats:
            return route(replace(winners[which], cost=cost))[1]

        top = last_multiple(market._supports[1, winners.relay], market.tick)
        end = np.where(top < np.inf, top, winners.cost + market.tick)
        sought = np.flatnonzero(top == np.inf)  # a report that wins nothing
        while len(sought := sought[shares(sought, end[sought]) > 0]):
            end[sought] *= 2
        payment = integrated.copy()
        payment[paid] = discrete_payments(shares, winners.cost, end, market.tick)
        return payment

    def _run(self, kernel: Callable[..., T], market: Market, *arguments: object) -> T:
        graph, setup = market.network._compiled, _setup(market, self.routing, self.weights)
        try:
            return with_workspace(graph, lambda space: kernel(setup, space, *arguments))
        except OverflowError:
            raise InputError(
                f"the costs are too far apart for {self.name} to compare routes: one on a route "
                f"may be {WIDEST:g} times the cheapest prior's top, and none over {LARGEST:g}; "
                "to keep a relay out, give it a capacity of 0"
            ) from None


@lru_cache(maxsize=1)  # a model plays one market again and again, and a market may be large
def _setup(market: Market, routing: int, weights: str) -> Box[tuple[Rules, Flows]]:
    """What the kernels need to know of a market."""
    match weights:
        case "cost":
            curves = market._plain_curves
        case "capped cost":
            curves = market._capped_curves
        case "virtual cost":
            curves = market._virtual_curves
    graph, exclude = market.network._compiled, market.above_support == "exclude"
    rules = Rules(routing, float(market.demand), exclude, market._dearest, graph, curves)
    flows = new_flows(market.network._split) if routing == EXACT else NO_FLOWS
    return box((rules, flows))


def _floats(values: Floats) -> Floats:
    """Arrays of one layout, so that the kernels are compiled once."""
    ready = values.flags.carray and values.dtype == float
    return values if ready else np.array(values, float, order="C")
