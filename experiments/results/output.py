"""What all results share: plain data for JSON and CSV, and a table for notebooks."""

import dataclasses
import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

FORMULA = re.compile(r"'*\s*[-=+@]")  # spreadsheets take a leading ' to mean text
Stored = Mapping[str, Any]  # a result as `plain` gives it, in which None has no limit


def plain(value: Any) -> Any:
    """Lists, dicts and numbers that strict JSON can hold. What is not finite becomes None."""
    if hasattr(value, "to_dict"):
        value = value.to_dict()
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_field(value: Any) -> Any:
    """Text that a spreadsheet will not run as a formula, and an empty cell for NaN."""
    if isinstance(value, str):
        return f"'{value}" if FORMULA.match(value) else value
    return "" if isinstance(value, float) and math.isnan(value) else value


class ByMechanism(Mapping[str, T]):
    """Results by mechanism name, which show as a table."""

    def __init__(self, results: Mapping[str, T]) -> None:
        self._results = dict(results)

    def __getitem__(self, mechanism: str) -> T:
        return self._results[mechanism]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @abstractmethod
    def _rows(self) -> list[dict[str, Any]]: ...

    def to_dict(self) -> dict[str, Any]:
        """What the command's `--json` prints."""
        return {name: plain(result) for name, result in self.items()}

    def to_frame(self) -> Any:
        """A tidy pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def __repr__(self) -> str:
        return str(self.to_frame().to_string(index=False))

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(index=False))
