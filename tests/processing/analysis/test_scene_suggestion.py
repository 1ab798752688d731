"""Suggesting the scenes of a study, from each kind of channel."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis.scene_suggestion import suggest_scenes
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.radar import simulated_radar
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform
from support import scene_truth
from support.data import needs_data
from support.datasets import field
from support.recordings import beat_device, device_of, source_of, study_of
from support.scene_truth import EXERCISE, OFF, REST, WALKING, outing_device, outing_g

OUTING = [(0, 120, REST), (120, 240, WALKING), (240, 360, REST), (360, 480, EXERCISE)]


def found(study):
    return [(each.start_s, each.end_s, each.label) for each in suggest_scenes(study).scenes]


def near(*scenes):
    return [(*(pytest.approx(at_s, abs=20) for at_s in each[:2]), each[2]) for each in scenes]


@pytest.mark.parametrize(
    ("rate_hz", "convert"),
    [
        (32, lambda g: g),
        (10, lambda g: 9.81 * g),
        (200, lambda g: np.rint(32768 + 4096 * g)),
        (32, lambda g: np.rint(64 * g)),
        (50, lambda g: g - g.mean(axis=1, keepdims=True)),
        (50, lambda g: -g[2:]),
    ],
    ids=["g", "m/s2", "counts with offset", "coarse counts", "no gravity", "one axis"],
)
def test_the_accelerometers_unit_rate_and_axes_do_not_matter(tmp_path, rate_hz, convert):
    assert found(study_of(tmp_path, outing_device(convert(outing_g(rate_hz)), rate_hz))) == OUTING


def test_a_gap_is_left_unmarked_and_scenes_follow_the_clock(tmp_path):
    axes = outing_g(32)
    axes[:, 240 * 32 : 360 * 32] = np.nan
    study = study_of(tmp_path, outing_device(axes, 32))
    device = replace(study.workspace.devices[0], clock=Clock(1000.0))
    moved = study.edited(replace(study.workspace, devices=(device,)))
    assert found(moved) == [(a + 1000, b + 1000, label) for a, b, label in OUTING if a != 240]


def test_an_accelerometer_too_slow_for_steps_says_so_and_marks_only_rest(tmp_path):
    study = study_of(tmp_path, outing_device(outing_g(32)[:, ::32], 1))
    assert found(study) == near(OUTING[0], OUTING[2])
    assert "too slow" in suggest_scenes(study).limits[0]


def heart_device(kind):
    """Rest, exercise, a dead sensor, and rest again, for two minutes each."""

    def rate_bpm(time_s):
        return np.where((time_s > 120) & (time_s < 250), 150.0, 65.0)

    beats_s, time_s = simulated_rhythm(480, rate_bpm, seed=0).time_s, np.arange(480 * 125) / 125
    if kind == "beats":
        return beat_device(beats_s[beats_s // 120 != 2])
    if kind == "rate":
        samples = rate_bpm(time_s[::125]) * (time_s[::125] // 120 != 2)
        return source_of(
            "oximeter", [(ChannelHeader(name="PR", rate_hz=1, role=Role.RATE), samples)]
        )
    wave = (ecg_waveform if kind == "ECG" else ppg_waveform)(time_s, beats_s)
    wave += np.random.default_rng(0).normal(0, 0.002, len(wave))
    return device_of("sensor", 125, **{kind: wave * (time_s // 120 != 2)})


@pytest.mark.parametrize("kind", ["beats", "rate", "ECG", "PPG"])
def test_without_an_accelerometer_any_heart_channel_serves(tmp_path, kind):
    study = study_of(tmp_path, heart_device(kind))
    assert found(study) == near(
        (0, 120, REST), (120, 240, EXERCISE), (240, 360, OFF), (360, 480, REST)
    )
    assert "Without an accelerometer" in suggest_scenes(study).limits[0]


def test_a_still_sensor_that_shows_only_noise_is_off(tmp_path):
    random, time_s = np.random.default_rng(0), np.arange(480 * 32) / 32
    ppg = ppg_waveform(time_s, simulated_rhythm(480, 65, seed=0).time_s) * (time_s < 240)
    ppg, acc = np.array([ppg, 1 + 0 * ppg]) + random.normal(0, 0.004, (2, len(ppg)))
    study = study_of(tmp_path, device_of("ring", 32, PPG=ppg, acc=acc))
    assert found(study) == near((0, 240, REST), (240, 480, OFF))


def test_a_radars_displacement_gives_rest(tmp_path):
    study = study_of(tmp_path, simulated_radar(1))
    scenes = scene_truth.scenes_from(study, Role.RADAR_I, Role.RADAR_Q)
    assert [scene.label for scene in scenes] == [REST]


def test_channels_that_show_no_activity_are_refused(tmp_path):
    breathing = ChannelHeader(name="breaths", rate_hz=1, role=Role.RATE), np.full(300, 14.0)
    with pytest.raises(PulsescopeError, match="needs an accelerometer, a PPG"):
        suggest_scenes(study_of(tmp_path, source_of("monitor", [breathing])))


@needs_data
def test_a_real_hour_of_desk_work_walking_and_running(tmp_path):
    record = field.load("galaxy", "P02")
    scenes = suggest_scenes(study_of(tmp_path, scene_truth.record_device(record))).scenes
    table_s = scene_truth.confusion_s(scenes, scene_truth.galaxy_truth(record))
    assert np.all(np.diag(table_s) >= 0.9 * table_s.sum(axis=1))
