import numpy as np
import pytest

from pulsescope.processing.alignment.clock_check import (
    anchor_residuals_s,
    doubtful_anchor,
    drift_warning,
    offset_alone,
)
from pulsescope.processing.model.time.clock import Anchor, Clock


def anchored(*offsets_by_time, piecewise=False):
    anchors = tuple(Anchor(time_s, time_s + offset_s) for time_s, offset_s in offsets_by_time)
    return Clock().fit_to_anchors(anchors, piecewise=piecewise)


def test_two_anchors_are_judged_against_their_mean_offset():
    clock = anchored((30, 2.0), (40, 1.9))
    assert anchor_residuals_s(clock) == pytest.approx([0.05, -0.05])
    alone = offset_alone(clock)
    assert (alone.offset_s, alone.drift_ppm) == (pytest.approx(1.95), 0)
    assert (alone.anchors, drift_warning(alone, 100)) == (clock.anchors, "")


@pytest.mark.parametrize("piecewise", [False, True])
def test_more_anchors_are_judged_against_the_least_squares_line(piecewise):
    time_s, offset_s = np.array([0.0, 10_000, 25_000, 40_000]), np.array([1.0, 1.02, 1.5, 1.03])
    clock = anchored(*zip(time_s, offset_s, strict=True), piecewise=piecewise)
    expected_s = offset_s - np.polyval(np.polyfit(time_s, offset_s, 1), time_s)
    assert anchor_residuals_s(clock) == pytest.approx(expected_s)


def test_an_anchor_that_is_a_beat_off_has_the_largest_residual_and_does_not_move_the_offset():
    clock = anchored((27, -1.66), (33, -1.62), (56, -1.02))
    for judged in (clock, offset_alone(clock)):
        assert anchor_residuals_s(judged) == pytest.approx([-0.04, 0, 0.6])
        assert doubtful_anchor(judged) == 2
    assert offset_alone(clock).offset_s == pytest.approx(-1.62)


@pytest.mark.parametrize(
    ("clock", "duration_s", "words"),
    [
        (anchored((30, 2.0), (40, 1.9)), 100, "10 s apart, so an error of 100 ms"),
        (anchored((0, 2.0), (600, 2.8)), 700, "disagree by 0.80 s"),
        (anchored((0, 2.0), (100, 2.01)), 86400, "uncertain, and moves the far end by 8.6 s"),
        (Clock(1, 24_000), 100, "sampling rate is wrong by 2.4 %"),
    ],
)
def test_a_doubtful_drift_is_explained(clock, duration_s, words):
    assert words in drift_warning(clock, duration_s)


@pytest.mark.parametrize(
    "clock", [Clock(3, -80), anchored((5, 2.0)), anchored((100, 2.0), (80_000, 6.0))]
)
def test_a_usual_drift_gives_no_warning(clock):
    assert drift_warning(clock, 86400) == ""
