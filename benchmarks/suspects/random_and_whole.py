"""Mechanisms that toss coins or count in whole numbers, written without sight of the audit.

A random one is flawed if a lie pays, or an honest relay loses, on the mean over its coins. One for
whole numbers is judged on whole costs and whole reports alone, as its scenario's `tick` says.
"""

# ruff: noqa: NPY002 (people do use NumPy's global generator)

import math
import random

import numpy as np

from benchmarks.suspects.parts import (
    FLAWED,
    TRUTHFUL,
    Reports,
    bids,
    buy,
    capped,
    cheapest,
    length,
    linked,
    listed,
    listed_class,
    open_paths,
    route,
    thresholds,
    top,
    vcg,
)
from truthpath.mechanism import Award, Market, Route, RoutingRule

THREE_RELAYS = linked("sAd", "sBd", "sCd")
FOUR_RELAYS = linked("sAd", "sBd", "sCd", "sDd")
CROSSING = linked("sABd", "sCDd", "AD")


@listed(FLAWED, network=CROSSING, defaults={"prior": "uniform(1, 4)"})
def explore_as_bid(market: Market, reports: Reports) -> Award:
    """VCG, but one session in five explores a random path and pays its bids. A relay that would
    lose the auction anyway gains by bidding its prior's top."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    if paths and random.random() < 0.2:
        path = random.choice(paths)
        return buy(market, path, {name: costs[name] for name in path})
    return buy(market, *vcg(market, costs))


@listed(FLAWED, network=FOUR_RELAYS, defaults={"prior": "uniform(1, 3)"})
def either_of_two(market: Market, reports: Reports) -> Award:
    """A coin picks one of the two lowest bidders, which is paid the second lowest bid. The second
    lowest sets its own price, so it gains by bidding just under the third."""
    costs = bids(market, reports)
    finalists = sorted(costs, key=costs.__getitem__)[:2]
    if not finalists:
        return Award()
    winner = random.choice(finalists)
    return buy(market, [winner], {winner: costs[finalists[-1]]})


@listed(FLAWED, network=THREE_RELAYS, defaults={"prior": "uniform(1, 3)"})
def private_second_price(market: Market, reports: Reports) -> Award:
    """Noise is added to each bid for privacy. The lowest noisy bid wins and is paid the next, with
    its own noise left in. A relay that is dearer than its best rival then wins by luck at prices
    under its cost, and gains by bidding more. The gain is modest beside the noise."""
    noisy = {n: cost + np.random.normal(0, 0.3) for n, cost in bids(market, reports).items()}
    return buy(market, *vcg(market, noisy))


@listed(FLAWED, network=THREE_RELAYS, defaults={"prior": "uniform(1, 12)"}, tick=1)
def one_under_runner_up(market: Market, reports: Reports) -> Award:
    """Proxy bidding: the winner is paid one less than the next bid, or its own bid in a tie. Ties
    go by name, so a relay whose name comes first earns one more by matching the next bid."""
    offers = sorted((round(cost), name) for name, cost in bids(market, reports).items())
    if not offers:
        return Award()
    bid, winner = offers[0]
    price = max(bid, offers[1][0] - 1) if len(offers) > 1 else top(market, winner)
    return buy(market, [winner], {winner: price})


@listed(FLAWED, network=CROSSING, defaults={"prior": "uniform(1, 15)"}, tick=1)
def coarse_metric(market: Market, reports: Reports) -> Award:
    """Routes on a link metric of half the bid, rounded down, but pays VCG on the bids. Where the
    halving hides that a relay's path is the cheapest, the relay gains by bidding less."""
    costs = {name: int(cost) for name, cost in bids(market, reports).items()}
    paths = open_paths(market, costs)
    path = cheapest(paths, {name: cost // 2 for name, cost in costs.items()})
    limits = capped(market, thresholds(path or [], paths, costs))
    return buy(market, path, {name: max(limit, costs[name]) for name, limit in limits.items()})


@listed(TRUTHFUL, network=CROSSING, defaults={"prior": "uniform(1, 4)"})
def random_weights(market: Market, reports: Reports) -> Award:
    """To spread the load, each bid is scaled by a random weight. A winner is paid its critical bid
    under those weights, so this is truthful for every coin."""
    weight = dict(zip(reports, np.random.uniform(0.7, 1.3, len(reports)).tolist(), strict=True))
    scores = {name: cost * weight[name] for name, cost in bids(market, reports).items()}
    paths = open_paths(market, scores)
    path = cheapest(paths, scores)
    limits = thresholds(path or [], paths, scores)
    return buy(market, path, capped(market, {n: limit / weight[n] for n, limit in limits.items()}))


@listed(TRUTHFUL, network=FOUR_RELAYS, defaults={"prior": "uniform(1, 3)"})
def softmax_lottery(market: Market, reports: Reports) -> Award:
    """The winner is drawn with odds of exp(-bid), and paid Myerson's payment over its probability
    of winning. Truthful only in expectation: for a given coin, its pay rises with its bid."""
    costs = bids(market, reports)
    if not costs:
        return Award()
    odds = np.exp(-np.array(list(costs.values())))
    drawn = np.random.choice(len(odds), p=odds / odds.sum())
    winner, own, total = list(costs)[drawn], float(odds[drawn]), float(odds.sum())
    # The integral of its probability of winning, from its bid to its prior's top.
    area = math.log(total / (total - own + math.exp(-top(market, winner))))
    return buy(market, [winner], {winner: costs[winner] + area * total / own})


@listed(TRUTHFUL, network=CROSSING, defaults={"prior": "uniform(1, 4)"})
def sampled_threshold(market: Market, reports: Reports) -> Award:
    """The cheapest path. One random higher bid is tried for each winner, which is paid its prior's
    top if it would still win, and else its bid. The mean of that is its critical bid, so this is
    truthful, but only in expectation."""
    costs = bids(market, reports)
    paths = open_paths(market, costs)
    path = cheapest(paths, costs)
    payments = {}
    for name in path or []:
        trial = costs | {name: random.uniform(costs[name], top(market, name))}
        still_wins = name in (cheapest(paths, trial) or [])
        payments[name] = top(market, name) if still_wins else costs[name]
    return buy(market, path, payments)


@listed(TRUTHFUL, network=FOUR_RELAYS, defaults={"prior": "uniform(1, 12)"}, tick=1)
def descending_clock(market: Market, reports: Reports) -> Award:
    """Each relay in turn is offered one less than before, and leaves if that is under its bid. The
    last is paid what it last accepted. A bid only decides when to leave, so this is truthful."""
    costs = {name: round(cost) for name, cost in bids(market, reports).items()}
    accepted = {name: int(top(market, name)) for name in costs}
    while len(accepted) > 1:
        name = max(accepted, key=accepted.__getitem__)
        accepted[name] -= 1
        if accepted[name] < costs[name]:
            del accepted[name]
    return buy(market, list(accepted) or None, accepted)


@listed_class(TRUTHFUL, network=CROSSING, defaults={"prior": "uniform(1, 8)"}, tick=1)
class EqualCostSplit(RoutingRule):
    """Splits the traffic evenly over all the paths of least whole cost. One more on a relay's bid
    can only take its own paths out of that set or bring others in, so its share never rises, and
    the discrete Myerson payment makes it truthful."""

    def route(self, market: Market, reports: Reports) -> list[Route]:
        costs = {name: int(cost) for name, cost in bids(market, reports).items()}
        paths = open_paths(market, costs)
        least = min((length(path, costs) for path in paths), default=0)
        best = [path for path in paths if length(path, costs) == least]
        return [route(market, path, 1 / len(best)) for path in best]
