"""A relay's share as a function of its own report, and the area under it, for a black box."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from itertools import chain, groupby, pairwise

import numpy as np
from numpy.polynomial import chebyshev

from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.award import Route, Routes
from truthpath.mechanism.chance import HOW_TO_DRAW
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.jumps import NARROW, close_in, roundest

STEPS = 16  # a rise and fall in share between two of these can be missed
CHECKS = 64  # a share that leaves its slope and returns between two of these can be missed
OFFSET = 0.382  # of the gap between checks, which keeps them off the round numbers that rules use
BESIDE = 1e-4  # of a landmark: how far to each side of it a fit is checked
PRECISION = 1e-9  # of a piece's area, relative to the payment that it is part of
ROUNDING = 1e-14  # of a share
ORDERS = (4, 8, 16, 32)  # of the polynomials tried on a slope; each reuses the last one's points
MOST_STEPS = 3  # in a share whose corners are worth listing
MOST_CALLS = 200_000


class ShareCurve:
    """Asks the rule once at each report, and never below the report whose area is wanted.

    What it remembers saves calls and changes no answer. Given the routes on both sides of a jump,
    `guess` may name places for it; the rule is asked on both sides of each before it is believed.
    `landmarks` are reports near which a rule is likely to treat a few as a special case.
    """

    def __init__(
        self,
        relay: str,
        route: Callable[[float], Routes],
        guess: Callable[[Routes, Routes], Iterable[float]],
        landmarks: Callable[[], Iterable[float]],
    ) -> None:
        self._relay, self._route, self._guess = relay, route, guess
        self._landmarks = landmarks
        self._end = math.nan  # of the integrals that are remembered
        self.routes: dict[float, Routes] = {}
        self._shares: dict[float, float] = {}
        self._areas: dict[tuple[float, float], float] = {}
        self._rests: dict[float, float] = {}  # from a point of the grid to its end

    @property
    def calls(self) -> int:
        return len(self._shares)

    def note(self, cost: float, routes: Routes) -> float:
        """Remember the routes at a report, and return the relay's share of them."""
        # One form for all, or a list or a float32 would give another area than a checked answer.
        routes, share = [Route(tuple(path), float(amount)) for path, amount in routes], 0.0
        for path, amount in routes:
            if self._relay in path:
                share += amount
        self.routes[cost], self._shares[cost] = routes, share
        return share

    def share(self, cost: float) -> float:
        if (share := self._shares.get(cost)) is None:
            if len(self._shares) > MOST_CALLS:
                raise InputError(
                    f"the share of {self._relay!r} is too rough to integrate; "
                    f"a route must not depend on chance that no seed controls. {HOW_TO_DRAW}"
                )
            share = self.note(cost, self._route(cost))
        return share

    def area(self, start: float, end: float) -> float:
        """The integral of the share. The grid does not move with the start, so work is shared."""
        grid = _grid(end)[bisect_right(_grid(end), start) :]
        if not grid:
            return 0.0
        if end != self._end:
            self._end = end
            self._areas.clear()
            self._rests.clear()
        if grid[0] not in self._rests:
            self._rests[grid[0]] = self._along(grid)
        return self._area(start, grid[0]) + self._rests[grid[0]]

    def corners(self, start: float) -> dict[float, Routes]:
        """The routes at the few reports that fix the curve from here on, if it only steps down.

        They are the reports on both sides of each step that `area` met, and the top. The start is
        one too, unless its share is whole and a step follows.
        """
        if not self._shares.get(start):
            return {}
        costs, share = sorted(cost for cost in self._shares if cost >= start), self._shares
        steps = [(low, high) for low, high in pairwise(costs) if share[low] != share[high]]
        if len(steps) > MOST_STEPS or any(share[low] < share[high] for low, high in steps):
            return {}
        corners = [*chain(*steps), costs[-1]]
        if share[start] < 1 or not steps:
            corners.append(start)
        return {cost: self.routes[cost] for cost in corners}

    def _along(self, grid: list[float]) -> float:
        area, shares = 0.0, list(map(self.share, grid))
        while shares[-2:] == [0, 0]:  # most of a grid is above the last report that wins
            shares.pop()
        if len(set(shares)) < 3:  # so there is no slope to fit across several cells
            return sum(map(self._area, grid, grid[1 : len(shares)]), area)
        for flat, run in groupby(pairwise(grid[: len(shares)]), lambda cell: self._flat(*cell)):
            cells = list(run)
            whole = None if flat or len(cells) < 3 else self._smooth(cells[0][0], cells[-1][1])
            area += sum(self._area(*cell) for cell in cells) if whole is None else whole
        return area

    def _flat(self, low: float, high: float) -> bool:
        """Whether the share changes too little between these to matter, if it only falls."""
        a, b = self.share(low), self.share(high)
        return a == b or abs(a - b) * (high - low) <= (PRECISION * max(a, b) + ROUNDING) * high

    def _area(self, low: float, high: float) -> float:
        a, b = self.share(low), self.share(high)
        if a == b or self._flat(low, high):
            return (high - low) * (a + b) / 2
        if (low, high) not in self._areas:
            self._areas[low, high] = self._uneven(low, high)
        return self._areas[low, high]

    def _uneven(self, low: float, high: float) -> float:
        if jump := self._jump(low, high):
            before, at, after = jump
            step = (at - before) * self.share(before) + (after - at) * self.share(after)
            return self._area(low, before) + step + self._area(after, high)
        if (area := self._smooth(low, high)) is not None:
            return area
        middle = roundest(low, high)
        return self._area(low, middle) + self._area(middle, high)

    def _jump(self, low: float, high: float) -> tuple[float, float, float] | None:
        """A report just before a jump, the jump's place, and a report just after it."""
        half = abs(self._shares[low] - self._shares[high]) / 2
        for at in self._guess(self.routes[low], self.routes[high]):
            before, after = max(low, at * (1 - NARROW)), min(high, at * (1 + NARROW))
            if before < after and abs(self.share(before) - self.share(after)) >= half:
                return before, min(max(at, before), after), after
        found = close_in(self.share, low, high)
        return (found[0], *found) if found else None

    def _smooth(self, low: float, high: float) -> float | None:
        """The area by Clenshaw and Curtis's rule, if a polynomial fits the share."""
        last = math.inf
        for order in ORDERS:
            places, fit, weights = _rule(order)
            costs = [low, *(low + (high - low) * place for place in places[1:-1]), high]
            shares = np.array([self.share(cost) for cost in costs])
            misfit = float(np.abs(fit[-2:] @ shares).sum())
            area = (high - low) * float(weights @ shares)
            allowed = PRECISION * (low * shares[0] + area) + ROUNDING * high
            if misfit * (high - low) <= allowed:
                # The error between a fit's points may be a few times the estimate of it.
                stray = self._stray(low, high, fit @ shares)
                return area if stray * (high - low) <= 10 * allowed else None
            if misfit > last / 8:  # at a jump or a corner, a higher order hardly helps
                break
            last = misfit
        return None

    def _stray(self, low: float, high: float, coefficients: Floats) -> float:
        """How far the share is from a fitted polynomial, at reports that the fit did not use.

        A line fits a slope's few points perfectly, whatever flat stretch lies between them.
        """
        checks = [self._end * (step + OFFSET) / CHECKS for step in range(CHECKS)]
        checks += [each * (1 + side) for each in self._landmarks() for side in (-BESIDE, BESIDE)]
        costs = [cost for cost in checks if low < cost < high]
        if not costs:
            return 0.0
        fitted = chebyshev.chebval(2 * (np.array(costs) - low) / (high - low) - 1, coefficients)
        return float(np.abs(fitted - [self.share(cost) for cost in costs]).max())


@lru_cache(maxsize=256)
def _grid(end: float) -> list[float]:
    return [end * (step / STEPS) for step in range(STEPS + 1)]


@cache
def _rule(order: int) -> tuple[list[float], Floats, Floats]:
    """Chebyshev's points on [0, 1], and what turns values there into coefficients and a mean."""
    points = np.array([-math.cos(math.pi * (step / order)) for step in range(order + 1)])
    fit = np.linalg.inv(chebyshev.chebvander(points, order)).astype(float)
    means = np.array([0 if degree % 2 else 1 / (1 - degree**2) for degree in range(order + 1)])
    return ((points + 1) / 2).tolist(), fit, means @ fit
