"""Which of a radar's intervals become beats. All data are simulated."""

import numpy as np
import pandas as pd
import pytest

import pulsescope
from pulsescope.processing.analysis.channels.radar_beats import beats_of_intervals
from pulsescope.processing.beats.hrv.hrv_measures import hrv
from pulsescope.processing.beats.hrv.nn_intervals import nn_intervals
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.model.workspace import HrvSettings
from support import echoes
from support.radar_cubes import moving_person


def intervals(start_s, end_s, timed=None):
    start_s, end_s = np.array(start_s, float), np.array(end_s, float)
    return RateSeries(
        start_s=start_s,
        end_s=end_s,
        rate_bpm=60 / (end_s - start_s),
        confidence=np.ones(len(end_s)),
        kind="intervals",
        timed=None if timed is None else np.array(timed, bool),
    )


def test_an_interval_that_only_follows_the_rhythm_is_left_out():
    beats = beats_of_intervals(intervals(range(5), range(1, 6), [1, 0, 1, 0, 1]), 5.5)
    np.testing.assert_array_equal(beats.intervals_s(), [1, np.nan, 1, np.nan, 1])
    assert "Only 3 of 5" in beats.notes[0]


def test_the_time_before_and_after_the_timed_intervals_counts_as_left_out():
    beats = beats_of_intervals(intervals(range(60), range(1, 61), np.arange(60) // 6 == 4), 60)
    settings = HrvSettings()
    assert hrv(nn_intervals(beats, settings), settings).left_out_percent == pytest.approx(90)


def test_without_a_timed_interval_there_is_no_beat():
    beats = beats_of_intervals(intervals([0, 1], [1, 2], [0, 0]), 2)
    assert not len(beats.time_s)
    assert "no single beat" in beats.reason


@pytest.mark.parametrize("shift_s", [-0.1, -0.03, 0.03, 0.2])
def test_two_marks_of_one_beat_give_no_false_interval(shift_s):
    start_s = np.array([0, 1, 2 + shift_s, 3 + shift_s])
    found_s = beats_of_intervals(intervals(start_s, start_s + 1), 5).intervals_s()
    np.testing.assert_allclose(found_s, [1, 1, np.nan, 1])


def test_a_cube_needs_no_option_and_is_right_in_both_halves(command, tmp_path):
    room, beats_s = moving_person(duration_s=120)
    np.savez(tmp_path / "cube.npz", data=room.frames, fs=room.rate_hz, fc=60e9)
    assert command("estimate", tmp_path / "cube.npz", "-o", tmp_path / "rates.csv")[0] == 0
    table = pd.read_csv(tmp_path / "rates.csv")
    half_s = 30 / table.rate_bpm
    found = echoes.score(intervals(table.time_s - half_s, table.time_s + half_s), beats_s)
    assert [half.mean() > 0.9 for half in np.array_split(found.right, 2)] == [True, True]
    assert set(table.timed) == {0, 1}


def test_hrv_uses_exactly_the_timed_intervals(tmp_path):
    echo = echoes.like_the_real(6)
    np.savez(tmp_path / "radar.npz", radar=echo.points, fs=echo.rate_hz)
    with pulsescope.open_recording(tmp_path / "radar.npz") as recording:
        rates, variability = recording.estimate(), recording.hrv()
    assert 10 < rates.timed.sum() < 0.9 * len(rates.timed)
    assert variability.intervals == rates.timed.sum()
    assert variability.mean_nn_ms == pytest.approx(np.mean(60_000 / rates.rate_bpm[rates.timed]))
    assert any("are timed" in note for note in variability.notes)
