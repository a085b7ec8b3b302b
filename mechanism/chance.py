"""Python's and NumPy's global generators, from which a user's mechanism or strategy may draw.

A *coin* is a seed for both. Under one coin, a random mechanism is a deterministic one, so the truth
and a lie can be compared with the same luck. Each session has a coin of its own.
"""

import ctypes
import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numpy as np

# ruff: noqa: NPY002 (the global generator is the point)

COINS = 2**32  # NumPy takes no larger seed
TWISTER_BYTES = 4 * 625  # the state of a Mersenne Twister: 624 words, and a place among them
HOW_TO_DRAW = (
    "To use chance, draw from the global generator of random or of numpy.random, or in each award "
    "seed your own from it, as in numpy.random.default_rng(random.getrandbits(32)); a "
    "Program sets uses_chance = True, and seeds itself from each line"
)

_tossing: ContextVar[bool] = ContextVar("tossing", default=False)


def seed_globals(seed: int) -> None:
    """Seed both generators."""
    random.seed(seed % COINS)
    np.random.seed(seed % COINS)


@contextmanager
def globals_seeded(seed: int) -> Iterator[None]:
    """Seed both inside this block, and leave them afterwards as they were."""
    before = _states()
    seed_globals(seed)
    try:
        yield
    finally:
        _restore(before)


@contextmanager
def tossing() -> Iterator[None]:
    """A block that seeds the generators with coins, and leaves them afterwards as they were."""
    token, before = _tossing.set(True), _states()
    try:
        yield
    finally:
        _restore(before)
        _tossing.reset(token)


def next_coin() -> int | None:
    """While coins are tossed, a further one that follows from the session's."""
    return random.randrange(COINS) if _tossing.get() else None


class Rehearsal:
    """A block that is undone if it `drew` from a generator: its draws, and any error, are dropped.

    Seeding takes longer than many an auction, so it is kept for the code that needs it.

    >>> with Rehearsal() as rehearsal:
    ...     _ = random.random()
    >>> rehearsal.drew
    True
    """

    def __enter__(self) -> "Rehearsal":
        self._before, self.drew = _states(), False
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        (python, numpy), (python_before, numpy_before) = _states(), self._before
        self.drew = python != python_before or (
            numpy is not numpy_before and pickle.dumps(numpy) != pickle.dumps(numpy_before)
        )
        if self.drew:
            _restore(self._before)
        return self.drew and isinstance(error, Exception)


def _states() -> tuple[Any, Any]:
    return random.getstate(), _numpy_state()


def _numpy_state() -> Any:
    """Asking NumPy takes longer than many an auction, so ask only if its bytes have changed.

    A spare normal draw is kept elsewhere. It is overlooked if the same bytes just came without one.
    """
    generator = np.random.get_bit_generator()  # type: ignore[attr-defined]
    if type(generator) is np.random.MT19937:
        state = _state_with(ctypes.string_at(generator.ctypes.state_address, TWISTER_BYTES))
        if not state["has_gauss"]:
            return state
    return np.random.get_state(legacy=False)


@lru_cache(maxsize=1)
def _state_with(twister: bytes) -> Any:
    return np.random.get_state(legacy=False)


def _restore(states: tuple[Any, Any]) -> None:
    random.setstate(states[0])
    numpy = states[1]
    if numpy["bit_generator"] == "MT19937":  # NumPy reads a list far faster than an array
        numpy = numpy | {"state": numpy["state"] | {"key": numpy["state"]["key"].tolist()}}
    np.random.set_state(numpy)
