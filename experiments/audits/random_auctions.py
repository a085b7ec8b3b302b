"""Small random auctions in which to look for a violation, and the ways to make one simpler."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise, product
from string import ascii_uppercase

import networkx as nx
import numpy as np

from truthpath.deviations.grids import rounded
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import Prior, as_prior

Links = list[tuple[str, str]]

LAYERS = [(3, 3, 3), (3, 3, 3), (3, 3, 3), (3, 3), (2, 3, 2), (2, 2, 2, 2)]  # relays in each
PRIORS = [
    "uniform(0, 20)",
    "uniform(5, 20)",
    "exponential(0.2)",
    "empirical(1, 2, 3, 4, 16, 17, 18, 19)",
]


@dataclass(frozen=True)
class RandomAuction:
    """A directed network from `s` to `d`, and its relays' true types."""

    links: tuple[tuple[str, str], ...]
    truth: Mapping[str, Report]
    priors: Mapping[str, Prior]
    demand: float
    mostly_cheap: bool = False  # whether to draw most costs from the bottom of their priors

    @property
    def market(self) -> Market:
        nodes = ["s", "d", *self.truth]
        links = [(nodes.index(tail), nodes.index(head)) for tail, head in self.links]
        return Market(Network(nodes, links, "s", "d", directed=True), self.priors, self.demand)

    def with_new_costs(self, rng: np.random.Generator) -> "RandomAuction":
        truth = {
            name: each._replace(cost=float(self.priors[name].quantile(rng.random(1))[0]))
            for name, each in self.truth.items()
        }
        return replace(self, truth=truth)

    def simpler(self) -> Iterator["RandomAuction"]:
        """List the auctions that are one step simpler: a relay or link fewer, a number rounder."""
        for name in self.truth:
            kept = tuple(link for link in self.links if name not in link)
            into = [tail for tail, head in self.links if head == name]
            out = [head for tail, head in self.links if tail == name]
            # A neighbour on a two-way link is on both sides, and must not be joined to itself.
            bypasses = [(tail, head) for tail, head in product(into, out) if tail != head]
            truth = {other: each for other, each in self.truth.items() if other != name}
            if truth:
                yield replace(self, links=kept, truth=truth)
                yield replace(self, links=tuple(dict.fromkeys([*kept, *bypasses])), truth=truth)
        for link in self.links:
            yield replace(self, links=tuple(each for each in self.links if each != link))
        for name, each in self.truth.items():
            for field, value in each._asdict().items():
                for rounder in _rounder(value):
                    yield replace(
                        self, truth={**self.truth, name: each._replace(**{field: rounder})}
                    )
        for rounder in _rounder(self.demand):
            yield replace(self, demand=rounder or self.demand / 2)
        if len({self.priors[name] for name in self.truth}) > 1:
            yield replace(self, priors=dict.fromkeys(self.truth, as_prior(PRIORS[0])))


def _rounder(value: float) -> list[float]:
    """Whole neighbours, then those with ever more digits, but always fewer than the value has."""
    if value == math.inf or value.is_integer():
        return []
    near = [float(round(value)), *(each for digits in (1, 2, 3) for each in rounded(value, digits))]
    return [each for each in dict.fromkeys(near) if each > 0 and _length(each) < _length(value)]


def _length(value: float) -> int:
    return len(repr(value).removesuffix(".0"))


def layers(rng: np.random.Generator) -> Links:
    """Every path has as many relays as there are layers, and paths cross often."""
    names = iter(ascii_uppercase)
    layers = [[next(names) for _ in range(size)] for size in LAYERS[rng.integers(len(LAYERS))]]
    links = [*product("s", layers[0]), *product(layers[-1], "d")]
    for before, after in pairwise(layers):
        chosen = [link for link in product(before, after) if rng.random() < 0.5]
        straight = [(before[k % len(before)], after[k % len(after)]) for k in range(3)]
        links += dict.fromkeys(straight + chosen)
    return links


def paths(rng: np.random.Generator) -> Links:
    """Two or three paths of different lengths, so that a rule about hops can bind."""
    names = iter(ascii_uppercase)
    lengths = rng.integers(1, 8, rng.integers(2, 4))
    routes = (["s", *(next(names) for _ in range(length)), "d"] for length in lengths)
    return [link for route in routes for link in pairwise(route)]


def mesh(rng: np.random.Generator) -> Links:
    """A ring with some chords, each link running both ways."""
    ring = list(ascii_uppercase[: rng.integers(4, 11)])
    ring.insert(int(rng.integers(1, len(ring))), "d")
    chords = (rng.choice(ring, 2, replace=False).tolist() for _ in range(rng.integers(1, 5)))
    links = [*pairwise(["s", *ring, "s"]), *((a, b) for a, b in chords)]
    both = dict.fromkeys([*links, *((b, a) for a, b in links)])
    return [(tail, head) for tail, head in both if tail != "d" and head != "s"]


def braid(rng: np.random.Generator) -> Links:
    """Paths of unequal length that part and meet again, so that a cheap start can use up the hops.

    Relays stand in a row, and each links to a few of those just ahead.
    """
    row = ["s", *ascii_uppercase[: rng.integers(8, 21)], "d"]
    reach = int(rng.integers(3, 7))
    links = set()
    for place, name in enumerate(row):
        if ahead := row[place + 1 : place + 1 + reach]:
            links |= {(name, str(head)) for head in rng.choice(ahead, 2)}
        if behind := row[max(place - reach, 0) : place]:
            links.add((str(rng.choice(behind)), name))
    return sorted(links)


SHAPES = (layers, paths, layers, mesh, layers, braid, layers, braid)


def random_auction(
    rng: np.random.Generator, shape: Callable[[np.random.Generator], Links] = layers
) -> RandomAuction:
    """Draw a network of this shape, with its capacities, priors and demand.

    Most are tight, since violations gather there: the demand is the most that the network can
    carry, or a little under.
    """
    links = shape(rng)
    relays = sorted({name for link in links for name in link} - {"s", "d"})
    capacities = {name: float(rng.integers(1, 5)) for name in relays}
    mixed = rng.random() < 0.25
    priors = {name: as_prior(PRIORS[rng.integers(len(PRIORS)) if mixed else 0]) for name in relays}

    split = nx.DiGraph(((tail, "out"), (head, "in")) for tail, head in links)
    split.add_edges_from(((n, "in"), (n, "out"), {"capacity": c}) for n, c in capacities.items())
    most = nx.maximum_flow_value(split, ("s", "out"), ("d", "in"))
    # Paths of unequal length matter most where a single one can carry the demand.
    chances = [0.4, 0.2, 0.2, 0.2] if shape is layers else [0.2, 0.1, 0.1, 0.6]
    demand = rng.choice([most, most - 0.5, most - 1, 1], p=chances)
    truth = {name: Report(0.0, capacity) for name, capacity in capacities.items()}
    if shape is braid:  # every path can carry the demand, and long ones are often the cheapest
        return RandomAuction(tuple(links), truth, priors, 1.0, mostly_cheap=True)
    return RandomAuction(tuple(links), truth, priors, float(demand))
