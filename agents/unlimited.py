"""The one rule that tells a gain with no limit from a large one."""

from collections.abc import Callable

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.errors import InputError

# Reports, as multiples of a cost above that of any route. Each is the square of the one before, so
# the steps of a logarithm double, and those of a profit that nears a limit shrink.
FAR = (1e3, 1e6)
FARTHER = (1e12, 1e24, 1e48, 1e96)
SUSTAINED = 0.75  # of the step before, which the last step must reach

# Given the numbers of some liars and a multiple, what each earns by a report so far out.
FarProfits = Callable[[Ints, float], Floats]


def grows_without_limit(profits: FarProfits, honest: Floats, tolerance: Floats) -> Bools:
    """Whether each liar's profit passes its `honest` one, and has no limit as its report rises.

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
