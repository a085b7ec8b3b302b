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


def join(parts: Sequence[Batch]) -> Batch:
    """Put dataclasses of arrays end to end."""
    columns = ([getattr(part, field.name) for part in parts] for field in fields(parts[0]))
    joined: Batch = type(parts[0])(*map(np.concatenate, columns))
    return joined
