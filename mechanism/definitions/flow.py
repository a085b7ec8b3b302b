"""The flow of least weight, by successive shortest paths."""

from collections.abc import Iterator
from itertools import pairwise

from truthpath.mechanism.award import Route, Routes
from truthpath.mechanism.definitions.definition import Number
from truthpath.mechanism.definitions.paths import length, paths, ranks
from truthpath.mechanism.definitions.weights import Weights
from truthpath.mechanism.network import Network

RelayEnd = tuple[str, str]  # each node has an end "in" and an end "out", and its room lies between
Walk = tuple[RelayEnd, ...]
Spare = dict[RelayEnd, dict[RelayEnd, Number]]  # how much more can go from one end to another


def least_flow(network: Network, weights: Weights, room: Weights) -> Routes:
    """Send the demand the cheapest way that is left, again and again, undoing where that helps."""
    listed = paths(network, weights)
    start, goal = (network.source, "out"), (network.destination, "in")
    spare: Spare = {start: {}}
    for path in listed:
        for tail, head in pairwise(_ends(path)):
            spare.setdefault(tail, {})[head] = room.get(tail[0], 1) if tail[1] == "in" else 1
            spare.setdefault(head, {})[tail] = 0
    wanted = 1
    while wanted > 0:
        ways = sorted(_ways(spare, (start,), goal), key=lambda way: _length(way, ranks(network)))
        if not ways:
            return []
        wanted -= _send(spare, min(ways, key=lambda way: _length(way, weights)), wanted)
    # What can be sent back is what flows, so sending it all back gives the routes.
    routes = [Route(path, _send(spare, _ends(path)[::-1], 1)) for path in listed]
    return [route for route in routes if route.share > 0]


def _ends(path: tuple[str, ...]) -> Walk:
    return tuple((node, end) for node in path for end in ("in", "out"))[1:-1]


def _ways(spare: Spare, way: Walk, goal: RelayEnd) -> Iterator[Walk]:
    if way[-1] == goal:
        yield way
        return
    for end, amount in spare[way[-1]].items():
        if end not in way and amount > 0:
            yield from _ways(spare, (*way, end), goal)


def _length(way: Walk, weights: Weights) -> Number:
    """Going backwards through a relay takes traffic off it, and saves its weight."""
    crossed = [tail for tail, head in pairwise(way) if tail[0] == head[0]]
    forwards = [node for node, end in crossed if end == "in"]
    backwards = [node for node, end in crossed if end == "out"]
    return length(forwards, weights) - length(backwards, weights)


def _send(spare: Spare, way: Walk, most: Number) -> Number:
    amount = min([most, *(spare[tail][head] for tail, head in pairwise(way))])
    for tail, head in pairwise(way):
        spare[tail][head] -= amount
        spare[head][tail] += amount
    return amount
