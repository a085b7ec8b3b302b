"""Names for the array types that cross the layers, and how batches of them are joined."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Batch = TypeVar("Batch", bound=Any)
Item = TypeVar("Item")


def distinct(items: Sequence[Item]) -> tuple[list[Item], Ints]:
    """The different objects in order of appearance, and which of them each item is.

    Thousands of relays often share a few objects, which then need be looked at only once.

    >>> distinct([None, ..., None])
    ([None, Ellipsis], array([0, 1, 0]))
    """
    ids = np.fromiter(map(id, items), np.int64, len(items))
    _, first, which = np.unique(ids, return_index=True, return_inverse=True)
    return [items[at] for at in np.sort(first).tolist()], first.argsort().argsort()[which]


def join(parts: Sequence[Batch]) -> Batch:
    """Put dataclasses of arrays end to end."""
    columns = ([getattr(part, field.name) for part in parts] for field in fields(parts[0]))
    joined: Batch = type(parts[0])(*map(np.concatenate, columns))
    return joined
