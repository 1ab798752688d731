import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.beats.hrv import nonlinear_measures
from pulsescope.processing.beats.hrv.nonlinear_measures import dfa_exponent, sample_entropy


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(800, 40, count)


def entropy_by_definition(values):
    runs = np.array([values[first : first + 3] for first in range(len(values) - 2)])
    runs = runs[~np.isnan(runs).any(axis=1)]
    near = np.abs(runs[:, None] - runs) <= 0.2 * np.nanstd(values, ddof=1)
    shorter, longer = (near[..., :length].all(axis=2).sum() - len(runs) for length in (2, 3))
    return math.log(shorter / longer)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(300, 700), st.sampled_from([1e-6, 1000 / 128]))
def test_sample_entropy_equals_its_definition(seed, count, step_ms):
    values = np.round(noise(count, seed) / step_ms) * step_ms
    values[seed % count] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nonlinear_measures, "_BLOCK_TEMPLATES", 100)
        assert sample_entropy(values) == pytest.approx(entropy_by_definition(values), abs=1e-12)


def test_white_noise_has_the_sample_entropy_of_its_closed_form():
    """The difference of two independent values is within 0.2 SD with a chance of erf(0.1)."""
    assert sample_entropy(noise(20_000)) == pytest.approx(-math.log(math.erf(0.1)), abs=0.01)


@pytest.mark.parametrize("limits", [(4, 16), (16, 64)])
def test_white_noise_has_the_dfa_slope_of_its_closed_form(limits):
    """Its squared fluctuation in boxes of n is (n² - 4) / 15n, which tends to a slope of 0.5."""
    sizes = np.arange(limits[0], limits[1] + 1)
    slope = np.polyfit(np.log(sizes), np.log((sizes**2 - 4) / sizes) / 2, 1)[0]
    assert dfa_exponent(noise(100_000), *limits) == pytest.approx(slope, abs=0.01)


def test_a_random_walk_has_a_dfa_slope_of_one_and_a_half():
    assert dfa_exponent((noise(100_000) - 800).cumsum(), 16, 64) == pytest.approx(1.5, abs=0.03)


def test_no_box_crosses_a_break():
    values = noise(1000)
    joined = np.concatenate([values, [np.nan], values + 500])
    assert dfa_exponent(joined, 4, 16) == pytest.approx(dfa_exponent(values, 4, 16))


@pytest.mark.parametrize("values", [noise(30), np.full(500, 800.0), np.full(500, np.nan)])
def test_too_few_or_constant_intervals_give_no_value(values):
    assert np.isnan([sample_entropy(values), dfa_exponent(values, 4, 16)]).all()
