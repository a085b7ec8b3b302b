"""Costs that are whole multiples of a tick, and Myerson's payment for them."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import InputError

MARKS = 16  # a rise and fall in share between two of these can be missed, if ticks lie between
NEAR = 1e-9  # of a tick: a cost this near a multiple is that multiple
WHOLE = 2.0**52  # ticks, beyond which floats cannot tell one multiple from the next
SAME_SHARE = 1e-12
MOST_STEPS = 20_000  # in one relay's share

# Given the numbers of some relays' reports and a cost for each, the shares that those would win.
SharesAt = Callable[[Ints, Floats], Floats]


def nearest_multiple(cost: Floats, tick: float, low: Floats, top: Floats) -> Floats:
    """Round each cost to a multiple of the tick. One between `low` and `top` stays between them.

    >>> nearest_multiple(np.array([0.29, 0.49, 0.58]), 0.1, np.zeros(3), np.full(3, 0.49)).tolist()
    [0.3, 0.4, 0.6]
    """
    with np.errstate(over="ignore"):
        ticks = np.round(cost / tick)
        inside = np.minimum(np.maximum(ticks, np.ceil(low / tick - NEAR)), _ticks_in(top, tick))
        ticks = np.where((low <= cost) & (cost <= top), inside, ticks)
        return np.where((cost > 0) & (ticks < WHOLE), _cost(ticks, tick), cost)


def last_multiple(top: Floats, tick: float) -> Floats:
    """The highest multiple of the tick that is not above each `top`."""
    return np.minimum(_cost(_ticks_in(top, tick), tick), top)


def discrete_payments(shares: SharesAt, cost: Floats, end: Floats, tick: float) -> Floats:
    """Pay each report its cost times its share, plus a tick times the share at each higher multiple
    of the tick, up to its `end`.

    That is the least truthful payment under which no honest relay loses (Myerson 1981, with the
    integral as a sum). A sole winner gets the highest multiple at which it would still win.

    >>> wins_below_4 = lambda reports, cost: (cost < 4).astype(float)
    >>> discrete_payments(wins_below_4, np.array([1.0]), np.array([100.0]), 0.5).tolist()
    [3.5]
    """
    first, last = np.round(cost / tick), _ticks_in(end, tick)
    # The marks do not move with the report, so a relay's reports share the work.
    marks = np.maximum(np.round(np.outer(last, np.arange(MARKS + 1) / MARKS)), first[:, None])
    report, column = np.nonzero(np.diff(marks, prepend=-1) > 0)
    ticks = marks[report, column]
    share = shares(report, _cost(ticks, tick))
    paid = first * share[column == 0]

    left = np.flatnonzero(report[1:] == report[:-1])
    report, low, high = report[left], ticks[left], ticks[left + 1]
    below, above = share[left], share[left + 1]
    while len(report):
        middle = (low + high) // 2
        known = (middle <= low) | (middle >= high) | (np.abs(below - above) <= SAME_SHARE)
        np.add.at(paid, report[known], ((high - low) * above)[known])
        report, low, middle, high, below, above = (
            each[~known] for each in (report, low, middle, high, below, above)
        )
        if np.bincount(report).max(initial=0) > MOST_STEPS:
            raise InputError(
                f"a share changes at over {MOST_STEPS:,} multiples of {tick:g}, which are too many "
                "to sum; give a larger tick, or none"
            )
        between = shares(report, _cost(middle, tick))
        report, low, high = np.tile(report, 2), np.append(low, middle), np.append(middle, high)
        below, above = np.append(below, between), np.append(between, above)
    return _cost(paid, tick)


def _ticks_in(cost: Floats, tick: float) -> Floats:
    return np.asarray(np.floor(cost / tick + NEAR))


def _cost(ticks: Floats, tick: float) -> Floats:
    """Three ticks of 0.1 are 0.3, as a person would write it, and not 0.30000000000000004."""
    numerator, denominator = _as_written(tick)
    return ticks * numerator / denominator


@lru_cache
def _as_written(tick: float) -> tuple[float, float]:
    numerator, denominator = Fraction(str(tick)).as_integer_ratio()
    return (float(numerator), float(denominator)) if numerator < 1000 else (tick, 1.0)
