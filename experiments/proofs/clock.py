"""The time limit."""

import time
from contextlib import AbstractContextManager

from truthpath.experiments.batch.deadline import interrupted_after
from truthpath.experiments.proofs.trace import Stuck

GRACE = 1.0  # seconds past the deadline, after which code that never looks at the clock is stopped


class OutOfTime(Stuck):
    pass


def check_clock(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise OutOfTime


def stopped_after(deadline: float) -> AbstractContextManager[None]:
    """Raise OutOfTime inside an endless loop."""
    return interrupted_after(deadline + GRACE, OutOfTime)
