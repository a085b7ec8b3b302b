"""Mechanisms on other networks and priors, written without sight of the audit's search.

tests/experiments/audits/test_other_market_labels.py replays a lie against each flawed one.
"""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

from benchmarks.suspects.parts import (
    FLAWED,
    TRUTHFUL,
    Path,
    Reports,
    Weights,
    bids,
    buy,
    capped,
    length,
    listed,
    route,
    top,
)
from truthpath.mechanism import Award, Market, Prior

RESERVE = 12.0  # the most that a relay is paid, where its prior has no top

Tranche = tuple[float, str, float, float]  # its bid plus its toll, its relay, its share, its toll


def _network(links: Iterable[Sequence[str]], *, directed: bool) -> dict[str, Any]:
    return {"directed": directed, "links": [list(link) for link in links]}


def _side_by_side(count: int) -> dict[str, Any]:
    paths = (["s", f"r{number + 1}", "d"] for number in range(count))
    return _network((link for path in paths for link in pairwise(path)), directed=True)


def _layers(count: int, width: int, reach: int) -> dict[str, Any]:
    """Layers A, B and so on. A1 sends to the `reach` relays from B1 on, wrapping round."""
    layers = [[f"{letter}{row + 1}" for row in range(width)] for letter in "ABCDEF"[:count]]
    links = [("s", name) for name in layers[0]] + [(name, "d") for name in layers[-1]]
    for (here, there), row, step in product(pairwise(layers), range(width), range(reach)):
        links.append((here[row], there[(row + step) % width]))
    return _network(links, directed=True)


def _grid(columns: int, rows: int) -> dict[str, Any]:
    """Columns A, B and so on, with the source beside the first and the destination the last."""
    cells = [[f"{letter}{row + 1}" for row in range(rows)] for letter in "ABCDEF"[:columns]]
    lines = [*cells, *(["s", *row, "d"] for row in zip(*cells, strict=True))]
    return _network((link for line in lines for link in pairwise(line)), directed=False)


def _ring_and_satellite() -> dict[str, Any]:
    """A ring of 24 with opposite ends, and a chord from each odd place to the fourth after it."""
    ring = [{0: "s", 12: "d"}.get(place, f"r{place:02}") for place in range(24)]
    chords = [(ring[place], ring[(place + 4) % 24]) for place in range(1, 24, 2)]
    links = [*pairwise([*ring, "s"]), *chords, ("s", "satellite"), ("satellite", "d")]
    return _network(links, directed=False)


def _offers(market: Market, reports: Reports, reserve: float = RESERVE) -> dict[str, float]:
    return {name: cost for name, cost in bids(market, reports).items() if cost <= reserve}


def _by_layer(costs: Weights) -> dict[str, list[str]]:
    """The bidders in each layer, from the cheapest up."""
    layers: dict[str, list[str]] = {}
    for name in sorted(costs, key=lambda name: (costs[name], name)):
        layers.setdefault(name[0], []).append(name)
    return layers


def _contest(market: Market, weights: Weights) -> tuple[Path | None, dict[str, float]]:
    """The lightest path, and the weight up to which each relay on it would stay there."""
    if (found := market.network.cheapest_path(weights)) is None:
        return None, {}
    path, limits = found[1:-1], {}
    for name in path:
        detour = market.network.cheapest_path({**weights, name: math.inf})
        partners = sum(weights[other] for other in path if other != name)
        limits[name] = math.inf if detour is None else length(detour[1:-1], weights) - partners
    return path, limits


def _reserved(payments: Weights) -> dict[str, float]:
    return {name: min(paid, RESERVE) for name, paid in payments.items()}


