import numpy as np
import pytest

from pulsescope.processing.alignment.suggestion import suggest_alignment
from pulsescope.processing.beats.detectors.preset_fit import fitted_detector
from pulsescope.processing.beats.detectors.trial_detection import find_trials
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.simulation.fingertip import (
    TRUE_OFFSET_S,
    simulated_fingertip,
    simulated_touches,
)


def signals(seed):
    source = simulated_fingertip(seed)
    return [
        ArraySignal(block.samples, source.devices[block.device].channels[block.channel].rate_hz)
        for block in source.blocks(SILENT)
    ]


def test_the_sensor_is_inverted_and_the_oximeter_has_no_start():
    sensor, oximeter = simulated_fingertip().devices
    assert (sensor.simulated, oximeter.simulated, oximeter.start) == (True, True, None)
    assert [each.rate_hz for each in signals(0)] == [50, 50, 50, 50, 60]
    assert [fitted_detector(each, Role.PPG)[0].polarity for each in signals(0)] == [
        -1,
        -1,
        -1,
        -1,
        1,
    ]


def test_each_scene_holds_five_touches():
    start_s = np.array([touch.start_s for touch in simulated_touches()])
    assert [scene.contains(start_s).sum() for scene in simulated_fingertip().devices[0].scenes] == [
        5,
        5,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_ten_landings_and_the_offset_are_found(seed):
    *sensor, oximeter = signals(seed)
    landings_s = [trial.start_s for trial in find_trials(sensor)]
    assert landings_s == pytest.approx([each.start_s for each in simulated_touches(seed)], abs=0.07)
    found = suggest_alignment(find_beats(sensor[0], Role.PPG), find_beats(oximeter, Role.PPG))
    assert not found.ambiguous
    assert (found.offset_s, found.drift_ppm) == (pytest.approx(TRUE_OFFSET_S, abs=0.01), 0)
