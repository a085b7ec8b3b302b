"""Closing in on one place where a black box's answer jumps."""

import math
from collections.abc import Callable

NARROW = 1e-10  # of a jump's place: a gap this narrow has found it
KEPT = 0.75  # a gap with a jump keeps at least this much of its change when it is cut


def close_in(
    answer: Callable[[float], float], low: float, high: float
) -> tuple[float, float] | None:
    """A narrow gap across which the answer jumps, or None if its change is spread out.

    This follows one jump a number at a time, since arrays would cost more than the answer.
    """
    below, above, least = answer(low), answer(high), high * NARROW**3
    while high - low > NARROW * low and high > least:
        middle, change = roundest(low, high), abs(above - below)
        if not low < middle < high:
            break
        between = answer(middle)
        if abs(between - below) > abs(above - between):
            high, above = middle, between
        else:
            low, below = middle, between
        if abs(above - below) < KEPT * change:
            return None
    return low, high


def roundest(low: float, high: float) -> float:
    """The number between these with the fewest binary digits, so near gaps are cut alike."""
    step = math.ldexp(1, math.frexp(high - low)[1])
    while (cut := (low // step + 1) * step) >= high and step > math.ulp(high):
        step /= 2
    return cut
