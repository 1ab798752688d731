"""The motion features, against closed forms."""

import numpy as np
import pytest

from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.scenes.motion_epochs import measure_motion


def measured(rows, rate_hz):
    return measure_motion([ArraySignal(row, rate_hz) for row in rows])


@pytest.mark.parametrize("rate_hz", [12.5, 32, 200])
@pytest.mark.parametrize("step_hz", [1.6, 2.9])
def test_steps_with_a_stronger_arm_swing_give_their_rms_and_their_rate(rate_hz, step_hz):
    phase = 2 * np.pi * step_hz * np.arange(60 * rate_hz) / rate_hz
    motion = measured([1 + 0.3 * np.sin(phase), 0.4 * np.sin(phase / 2)], rate_hz)
    assert motion.intensity == pytest.approx(0.5 / np.sqrt(2), rel=0.02)
    assert motion.step_hz == pytest.approx(step_hz, abs=0.06)
    assert motion.periodicity.min() > 0.85


def test_a_quarter_turn_changes_the_posture_by_the_diagonal_and_a_gap_gives_nothing():
    turned = (np.arange(1500) >= 500).astype(float)
    rows = np.array([turned, 1 - turned])
    rows[:, 1000:1250] = np.nan
    motion = measured(rows, 25)
    assert motion.posture_change == pytest.approx([0, 0, 2**0.5, 0, np.nan, 0], nan_ok=True)
    assert np.isnan(motion.intensity).tolist() == [False] * 4 + [True, False]
