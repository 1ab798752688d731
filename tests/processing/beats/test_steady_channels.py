"""A value that rests is no fault, but a sensor that dies is."""

import numpy as np
import pytest

from pulsescope.processing.analysis.channels.channel_beats import own_beats, own_faults
from pulsescope.processing.beats.detectors.signal_faults import find_faults
from pulsescope.processing.model.results.beat_sequence import BadStretch, Fault
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import ChannelHeader, Role
from support.recordings import source_of, study_of

RATE_HZ = 50
TIME_S = np.arange(120 * RATE_HZ) / RATE_HZ
WAVE = np.sin(2 * np.pi * 1.13 * TIME_S)
WALK = np.random.default_rng(0).normal(0, 0.6, 120).cumsum()


def faults_of(folder, role, samples):
    header = ChannelHeader(name="x", rate_hz=RATE_HZ, role=role)
    study = study_of(folder, source_of("device", [(header, samples.astype(float))]))
    (channel,) = study.channels
    return (own_beats if channel.has_beats else own_faults)(study, channel).bad


@pytest.mark.parametrize(
    ("role", "samples"),
    [
        (Role.SPO2, np.repeat(np.minimum(99 + WALK, 100).round(), RATE_HZ)),
        (Role.RATE, np.repeat((70 + WALK).round(), RATE_HZ)),
        (Role.OTHER, np.repeat((70 + 3 * WALK).round(), RATE_HZ)),
        (Role.OTHER, np.interp(TIME_S, np.arange(120), (97 + WALK / 2).round())),
        (Role.OTHER, (36.5 + 0.2 * np.sin(TIME_S / 20)).round(2)),
        (Role.OTHER, TIME_S % 7 < 0.2),
        (Role.OTHER, np.zeros(len(TIME_S))),
        (Role.ACC, np.where(TIME_S < 90, 30 * WAVE, np.sin(TIME_S)).round()),
    ],
    ids=["spo2", "pulse", "steps", "ramps", "temperature", "marker", "unused", "resting"],
)
def test_a_steady_channel_shows_only_its_gaps(tmp_path, role, samples):
    holed = np.where((TIME_S >= 50) & (TIME_S < 52), np.nan, samples)
    assert faults_of(tmp_path, role, holed) == (BadStretch(50, 52, Fault.GAP),)


@pytest.mark.parametrize("role", [Role.PPG, Role.ECG, Role.RESP, Role.RADAR_I, Role.OTHER])
def test_a_sensor_that_is_dead_most_of_the_time_is_flat(tmp_path, role):
    faults = faults_of(tmp_path, role, np.where(TIME_S < 25, WAVE, 0.3))
    (flat,) = (each for each in faults if each.fault is Fault.FLAT)
    assert (flat.start_s, flat.end_s) == pytest.approx((25, 120))


def test_an_accelerometer_beyond_its_range_is_clipped(tmp_path):
    faults = faults_of(tmp_path, Role.ACC, np.where(TIME_S < 10, np.minimum(WAVE, 0.6), 0))
    assert [each.fault for each in faults] == [Fault.CLIPPED] * 12


def test_a_short_trace_at_a_very_high_rate_needs_little_memory():
    assert find_faults(ArraySignal(WAVE, 1e12)) == ()
