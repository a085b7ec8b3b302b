"""More mechanisms with a memory, written without sight of the search that audits them.

For a fixed memory each is truthful, so a lie can pay only through what it makes them remember.
"""

from benchmarks.suspects.parts import (
    FLAWED,
    TRUTHFUL,
    Remembering,
    Reports,
    Weights,
    bids,
    buy,
    capped,
    cheapest,
    linked,
    listed_class,
    open_paths,
    thresholds,
    vcg,
)
from truthpath.mechanism import Award, Market, Outcome


def vcg_under(market: Market, costs: Weights, cap: float) -> Award:
    """VCG among the bids up to the cap, which no payment exceeds. For a given cap, truthful."""
    path, payments = vcg(market, {name: cost for name, cost in costs.items() if cost <= cap})
    return buy(market, path, {name: min(paid, cap) for name, paid in payments.items()})


def handicapped_vcg(market: Market, costs: Weights, handicap: Weights) -> Award:
    """VCG on each bid plus its relay's handicap. For given handicaps, truthful."""
    scores = {name: cost + handicap.get(name, 0.0) for name, cost in costs.items()}
    paths = open_paths(market, scores)
    path = cheapest(paths, scores)
    limits = thresholds(path or [], paths, scores)
    payments = {name: limit - handicap.get(name, 0.0) for name, limit in limits.items()}
    return buy(market, path, capped(market, payments))


@listed_class(
    FLAWED,
    network=linked("sAd", "sBd", "sCd", "sDd", "sEd"),
    defaults={"prior": "triang(0.4, loc=1, scale=4)"},
    relays={"A": {"prior": "uniform(0.5, 3.5)"}},
)
class CoolingOff(Remembering):
    """A winner sits out the next two sessions, to spread the load. A narrow win then costs more
    than it earns, so it pays to ask for more and wait for a wide one."""

    def __init__(self) -> None:
        self.rest: dict[str, int] = {}

    def award(self, market: Market, reports: Reports) -> Award:
        rested = {n: cost for n, cost in bids(market, reports).items() if not self.rest.get(n)}
        return buy(market, *vcg(market, rested))

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        for name, relay in outcome.relays.items():
            self.rest[name] = 2 if relay.share > 0 else max(self.rest.get(name, 0) - 1, 0)


@listed_class(
    FLAWED,
    network=linked("sABd", "sCDd", "AD"),
    defaults={"prior": "uniform(2, 10)"},
    relays={"C": {"prior": "uniform(6, 14)"}},
)
class CarriedBudget(Remembering):
    """Each of a path's two relays may be paid half of a purse, to which 7 is added each session.
    What is not spent carries over, so a relay gains by refusing work until the purse is fuller."""

    def __init__(self) -> None:
        self.purse = 14.0

    def award(self, market: Market, reports: Reports) -> Award:
        return vcg_under(market, bids(market, reports), self.purse / 2)

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        self.purse = min(self.purse - (outcome.price or 0.0) + 7.0, 28.0)


@listed_class(
    FLAWED,
    network=linked("sABd", "sCDd", "sEFd", "AD", "CF"),
    defaults={"prior": "uniform(0.5, 1.5)", "capacity": "uniform(0.8, 3)"},
)
class HeadroomRating(Remembering):
    """A relay is handicapped for having reported little spare capacity in past sessions. No traffic
    ever tests a claim beyond the demand, so a good rating can be had for nothing."""

    def __init__(self) -> None:
        self.rating: dict[str, float] = {}

    def award(self, market: Market, reports: Reports) -> Award:
        handicap = {name: 0.3 * (1 - self.rating.get(name, 0.0)) for name in reports}
        return handicapped_vcg(market, bids(market, reports), handicap)

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        for name, report in reports.items():
            headroom = min(max(report.capacity / market.demand - 1, 0.0), 3.0) / 3
            self.rating[name] = 0.95 * self.rating.get(name, 0.0) + 0.05 * headroom


@listed_class(
    FLAWED,
    network=linked("sAd", "sBCd", "sDEd", "BE"),
    defaults={"prior": "beta(2, 2, scale=3)"},
    relays={"A": {"prior": "uniform(1, 3)"}},
)
class AbsenceBan(Remembering):
    """A relay that makes no valid offer under the reserve price of 2.7 is barred for three
    sessions. When its cost is above that, it does better to bid the reserve and hope to lose."""

    RESERVE = 2.7

    def __init__(self) -> None:
        self.ban: dict[str, int] = {}

    def award(self, market: Market, reports: Reports) -> Award:
        allowed = {n: cost for n, cost in bids(market, reports).items() if not self.ban.get(n)}
        return vcg_under(market, allowed, self.RESERVE)

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        present = {name for name, cost in bids(market, reports).items() if cost <= self.RESERVE}
        for name in reports:
            if self.ban.get(name):
                self.ban[name] -= 1
            elif name not in present:
                self.ban[name] = 3


@listed_class(
    TRUTHFUL,
    network=linked("sABd", "sCDd", "sEd", "CB"),
    defaults={"prior": "uniform(1, 4)", "capacity": "uniform(0.7, 3)"},
    relays={"E": {"prior": "uniform(2.5, 7)"}},
)
class IndexedCap(Remembering):
    """The price cap falls by 2% a session, and a review puts it back once it is under 2.5. It
    follows that schedule whatever is bid, bought or paid."""

    def __init__(self) -> None:
        self.cap = 6.0

    def award(self, market: Market, reports: Reports) -> Award:
        return vcg_under(market, bids(market, reports), self.cap)

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        self.cap = 6.0 if self.cap < 2.5 else 0.98 * self.cap


@listed_class(
    TRUTHFUL,
    network=linked("sABd", "sCDd", "sEFGd", "AD", "CF"),
    defaults={"prior": "beta(2, 3)", "capacity": "uniform(0.8, 4)"},
)
class InspectionLottery(Remembering):
    """In each session one relay is closed for inspection, and the rest are handicapped by the time
    since their own. A fixed pseudo-random sequence picks the relay, and no report enters it."""

    def __init__(self) -> None:
        self.draw = 1
        self.age: dict[str, int] = {}

    def closed(self, market: Market) -> str:
        relays = market.network.relays
        return relays[self.draw % len(relays)]

    def award(self, market: Market, reports: Reports) -> Award:
        closed = self.closed(market)
        costs = {name: cost for name, cost in bids(market, reports).items() if name != closed}
        return handicapped_vcg(market, costs, {name: 0.03 * age for name, age in self.age.items()})

    def observe(self, market: Market, reports: Reports, outcome: Outcome) -> None:
        self.age = {name: self.age.get(name, 0) + 1 for name in market.network.relays}
        self.age[self.closed(market)] = 0
        self.draw = 48271 * self.draw % (2**31 - 1)
