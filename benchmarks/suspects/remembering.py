"""Mechanisms with a memory. Each is truthful in its first session, so only time can show a flaw."""

from collections import defaultdict, deque
from statistics import fmean

from benchmarks.suspects.parts import (
    FLAWED,
    TRUTHFUL,
    Remembering,
    Reports,
    bids,
    buy,
    capped,
    cheapest,
    linked,
    listed_class,
    open_paths,
    thresholds,
    top,
    vcg,
)
from truthpath.mechanism import Award, Market, Outcome


def winners(outcome: Outcome) -> list[str]:
    return [name for name, relay in outcome.relays.items() if relay.share > 0]


def weighted_vcg(market: Market, reports: Reports, weight: dict[str, float]) -> Award:
    """VCG on each bid times its relay's weight. For given weights, it is truthful."""
    weighted = {name: weight[name] * cost for name, cost in bids(market, reports).items()}
    paths = open_paths(market, weighted)
    path = cheapest(paths, weighted)
    limits = thresholds(path or [], paths, weighted)
    return buy(market, path, capped(market, {n: x / weight[n] for n, x in limits.items()}))


@listed_class(FLAWED)
class IncumbentDiscount(Remembering):
    """Last session's winners have their bids counted at 70%, so a win is worth buying."""

    def __init__(self) -> None:
        self.incumbents: list[str] = []

    def award(self, market: Market, reports: Reports) -> Award:
        weight = {name: 0.7 if name in self.incumbents else 1.0 for name in reports}
        return weighted_vcg(market, reports, weight)

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        self.incumbents = winners(outcome)


@listed_class(FLAWED)
class TrailingReserve(Remembering):
    """A relay's reserve price is 1.3 times the mean of its last ten bids, which it can raise."""

    def __init__(self) -> None:
        self.past: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=10))

    def award(self, market: Market, reports: Reports) -> Award:
        reserve = {name: top(market, name) for name in reports}
        reserve |= {name: 1.3 * fmean(past) for name, past in self.past.items()}
        admitted = {n: cost for n, cost in bids(market, reports).items() if cost <= reserve[n]}
        path, payments = vcg(market, admitted)
        return buy(market, path, {name: min(x, reserve[name]) for name, x in payments.items()})

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        for name, report in reports.items():
            self.past[name].append(min(report.cost, top(market, name)))


@listed_class(FLAWED)
class Reputation(Remembering):
    """A bid counts for less the more traffic its relay has delivered, so early wins pay later."""

    def __init__(self) -> None:
        self.score: dict[str, float] = defaultdict(float)

    def award(self, market: Market, reports: Reports) -> Award:
        weight = {name: 1 / (1 + self.score[name]) for name in reports}
        return weighted_vcg(market, reports, weight)

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        for name, relay in outcome.relays.items():
            self.score[name] += 0.1 * (relay.forwarded - self.score[name])


@listed_class(TRUTHFUL)
class ClockDiscount(Remembering):
    """Each relay in turn has its bid counted at 70%. No report moves the clock."""

    def __init__(self) -> None:
        self.session = 0

    def award(self, market: Market, reports: Reports) -> Award:
        favoured = market.network.relays[self.session % len(reports)]
        return weighted_vcg(market, reports, {n: 0.7 if n == favoured else 1.0 for n in reports})

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        self.session += 1


@listed_class(TRUTHFUL, network=linked("sABd", "sCDd"), defaults={"prior": "uniform(0.2, 2)"})
class LazyReserve(Remembering):
    """A path's reserve price is the highest recent bid off that path, and is checked only once the
    path has won. A report does move this memory, but only for sessions that its relay has lost."""

    def __init__(self) -> None:
        self.past: deque[Reports] = deque(maxlen=5)

    def award(self, market: Market, reports: Reports) -> Award:
        path, payments = vcg(market, bids(market, reports))
        rivals = (x.cost for old in self.past for name, x in old.items() if name not in payments)
        reserve = max(rivals, default=2.0)
        if any(reports[name].cost > reserve for name in payments):
            return Award()
        return buy(market, path, {name: min(paid, reserve) for name, paid in payments.items()})

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        self.past.append(reports)
