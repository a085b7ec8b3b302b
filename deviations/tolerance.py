"""When a gain counts, and when it has no limit. Every command decides both here."""

import math
from collections.abc import Callable

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.errors import InputError

# A gain counts if it is more than one of these parts of the sums involved. A search keeps the best
# of thousands of lies, and would find one that earns a few roundings, so its level is the coarser.
GAIN = 1e-6  # for a lie that was searched for
ROUNDING = 1e-9  # for one that was given, as in a sweep; and for any two sums to differ
FLOAT_ERROR = 1e-12  # of a sum: what floating-point arithmetic may lose of it
TIE = ROUNDING / GAIN  # of a gain tolerance: two lies whose profits differ by less are as good

# Reports, as multiples of a cost above that of any route. Each is the square of the one before, so
# the steps of a logarithm double, and those of a profit that nears a limit shrink.
FAR = (1e3, 1e6)
FARTHER = (1e12, 1e24, 1e48, 1e96)
SUSTAINED = 0.75  # of the step before, which the last step must reach

# Given the numbers of some liars and a multiple, what each earns by a report so far out.
FarProfits = Callable[[Ints, float], Floats]


def cost_scale(cost: Floats) -> Floats:
    """The usual size of each session's costs. Many that are far out of reach do not raise it."""
    least = np.where(cost > 0, cost, np.inf).min(axis=-1)
    usual = np.minimum(np.median(cost, axis=-1), 10 * least)
    return np.asarray(np.maximum(usual, ROUNDING * cost.max(axis=-1)))


def gain_tolerance(scale: Floats, cost: Floats, profit: Floats, width: float = math.inf) -> Floats:
    """The least gain that a search counts, given the cost `scale` and a relay's truthful sums.

    It is up to a hundred times finer where the widest prior's `width` is small beside those.

    >>> gain_tolerance(np.array(2.0), np.array(1.0), np.array(3.0)).item()
    4e-06
    """
    stake = np.maximum(scale, cost + np.abs(np.nan_to_num(profit, posinf=0)))
    return np.asarray(np.clip(width / 1000, GAIN * stake / 100, GAIN * stake))


def grows_without_limit(profits: FarProfits, honest: Floats, tolerance: Floats) -> Bools:
    """Tell whether each liar's profit passes its `honest` one, and rises without limit.

    The profit must rise by more than the `tolerance` at every step, and its last step must not be
    much smaller than the one before. Only a liar whose profit still rises is taken a step farther.

    >>> def unlimited(profit):
    ...     far = lambda liars, times: np.full(len(liars), profit(times))
    ...     return grows_without_limit(far, np.zeros(1), np.full(1, 1e-6)).item()
    >>> unlimited(np.log), unlimited(np.arctan), unlimited(lambda bid: min(bid, 1e15))
    (True, False, False)
    """
    everyone = np.arange(len(honest))
    near, far = (profits(everyone, times) for times in FAR)
    unlimited = (far > near + tolerance) & (far > honest + tolerance)
    rising = np.flatnonzero(unlimited & (far < np.inf))
    if not len(rising):
        return unlimited
    earned = np.array([profits(rising, 1.0), near[rising], far[rising]])
    for times in FARTHER:
        try:
            with np.errstate(over="ignore"):
                latest = profits(rising, times)
        except InputError:  # its arithmetic gives out here, so the steps so far must decide
            break
        unlimited[rising] = latest > earned[-1] + tolerance[rising]
        undecided = unlimited[rising] & (latest < np.inf)
        rising, earned = rising[undecided], np.vstack([earned, latest])[:, undecided]
        if not len(rising):
            break
    before, last = np.diff(earned[-3:], axis=0)
    unlimited[rising] = last >= SUSTAINED * before
    return unlimited
