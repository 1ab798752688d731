"""The thesis's reference: the rate at a frame's middle, against a closed form."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis import keys
from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.configuration.configure import configure
from pulsescope.processing.export.provenance import provenance
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.model.time.span import ALL_TIME, Span
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.scoring.reference import BeatReference, RateReference, resampled_rates
from support.recordings import beat_device, sine_device, study_of

PERIOD_S = 25.6


def true_bpm(time_s):
    return 70 + 10 * np.sin(2 * np.pi * time_s / PERIOD_S)


def beats_s():
    """The times at which the integral of the rate is a whole number."""
    time_s = np.arange(0, 200, 0.001)
    count = np.cumsum(true_bpm(time_s)) / 60_000
    return np.interp(np.arange(1, count[-1]), count, time_s)


def frames(start_s):
    ones = np.ones(len(start_s))
    return RateSeries(start_s=start_s, end_s=start_s + 51.2, rate_bpm=ones, confidence=ones)


@pytest.mark.parametrize("kind", ["beats", "readings"])
def test_a_swing_that_the_frame_mean_removes_is_kept(kind):
    seconds = np.arange(200.0)
    reference = (
        BeatReference(BeatSequence(beats_s()))
        if kind == "beats"
        else RateReference(seconds, true_bpm(seconds))
    )
    series = frames(np.arange(2, 140, 3.0))
    assert resampled_rates(reference, series)[0] == pytest.approx(true_bpm(series.time_s), abs=0.1)
    # A frame holds two whole swings, less up to one interval of 1 s at each end.
    assert reference.rates_for(series)[0] == pytest.approx(70, abs=2 * 10 / 51.2)


def test_the_same_frames_are_left_out_as_with_the_mean():
    reference = BeatReference(BeatSequence(beats_s(), bad=(Span(60, 62),)))
    rate_bpm, bad = resampled_rates(reference, frames(np.array([2.0, 20, 70, 190])))
    assert np.isnan(rate_bpm).tolist() == [False, True, False, True]
    assert bad.tolist() == [False, True, False, False]
    no_beats = BeatReference(BeatSequence(np.empty(0)))
    assert np.isnan(resampled_rates(no_beats, frames(np.zeros(1)))[0]).all()


@pytest.mark.parametrize(("method", "preset"), [("yin", "paper"), ("tracker", "default")])
def test_the_choice_changes_the_scores_and_is_recorded_but_not_the_estimate(
    tmp_path, method, preset
):
    study = study_of(tmp_path, sine_device(seconds=90), beat_device(beats_s()))
    usual = Analysis(name=method, method=method, preset=preset)
    thesis = replace(usual, settings={"reference_rate": "resampled"})
    before, after = compare(study, usual), compare(study, thesis)
    rows = after.scored_rows()
    assert len(rows) >= 3
    assert after.reference_bpm[rows] == pytest.approx(true_bpm(after.series.time_s[rows]), abs=0.1)
    np.testing.assert_array_equal(before.series.rate_bpm, after.series.rate_bpm)
    assert len({keys.comparison_key(study, each) for each in (usual, thesis)}) == 2
    estimates = {keys.estimate_key(study, configure(study, a), ALL_TIME) for a in (usual, thesis)}
    assert len(estimates) == 1
    (note,) = set(after.notes) - set(before.notes)
    assert "each frame's middle" in note and after.frames_text == ", resampled"
    recorded = provenance(study, [usual, thesis])["analyses"]
    assert [a["parameters"]["reference_rate"] for a in recorded] == ["frame-mean", "resampled"]
