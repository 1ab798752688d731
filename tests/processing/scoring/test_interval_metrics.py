import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.scoring.interval_metrics import interval_metrics


def test_a_worked_example_gives_the_values_of_the_definitions():
    time_s = np.array([0.2, 0.7, 1.5, 2.5, 3.5, 3.6])
    estimate_s = np.array([1.03, 0.96, 1.06, 1.5, np.nan, 1.0])
    truth_s = np.array([1, 1, 1, 1, 1, np.nan])
    metrics = interval_metrics(time_s, estimate_s, truth_s, scored_bins=4)
    assert metrics.rmse_ms == pytest.approx(math.sqrt((30**2 + 40**2 + 60**2) / 3))
    assert metrics.rmse_untrimmed_ms == pytest.approx(
        math.sqrt((30**2 + 40**2 + 60**2 + 500**2) / 4)
    )
    assert (metrics.ar_all, metrics.ar_1) == (0.5, 0.25)
    assert metrics.ar == pytest.approx(math.sqrt(0.125))


def test_no_estimates_cover_nothing_and_have_no_error():
    none = np.empty(0)
    metrics = interval_metrics(none, none, none, scored_bins=10)
    assert (metrics.ar_1, metrics.ar) == (0, 0)
    assert np.isnan([metrics.rmse_ms, metrics.rmse_untrimmed_ms, metrics.ar_all]).all()


def test_without_a_reference_nothing_is_defined():
    one = np.ones(1)
    assert np.isnan(list(vars(interval_metrics(one, one, one * np.nan, 0)).values())).all()


@given(st.lists(st.floats(0.3, 2), min_size=1, max_size=30), st.integers(1, 40))
def test_ratios_are_shares_and_trimming_never_raises_the_error(estimates_s, bins):
    count = len(estimates_s)
    metrics = interval_metrics(np.arange(count) * 0.8, np.array(estimates_s), np.ones(count), bins)
    assert all(0 <= share <= 1 for share in (metrics.ar_all, metrics.ar_1, metrics.ar))
    assert not metrics.rmse_ms > metrics.rmse_untrimmed_ms + 1e-9
