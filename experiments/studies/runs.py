"""Estimates from a table of runs. Sessions of a run share a topology, so runs are the sample."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import Estimate, estimate

POINT = "key"  # the column that tells one cell from another

Tables = dict[str, list[Row]]  # each is stored as NAME.csv


class Runs(pd.DataFrame):  # type: ignore[misc]
    """The rows of a study's pieces, each with its cell's values and its `run`."""

    @property
    def _constructor(self) -> type["Runs"]:
        return Runs

    def having(self, **values: Any) -> "Runs":
        return Runs(self[(self[list(values)] == list(values.values())).all(axis=1)])

    def of(self, mechanism: str, measure: str) -> pd.Series:
        """By point and run, so that arithmetic between mechanisms is paired."""
        return self.having(mechanism=mechanism).set_index([POINT, "run"])[measure]

    def saving(self, mechanism: str, against: str, measure: str = "price") -> pd.Series:
        """How far one mechanism is below another, as a share of the other."""
        return 1 - self.of(mechanism, measure) / self.of(against, measure)

    def with_saving(self, against: str) -> "Runs":
        """Add the column `saving`: each row's on this mechanism, at the same point and run."""
        price = self.set_index([POINT, "run"])["price"]
        baseline = self.of(against, "price").reindex(price.index)
        saving = 1 - price.to_numpy() / baseline.to_numpy()
        # Rounding drops float noise where the prices are equal, and adding 0 drops its sign.
        return Runs(self.assign(saving=saving.round(12) + 0.0))

    def trend(self, paired: pd.Series, axis: str) -> pd.Series:
        """Each run's change from one end of the axis to the other, on its least-squares line."""
        place = self.groupby(POINT)[axis].first()

        def change(run: pd.Series) -> float:
            if len(run := run.dropna()) < 2:
                return math.nan
            slope = np.polyfit(place[run.index.get_level_values(POINT)], run, 1)[0]
            return float(slope * (place.max() - place.min()))

        return paired.groupby("run").apply(change)

    def summary(
        self, keys: Sequence[str], intervals: Sequence[str], means: Sequence[str] = ()
    ) -> list[Row]:
        """A row for each combination of the keys, in the order of the cells."""
        return [
            dict(zip(keys, point, strict=True))
            | columns(**{name: estimate(own[name]) for name in intervals})
            | {name: own[name].mean() for name in means}
            for point, own in self.groupby(list(keys), sort=False)
        ]


def overall(paired: pd.Series) -> Estimate:
    """The mean over the points, with its interval over the runs."""
    return estimate(paired.groupby("run").mean())


def columns(**estimates: Estimate) -> Row:
    """NAME, NAME_low and NAME_high for each."""
    return {
        name + end: value
        for name, measured in estimates.items()
        for end, value in zip(("", "_low", "_high"), measured, strict=True)
    }
