"""The relays' settings as columns, from which each pair of ends quickly takes its own relays'."""

from collections.abc import Mapping, Sequence
from itertools import count, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = Mapping[str, Mapping[str, Any]]  # by relay, then by key


def filled(value: object, size: int) -> NDArray[Any]:
    """A column that has this value for every relay."""
    return np.fromiter(repeat(value), object, size)


class GivenColumns:
    """For each key, the values that were given, and which relays they were given for."""

    def __init__(self, values: Values) -> None:
        names = sorted(values)  # as they will be asked for
        self._row = dict(zip(names, count()))
        rows = [*map(values.__getitem__, names), {}]  # the last stands for any other relay
        self._columns = {}
        for key in set().union(*rows):
            given = np.array([key in row for row in rows])
            cells = [row.get(key, 0.0) for row in rows]
            kind = float if set(map(type, cells)) == {float} else object
            self._columns[key] = given, np.fromiter(cells, kind, len(cells))

    def override(self, columns: Mapping[str, NDArray[Any]], relays: Sequence[str]) -> None:
        """Write the values into columns that have a place for each of these relays."""
        rows = np.fromiter(map(self._row.get, relays, repeat(-1)), np.int64, len(relays))
        for key, (given, cells) in self._columns.items():
            columns[key][given[rows]] = cells[rows[given[rows]]]
