"""Answers known another way, and small random cases to ask about.

`brute_force` lists every path and works in exact fractions. `lp_value` asks HiGHS. Neither uses
any of the project's algorithms; the first is only told the fixed order that breaks ties.
"""

import math
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from truthpath.mechanism.market import Market, Profiles, Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import Uniform

# Each mechanism's routing rule, and the weights that it routes on.
RULES = {
    "pay-as-bid": ("single", "cost"),
    "vcg": ("single", "cost"),
    "vcg-reserve": ("single", "capped"),
    "lpp": ("single", "virtual"),
    "mlpp-greedy": ("greedy", "virtual"),
    "mlpp-exact": ("exact", "virtual"),
    "mvcg": ("exact", "cost"),
}


@dataclass(frozen=True)
class Case:
    """One session from s to d. `prior` holds the ends of each relay's uniform prior."""

    links: list
    directed: bool
    cost: dict
    capacity: dict
    prior: dict
    demand: float = 1
    above_support: str = "exclude"

    @classmethod
    def of(cls, market, reports):
        """From the project's own objects, for a market with uniform priors."""
        network = market.network
        return cls(
            list(network.graph.edges),
            network.directed,
            {name: report.cost for name, report in reports.items()},
            {name: report.capacity for name, report in reports.items()},
            {name: market.priors[name].support for name in reports},
            market.demand,
            market.above_support,
        )

    @cached_property
    def graph(self):
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(["s", "d", *self.cost])
        graph.add_edges_from(self.links)
        return graph

    @cached_property
    def market(self):
        priors = {name: Uniform(*map(float, ends)) for name, ends in self.prior.items()}
        network = Network.from_graph(self.graph, "s", "d")
        return Market(network, priors, float(self.demand), self.above_support)

    @property
    def reports(self):
        return {n: Report(float(cost), float(self.capacity[n])) for n, cost in self.cost.items()}

    @property
    def profiles(self):
        return Profiles.of(self.market.network, self.reports)

    def telling(self, relay, cost=None, capacity=None):
        """The same session with one report changed."""
        return replace(
            self,
            cost=self.cost | ({} if cost is None else {relay: cost}),
            capacity=self.capacity | ({} if capacity is None else {relay: capacity}),
        )

    def scaled(self, money=1, traffic=1):
        """The same session in other units."""
        return replace(
            self,
            cost={name: cost * money for name, cost in self.cost.items()},
            capacity={name: capacity * traffic for name, capacity in self.capacity.items()},
            prior={name: (low * money, high * money) for name, (low, high) in self.prior.items()},
            demand=self.demand * traffic,
        )

    def top(self, relay, weights):
        return math.inf if weights == "cost" else Fraction(self.prior[relay][1])

    def weight(self, relay, cost, weights):
        cost = min(Fraction(cost), self.top(relay, weights))
        low = Fraction(self.prior[relay][0])
        return max(cost, 2 * cost - low) if weights == "virtual" else cost

    def room(self, relay, weights):
        """The reported capacity, or none for a relay that is left out."""
        if self.above_support == "exclude" and self.cost[relay] > self.top(relay, weights):
            return 0
        return Fraction(min(self.capacity[relay], self.demand))


@dataclass(frozen=True)
class Answer:
    """Shares and awarded payments, for the relays that have a share."""

    status: str
    shares: dict = field(default_factory=dict)
    payments: dict = field(default_factory=dict)


def brute_force(case, mechanism):
    """The award, with equation 21 integrated between every two breakpoints.

    The exact multi-path mechanisms need a whole demand and whole capacities.
    """
    routing, weights = RULES[mechanism]
    weight = {name: case.weight(name, cost, weights) for name, cost in case.cost.items()}
    room = {name: case.room(name, weights) for name in weight}
    options, allocate = _options(case, routing, room)
    network = case.market.network
    rank = dict(zip(network.relays, map(int, network._compiled.rank), strict=True))

    options.sort(key=lambda option: (_total(option, weight), _total(option, rank)))
    if (shares := allocate(options)) is None:
        return Answer("unroutable")
    if mechanism == "pay-as-bid":
        return Answer("routed", shares, {name: Fraction(case.cost[name]) for name in shares})
    payments = {}
    for relay, share in shares.items():
        rivals = options
        if routing != "greedy":  # only the best option with each share for the relay can win
            rivals = {option.get(relay): option for option in reversed(options)}.values()
        # An option's total is a straight line in the relay's weight.
        others = weight | {relay: 0}
        lines = [(o.get(relay, 0), _total(o, others), _total(o, rank), o) for o in rivals]
        top, low = case.top(relay, weights), Fraction(case.prior[relay][0])
        cost = min(Fraction(case.cost[relay]), top)
        crossings = {
            Fraction(b - a) / (m - n) for (m, a, *_), (n, b, *_) in combinations(lines, 2) if m != n
        }
        costs = {min(w, (w + low) / 2) if weights == "virtual" else w for w in crossings}
        payments[relay] = cost * share
        for left, right in pairwise([cost, *sorted(c for c in costs if cost < c < top), top]):
            own = case.weight(relay, min((left + right) / 2, left + 1), weights)
            lines.sort(key=lambda line: (line[0] * own + line[1], line[2]))
            if between := (allocate([line[3] for line in lines]) or {}).get(relay):
                payments[relay] += between * (right - left)
    return Answer("unbounded" if math.inf in payments.values() else "routed", shares, payments)