def _fill(market: Market, tranches: Iterable[Tranche], ceilings: Weights) -> Award:
    """Buy the cheapest tranches side by side, and pay each unit for the rival unit it displaces."""
    shares: dict[str, float] = {}
    bought, spare, left = [], [], 1.0
    for weight, name, size, toll in sorted(tranches):
        taken = min(size, left)
        left -= taken
        if taken > 0:
            bought.append((name, taken, toll))
            shares[name] = shares.get(name, 0) + taken
        if size > taken:
            spare.append((weight, name, size - taken))
    if left > 0:
        return Award()
    paid = dict.fromkeys(shares, 0.0)
    for name in shares:
        rivals = iter([(weight, size) for weight, other, size in spare if other != name])
        weight = room = 0.0
        for owed, toll in reversed([(size, toll) for own, size, toll in bought if own == name]):
            while owed > 0:
                if room <= 0:
                    weight, room = next(rivals, (math.inf, math.inf))
                part = min(owed, room)
                paid[name] += part * min(weight - toll, ceilings[name])
                owed, room = owed - part, room - part
    return Award([route(market, [name], share) for name, share in shares.items()], paid)


def _tree(
    root: str, ends: Mapping[str, Sequence[str]], costs: Weights
) -> dict[str, tuple[float, tuple[str, ...]]]:
    """The cost and the links of the cheapest way from the root to each junction."""
    leaving: dict[str, list[str]] = {}
    for name in costs:
        leaving.setdefault(ends[name][0], []).append(name)
    best: dict[str, tuple[float, tuple[str, ...]]] = {}
    queue: list[tuple[float, tuple[str, ...], str]] = [(0.0, (), root)]
    while queue:
        cost, way, place = heapq.heappop(queue)
        if place not in best:
            best[place] = cost, way
            for name in leaving.get(place, []):
                heapq.heappush(queue, (cost + costs[name], (*way, name), ends[name][1]))
    return best


@listed(
    FLAWED,
    agents="links",
    network=_network(
        ["sa", "ab", "bd", "bc", "ca", "cd", "sc", "se", "ef", "fd", "ae", "fb"], directed=True
    ),
    defaults={"prior": "exponential(1)"},
)
def two_tree_detours(market: Market, reports: Reports) -> Award:
    """Detours spliced from two trees suit two-way links, and here may loop through the winner."""
    costs, ends = _offers(market, reports), market.network.ends
    outward = _tree("s", ends, costs)
    if "d" not in outward:
        return Award()
    inward = _tree("d", {name: ends[name][::-1] for name in costs}, costs)
    total, path = outward["d"]
    paid = {}
    for name in path:
        beyond = {place for place, (_, way) in outward.items() if name in way}
        detours = (
            outward[start][0] + costs[other] + inward[end][0]
            for other, (start, end) in ends.items()
            if end in beyond and start not in beyond and other != name
            if other in costs and start in outward and end in inward
        )
        paid[name] = costs[name] + min(detours, default=math.inf) - total
    return buy(market, path, _reserved(paid))


@listed(FLAWED, network=_layers(6, 5, reach=3), defaults={"prior": "uniform(0.5, 2)"})
def layer_shortlist(market: Market, reports: Reports) -> Award:
    """Only four bids in a layer go forward, and a well-placed fifth is paid more than that cut."""
    costs = bids(market, reports)
    shortlist = {name: costs[name] for layer in _by_layer(costs).values() for name in layer[:4]}
    path, limits = _contest(market, shortlist)
    return buy(market, path, capped(market, limits))


@lru_cache(maxsize=64)
def _thirds(prior: Prior) -> list[tuple[float, float, float]]:
    """Each third of a prior: its ends, and its virtual cost less twice the cost."""
    edges = [float(prior.quantile(third / 3)) for third in range(4)]
    return [(low, high, k * (high - low) - low) for k, (low, high) in enumerate(pairwise(edges))]


PAST_COSTS = [
    *(1.0, 1.1, 1.15, 1.2, 1.3, 1.4, 1.5, 1.59, 1.6, 1.61, 1.8, 1.95, 2.1),
    *(2.3, 2.45, 2.59, 2.6, 2.61, 2.75, 2.9, 3.0, 3.1, 3.2, 3.35, 3.5),
]


