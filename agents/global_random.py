"""Python's and NumPy's global generators, from which a user's strategy may draw."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# ruff: noqa: NPY002 (the global generator is the point)


def seed_globals(seed: int) -> None:
    """Seed both generators."""
    random.seed(seed)
    np.random.seed(seed)


@contextmanager
def globals_seeded(seed: int) -> Iterator[None]:
    """Seed both inside this block, and leave them afterwards as they were."""
    python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
    seed_globals(seed)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
