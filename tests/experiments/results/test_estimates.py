import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from truthpath.experiments.results.estimates import RunningMean, estimate


@given(st.lists(st.integers(0, 50), max_size=6), st.sampled_from([1, 7]))
def test_a_tally_of_any_batches_gives_students_interval(cuts, comparisons):
    values, tally = np.random.default_rng(0).exponential(size=50), RunningMean()
    for batch in np.split(values, sorted(cuts)):
        tally.add(np.append(batch, math.nan))
    interval = stats.ttest_1samp(values, 0).confidence_interval(1 - 0.05 / comparisons)
    assert tally.estimate(comparisons) == approx((values.mean(), *interval))


def test_a_large_mean_does_not_swamp_the_spread():
    small, large = estimate([1, 2, 4]), estimate(np.array([1, 2, 4]) + 1e9)
    assert large.high - large.low == approx(small.high - small.low)


def test_what_cannot_be_estimated_is_nan():
    assert np.isnan(estimate([])).all()
    assert estimate([3]) == approx((3, math.nan, math.nan), nan_ok=True)
    assert estimate([3, 3]) == (3, 3, 3)
