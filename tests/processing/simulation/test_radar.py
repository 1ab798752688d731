import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.source import Role
from pulsescope.processing.simulation.radar import simulated_chest, simulated_radar
from support.radar import displacement_of, signals_of


def test_it_is_a_79_ghz_radar_with_its_references_and_says_it_is_simulated():
    radar, chest = simulated_radar(1).devices
    assert (radar.name, radar.carrier_hz) == ("radar", 79e9)
    assert 1 / radar.channels[0].rate_hz == pytest.approx(0.0076)
    roles = [channel.role for channel in radar.channels + chest.channels]
    assert roles == [Role.RADAR_I, Role.RADAR_Q, Role.ECG, Role.RESP]
    assert radar.simulated and chest.simulated


def test_breathing_and_heartbeat_have_the_papers_sizes():
    chest, time_s = simulated_chest(1), np.arange(0, 60, 0.01)
    assert 1 < np.median(np.ptp(chest.breathing_mm(time_s).reshape(-1, 500), axis=1)) < 2
    assert 0.1 < np.median(np.ptp(chest.heart_mm(time_s).reshape(-1, 100), axis=1)) < 0.2


def test_demodulating_it_gives_back_the_chest_to_within_the_noise_across_blocks():
    signal = displacement_of(simulated_radar(6, seed=3))
    truth = simulated_chest(6, seed=3).displacement_mm(np.arange(signal.length) / signal.rate_hz)
    assert np.std(signal.read(0, signal.length) - truth) < 0.008


def test_given_beats_drive_the_ecg():
    source = simulated_radar(0.1, beats_s=np.array([1.0, 2.2, 3.0, 99.0]))
    assert source.devices[1].events[0].time_s.tolist() == [1.0, 2.2, 3.0]
    assert signals_of(source)["ECG"].read(0, 3000)[[500, 1100, 1500]].min() > 1


@pytest.mark.parametrize("motion", [0, 0.2, 1])
def test_scenes_cover_the_recording_and_hold_the_share_of_motion(motion):
    scenes = simulated_radar(10, motion=motion).devices[0].scenes
    assert sum(scene.duration_s for scene in scenes) == pytest.approx(600)
    moving_s = sum(scene.duration_s for scene in scenes if scene.label == "Moving")
    assert moving_s == pytest.approx(600 * motion)


def test_the_seed_decides_the_samples():
    first, again, other = (
        signals_of(simulated_radar(0.1, seed=seed))["radar_i"].read(0, 700) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("wrong", [{"minutes": 0}, {"noise": -1}, {"motion": 2}])
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(PulsescopeError):
        simulated_radar(**wrong)
