import math

import numpy as np
import pytest

from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.scoring.rate_metrics import rate_metrics
from pulsescope.processing.scoring.reference import BeatReference, RateReference

NAN = math.nan


def rows(*spans, kind="frames"):
    start_s, end_s = np.array(spans, float).T
    ones = np.ones(len(spans))
    return RateSeries(start_s=start_s, end_s=end_s, rate_bpm=ones, confidence=ones, kind=kind)


def test_metrics_equal_values_worked_out_on_paper():
    # The errors are 2, -4, 30 and 10; the last is exactly a tenth, and so not gross.
    metrics = rate_metrics(
        np.array([62, 76, 130, 110, NAN, 70]), np.array([60, 80, 100, 100, 90, NAN])
    )
    assert (metrics.n, metrics.coverage, metrics.mae, metrics.bias) == (4, 0.8, 11.5, 9.5)
    assert (metrics.mse, metrics.rms, metrics.sd) == pytest.approx(
        (255, 255**0.5, (659 / 3) ** 0.5)
    )
    assert metrics.limits_of_agreement == pytest.approx((-19.5495, 38.5495), abs=1e-4)
    assert metrics.pearson_r == pytest.approx(1670 / math.sqrt(2899 * 1100))
    assert (metrics.gpe[0.10], metrics.gpe[0.25], metrics.gpe[0.50]) == (25, 25, 0)
    assert metrics.fpe[0.10] == pytest.approx(math.sqrt(120 / 3 - (8 / 3) ** 2))


def test_nothing_to_score_is_undefined_rather_than_zero():
    metrics = rate_metrics(np.array([NAN, NAN]), np.array([60.0, 60.0]))
    assert (metrics.n, metrics.coverage) == (0, 0)
    assert all(map(math.isnan, (metrics.mae, metrics.sd, metrics.rms, metrics.gpe[0.10])))


def test_a_frames_reference_is_sixty_over_the_mean_interval_inside_it():
    reference = BeatReference(BeatSequence(np.array([0, 1, 1.5, 2, 3.5, 4.5, 5.5])))
    rate_bpm, bad = reference.rates_for(rows((0.9, 3.6), (0, 5.5), (20, 28)))
    assert rate_bpm == pytest.approx([60 / (2.5 / 3), 60 / (5.5 / 6), NAN], nan_ok=True)
    assert not bad.any()


def test_intervals_are_scored_against_those_interpolated_between_their_midpoints():
    reference = BeatReference(BeatSequence(np.array([0, 1, 1.6, 2.2])))
    assert 60 / reference.rates_for(rows((0.5, 1.3), kind="intervals"))[0] == pytest.approx([0.8])


def test_rows_that_touch_a_bad_stretch_are_left_out_and_marked():
    beats = BeatSequence(np.arange(30.0), (BadStretch(10.2, 10.4, Fault.NOISY),))
    rate_bpm, bad = BeatReference(beats).rates_for(rows((2, 10), (4, 12), (11, 19)))
    assert rate_bpm == pytest.approx([60, NAN, 60], nan_ok=True)
    assert bad.tolist() == [False, True, False]


def test_a_monitors_readings_are_averaged_and_its_dropouts_left_out():
    readings = np.array([60, 62, 64, 66, NAN, 70, 70, 70])
    rate_bpm, bad = RateReference(np.arange(8.0), readings).rates_for(
        rows((0, 3), (0.2, 0.8), (2, 6), (6, 14))
    )
    assert rate_bpm == pytest.approx([63, 61, NAN, NAN], nan_ok=True)
    assert bad.tolist() == [False, False, True, False]
