"""Decorators that compile with numba, cache the result, and keep the function's type."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile a function that Python calls, or that allocates."""
    try:
        return cast(F, njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder is writable, so compile in every process
        return cast(F, njit(error_model="numpy")(function))


def inner(function: F) -> F:
    """Compile a function that only kernels call and that allocates nothing.

    Counting references to its arrays would cost more than the search itself. Its code is cached
    as part of the kernels that call it.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, njit(error_model="numpy", **options)(function))
