"""Refusing a mechanism that gives two awards for the same reports."""

import numpy as np

from truthpath.deviations.tolerance import FLOAT_ERROR, ROUNDING
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.chance import HOW_TO_DRAW
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.memory import HOW_TO_REMEMBER


def check_repeats(mechanism: Mechanism, first: Floats, again: Floats) -> None:
    """Refuse a mechanism whose luck no coin decides, since it could pass for a gain or hide one."""
    scale = np.abs(first[np.isfinite(first)]).max(initial=0)
    if not np.allclose(first, again, rtol=ROUNDING, atol=FLOAT_ERROR * min(scale, 1)):
        raise not_repeatable(mechanism)


def not_repeatable(mechanism: Mechanism) -> InputError:
    return InputError(
        f"mechanism {mechanism.name!r} gave two awards for the same reports, so it cannot be "
        f"judged. {HOW_TO_DRAW}. Or give a lottery as routes whose shares are their chances, with "
        "each relay's expected payment. Let any own_award agree with award. "
        f"{HOW_TO_REMEMBER}"
    )
