import numpy as np
import pytest

from pulsescope.processing.beats.detectors.preset_fit import fitted_detector
from pulsescope.processing.beats.snapping import snap_to_peak
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from support.heartbeats import beats_of, simulated


def snap(samples, role, click_s):
    return snap_to_peak(fitted_detector(ArraySignal(samples, 250), role)[0], click_s, 0.1)


@pytest.mark.parametrize("role", [Role.ECG, Role.PPG])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_click_lands_where_the_detector_put_the_beat(role, sign):
    samples = sign * simulated(role)[0]
    for beat_s in beats_of(samples, 250, role).time_s[[0, 30, -1]]:
        snapped_s = snap(samples, role, beat_s + 0.06)
        assert snapped_s == pytest.approx(beat_s, abs=1e-9)


@pytest.mark.parametrize("height", [0.1, -0.1])
def test_a_click_finds_a_beat_too_small_for_the_detector(height):
    time_s = np.arange(10000) / 250
    heights = np.where(np.arange(1, 40) == 20, height, 1)
    samples = np.exp(-0.5 * ((time_s[:, None] - np.arange(1, 40) - 0.001) / 0.01) ** 2) @ heights
    snapped_s = snap(samples, Role.ECG, 20.05)
    assert snapped_s == pytest.approx(20.001, abs=2e-4)


@pytest.mark.parametrize("click_s", [-500.0, 5.0, 500.0])
def test_a_click_stays_put_where_there_is_no_signal(click_s):
    assert snap(np.zeros(2500), Role.ECG, click_s) == click_s
