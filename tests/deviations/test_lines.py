import numpy as np
import pytest

from truthpath.deviations.lines import trace


def places_probed(function, rounds=20, points=9):
    grid = np.linspace(0, 1, points)[None]
    return trace(lambda _, place: function(place)[:, None], grid, rounds).place


def test_every_jump_is_closed_in_on_from_both_sides():
    jumps = np.array([0.3, 0.31, 0.77])
    seen = places_probed(lambda x: 1.0 + np.searchsorted(jumps, x) ** 2)
    for jump in jumps:
        assert seen[seen < jump].max() == pytest.approx(jump, abs=2e-7)
        assert seen[seen > jump].min() == pytest.approx(jump, abs=2e-7)
    assert len(seen) < 9 + 3 * 21


def test_slopes_and_noise_do_not_multiply_the_work():
    assert len(places_probed(lambda x: 1 + 3 * x)) == 9 + 8
    assert len(places_probed(lambda x: np.random.default_rng(len(x)).random(len(x)))) < 20 * 40


@pytest.mark.parametrize("jump", [0.9, 0.91, 0.93])
def test_a_jump_at_the_end_of_a_long_slope_is_found(jump):
    seen = places_probed(lambda x: np.where(x < jump, 1 + x, 0), points=65)
    assert seen[seen < jump].max() == pytest.approx(jump, abs=2e-8)


def test_noise_costs_little_and_hides_no_real_jump():
    seen = places_probed(lambda x: 10 + (x > 0.3217) + 1e-3 * np.sin(1e9 * x), points=65)
    assert len(seen) < 2200
    assert np.abs(np.array(seen) - 0.3217).min() < 1e-7
