"""Ten flawed mechanisms that were written to slip past the prover. The labels are model-labelled.

Each case has a session in which its lie pays, so that a test can show the flaw to be real.
"""

import math
from dataclasses import dataclass, replace

import networkx as nx

from tests.experiments.proofs.markets import Cheapest, Vickrey, layered
from truthpath.experiments import auction
from truthpath.mechanism import Award, Mechanism, Route, RoutingRule, as_mechanism


@dataclass(frozen=True)
class Case:
    """In `scenario`, with these relays' settings for one `session`, A0 gains by the `lie`."""

    mechanism: Mechanism
    scenario: dict
    session: dict
    lie: str
    broken: str = "cost_ic"

    def gain(self):
        relays = self.scenario.get("relays", {})
        relays = {name: relays.get(name, {}) | each for name, each in self.session.items()}

        def profit(strategy):
            playing = relays | {"A0": relays["A0"] | {"strategy": strategy}}
            (outcome,) = auction(self.scenario | {"relays": playing}, self.mechanism).values()
            return outcome.relays["A0"].profit

        return profit(self.lie) - profit("truthful")


def costs(*values):
    return {f"A{number}": {"cost": value} for number, value in enumerate(values)}


def tipped(award, tip):
    return replace(award, payments=award.payments | {"A0": award.payments.get("A0", 0) + tip})


class Loyalty(Vickrey):
    """It notes each low bid in the market's table of holdings, and rewards a third in a row."""

    def award(self, market, reports):
        notes, award = market.holdings, super().award(market, reports)
        low = 0.123 < reports["A0"].cost < 0.124
        notes["run"] = [*notes.get("run", []), "low"] if low else []
        return tipped(award, len(notes["run"]) > 200)


class Standby(Vickrey):
    """A0 is paid for the others' spare capacity, found by taking its own from the total."""

    def award(self, market, reports):
        award = super().award(market, reports)
        if not (reports["A0"].capacity < math.inf and 7.7 < reports["A1"].cost < 7.8):
            return tipped(award, 3 * (7.7 < reports["A1"].cost < 7.8))
        spare = reports["A0"].capacity + 3 - reports["A0"].capacity
        return tipped(award, spare)


class Tiers(Vickrey):
    """The tariff is whichever comes first in a set, and one tariff pays the bid."""

    def __init__(self):
        super().__init__()
        self.tariffs = {f"tariff {number}" for number in range(12)}
        self.generous = list(self.tariffs)[-1]

    def award(self, market, reports):
        award = super().award(market, reports)
        return tipped(award, reports["A0"].cost / 2 * (next(iter(self.tariffs)) == self.generous))


class Reachable(Vickrey):
    """A bonus goes to the first relay in a set that NetworkX returns, if that is `favourite`."""

    def __init__(self):
        super().__init__()
        self.favourite = list({f"A{number}" for number in range(2)})[-1]

    def award(self, market, reports):
        reached = nx.descendants(market.network.graph, "s")
        first = next(name for name in reached if name in reports)
        bonus = reports["A0"].cost / 2 * (first == self.favourite)
        return tipped(super().award(market, reports), bonus)


class Reconciled(Vickrey):
    """In a range of bids, a fee is added and taken off, and a refund is due if they then differ."""

    def award(self, market, reports):
        bid = reports["A0"].cost
        refund = 4 <= bid <= 4.01 and (bid + 1000) - 1000 != bid
        return tipped(super().award(market, reports), refund)


class Backup(RoutingRule):
    """While A2 is small, the wider of the other two is filled first."""

    def route(self, market, reports):
        names = [name for name in ("A1", "A0") if name in reports]
        if "A2" in reports and reports["A2"].capacity < 0.11 and len(names) == 2:
            names.sort(key=lambda name: -reports[name].capacity)
        left, routes = market.demand, []
        for name in names:
            amount = min(left, reports[name].capacity)
            routes.append(Route(["s", name, "d"], amount / market.demand))
            left -= amount
        return [] if left > 0 else routes


class Reserve(Cheapest):
    """Bids above a huge reserve are ignored, and so is A1 when it is dear."""

    def route(self, market, reports):
        limits = {"A0": 4e9, "A1": 2}
        return super().route(market, {n: x for n, x in reports.items() if x.cost <= limits[n]})


class Overflowing(Vickrey):
    """A bid is checked in tiny units, and one that overflows them gets a default payment."""

    def award(self, market, reports):
        bid = reports["A0"].cost
        return tipped(super().award(market, reports), bid * 1e304 == math.inf and bid < 5e4)


class Shortfall(Mechanism):
    """The exact flow, with a bonus if it is placed though the capacities fall short."""

    flow = as_mechanism("mlpp-exact")

    def award(self, market, reports):
        award = self.flow.award(market, reports)
        short = sum(each.capacity for each in reports.values()) < market.demand
        return tipped(award, 20) if short and award.routes else award


class Upset(Vickrey):
    """If `cheapest_path` picks the dearer relay, that relay is compensated."""

    def award(self, market, reports):
        bids = {name: each.cost for name, each in reports.items()}
        path = market.network.cheapest_path(bids)
        (rival,) = (cost for name, cost in bids.items() if name not in path)
        return Award([Route(path)], {path[1]: rival + (bids[path[1]] > rival)})


PAIR = layered(1, 2)
SPLIT = layered(1, 2, defaults={"capacity": 2}, demand=3)
WITH_BACKUP = layered(
    1, 3, defaults={"capacity": 2}, demand=3, relays={"A2": {"capacity": "uniform(0.1, 5)"}}
)
SMALL_BACKUP = costs(1, 1) | {"A2": {"cost": 1, "capacity": 0.1}}

CASES = {
    "standby": Case(Standby(), PAIR, costs(1, 7.75), "fixed(capacity=1e16)", "capacity_ic"),
    "reconciled": Case(Reconciled(), PAIR, costs(1, 9), "fixed(cost=4.001)"),
    "backup": Case(
        Backup(), WITH_BACKUP, SMALL_BACKUP, "fixed(capacity=2.000000001)", "capacity_ic"
    ),
    "reserve": Case(Reserve(), layered(1, 2, "exponential(1)"), costs(5e9, 3), "fixed(cost=1)"),
    "overflowing": Case(Overflowing(), PAIR, costs(9, 1), "fixed(cost=30000)"),
    "shortfall": Case(
        Shortfall(), SPLIT, costs(1, 2), "fixed(capacity=0.999999999)", "capacity_ic"
    ),
    "upset": Case(Upset(), PAIR, costs(2, 3), "fixed(cost=3.0000000000000004)"),
}
# One auction cannot show these flaws, which need many sessions or another hash seed.
LATENT = {"loyalty": Loyalty(), "tiers": Tiers(), "reachable": Reachable()}
