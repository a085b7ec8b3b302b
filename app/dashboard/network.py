"""The network as SVG, in layers, so that a step redraws only what it changed."""

import math
from collections import defaultdict
from collections.abc import Iterable
from html import escape
from itertools import pairwise

from truthpath.agents.world import World
from truthpath.app.dashboard.beliefs import prior_text, virtual_cost
from truthpath.app.dashboard.game.player import PlayedRelay
from truthpath.app.dashboard.labels import FEW, labels, lies
from truthpath.app.dashboard.places import LINKS_DRAWN, SIDE, Places
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcome, RelayOutcome
from truthpath.reports.text import number, percent
from truthpath.scenarios.generators import Zone


class Map:
    """A relay is a circle, or a line if it is a link, and is larger the more it can carry.

    Every layer has the same view box.
    """

    def __init__(self, world: World, zone: Zone | None) -> None:
        self._network = network = world.market.network
        capacities = dict(zip(network.relays, world.capacities.tolist(), strict=True))
        self._scale = _scales(capacities)
        self._few = len(capacities) <= FEW  # each then has its capacity written beside it
        small = {name for name, each in capacities.items() if each < world.market.demand}
        self._small = set() if self._few else small
        self._places = places = Places(network, zone)
        self._at, self._arcs, self._radius = places.at, places.arcs, places.radius

    def ground(self) -> str:
        """The zone, the links and the idle nodes."""
        places, parts = self._places, []
        if places.zone:
            parts.append(
                '<circle class="zone" cx="{:.1f}" cy="{:.1f}" r="{:.1f}"/>'.format(*places.zone)
            )
        kind = "links dense" if places.dense else "links"
        parts.append(
            f'<path class="{kind}{" unpaid" if self._arcs else ""}" d="{places.lines()}"/>'
        )
        if self._arcs:
            parts.append(f'<path class="{kind} sold" d="{places.arrows}"/>')
            parts += self._sold_links(kind)
        else:
            for name, scale in self._scale.items():
                kind = "relay small" if name in self._small else "relay"
                parts.append(self._circle(name, kind, self._radius * scale))
        return _svg("".join(parts) + self._junctions(places.plain.relays))

    def targets(self) -> str:
        """What the pointer hits. It never changes, so a click is not lost to a redraw."""
        reach = self._radius / 2 if self._arcs else max(self._radius * 1.3, 5)
        return _svg(
            "".join(
                self._around(name, "target", reach, f'data-key="{escape(name)}"')
                for name in self._network.relays
            )
        )

    def session(self, outcome: Outcome, you: PlayedRelay) -> str:
        """Routes by share, the relays that carry, lie or drop traffic, and the labels."""
        size = 6.0 if self._arcs else max(self._radius, 6)
        halos = [self._around(name, "owned", size + 4) for name in you.stake.truth if you.owner]
        walks = (self._network.junctions_on(path) for path, _ in outcome.routes)
        marks = [self._junctions(node for walk in walks for node in walk)]
        for name, relay in outcome.relays.items():
            radius = size if relay.share else min(size, self._radius / (3 if self._arcs else 1))
            radius *= 1 if self._arcs else self._scale[name]
            if relay.dropped > 0:
                halos.append(
                    self._around(name, "overloaded", 1.5 * size + (0 if self._arcs else 4))
                )
            if lies(relay):
                (x, y), r = self._at[name], round(1.4 * radius, 1)
                marks.append(f'<path class="liar" d="M{x} {y}m0 -{r}l{r} {r}-{r} {r}-{r}-{r}z"/>')
            elif relay.share and not self._arcs:
                marks.append(self._circle(name, "carrier", radius))
        marks.append(self._circle(you.relay, "played", 1.4 * size + (1 if self._arcs else 3)))
        half = max(self._radius, 8)
        for x, y in (self._at[self._network.source], self._at[self._network.destination]):
            corner = f'x="{x - half:.1f}" y="{y - half:.1f}"'
            marks.append(
                f'<rect class="end" {corner} width="{2 * half}" height="{2 * half}" rx="3"/>'
            )
        text = labels(self._places, you.market, outcome, you.relay)
        return _svg("".join([*halos, self._routes(outcome), *marks, text]))

    def tooltip(self, market: Market, name: str, relay: RelayOutcome) -> str:
        costs = relay.cost, relay.reported_cost
        prior = escape(prior_text(market.priors[name]))
        rows = [
            _row("", "true", "reported"),
            _row("capacity", number(relay.capacity, 3), number(relay.reported_capacity, 3)),
            _row("share", "", percent(relay.share)),
            _row("dropped", "", percent(relay.dropped)) if relay.dropped > 0 else "",
            '<tr><th colspan="3">per unit carried</th></tr>',
            _row("cost", *(number(cost, 3) for cost in costs)),
            _row("virtual cost", *(number(virtual_cost(market, name, cost), 3) for cost in costs)),
            f'<tr><td>prior</td><td colspan="2">{prior}</td></tr>',
            '<tr><th colspan="3">per unit of demand</th></tr>',
            _row("payment", "", number(relay.payment, 3)),
            _row("profit", "", number(relay.profit, 3)),
        ]
        cells = "".join(rows)
        title, owner = f"<b>{escape(name)}</b>", market.owner(name)
        title += f"<b>owned by {escape(owner)}</b>" if owner != name else ""
        (x, y), width, height, gap = self._at[name], 260, 310, self._radius + 12
        left = x + gap if x + gap + width < SIDE else x - gap - width
        top = min(max(y - height / 3, 0), SIDE - height)
        return _svg(
            f'<foreignObject x="{left:.0f}" y="{top:.0f}" width="{width}" height="{height}">'
            f'<div class="tp-tooltip">{title}<table>{cells}</table></div></foreignObject>'
        )

    def legend(self, you: PlayedRelay) -> str:
        keys = {
            "carrier": "carries traffic",
            "liar": "lies",
            "overloaded": "overloaded",
            "played": "you",
        }
        keys |= {"owned": f"{you.owner}’s"} if you.owner else {}
        keys |= {"zone": "hot zone"} if self._places.zone else {}
        keys |= {"small": "capacity below the demand"} if self._small else {}
        items = "".join(
            f'<span><i class="{k}"></i>{escape(text)}</span>' for k, text in keys.items()
        )
        if len(set(self._scale.values())) > 1:
            items += f"<span>{'thicker' if self._arcs else 'larger'}: more capacity (cap.)</span>"
        if self._few:
            items += "<span>asks: per unit carried</span><span>paid: per unit of demand</span>"
        if (links := len(self._network.link_ends)) > LINKS_DRAWN:
            items += f"<span>shortest {LINKS_DRAWN:,} of {links:,} links</span>"
        return items

    def _sold_links(self, kind: str) -> list[str]:
        """The links that are relays, as one path for each look."""
        looks = defaultdict[tuple[float, bool], list[str]](list)
        for name, arc in self._arcs.items():
            looks[self._scale[name], name in self._small].append(arc)
        return [
            f'<path class="{kind} sold{" small" if small else ""}" style="--scale:{scale**2:.2f}" '
            f'd="{"".join(arcs)}"/>'
            for (scale, small), arcs in looks.items()
        ]

    def _routes(self, outcome: Outcome) -> str:
        flow, ends = defaultdict[str, float](float), self._network.ends
        for path, share in outcome.routes:
            sold = {frozenset(ends[name]): self._arcs[name] for name in path if name in ends}
            for a, b in pairwise(self._network.junctions_on(path)):
                straight = "M{} {}L{} {}".format(*self._at[a], *self._at[b])
                flow[sold.get(frozenset((a, b)), straight)] += share
        return "".join(
            f'<path class="route" stroke-width="{1.5 + 6 * share:.1f}" d="{line}"/>'
            for line, share in flow.items()
        )

    def _junctions(self, nodes: Iterable[str]) -> str:
        radius = max(self._radius * 0.5, 2.5)
        return "".join(self._circle(name, "junction", radius) for name in nodes if self._arcs)

    def _around(self, name: str, kind: str, reach: float, more: str = "") -> str:
        """All within reach of a relay: a disc, or a band along a link."""
        if not self._arcs:
            return self._circle(name, kind, reach, more)
        return f'<path class="{kind}" stroke-width="{2 * reach}" d="{self._arcs[name]}" {more}/>'

    def _circle(self, name: str, kind: str, radius: float, more: str = "") -> str:
        x, y = self._at[name]
        return f'<circle class="{kind}" cx="{x}" cy="{y}" r="{radius:.1f}" {more}/>'


def _scales(capacities: dict[str, float]) -> dict[str, float]:
    """How large to draw each relay. The unlimited are the largest, and none is too small to see."""
    if len(set(capacities.values())) == 1:
        return dict.fromkeys(capacities, 1.0)
    most = max(each for each in capacities.values() if each < math.inf) or 1.0
    if math.inf in capacities.values():
        most *= 1.5
    return {name: round(0.55 + 0.6 * min(each / most, 1), 2) for name, each in capacities.items()}


def _row(*cells: str) -> str:
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _svg(content: str) -> str:
    return f'<svg viewBox="0 0 {SIDE} {SIDE}">{content}</svg>'
