"""Classes of beats, the order of their review, and the correction of their intervals."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.beats.rhythm.beat_classes import classify_beats
from pulsescope.processing.beats.rhythm.correction import correct_intervals
from pulsescope.processing.model.results.beat_sequence import (
    BadStretch,
    BeatClass,
    BeatSequence,
    Fault,
)
from pulsescope.processing.simulation.waveforms import ecg_waveform
from support.data import needs_data
from support.datasets import holter
from support.heartbeats import beats_of, from_intervals, hrv_of, rmssd_ms, with_planted_faults


def sinus_s(count=200, swing_s=0.02, seed=0):
    jitter_s = np.random.default_rng(seed).normal(0, 0.005, count)
    return np.cumsum(0.8 + swing_s * np.sin(1.3 * np.arange(count)) + jitter_s)


def faulty():
    """Beat 50 is 30 % early, one after beat 100 is extra, and what was beat 150 is missed."""
    time_s = sinus_s()
    time_s[50] -= 0.24
    return BeatSequence(np.sort([*np.delete(time_s, 150), time_s[100] + 0.35]))


def reviewed(beats, row, kind):
    return replace(beats, reviewed_s={kind: beats.time_s[[row]]})


def test_an_early_beat_is_ectopic_and_an_extra_one_an_artefact():
    names = classify_beats(faulty()).names
    assert {row: name for row, name in enumerate(names) if name != "normal"} == {
        50: "ectopic",
        101: "artefact",
    }


def test_the_worst_beat_is_reviewed_first():
    rows, deviations = classify_beats(faulty()).to_review()
    assert rows.tolist() == [151, 101, 50]
    assert deviations == pytest.approx([1, 0.56, 0.3], abs=0.06)


@pytest.mark.parametrize("swing_s", [0, 0.02, 0.12])
def test_sinus_arrhythmia_is_normal_and_is_not_corrected(swing_s):
    beats = BeatSequence(sinus_s(1000, swing_s))
    assert not classify_beats(beats).suspicious.any()
    assert hrv_of(beats, correct=True).rmssd_ms == hrv_of(beats).rmssd_ms


def test_an_interval_across_a_gap_is_not_suspicious():
    beats = from_intervals([1000] * 30 + [3000] + [1000] * 30, (BadStretch(30.5, 32.5, Fault.GAP),))
    assert not classify_beats(beats).suspicious.any()


def test_the_shape_shows_the_ectopic_beats_of_a_bigeminy():
    beats_s, ectopic = np.cumsum(np.resize([1.1, 0.6], 70)), np.arange(70) % 2 == 1
    ectopic[40:], beats_s[40:] = False, beats_s[40] + 0.85 * np.arange(30)
    found = beats_of(ecg_waveform(np.arange(15500) / 250, beats_s, ectopic), 250)
    np.testing.assert_array_equal(classify_beats(found).ectopic, ectopic)


@pytest.mark.parametrize("choice", ["correct", "drop_ectopic"])
def test_a_long_bigeminy_in_a_list_is_left_out(choice):
    time_s = sinus_s(400)
    time_s[100:300:2] -= 0.28
    found = hrv_of(BeatSequence(time_s), **{choice: True})
    assert found.left_out_percent == pytest.approx(50, abs=1)
    assert found.rmssd_ms == pytest.approx(rmssd_ms(sinus_s(400)), rel=0.05)


def test_a_beat_that_the_user_calls_normal_is_kept_everywhere():
    beats = reviewed(faulty(), 50, BeatClass.NORMAL)
    assert classify_beats(beats).to_review()[0].tolist() == [151, 101]
    assert np.nanmin(correct_intervals(beats, classify_beats(beats)).interval_s) < 0.6
    assert (
        hrv_of(beats, drop_ectopic=True).intervals
        == hrv_of(faulty(), drop_ectopic=True).intervals + 2
    )


@pytest.mark.parametrize("kind", [BeatClass.ECTOPIC, BeatClass.ARTEFACT])
def test_a_beat_that_the_user_rejects_is_left_out_or_corrected(kind):
    beats = reviewed(BeatSequence(sinus_s()), 70, kind)
    assert hrv_of(beats).intervals == 197
    assert hrv_of(beats, correct=True).corrected_percent == pytest.approx(100 * 2 / 199)


def test_each_fault_is_corrected_in_its_own_way():
    mended, true_s = correct_intervals(faulty(), classify_beats(faulty())), np.diff(sinus_s())
    assert np.flatnonzero(mended.corrected).tolist() == [49, 50, 100, 149, 150]
    assert mended.interval_s == pytest.approx(true_s, abs=0.04)
    assert mended.interval_s[~mended.corrected] == pytest.approx(true_s[~mended.corrected])


@settings(max_examples=15)
@given(st.integers(0, 999))
def test_rmssd_returns_after_planted_faults(seed):
    true_s = sinus_s(1500, seed=seed)
    beats = BeatSequence(with_planted_faults(true_s, np.random.default_rng(seed)))
    assert hrv_of(beats).rmssd_ms > 3 * rmssd_ms(true_s)
    assert hrv_of(beats, correct=True).rmssd_ms == pytest.approx(rmssd_ms(true_s), rel=0.05)


@given(st.lists(st.floats(100, 3000), max_size=30), st.booleans(), st.booleans())
def test_any_intervals_give_shares_that_make_sense(interval_ms, drop_ectopic, detrend):
    found = hrv_of(
        from_intervals(interval_ms), correct=True, drop_ectopic=drop_ectopic, detrend=detrend
    )
    assert (
        not found.left_out_percent + max(found.corrected_percent, found.suspicious_percent)
        > 100.001
    )


@needs_data
def test_rmssd_returns_after_faults_planted_in_a_holter():
    """The Holter has faults of its own, so the truth is its clean stretches."""
    random = np.random.default_rng(0)
    ratios = [
        hrv_of(BeatSequence(with_planted_faults(each_s, random)), correct=True).rmssd_ms
        / rmssd_ms(each_s)
        for each_s in holter.clean_stretches_s()
    ]
    assert np.median(ratios) == pytest.approx(1, abs=0.02)
    assert np.mean(np.abs(np.array(ratios) - 1) < 0.05) > 0.9
