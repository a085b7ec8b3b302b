"""Charts as SVG. Places are percentages, so a chart fills its box and text keeps its size."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from itertools import pairwise

from matplotlib.ticker import MaxNLocator

from truthpath.app.dashboard.game.game import Frame
from truthpath.reports.style import colour
from truthpath.reports.text import number, percent


class Chart:
    """Axes that hold the finite ones among these values, and what has been drawn on them."""

    def __init__(self, xs: tuple[float, float], ys: Iterable[float], whole: bool = False) -> None:
        finite = [y for y in ys if math.isfinite(y)]
        low, high = min(finite, default=0.0), max(finite, default=0.0)
        pad = 0.14 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1.0
        self._xs, self._ys, self._parts = xs, (low - pad, high + pad), list[str]()
        for y in _ticks(*self._ys, 6) if finite else []:
            self._grid_line(y, number(y))
        for x in _ticks(*xs, 4 if whole else 6, whole):
            self._parts.append(f'<text class="x" x="{self._x(x)}%" y="100%">{number(x)}</text>')

    @classmethod
    def of_shares(cls, sessions: tuple[float, float]) -> "Chart":
        """Axes that run from 0 to 100%."""
        chart = cls(sessions, [], whole=True)
        chart._ys = 0, 1
        for share in (0, 0.5, 1):
            chart._grid_line(share, percent(share))
        return chart

    def level(self, y: float, kind: str) -> None:
        at = self._y(y)
        self._parts.append(f'<line class="{kind}" x2="100%" y1="{at}%" y2="{at}%"/>')

    def line(self, xs: Sequence[float], ys: Sequence[float], shade: str, kind: str) -> None:
        path, move = [], "M"
        for x, y in zip(xs, ys, strict=True):
            if math.isfinite(y):
                path.append(f"{move}{self._x(x)} {self._y(y)}" + ("h0" if move == "M" else ""))
            move = "L" if math.isfinite(y) else "M"
        self._stretched(f'<path class="line {kind}" stroke="{shade}" d="{"".join(path)}"/>')

    def band(
        self,
        edges: Sequence[float],
        lows: Sequence[float],
        highs: Sequence[float],
        shade: str,
        name: str,
    ) -> None:
        """Fill from a low to a high between each edge and the next."""
        bars = "".join(
            f"M{self._x(left)} {self._y(low)}H{self._x(right)}V{self._y(high)}H{self._x(left)}z"
            for (left, right), low, high in zip(pairwise(edges), lows, highs, strict=True)
            if high > low
        )
        title = f"<title>{escape(name)}</title>"
        self._stretched(f'<path class="band" fill="{shade}" d="{bars}">{title}</path>')

    def mark(self, x: float, y: float, kind: str, text: str = "", shade: str = "") -> None:
        if math.isfinite(y):
            x, y = self._x(x), self._y(y)
            self._parts.append(f'<circle class="{kind}" cx="{x}%" cy="{y}%" color="{shade}"/>')
            place = f'x="{min(max(x, 5), 95)}%" y="{y}%"'
            self._parts.append(f'<text class="mark {kind}" {place}>{text}</text>')

    def html(self, legend: str, caption: str) -> str:
        return (
            f'<div class="tp-chart"><div class="tp-legend">{legend}</div>'
            f'<div class="tp-plot"><svg>{"".join(self._parts)}</svg></div>'
            f'<div class="tp-caption">{caption}</div></div>'
        )

    def _grid_line(self, y: float, label: str) -> None:
        self.level(y, "grid zero" if y == 0 else "grid")
        self._parts.append(f'<text class="y" dx="-6" y="{self._y(y)}%">{label}</text>')

    def _stretched(self, shape: str) -> None:
        self._parts.append(f'<svg viewBox="0 0 100 100" preserveAspectRatio="none">{shape}</svg>')

    def _x(self, x: float) -> float:
        return round(100 * (x - self._xs[0]) / (self._xs[1] - self._xs[0]), 2)

    def _y(self, y: float) -> float:
        return round(100 * (self._ys[1] - y) / (self._ys[1] - self._ys[0]), 2)


def profit_chart(frame: Frame) -> str:
    you = frame.you
    dial, profit, truthful = you.dials[you.axis], you.stake.profit, you.stake.truthful_profit
    profits = [y for curve in you.curves.values() for y in curve.profit.tolist()]
    chart = Chart((0, dial.top), [0, profit, truthful, *profits])
    if math.isfinite(truthful):
        chart.level(truthful, "truth")
    kinds = dict(zip(you.curves, ("main", "dashed"), strict=True))
    for name, curve in reversed(list(you.curves.items())):
        chart.line(curve.report.tolist(), curve.profit.tolist(), colour(name), kinds[name])
    chart.mark(dial.position(dial.truth), truthful, "truth", "truth")
    told = dial.position(getattr(you.told, you.axis))
    chart.mark(told, profit, "you", "you" if you.lying else "")
    keys = "".join(key(name, colour(name), kind) for name, kind in kinds.items())
    whose, which = (f"{you.owner}’s", f" of {you.relay}") if you.owner else ("Your", "")
    title = f"<b>{escape(whose)} profit per unit of demand</b>{keys}"
    unit = ", per unit carried" if you.axis == "cost" else ""
    return chart.html(title, escape(f"reported {you.axis}{which}{unit}"))


def price_chart(frame: Frame) -> str:
    sessions = [session for session, _ in frame.trace]
    lines = [
        (name, kind, [getattr(standings[name], measure) for _, standings in frame.trace])
        for measure, kind in (("cost", "dashed"), ("price", "main"))
        for name in reversed(frame.standings)
    ]
    chart = Chart((1, max(frame.session, 5)), (y for *_, ys in lines for y in ys), whole=True)
    for name, kind, values in lines:
        chart.line(sessions, values, colour(name), kind)
        chart.mark(frame.session, values[-1], f"dot {kind}", shade=colour(name))
    keys = key("mean price", "#556", "main") + key("mean cost", "#556", "dashed")
    return chart.html(keys, "session")


def key(text: str, shade: str, kind: str) -> str:
    return f'<span><i class="stroke {kind}" style="color:{shade}"></i>{escape(text)}</span>'


def _ticks(low: float, high: float, count: int, whole: bool = False) -> list[float]:
    ticks = MaxNLocator(count, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
    noise = 1e-9 * (high - low)
    return [0.0 if abs(t) < noise else float(t) for t in ticks if low - noise <= t <= high + noise]
