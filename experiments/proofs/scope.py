"""What a proof covers: one market, and a range for each true cost and each drawn capacity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from truthpath.agents.world import World
from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.algebra import Point, exact, unit
from truthpath.experiments.proofs.symbols import Linear, as_number
from truthpath.experiments.proofs.virtual import Levels, is_regular
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.priors import Prior, Uniform

LIKELY = 0.95  # the quantile up to which a prior's levels are sampled
NOBODY = -1  # the liar, where all capacities are true
HEADROOM = 10**6  # a sum with a report of this many true costs keeps 9 of their digits in floats


@dataclass(frozen=True)
class Scope:
    """The unknowns are the relays' costs, and then the true capacities of the `drawn` relays. Any
    other true capacity is the world's. Priors that are `learned` could be any at all.

    If it is `virtual`, a cost whose prior is regular and not uniform is known by its level.
    """

    world: World
    drawn: tuple[int, ...] = ()
    learned: bool = False
    virtual: bool = False

    def for_every_draw(self) -> "Scope":
        """The scope of every session of every run, where this one is that of the first."""
        draws = enumerate(self.world.capacity_draws)
        drawn = tuple(relay for relay, each in draws if isinstance(each, Prior))
        return replace(self, drawn=drawn, learned=bool(self.world.prior_window))

    def siblings(self, relay: int) -> list[int]:
        """The other relays of this one's owner."""
        market, name = self.world.market, self.relays[relay]
        owned = market.holdings[market.owner(name)]
        return [market.network.index[each] for each in owned if each != name]

    @property
    def size(self) -> int:
        return len(self.relays) + len(self.drawn)

    @property
    def relays(self) -> tuple[str, ...]:
        return self.world.market.network.relays

    @cached_property
    def levels(self) -> dict[int, Levels]:
        """For each relay whose unknown is a level."""
        priors = [self.world.market.priors[name] for name in self.relays] if self.virtual else []
        curved = ((i, prior) for i, prior in enumerate(priors) if type(prior) is not Uniform)
        return {relay: Levels(prior) for relay, prior in curved if is_regular(prior)}

    def unknown_at(self, unknown: int, value: float) -> float:
        """The unknown's value at this cost or capacity."""
        return self.levels[unknown].level(value) if unknown in self.levels else value

    def cost_at(self, relay: int, unknown: Fraction | float) -> Fraction | float:
        return self.levels[relay].cost(float(unknown)) if relay in self.levels else unknown

    def as_played(self, point: Point) -> Point:
        """The point once its costs are floats. Where ξ soars, one float spans many levels."""
        for relay, levels in self.levels.items():
            level, (low, high) = point.values[relay], self.ranges[relay]
            played = exact(levels.level(levels.cost(float(level))))
            if low <= played <= high or not low <= level <= high:  # or it would be a second lie
                point = point.moved(relay, played)
        return point

    def top(self, relay: int) -> Fraction | float:
        """The relay's unknown at the top of its prior."""
        return as_number(self.unknown_at(relay, self.supports[relay][1]))

    @cached_property
    def supports(self) -> list[tuple[float, float]]:
        return [self.world.market.priors[name].support for name in self.relays]

    @cached_property
    def spans(self) -> list[tuple[float, float]]:
        """Each prior's support, widened to any true cost that the scenario puts outside it,
        and then the range of each drawn capacity."""
        own = (c.support if isinstance(c, Prior) else (c, c) for c in self.world.costs)
        costs = [(min(a, c), max(b, d)) for (a, b), (c, d) in zip(self.supports, own, strict=True)]
        return costs + [each.support for each in self._capacity_priors]

    @property
    def _capacity_priors(self) -> list[Any]:
        return [self.world.capacity_draws[relay] for relay in self.drawn]

    @cached_property
    def capacities(self) -> list[Any]:
        """Each true capacity, as a float or a symbol."""
        capacities = self.world.capacities.tolist()
        for position, relay in enumerate(self.drawn, 1 + len(self.relays)):
            capacities[relay] = Linear(unit(self.size, position))
        return list(capacities)

    @cached_property
    def ranges(self) -> list[tuple[Fraction, Fraction | float]]:
        """The span of each unknown, exactly."""
        ends = ([as_number(self.unknown_at(i, x)) for x in xs] for i, xs in enumerate(self.spans))
        return [(Fraction(low), high) for low, high in ends]

    @cached_property
    def medians(self) -> list[float]:
        priors = [*(self.world.market.priors[name] for name in self.relays), *self._capacity_priors]
        return [float(prior.quantile(np.array([0.5]))[0]) for prior in priors]

    @cached_property
    def scale(self) -> float:
        """The size of a small cost."""
        return min(filter(None, self.medians[: len(self.relays)]), default=1.0)

    @cached_property
    def large_cost(self) -> float:
        """The highest true cost that is likely."""
        highs = (
            float(self.cost_at(relay, self.finite(relay)[1])) for relay in range(len(self.relays))
        )
        return max([self.scale, *highs])

    @property
    def highest_report(self) -> float:
        """A round cost, above which a report can round the true costs away."""
        return float(HEADROOM * 10 ** math.ceil(math.log10(self.large_cost)))

    @cached_property
    def names(self) -> list[str]:
        """The solver's names for a point's values."""
        return [*smt.unknowns(self.size), "liar", "k"]

    def possible(self, but: int = NOBODY) -> str:
        """That each unknown could be true, but for one cost that may be any report."""
        ranges = [(Fraction(0), math.inf) if i == but else r for i, r in enumerate(self.ranges)]
        return smt.joined("and", (smt.within(self.names[i], *r) for i, r in enumerate(ranges)))

    def domain(self, false_capacity: bool) -> str:
        """The reports that one liar can bring about, with a false cost or a false capacity."""
        everyone = range(len(self.relays))
        if false_capacity:
            liars = smt.joined("or", (f"(= liar {smt.number(relay)})" for relay in everyone))
            return f"(and {self.possible()} {liars} (>= k (- 1.0)))"
        lies = smt.joined("or", map(self.possible, everyone))
        return f"(and {lies} (= liar {smt.number(NOBODY)}) (= k 0.0))"

    def finite(self, unknown: int) -> tuple[Fraction, Fraction]:
        """An unknown's range, or the likely part of one that has no top."""
        low, high = self.ranges[unknown]
        if levels := self.levels.get(unknown):  # which can soar towards a top
            (cost,) = levels.prior.quantile(np.array([LIKELY]))
            return low, Fraction(as_number(levels.level(cost)))
        likely = low + 4 * Fraction(f"{self.medians[unknown] or self.scale:.1g}")
        return low, high if isinstance(high, Fraction) else likely

    def scattered(self, count: int, false_capacity: bool = False) -> list[Point]:
        """Points with nothing round about them, which are the same in every run."""
        ranges, liars = tuple(map(self.finite, range(self.size))), len(self.relays) * false_capacity
        return list(_scattered(count, ranges, liars, self.world.market.demand))

    def profiles(self, points: Sequence[Point]) -> tuple[Profiles, Profiles]:
        """In floats: the true types, were each cost true, and the reports."""
        values = np.array([point.values for point in points], float)
        cost = values[:, : len(self.relays)].copy()
        for relay, levels in self.levels.items():
            cost[:, relay] = list(map(levels.cost, cost[:, relay]))
        capacity = np.tile(self.world.capacities, (len(points), 1))
        capacity[:, list(self.drawn)] = values[:, len(self.relays) : -2]
        told = capacity.copy()
        for row, (liar, k) in enumerate(values[:, -2:]):
            if liar != NOBODY:
                told[row, int(liar)] = math.inf if k < 0 else k
        return Profiles(cost, capacity), Profiles(cost, told)

    def told(self, point: Point) -> str:
        """The reports at a point, in words."""
        told = self.profiles([point])[1].reports(self.world.market.network)
        shown = (*self.drawn, point.values[-2])
        return "the reports " + ", ".join(
            f"{name} {cost:.9g}" + f" with capacity {capacity:.9g}" * (relay in shown)
            for relay, (name, (cost, capacity)) in enumerate(told.items())
        )


@lru_cache(maxsize=32)  # a proof asks for the same points many times, and fractions are slow
def _scattered(
    count: int, ranges: tuple[tuple[Fraction, Fraction], ...], liars: int, demand: float
) -> tuple[Point, ...]:
    """Points in these ranges. Each of the first `liars` relays in turn reports a false capacity."""
    rng, points = np.random.default_rng(0), []
    for number in range(count):
        *chances, part = map(Fraction, rng.random(len(ranges) + 1))
        pairs = zip(ranges, chances, strict=True)
        values = [low + (high - low) * chance for (low, high), chance in pairs]
        k = 2 * part * Fraction(demand)
        values += [Fraction(number % liars), k] if liars else honest([])
        points.append(Point.at(values))
    return tuple(points)


def honest(unknowns: Sequence[Fraction]) -> list[Fraction]:
    """A point's values, where all capacities are true."""
    return [*unknowns, Fraction(NOBODY), Fraction(0)]
