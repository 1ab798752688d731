"""The time from each R peak to its own pulse, in a device that records both."""

import numpy as np

from ..methods.peaks import interval_rows
from ..model.array_types import Floats
from ..model.source import Role
from ..model.time.span import overlap_s
from ..scoring.beat_delay import estimate_delay_s, nearest_beats
from .pulse_outline import pulse_outlines
from .series_entry import BeatInputs, BeatSeries

# A pulse belongs to a heartbeat if its delay is within this share of an interval of the usual one.
_PAIRING_SHARE = 0.4


def peak_arrivals_ms(inputs: BeatInputs) -> tuple[Floats, Floats]:
    return inputs.beats.time_s, 1000 * (inputs.beats.time_s - _own_r_peaks_s(inputs))


def foot_arrivals_ms(inputs: BeatInputs) -> tuple[Floats, Floats]:
    return inputs.beats.time_s, 1000 * (pulse_outlines(inputs)[1] - _own_r_peaks_s(inputs))


def _own_r_peaks_s(inputs: BeatInputs) -> Floats:
    """NaN for a pulse without a heartbeat, and where either channel is bad."""
    pulses, ecg = inputs.beats, inputs.ecg_beats
    assert ecg is not None
    if min(len(pulses.time_s), len(ecg.time_s)) < 2:
        return np.full(len(pulses.time_s), np.nan)
    expected_s = pulses.time_s - estimate_delay_s(interval_rows(pulses), ecg)[0]
    own = nearest_beats(ecg.time_s, expected_s)
    own_s, interval_s = ecg.time_s[own], np.append(np.nan, ecg.intervals_s())[own]
    paired = np.abs(own_s - expected_s) < _PAIRING_SHARE * interval_s
    paired &= (
        overlap_s(pulses.bad, pulses.time_s - np.nan_to_num(interval_s) / 2, pulses.time_s) <= 0
    )
    return np.where(paired, own_s, np.nan)


SERIES = {
    name: BeatSeries(
        title=f"Arrival of the {point}",
        summary=f"Pulse arrival time: from the R peak to the pulse's {point}",
        unit="ms",
        roles=(Role.PPG,),
        measure=measure,
        needs_ecg=True,
        no_values="No pulse could be paired with a beat of the ECG.",
    )
    for name, point, measure in (
        ("pulse-arrival", "peak", peak_arrivals_ms),
        ("pulse-arrival-foot", "foot", foot_arrivals_ms),
    )
}
