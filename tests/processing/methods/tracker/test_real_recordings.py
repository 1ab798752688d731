"""The tracker on real recordings, against the data sets' references."""

from functools import cache

import numpy as np
import pytest

from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.methods.tracker.tracker import METHOD
from support.data import needs_data
from support.datasets import field
from support.datasets.rate_sets import SETS

pytestmark = needs_data


@cache
def scored(title):
    """Each record's errors and confidences. A record without any rate is left out."""
    results = [
        (each, run_method(METHOD, each.inputs(), METHOD.parameters())) for each in SETS[title]()
    ]
    return [record.scored(series) for record, series in results if not series.reason]


def mean_error_bpm(title):
    return np.mean([error.mean() for error, _ in scored(title)])


@pytest.mark.parametrize(
    ("title", "limit_bpm"),
    [
        ("Galaxy, alone", 1.3),
        ("Galaxy on foot, alone", 2.5),
        ("Cup, alone", 1.0),
        ("BAMI-1, alone", 2.0),
        ("Padua a", 1.2),
        ("Cup", 0.46),
        ("BAMI-1", 1.67),
        ("Wrist exercise", 5.0),
        ("CapnoBase, no artefacts", 0.1),
        ("BIDMC", 0.54),
    ],
)
def test_the_mean_error_stays_under_its_limit(title, limit_bpm):
    assert mean_error_bpm(title) < limit_bpm


def test_more_channels_do_no_harm():
    assert mean_error_bpm("Galaxy") <= mean_error_bpm("Galaxy, alone")
    assert mean_error_bpm("Gym, three colours") <= mean_error_bpm("Gym, green")


def test_the_usual_record_from_intensive_care_is_right():
    assert np.median([error.mean() for error, _ in scored("Alarms")]) < 1


@pytest.mark.parametrize(
    "title", ["Galaxy, alone", "Padua a", "BAMI-1, alone", "Cup, alone", "BIDMC"]
)
def test_confident_frames_are_many_and_rarely_far_off(title):
    error_bpm, confidence = (np.concatenate(each) for each in zip(*scored(title), strict=True))
    assert np.mean(confidence >= 0.8) > 0.85
    assert np.mean(error_bpm[confidence >= 0.8] > 10) < 0.02


def test_a_slow_rest_before_rope_skipping_is_not_tripled():
    record = field.load("gym", "rope_5")
    series = run_method(METHOD, record.inputs(), METHOD.parameters())
    at_rest = record.only((record.reference_bpm < 60) & (record.time_s < 60))
    assert np.median(at_rest.errors_bpm(series)) < 3