def _total(option, value):
    return sum(share * value[name] for name, share in option.items())


def _options(case, routing, room):
    """What the rule chooses among, as shares by relay, and its choice once they are sorted."""
    demand = Fraction(case.demand)
    listed = {frozenset(path[1:-1]) for path in nx.all_simple_paths(case.graph, "s", "d")}
    # A path with a short cut through some of its own relays never comes first, even in a tie.
    paths = [dict.fromkeys(p, 1) for p in listed if not any(other < p for other in listed)]
    if routing == "greedy":
        return paths, lambda ordered: _greedy(ordered, room, demand)
    if routing == "single":
        options = [path for path in paths if all(room[name] >= demand for name in path)]
    else:
        assert all(value.denominator == 1 for value in (demand, *room.values()))
        loads = {(0,) * len(room)}  # whole capacities give a whole optimum
        for _ in range(int(demand)):
            loads = {
                tuple(units + (name in path) for name, units in zip(room, load, strict=True))
                for load in loads
                for path in paths
                if all(u < room[n] for n, u in zip(room, load, strict=True) if n in path)
            }
        options = [{n: u / demand for n, u in zip(room, load, strict=True) if u} for load in loads]
    return options, lambda ordered: ordered[0] if ordered else None


def _greedy(paths, room, demand):
    left, wanted = dict(room), demand
    for path in paths:
        amount = min([wanted, *(left[name] for name in path)])
        wanted -= amount
        for name in path:
            left[name] -= amount
        if not wanted:
            break
    return None if wanted else {n: (room[n] - left[n]) / demand for n in room if left[n] < room[n]}


def lp_value(case, weights):
    """The least mean weight of LP 24, as a flow on links, or None if the demand does not fit."""
    arcs = [(a, b) for a, b in case.graph.to_directed().edges if a != "d" and b != "s"]
    if not arcs:
        return None
    nodes = [*case.cost, "d"]
    enters = np.array([[head == node for _, head in arcs] for node in nodes], float)
    leaves = np.array([[tail == node for tail, _ in arcs] for node in nodes], float)
    weight = [float(case.weight(name, cost, weights)) for name, cost in case.cost.items()]
    result = linprog(
        np.array([*weight, 0]) @ enters,
        A_ub=enters,
        b_ub=[*(float(case.room(name, weights) / case.demand) for name in case.cost), 1],
        A_eq=enters - leaves,
        b_eq=[node == "d" for node in nodes],
        method="highs",
    )
    assert result.status in (0, 2), result.message
    return result.fun if result.status == 0 else None


def random_auction(seed, relays=None, directed=None, ties=None, whole=True):
    """A small session, often with zero costs and capacities, costs off the prior, or no route.

    With `ties`, costs are a few halves; without, no two paths cost the same. With `whole`, the
    demand and the capacities are whole numbers.
    """
    rng = random.Random(seed)
    names = [f"r{number}" for number in range(rng.randint(1, 9) if relays is None else relays)]
    directed = rng.random() < 0.5 if directed is None else directed
    ties = rng.random() < 0.5 if ties is None else ties
    # Nodes link mostly to near ones in a hidden order, so that routes have several hops.
    line = ["s", *rng.sample(names, len(names)), "d"]
    reach, density = rng.randint(2, max(4, len(names) // 3)), rng.uniform(0.55, 0.95)
    links = [
        (line[a], line[b])
        for a, b in (permutations if directed else combinations)(range(len(line)), 2)
        if rng.random() < (0.03 if abs(a - b) > reach else density if a < b else density / 2)
    ]
    demand = rng.randint(1, 4) if whole else rng.uniform(0.5, 4)

    def cost():
        return Fraction(rng.randint(0, 6), 2) if ties else Fraction(rng.uniform(0, 3.2))

    def capacity():
        some = rng.randint(1, 3) if whole else rng.uniform(0.3, 3)
        return rng.choices([0, some, math.inf], [1, 14, 5])[0]

    return Case(
        links,
        directed,
        {name: cost() for name in names},
        {name: capacity() for name in names},
        {name: (rng.choice([0, 0, 1, 2]), rng.choice([2, 3, 4, 9, 9])) for name in names},
        demand,
        rng.choice(["exclude", "exclude", "clamp"]),
    )


def cases(**options):
    """`random_auction` as a Hypothesis strategy."""
    return st.integers(0, 2**32).map(lambda seed: random_auction(seed, **options))
