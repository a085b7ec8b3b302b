"""What is really paid, once the traffic has met the true capacities."""

from typing import Literal, get_args

import numpy as np

from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.errors import unknown
from truthpath.mechanism.kernels.state import SLACK

Settlement = Literal["paper", "receipts", "none"]
SETTLEMENTS: tuple[Settlement, ...] = get_args(Settlement)


def as_settlement(name: str) -> Settlement:
    if (folded := str(name).strip().lower()) not in SETTLEMENTS:
        raise unknown("settlement", name, SETTLEMENTS)
    return folded


def settle(
    settlement: Settlement, payment: Floats, share: Floats, arrived: Floats, forwarded: Floats
) -> Floats:
    """Each awarded payment as settled.

    `paper` (section 5.4) pays nothing to a relay that forwarded less than planned, even if the
    loss was upstream. `receipts` pays nothing to a relay that dropped traffic, and pays any other
    in proportion to what it forwarded. `none` pays as awarded.
    """
    if settlement == "none" or forwarded is share:  # `deliver` found no overload
        return payment
    short = forwarded < share - SLACK
    settled = np.where(short, 0.0, payment)
    if settlement == "receipts":
        blameless = short & (forwarded == arrived) & (forwarded > 0)
        settled[blameless] = payment[blameless] * forwarded[blameless] / share[blameless]
    return settled
