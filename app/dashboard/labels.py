"""The names and figures on the map, kept clear of one another."""

import math
from collections.abc import Iterator, Sequence
from html import escape
from itertools import islice, pairwise

from truthpath.app.dashboard.beliefs import virtual_cost
from truthpath.app.dashboard.places import SIDE, Places
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcome, RelayOutcome
from truthpath.reports.text import number

FEW = 16  # relays, each of which then has room for its figures
VERY_FEW = 4  # and for its virtual cost too
LINE, LETTER = 16, 9.4  # a line's height, and a letter's width in a wide font
MOST, LONGEST = 80, 32  # labels, and letters in a line
UP, DOWN, ON = (0.0, -1.0), (0.0, 1.0), (0.0, 0.0)
RIGHT, LEFT = (1.0, 0.0), (-1.0, 0.0)

Lines = list[tuple[str, str]]  # the class and the text of each
Label = tuple[str, Sequence[tuple[float, float]], Lines]  # its place, and the sides to try
Rectangle = tuple[float, float, float, float]


def labels(places: Places, market: Market, outcome: Outcome, played: str) -> str:
    """Each goes on the first of its sides that is clear, or is left out."""
    taken: list[Rectangle] = []
    parts = []
    carriers = _carriers(places, outcome)
    for place, sides, lines in islice(_wanted(places, market, outcome, played), MOST):
        lines = [(kind, t if len(t) <= LONGEST else t[: LONGEST - 1] + "…") for kind, t in lines]
        across, down = LETTER * max(len(text) for _, text in lines) / 2, LINE * len(lines) / 2
        gap = 10 if place in places.arcs else 1.4 * max(places.radius, 6) + 4
        in_the_way = [] if lines[0][0] == "strong" else carriers
        for dx, dy in sides:
            reach = gap + abs(dx) * across + abs(dy) * down
            x, y = places.at[place][0] + dx * reach, places.at[place][1] + dy * reach
            x = min(max(x, across), SIDE - across)
            box = x - across, y - down, x + across, y + down
            if not any(_overlap(box, other) for other in taken + in_the_way):
                taken.append(box)
                for row, (kind, text) in enumerate(lines, 1):
                    where = f'x="{x:.0f}" y="{y - down + LINE * row - 3:.0f}"'
                    parts.append(f'<text class="{kind}" {where}>{escape(text)}</text>')
                break
    return "".join(parts)


def _carriers(places: Places, outcome: Outcome) -> list[Rectangle]:
    """On a crowded map, a label that lay on a relay of the route would seem to be its own."""
    if places.arcs or len(outcome.relays) <= FEW:
        return []
    points = (places.at[name] for name, relay in outcome.relays.items() if relay.share)
    return [(x - 6, y - 6, x + 6, y + 6) for x, y in points]


def _wanted(places: Places, market: Market, outcome: Outcome, played: str) -> Iterator[Label]:
    """The most wanted first. A link goes by its owner, since its ends say the rest."""
    network, at, few = market.network, places.at, len(outcome.relays) <= FEW
    walks = [network.junctions_on(path) for path, _ in outcome.routes]
    rise = dict.fromkeys(at, 0.0)  # how far the routes climb as they leave a node
    for a, b in {step for walk in walks for step in pairwise(walk)}:
        rise[a] += at[a][1] - at[b][1]
        rise[b] += at[b][1] - at[a][1]

    def named(node: str, kind: str, text: str) -> Label:
        relay = None if places.arcs else outcome.relays.get(node)
        figures_below = few and relay is not None
        sides = (DOWN, UP) if rise[node] > 0 and not figures_below else (UP, DOWN)
        if relay is None or few:
            return node, sides, [(kind, text)]
        return node, (*sides, RIGHT, LEFT), [(kind, text), *_capacity(relay)]

    for role, name in (("source", network.source), ("destination", network.destination)):
        yield named(name, "strong", role if name == role[0] else f"{name} ({role})")
    others = [
        name for name, each in outcome.relays.items() if name != played and (few or each.share)
    ]
    if not places.arcs:
        yield named(played, "strong", f"{played} (you)")
        yield from (named(name, "", name) for name in others)
        for name in [played, *others] if few else []:
            yield name, [DOWN], _figures(market, name, outcome.relays[name])
        return
    for name in [played, *others] if few else [played]:
        owner, (dx, dy) = market.owner(name), places.outward[name]
        lines = [("strong", f"{owner} (you)")] if name == played else []
        lines += [("owner", owner)] if name not in (played, owner) else []
        relay, sides = outcome.relays[name], [(dx, dy), (-dx, -dy)]
        if name != played and not relay.share and not lies(relay):
            sides.insert(0, ON)  # no mark is in the way, and nobody can doubt whose it is
        yield name, sides, lines + (_figures(market, name, relay) if few else _capacity(relay))
    passed = {node for walk in walks for node in walk}
    yield from (named(node, "", node) for node in places.plain.relays if few or node in passed)


def lies(relay: RelayOutcome) -> bool:
    return (relay.cost, relay.capacity) != (relay.reported_cost, relay.reported_capacity)


def _figures(market: Market, name: str, relay: RelayOutcome) -> Lines:
    asks = f"asks {number(relay.reported_cost, 3)}"
    if len(market.network.relays) <= VERY_FEW:
        asks += f", virtual {number(virtual_cost(market, name, relay.reported_cost), 3)}"
    paid = [("paid", f"paid {number(relay.payment, 3)}")] if relay.share else []
    return [("figure", asks), *_capacity(relay), *paid]


def _capacity(relay: RelayOutcome) -> Lines:
    """The true capacity unless it is unlimited, and the claim if that is false."""
    lines = []
    if relay.capacity < math.inf:
        lines.append(("capacity", f"cap. {number(relay.capacity, 3)}"))
    if relay.reported_capacity != relay.capacity:
        lines.append(("claim", f"claims {number(relay.reported_capacity, 3)}"))
    return lines


def _overlap(a: Rectangle, b: Rectangle) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
