"""Mechanisms that can be cheated. The audit's search was developed with these in view."""

import heapq
import math

from benchmarks.suspects.parts import (
    FLAWED,
    Reports,
    Weights,
    bids,
    buy,
    capped,
    cheapest,
    length,
    linked,
    listed,
    open_paths,
    route,
    thresholds,
    top,
    vcg,
)
from benchmarks.suspects.truthful import lottery
from truthpath.mechanism import Award, Market

flawed = listed(FLAWED)


@flawed
def paid_in_cents(market: Market, reports: Reports) -> Award:
    """A relay whose cost lies between its threshold and the rounded one is better off lying."""
    path, paid = vcg(market, bids(market, reports))
    return buy(market, path, {name: round(each, 2) for name, each in paid.items()})


@flawed
def routed_in_cents(market: Market, reports: Reports) -> Award:
    """The route changes where the rounded costs cross, and the payment where the exact ones do."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    path = cheapest(paths, {name: round(cost, 2) for name, cost in costs.items()})
    return buy(market, path, capped(market, thresholds(path or [], paths, costs)))


@flawed
def tie_band(market: Market, reports: Reports) -> Award:
    """Within 0.5% of the cheapest, the first path wins, but payments ignore the band."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    least = min((length(path, costs) for path in paths), default=0)
    path = next((path for path in paths if length(path, costs) <= 1.005 * least), None)
    return buy(market, path, capped(market, thresholds(path or [], paths, costs)))


@flawed
def ties_split(market: Market, reports: Reports) -> Award:
    """Tied paths share the traffic, and each is paid as if it carried all of it."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    least = min((length(path, costs) for path in paths), default=0)
    tied = [path for path in paths if length(path, costs) == least]
    paid = {n: x for path in tied for n, x in thresholds(path, paths, costs).items()}
    return Award([route(market, path, 1 / len(tied)) for path in tied], capped(market, paid))


@flawed
def payment_cap(market: Market, reports: Reports) -> Award:
    """Payments stop 2% under the top, but relays that ask more than that can still win."""
    path, paid = vcg(market, bids(market, reports))
    return buy(market, path, {n: min(each, 0.98 * top(market, n)) for n, each in paid.items()})


@flawed
def budget_scaled(market: Market, reports: Reports) -> Award:
    """Over a budget, all payments shrink alike, so a low bid no longer earns its threshold."""
    path, paid = vcg(market, bids(market, reports))
    total = sum(paid.values())
    return buy(market, path, {n: x * 5.8 / total if total > 5.8 else x for n, x in paid.items()})


@flawed
def budget_refusal(market: Market, reports: Reports) -> Award:
    """Nothing is bought over a budget of payments, and a higher bid lowers a partner's."""
    path, paid = vcg(market, bids(market, reports))
    return buy(market, path if sum(paid.values()) <= 3.9 else None, paid)


@flawed
def reserve_from_bids(market: Market, reports: Reports) -> Award:
    """The reserve is twice the mean bid, which each bidder moves."""
    costs = bids(market, reports)
    reserve = 2 * sum(costs.values()) / max(len(costs), 1)
    path, paid = vcg(market, {name: cost for name, cost in costs.items() if cost <= reserve})
    return buy(market, path, {name: min(each, reserve) for name, each in paid.items()})


@flawed
def hop_limit(market: Market, reports: Reports) -> Award:
    """Routes have at most two relays, but detours of any length set the payments."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    path = cheapest((path for path in paths if len(path) <= 2), costs)
    return buy(market, path, capped(market, thresholds(path or [], paths, costs)))


def _greedy_within(market: Market, costs: Weights, hops: int) -> list[str] | None:
    """Dijkstra's algorithm, which keeps only the cheapest way to a relay, however long it is."""
    network = market.network
    ways, settled = [(0.0, [network.source])], set()
    while ways:
        cost, way = heapq.heappop(ways)
        if way[-1] == network.destination:
            return way[1:-1]
        if way[-1] not in settled:
            settled.add(way[-1])
            for name in network.graph[way[-1]]:
                if name == network.destination or (name in costs and len(way) <= hops):
                    heapq.heappush(ways, (cost + costs.get(name, 0), [*way, name]))
    return None


