"""The simulator that the tracker learns from: its truth is true, and its cases all occur."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from pulsescope.processing.methods.tracker.features import prepare_channels
from pulsescope.processing.simulation.wearer import activities, body_motion, heartbeats
from pulsescope.processing.simulation.wearer.pulse_wave import pulse_wave
from pulsescope.processing.simulation.wearer.random_signals import RATE_HZ, band_rms, drift
from pulsescope.processing.simulation.wearer.wearer_recording import simulate_wearer
from pulsescope.processing.training.evidence_set import RECORD, fill_records
from pulsescope.processing.training.examples import random_example
from pulsescope.processing.training.selection_set import selection_example
from support.datasets.rated import frame_rates_bpm


@cache
def wearers():
    return [simulate_wearer(np.random.default_rng(seed), 120, 2) for seed in range(150)]


def strongest_bpm(wave):
    hertz, power = signal.periodogram(wave, RATE_HZ)
    return 60 * hertz[power.argmax()]


def test_sizes_are_what_they_claim():
    time_s = np.arange(5000) / RATE_HZ
    outside = 7 + 5 * np.sin(2 * np.pi * 0.2 * time_s)
    assert band_rms(3 * np.sin(2 * np.pi * 2 * time_s) + outside) == pytest.approx(3 / 2**0.5)
    assert drift(np.random.default_rng(0), 500_000, 20).std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_the_wave_repeats_at_the_rate_of_its_beats(seed):
    beats = heartbeats.Heartbeats(np.arange(130) * 0.8 - 2, np.ones(130), np.zeros(130, bool))
    wave = pulse_wave(np.random.default_rng(seed), beats, 100 * RATE_HZ, 0.2)
    assert np.corrcoef(wave[:-20], wave[20:])[0, 1] > 0.8
    assert strongest_bpm(wave) % 75 == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_the_ppg_and_the_accelerometer_share_the_gait(seed):
    random = np.random.default_rng(seed)
    motion = body_motion.body_motion(random, [activities.Bout("run", 0, 120, 0.5)])
    stride_bpm = strongest_bpm(motion.gaits[0].lines[0].real)
    assert 60 < stride_bpm < 100
    for wave in (
        body_motion.sense_gaits(random, motion, 0.3),
        body_motion.acceleration(random, motion, same_limb=True).sum(axis=0),
    ):
        order = strongest_bpm(wave) / stride_bpm
        assert order == pytest.approx(round(order), rel=0.04)


def test_the_recordings_cover_the_range_and_every_kind_of_trouble():
    everyone = wearers()
    rates_bpm = [np.nanmedian(frame_rates_bpm(each.beats_s, 120)) for each in everyone]
    intervals_s = [np.diff(each.beats_s) for each in everyone]
    assert min(rates_bpm) < 45 and max(rates_bpm) > 180
    assert min(each.min() for each in intervals_s) > 0.23
    shares = {
        "irregular": [np.median(np.abs(np.diff(each) / each[1:])) > 0.15 for each in intervals_s],
        "off": [not each.worn.all() for each in everyone],
        "gap": [np.isnan(each.ppg).any() for each in everyone],
        "no accelerometer": [not len(each.acc) for each in everyone],
        "accelerometer": [len(each.acc) == 3 for each in everyone],
    }
    assert [name for name, found in shares.items() if np.mean(found) < 0.02] == []
    assert not any(np.isinf(each.ppg).any() or np.isnan(each.pulses).any() for each in everyone)


def test_the_seed_alone_decides_a_recording():
    again = simulate_wearer(np.random.default_rng(3), 120, 2)
    np.testing.assert_array_equal(again.ppg, wearers()[3].ppg)


def test_training_examples_are_made_by_the_products_own_features(tmp_path):
    np.lib.format.open_memmap(tmp_path / "set.npy", "w+", RECORD, (3,))
    fill_records(tmp_path / "set.npy", 5, range(3))
    record, example = (
        np.load(tmp_path / "set.npy")[2],
        random_example(np.random.default_rng([5, 2])),
    )
    (channel,) = prepare_channels(example.ppg, example.acc)
    np.testing.assert_array_equal(record["maps"].transpose(2, 0, 1), channel.maps)
    np.testing.assert_allclose(record["truth"][0], example.rate_bpm, rtol=1e-6)


def test_the_shipped_networks_fit_todays_simulator_and_features():
    """If this fails after a change to the features, run `make train`."""
    examples = [selection_example(99, number) for number in range(25)]
    errors_bpm = np.concatenate([np.abs(rates[0] - truth) for rates, _, truth in examples])
    assert np.nanmedian(errors_bpm) < 1.5
