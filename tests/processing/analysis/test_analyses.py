from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from pulsescope.processing.analysis.channels import beat_editing
from pulsescope.processing.analysis.channels.channel_beats import shared_beats
from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.configuration.analysis_names import analyses_from_names
from pulsescope.processing.analysis.configuration.configure import configure
from pulsescope.processing.analysis.device_alignment import apply_alignment
from pulsescope.processing.analysis.scores import Scorer, score_scenes
from pulsescope.processing.dsp.filtering.resampling import ResampledSignal
from pulsescope.processing.methods import method_registry
from pulsescope.processing.methods.pitch import yin
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.scenes import Scene, Trial
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.study import beat_edits
from pulsescope.processing.study.open_study import open_study
from pulsescope.processing.study.overrides import with_scoring
from support.recordings import beat_device, sine_device, study_of

YIN = Analysis(name="yin", method="yin", settings={"frame_s": 8, "hop_s": 2})


def rates_of(study, analysis, *more):
    return compare(study, analysis, *more).series


@pytest.fixture
def study(tmp_path):
    """A pulse of 72 a minute, beside a list of beats at 70."""
    return study_of(tmp_path, sine_device(), beat_device(np.arange(141) * 60 / 70))


def test_the_error_is_estimate_minus_reference_for_the_whole_and_each_label(study):
    scenes = [Scene(0, 30, "a"), Scene(20, 60, "b"), Scene(100, 110, "a"), Scene(5, 5, "mark")]
    scores = score_scenes(compare(study, YIN), scenes)
    assert [(score.scene, score.rates.n) for score in scores] == [("all", 57), ("a", 18), ("b", 20)]
    assert [score.rates.bias for score in scores] == pytest.approx([2, 2, 2], abs=0.05)


def test_aligning_moves_the_rows_and_recomputes_nothing(tmp_path, monkeypatch):
    study = study_of(tmp_path, beat_device([0, 1]), sine_device())
    before = rates_of(study, YIN)
    monkeypatch.setattr(yin, "METHOD", replace(yin.METHOD, estimate=None))
    after = rates_of(study.edited(study.workspace.with_clock("finger", Clock(10, 1000))), YIN)
    assert after.time_s == pytest.approx(10 + before.time_s * 1.001)
    assert after.rate_bpm == pytest.approx(before.rate_bpm / 1.001)


def test_a_slider_repeats_only_the_stages_after_it(study, monkeypatch):
    rates_of(study, YIN)
    monkeypatch.setattr(ResampledSignal, "_compute", None)
    refiltered = replace(YIN, settings={**YIN.settings, "highpass_hz": 0.7})
    assert rates_of(study, refiltered).rate_bpm == pytest.approx(72, abs=0.5)
    monkeypatch.setattr(yin, "METHOD", replace(yin.METHOD, estimate=None))
    assert len(rates_of(study, replace(YIN, settings={**YIN.settings, "median_frames": 5}))) == 57


@pytest.mark.parametrize("method", ["tracker", "yin", "peaks"])
def test_an_estimate_does_not_depend_on_the_reference(short_day_file, method):
    study, analysis = open_study(short_day_file), Analysis(name="", method=method)
    rates = [
        compare(with_scoring(study, name), analysis).series.rate_bpm
        for name in ("ECG", "true beats")
    ]
    np.testing.assert_array_equal(*rates)
    assert "chest" not in {channel.device for channel in configure(study, analysis).signals}


@pytest.mark.parametrize("method", method_registry.METHOD_NAMES)
def test_every_method_gives_a_reason_on_a_signal_too_short_for_it(tmp_path, method):
    study = study_of(tmp_path, sine_device(seconds=0.3))
    comparison = compare(study, Analysis(name=method, method=method, signals=("PPG",)))
    assert np.isnan(comparison.series.rate_bpm).all()
    assert "gives no estimate" in comparison.notes[0]


@pytest.mark.parametrize("name", ["tracker", "peaks", "yin:paper", "music", "by-scene"])
def test_the_visible_stretch_has_the_rows_of_the_whole(short_day_file, name):
    study, view = open_study(short_day_file), Span(300, 420)
    (analysis,) = analyses_from_names(study, [name])
    part, whole = rates_of(study, analysis, view), rates_of(study, analysis)
    assert len(part) > 5
    assert part.rate_bpm == pytest.approx(whole.rate_bpm[view.contains(whole.time_s)], nan_ok=True)


def test_dropping_doubtful_estimates_lowers_coverage(short_day_file):
    study, analysis = open_study(short_day_file), Analysis(name="", method="yin")
    every, sure = (compare(with_scoring(study, None, least), analysis) for least in (0, 0.8))
    np.testing.assert_array_equal(np.isnan(sure.series.rate_bpm), every.series.confidence < 0.8)
    assert Scorer(sure).score().rates.coverage < Scorer(every).score().rates.coverage


