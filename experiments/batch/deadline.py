"""A time limit on code that never looks at the clock."""

import ctypes
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class TimeIsUp(BaseException):
    """Like Ctrl-C, it passes a mechanism's `except Exception`."""


@contextmanager
def interrupted_after(deadline: float, error: type[BaseException] = TimeIsUp) -> Iterator[None]:
    """Raise the error inside this block, once `time.monotonic()` has passed the deadline.

    It comes between two lines of Python, and again if it is caught. A signal would need Unix and
    the main thread.
    """
    if deadline == math.inf:
        yield
        return
    thread, done = ctypes.c_ulong(threading.get_ident()), threading.Event()
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def alarm() -> None:
        wait = min(max(deadline - time.monotonic(), 0), threading.TIMEOUT_MAX)
        while not done.wait(wait):
            raise_in(thread, ctypes.py_object(error))
            wait = 1.0  # time enough to tidy up

    watchman = threading.Thread(target=alarm, daemon=True)
    try:
        watchman.start()
        yield
    finally:
        done.set()
        watchman.join()
