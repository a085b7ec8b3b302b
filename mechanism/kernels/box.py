"""A handle that passes many arrays to a kernel as one argument.

Numba checks the type of every array in a tuple on every call. For a workspace that takes ten times
as long as a small auction. It checks a box once, when the box is made.
"""

from typing import Generic, TypeVar

from numba import config, types
from numba.experimental import structref

from truthpath.mechanism.kernels.compiler import kernel

T = TypeVar("T")


class BoxType(types.StructRef):  # type: ignore[misc]
    pass


class Box(structref.StructRefProxy, Generic[T]):  # type: ignore[misc]
    """Only a kernel can read its `value`."""

    value: T


structref.register(BoxType)
structref.define_proxy(Box, BoxType, ["value"])


@kernel
def _compiled_box(value: T) -> Box[T]:
    return Box(value)


def box(value: T) -> Box[T]:
    """Put a value in a box."""
    if not config.DISABLE_JIT:
        return _compiled_box(value)
    plain: Box[T] = object.__new__(Box)
    plain.value = value
    return plain