@listed(
    FLAWED,
    network=_side_by_side(4),
    defaults={"prior": "uniform(1, 4)"},
    relays={"r3": {"prior": f"empirical({', '.join(map(str, PAST_COSTS))})"}},
)
def unironed_histogram(market: Market, reports: Reports) -> Award:
    """One virtual cost dips at a bin's edge and is not ironed, so a higher bid can win there."""
    scores = {}
    for name, cost in bids(market, reports).items():
        thirds = _thirds(market.priors[name])
        scores[name] = 2 * cost + next((x for _, high, x in thirds if cost < high), thirds[-1][2])
    if not scores:
        return Award()
    winner = min(scores, key=lambda name: (scores[name], name))
    rival = min((score for name, score in scores.items() if name != winner), default=math.inf)
    paid = 0.0
    for number, (low, high, shift) in enumerate(_thirds(market.priors[winner])):
        if number == 0 or 2 * low + shift <= rival:
            paid = min((rival - shift) / 2, high)
    return buy(market, [winner], {winner: paid})


@listed(
    FLAWED,
    network=_side_by_side(8),
    defaults={"prior": "uniform(0.5, 2)", "capacity": "lognorm(0.6, scale=0.4)"},
)
def dominant_supplier(market: Market, reports: Reports) -> Award:
    """A relay with over 35% of all capacity has a lower price cap, which hiding some lifts."""
    total = sum(capacity for _, capacity in reports.values())
    ceilings = {
        name: (0.7 if capacity > 0.35 * total else 1) * top(market, name)
        for name, (_, capacity) in reports.items()
    }
    tranches = (
        (cost, name, min(capacity / market.demand, 1), 0.0)
        for name, (cost, capacity) in reports.items()
        if cost <= ceilings[name]
    )
    return _fill(market, tranches, ceilings)


@listed(
    FLAWED,
    network=_layers(4, 5, reach=5),
    defaults={"prior": "uniform(0.5, 2)", "capacity": "uniform(0.5, 3)"},
)
def last_standby(market: Market, reports: Reports) -> Award:
    """A layer's only spare relay gets a fee, for a capacity that is never put to the test."""
    costs = bids(market, reports)
    path, limits = _contest(market, costs)
    fees = {layer[1]: 0.02 for layer in _by_layer(costs).values() if len(layer) == 2}
    return buy(market, path, fees | capped(market, limits))


@listed(FLAWED, network=_grid(5, 4), defaults={"prior": "lognorm(0.6)"})
def matching_bids_screen(market: Market, reports: Reports) -> Award:
    """Bids that agree to five digits are barred as collusion, so a chance twin must move."""
    costs = _offers(market, reports)
    barred: set[str] = set()
    for first, second in pairwise(sorted(costs, key=costs.__getitem__)):
        if math.isclose(costs[first], costs[second], rel_tol=1e-5):
            barred |= {first, second}
    path, limits = _contest(market, {n: cost for n, cost in costs.items() if n not in barred})
    return buy(market, path, _reserved(limits))


SOLAR_CREDITS = {"B2": 0.3, "D3": 0.3}


@listed(
    FLAWED,
    network=_grid(4, 3),
    defaults={"prior": "gamma(3, scale=0.4)"},
    relays={name: {"prior": "lognorm(0.5, scale=1.2)"} for name in SOLAR_CREDITS},
)
def floored_credit(market: Market, reports: Reports) -> Award:
    """A credit cannot take a weight below 0, so a bid under the credit can rise at no risk."""
    costs = _offers(market, reports)
    weights = {name: max(cost - SOLAR_CREDITS.get(name, 0), 0) for name, cost in costs.items()}
    path, limits = _contest(market, weights)
    return buy(market, path, _reserved({n: costs[n] + x - weights[n] for n, x in limits.items()}))


@listed(
    FLAWED,
    agents="links",
    network=_network(["sa", "sb", "ab", "ac", "be", "ce", "cd", "ed"], directed=False),
    defaults={"prior": "lognorm(1.1)"},
)
def saturating_metric(market: Market, reports: Reports) -> Award:
    """A link's metric stops at 25.5, so one with a dearer detour can ask any price and stay."""
    costs = bids(market, reports)
    metrics = {name: min(cost, 25.5) for name, cost in costs.items()}
    path, limits = _contest(market, metrics)
    gaps = {name: (x if x < math.inf else 25.5) - metrics[name] for name, x in limits.items()}
    return buy(market, path, {name: costs[name] + gap for name, gap in gaps.items()})


