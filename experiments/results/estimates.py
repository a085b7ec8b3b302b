"""Means and their intervals."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Floats

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its interval. What cannot be estimated is NaN."""

    mean: float
    low: float
    high: float


@dataclass
class RunningMean:
    """A running mean and variance of batches of values (Chan, Golub and LeVeque 1979)."""

    count: int = 0
    mean: float = math.nan
    squares: float = 0.0

    def add(self, values: Floats) -> "RunningMean":
        """Take in the values that are not NaN."""
        values = values[~np.isnan(values)]
        if len(values):
            mean, total = float(values.mean()), self.count + len(values)
            shift = mean - self.mean if self.count else 0.0
            self.squares += float(np.square(values - mean).sum())
            self.squares += shift**2 * self.count * len(values) / total
            self.count, self.mean = total, mean - shift * self.count / total
        return self

    def estimate(self, comparisons: int = 1) -> Estimate:
        """Student's interval, widened by Bonferroni's rule to hold for so many at once."""
        from scipy.special import stdtrit  # slow to import, and a single auction does without it

        if self.count < 2:
            return Estimate(self.mean, math.nan, math.nan)
        quantile = stdtrit(self.count - 1, 1 - (1 - CONFIDENCE) / (2 * comparisons))
        half = float(quantile) * math.sqrt(self.squares / (self.count - 1) / self.count)
        return Estimate(self.mean, self.mean - half, self.mean + half)


def estimate(values: Floats, comparisons: int = 1) -> Estimate:
    """The mean of independent values, with its 95% interval."""
    return RunningMean().add(np.asarray(values, float)).estimate(comparisons)


def highest_share(hits: int, trials: int) -> float:
    """The one-sided 95% bound on a chance that gave so many hits (Clopper and Pearson 1934).

    >>> round(highest_share(0, 300), 4)
    0.0099
    """
    from scipy.special import betaincinv

    return float(betaincinv(hits + 1, trials - hits, CONFIDENCE)) if hits < trials else 1.0