def test_naming_the_ppg_keeps_the_accelerometer_unless_told_otherwise(short_day_file):
    study, named = open_study(short_day_file), Analysis(name="", method="tracker", signals=("PPG",))
    assert len(configure(study, named).motion) == 3
    assert configure(study, replace(named, settings={"use_motion": False})).motion == ()


def test_devices_are_placed_by_their_start_times(tmp_path):
    early = sine_device(start=datetime.fromisoformat("2024-05-01T23:59:00+02:00"))
    late = beat_device([1, 2], start=datetime.fromisoformat("2024-05-01T22:00:30+00:00"))
    unset = beat_device([1, 2], "old", start=datetime(1985, 1, 1))
    study = study_of(tmp_path, early, late, unset)
    assert [device.clock.offset_s for device in study.workspace.devices] == [0, 90, 0]
    assert "not aligned" in " ".join(compare(with_scoring(study, "old/beats"), YIN).notes)


def test_a_device_with_clock_times_but_no_date_is_placed_by_its_time_of_day(tmp_path):
    dated = sine_device(start=datetime(2024, 5, 1, 23, 59, 30))
    study = study_of(tmp_path, dated, beat_device([1, 2], start=datetime(1985, 1, 1, 0, 0, 10)))
    assert study.workspace.device("strap").clock.offset_s == 40


@pytest.mark.parametrize("names", [("PPG", "beats"), ("beats", "PPG")])
def test_an_alignment_holds_whichever_device_moves(study, names):
    signal, reference = map(study.find, names)
    after = study.edited(apply_alignment(study, signal, reference, Clock(5, 300)))
    assert after.workspace.devices[0].clock == Clock()
    shared_s = after.clock(signal).to_shared(1000.0)
    assert after.clock(reference).to_device(shared_s) == pytest.approx(5 + 1000 * 1.0003)


def test_the_first_and_last_beat_can_be_deleted_and_edits_follow_the_clock(tmp_path):
    study = study_of(tmp_path, sine_device(), beat_device([1, 2, 3, 4, 5]))
    study, beats = study.edited(study.workspace.with_clock("strap", Clock(10))), study.find("beats")
    for time_s in (11, 15):
        study = study.edited(beat_edits.remove_beat(study, beats, time_s))
    study = study.edited(beat_editing.move_beat(study, beats, np.arange(11.0, 16), 13, 13.25, 0))
    study = study.edited(study.workspace.with_clock("strap", Clock(20)))
    assert shared_beats(study, beats).time_s.tolist() == [22, 23.25, 24]


def test_excluded_stretches_leave_the_scores_and_are_counted(study):
    beats = study.find("beats")
    study = study.edited(beat_edits.exclude_stretch(study, beats, Span(41, 49)))
    score = Scorer(compare(study, YIN)).score()
    assert (score.rates.n, score.left_out, score.rates.coverage) == (49, 8, 1)
    study = study.edited(beat_edits.trust_stretch(study, beats, Span(40, 50)))
    assert Scorer(compare(study, YIN)).score().left_out == 0


def test_missed_beats_lower_the_coverage_of_an_interval_method(tmp_path):
    every_s = np.arange(101.0)
    partial = beat_device(np.delete(every_s, slice(41, 60)), "sensor", bad=(Span(40.5, 59.5),))
    study = with_scoring(study_of(tmp_path, partial, beat_device(every_s)), "strap/beats")
    score = Scorer(compare(study, Analysis(name="", method="peaks"))).score()
    assert (score.rates.n, score.rates.coverage, score.rates.mae) == (80, 0.8, 0)
    assert (score.intervals.ar_all, score.intervals.ar_1) == (1, 0.8)


def test_baseline_rejection_drops_spot_estimates_far_from_the_scenes_mean(tmp_path):
    beats_s = np.concatenate([np.arange(0, 60, 60 / 70), np.arange(60, 120, 0.5)])
    study = study_of(tmp_path, sine_device(), beat_device(beats_s))
    trials = (Trial(10, 20), Trial(30, 40), Trial(45, 55, excluded=True), Trial(80, 90))
    study = study.edited(replace(study.workspace, trials=trials, trial_device="finger"))
    scenes = [Scene(0, 60, "rest"), Scene(60, 120, "run")]
    whole = score_scenes(compare(study, Analysis(name="", method="spot-xcorr")), scenes)[0]
    assert whole.rates.n == 3
    assert whole.baseline_values()["kept"] == pytest.approx(2 / 3)
    assert whole.baseline_values()["kept_bias"] == pytest.approx(2, abs=0.5)


def test_breathing_is_never_scored_against_the_heart(short_day_file):
    study, breathing = (
        open_study(short_day_file),
        Analysis(name="", method="fft", preset="breathing"),
    )
    assert compare(study, breathing).reference is None
    with pytest.raises(PulsescopeError, match="ECG cannot be the reference for a breathing rate"):
        compare(with_scoring(study, "ECG"), breathing)