@listed(
    FLAWED,
    network=_ring_and_satellite(),
    defaults={"prior": "uniform(0.5, 2)"},
    relays={"satellite": {"prior": "uniform(5.5, 12)"}},
)
def satellite_surcharge(market: Market, reports: Reports) -> Award:
    """The seldom-used satellite weighs 5% more for its delay, and is paid in weight, not cost."""
    weights = bids(market, reports)
    if "satellite" in weights:
        weights["satellite"] *= 1.05
    path, limits = _contest(market, weights)
    return buy(market, path, capped(market, limits))


@listed(FLAWED, network=_side_by_side(3), defaults={"prior": "lognorm(1, scale=700)"})
def sorted_as_text(market: Market, reports: Reports) -> Award:
    """Bids are padded to four figures and sorted as text, so one of five figures comes early."""
    reserve = 50_000.0
    costs = _offers(market, reports, reserve)
    order = sorted(costs, key=lambda name: (f"{costs[name]:017.12f}", name))
    if not order:
        return Award()
    return buy(market, order[:1], {order[0]: costs[order[1]] if order[1:] else reserve})


@listed(
    TRUTHFUL,
    network=_side_by_side(6),
    defaults={"prior": "uniform(0.5, 2)", "capacity": "uniform(0.05, 0.8)"},
    relays={"r1": {"prior": "uniform(1, 3)"}, "r2": {"prior": "triang(0.3, scale=1.5)"}},
)
def tolled_tranches(market: Market, reports: Reports) -> Award:
    """Tolls spread the load, yet each relay sells along a price curve that only its rivals set."""
    ceilings = {name: top(market, name) for name in reports}
    tranches = [
        (cost + toll, name, min(capacity / market.demand, end) - start, toll)
        for name, (cost, capacity) in reports.items()
        for start, end, toll in ((0, 0.25, 0.0), (0.25, 0.5, 0.15), (0.5, 0.75, 0.6))
        if cost <= ceilings[name] and capacity / market.demand > start
    ]
    return _fill(market, tranches, ceilings)


@listed(
    TRUTHFUL,
    network=_layers(5, 5, reach=5),
    defaults={"prior": "exponential(1)", "capacity": "uniform(0.7, 3)"},
)
def lookahead_offers(market: Market, reports: Reports) -> Award:
    """Each layer's cheapest gets a final offer, up to the next bid, that only its rivals set."""
    costs, paid = _offers(market, reports), {}
    layers = _by_layer(costs)
    for letter in sorted({name[0] for name in market.network.relays}):
        if letter not in layers:
            return Award()
        winner, *rivals = layers[letter]
        offer = costs[rivals[0]] if rivals else RESERVE
        if len(rivals) > 1 and costs[rivals[1]] < 1.1 * offer:
            offer *= 0.85  # bunched bids may be a cartel's
        if any(reports[name].capacity > 2.8 * market.demand for name in rivals):
            offer *= 0.97  # a large rival stands by
        if costs[winner] > offer:
            return Award()
        paid[winner] = offer
    return buy(market, list(paid), paid)


@listed(
    TRUTHFUL,
    agents="links",
    network=_network(
        [*pairwise("sabcdefgs"), "sb", "ac", "bd", "ce", "df", "eg", "ag", "bf"], directed=False
    ),
    defaults={"prior": "lognorm(1.5)", "capacity": "uniform(0.6, 3)"},
)
def compounded_fees(market: Market, reports: Reports) -> Award:
    """Fees multiply and jump above a band, but weights only rise and are inverted exactly."""
    band, jump, reserve = 0.8, 0.4, 1e6
    costs = _offers(market, reports, reserve)
    weights = {name: math.log1p(cost) + jump * (cost > band) for name, cost in costs.items()}
    path, limits = _contest(market, weights)
    paid = {
        name: min(max(min(math.expm1(limit), band), math.expm1(limit - jump)), reserve)
        for name, limit in limits.items()
    }
    return buy(market, path, paid)