@listed(FLAWED, network=linked("sABCDEd", "sFC", "sGHd"))
def greedy_hop_limit(market: Market, reports: Reports) -> Award:
    """A cheap, long start hides a short one, so the route is not the cheapest that VCG assumes."""
    costs = bids(market, reports)
    path = _greedy_within(market, costs, 4)
    paid = {}
    for name in path or []:
        detour = _greedy_within(market, {n: c for n, c in costs.items() if n != name}, 4)
        saved = math.inf if detour is None else length(detour, costs) - length(path, costs)
        paid[name] = costs[name] + max(saved, 0)
    return buy(market, path, capped(market, paid))


@flawed
def cheapest_next_hop(market: Market, reports: Reports) -> Award:
    """A heuristic route with VCG's payments, which fit only the cheapest route."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    path = min(paths, key=lambda path: [costs[name] for name in path], default=None)
    paid = capped(market, thresholds(path or [], paths, costs))
    return buy(market, path, {name: max(each, costs[name]) for name, each in paid.items()})


@flawed
def second_path(market: Market, reports: Reports) -> Award:
    """The gap to the second path is paid even to a relay that is on both, so its bid counts."""
    costs = bids(market, reports)
    paths = sorted(open_paths(market, costs), key=lambda path: length(path, costs))
    if len(paths) < 2:
        return buy(market, *vcg(market, costs))
    gap = length(paths[1], costs) - length(paths[0], costs)
    return buy(market, paths[0], capped(market, {name: costs[name] + gap for name in paths[0]}))


@flawed
def headroom(market: Market, reports: Reports) -> Award:
    """A relay needs 2% more capacity than the demand, which it can claim and never be caught."""
    costs = bids(market, reports)
    roomy = {n: cost for n, cost in costs.items() if reports[n].capacity >= 1.02 * market.demand}
    return buy(market, *vcg(market, roomy))


@flawed
def congestion_charge(market: Market, reports: Reports) -> Award:
    """Routing favours spare capacity, which costs nothing to claim."""
    costs = bids(market, reports)
    charge = {name: 0.01 * market.demand / reports[name].capacity for name in costs}
    weights = {name: cost + charge[name] for name, cost in costs.items()}
    paths = open_paths(market, weights)
    path = cheapest(paths, weights)
    paid = {n: each - charge[n] for n, each in thresholds(path or [], paths, weights).items()}
    return buy(market, path, capped(market, paid))


@flawed
def least_margin(market: Market, reports: Reports) -> Award:
    """A winner gets at least 1% over its bid, so a bid at the threshold earns more."""
    costs = bids(market, reports)
    path, paid = vcg(market, costs)
    return buy(market, path, {name: max(each, 1.01 * costs[name]) for name, each in paid.items()})


@flawed
def commission(market: Market, reports: Reports) -> Award:
    """A fee of 0.1% comes off each payment, so the closest winners lose."""
    path, paid = vcg(market, bids(market, reports))
    return buy(market, path, {name: 0.999 * each for name, each in paid.items()})


@flawed
def dear_market(market: Market, reports: Reports) -> Award:
    """When every bid is high, the source suspects a cartel and pays only what was asked."""
    costs = bids(market, reports)
    path, paid = vcg(market, costs)
    dear = len(costs) > 5 and all(cost > 0.9 * top(market, n) for n, cost in costs.items())
    return buy(market, path, {name: costs[name] for name in paid} if dear else paid)


@flawed
def cheap_market(market: Market, reports: Reports) -> Award:
    """When two paths are both very cheap, winners get a bonus that a low bid can set off."""
    costs = bids(market, reports)
    path, paid = vcg(market, costs)
    cheap = sum(length(each, costs) < 0.55 for each in open_paths(market, costs)) >= 2
    return buy(market, path, {name: each + 0.05 * cheap for name, each in paid.items()})


@flawed
def losers_rebate(market: Market, reports: Reports) -> Award:
    """Losers share 1% of the payments, and the runners-up set those payments."""
    path, paid = vcg(market, bids(market, reports))
    rebate = 0.01 * sum(paid.values()) / len(reports) if reports else 0
    return buy(market, path, dict.fromkeys(reports, rebate) | paid)


@flawed
def lottery_with_capacities(market: Market, reports: Reports) -> Award:
    """A relay must have room for the whole demand, but is often given only a part of it."""
    return lottery(market, reports)
