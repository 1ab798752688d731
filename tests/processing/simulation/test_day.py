from datetime import timedelta
from functools import cache
from itertools import islice, pairwise

import numpy as np
import pytest
from scipy.signal import coherence

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.time.scenes import DEFAULT_SCENE_LABELS
from pulsescope.processing.simulation.day import PULSE_DELAY_S, simulated_day


@cache
def channels(hours, rate_hz=256.0, seed=0):
    """The source, and each channel's physical values by name."""
    source, parts = simulated_day(hours, rate_hz=rate_hz, seed=seed), {}
    for block in source.blocks(SILENT):
        header = source.devices[block.device].channels[block.channel]
        earlier = parts.setdefault(header.name, [])
        assert block.samples.dtype == np.int16
        assert block.start == sum(map(len, earlier))
        earlier.append(
            np.where(block.samples == header.missing, np.nan, block.samples * header.gain)
        )
    return source, {name: np.concatenate(each) for name, each in parts.items()}


def scene_of(source, label):
    return next(scene for scene in source.devices[0].scenes if scene.label == label)


def during(scene, samples, rate_hz):
    """The later half of a scene, once the body has settled into it."""
    return samples[round(scene.middle_s * rate_hz) : round(scene.end_s * rate_hz)]


def test_a_day_is_marked_simulated_and_sleeps_across_midnight():
    source = simulated_day()
    nail, chest = source.devices
    assert "simulated" in source.name.lower()
    assert (nail.name, chest.name, nail.simulated, chest.simulated) == ("nail", "chest", True, True)
    sleep = scene_of(source, "Sleep")
    hours = [(nail.start + timedelta(seconds=at_s)).hour for at_s in (sleep.start_s, sleep.end_s)]
    assert hours == [23, 7]
    assert 90_000 < len(chest.events[0].time_s) < 120_000


@pytest.mark.parametrize("hours", [0.01, 0.1, 5, 24, 30, 240])
def test_scenes_tile_any_length_and_beats_stay_human(hours):
    nail, chest = simulated_day(hours).devices
    assert {scene.label for scene in nail.scenes} == set(DEFAULT_SCENE_LABELS)
    assert (nail.scenes[0].start_s, nail.scenes[-1].end_s) == pytest.approx((0, hours * 3600))
    assert all(first.end_s == second.start_s for first, second in pairwise(nail.scenes))
    intervals_s = np.diff(chest.events[0].time_s)
    assert 0.29 < intervals_s.min() < intervals_s.max() < 1.8


@pytest.mark.parametrize(("hours", "rate_hz"), [(0.1, 256.0), (0.3, 333.3), (0.01, 32.0)])
def test_a_short_day_has_every_sample_and_a_dropout_of_the_nail(hours, rate_hz):
    values = channels(hours, rate_hz)[1]
    assert len(values["PPG"]) == len(values["ECG"]) == round(hours * 3600 * rate_hz)
    assert len(values["acc z"]) == round(hours * 3600 * 32)
    assert np.isnan(values["PPG"]).mean() == pytest.approx(0.03, abs=0.002)
    assert np.isnan(values["acc x"]).mean() == pytest.approx(0.03, abs=0.002)
    assert not np.isnan(values["ECG"]).any()


def test_the_true_beats_lie_on_the_r_peaks_and_before_the_pulses():
    source, values = channels(0.3, 333.3)
    beats_s = source.devices[1].events[0].time_s
    beats_s = beats_s[scene_of(source, "Sleep").contains(beats_s)]
    around = np.arange(-60, 61)
    for name, delay_s, within_s in (("ECG", 0, 0.004), ("PPG", PULSE_DELAY_S, 0.012)):
        at = np.rint((beats_s + delay_s) * 333.3).astype(int)
        offset_s = around[values[name][at[:, None] + around].argmax(axis=1)] / 333.3
        assert np.quantile(np.abs(offset_s), 0.9) < within_s


def test_exercise_raises_the_rate_shakes_the_sensor_and_clips_it():
    source, values = channels(0.1)
    sleep, exercise = scene_of(source, "Sleep"), scene_of(source, "Hard exercise")
    beats_s = source.devices[1].events[0].time_s
    rate_bpm = np.interp(np.arange(360), beats_s[1:], 60 / np.diff(beats_s))
    assert during(sleep, rate_bpm, 1).mean() < 65 < 135 < during(exercise, rate_bpm, 1).mean()
    ppg, acc = during(exercise, values["PPG"], 256), during(exercise, values["acc x"], 32)
    # The accelerometer explains the PPG at the rate of the steps, but only in part elsewhere.
    hertz, shared = coherence(ppg[::8][: len(acc) - 1], acc[:-1], 32, nperseg=128)
    assert shared[(hertz > 2) & (hertz < 3.4)].max() > 0.5 > np.median(shared)
    assert np.mean(ppg == ppg.max()) > 0.005
    assert during(sleep, values["acc x"], 32).std() < acc.std() / 3


def test_the_seed_alone_decides_the_samples():
    first, again, other = (
        next(simulated_day(0.01, seed=seed).blocks(SILENT)).samples for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_ten_days_come_in_small_blocks():
    blocks = islice(simulated_day(240, rate_hz=1024).blocks(SILENT), 10)
    assert max(block.samples.nbytes for block in blocks) < 1 << 20


@pytest.mark.parametrize(
    "options", [{"hours": 0}, {"hours": np.nan}, {"hours": 1e6}, {"rate_hz": 1}, {"seed": -1}]
)
def test_an_impossible_day_is_refused(options):
    with pytest.raises(PulsescopeError, match="must be"):
        simulated_day(**options)
