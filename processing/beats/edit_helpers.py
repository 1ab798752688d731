"""Functions that support editing beats by hand."""

import numpy as np

from ..model.array_types import Floats
from ..model.results.beat_sequence import BeatSequence
from ..model.signal import Signal
from ..model.source import Role
from ..model.time.span import Span
from .detectors.detection import detector_for, polarity
from .detectors.working_trace import WorkingTrace
from .hrv.irregular_intervals import is_irregular

_WIDEST_TOP_S = 0.4


def snap_to_peak(signal: Signal, role: Role, time_s: float, reach_s: float) -> float:
    """Return the beat time for a click at `time_s`.

    This is the nearest beat that the detector finds within `reach_s`, so that deleting a beat and
    adding it again changes nothing. If there is none, it is the tallest peak within `reach_s`,
    timed as the detector would time it. If there is no peak either, it is `time_s`.
    """
    detector, sign = detector_for(role), polarity(signal, role)
    reach = Span(time_s, time_s).widened(min(reach_s, detector.margin_s))
    if signal.rate_hz < detector.lowest_rate_hz:
        return time_s
    trace = detector.read(signal, reach.widened(detector.margin_s))[0].with_polarity(sign)
    picks_s = detector.find(trace).time_s
    picks_s = picks_s[reach.contains(picks_s)]
    if len(picks_s):
        return float(picks_s[np.abs(picks_s - time_s).argmin()])
    return _tallest_peak_s(trace, reach, either_way=role is Role.ECG) or time_s


def _tallest_peak_s(trace: WorkingTrace, reach: Span, *, either_way: bool) -> float | None:
    """Return the time of the tallest peak in `reach`, or None if there is none.

    With `either_way`, a trough is chosen instead if it is more than twice as deep as the peak is
    high, as in some ventricular beats.
    """
    around = trace.samples[reach.widened(1.0).contains(trace.time_s(np.arange(len(trace.samples))))]
    centred = trace.with_samples(trace.samples - np.median(around))
    best_height, best_s = -np.inf, None
    for sign in (1, -1) if either_way else (1,):
        upright = centred.with_polarity(sign)
        index = upright.maxima()
        index = index[reach.contains(trace.time_s(index))]
        if len(index) and upright.samples[index].max() > 2 * best_height:
            tallest = index[[upright.samples[index].argmax()]]
            best_height, half = upright.samples[tallest[0]], trace.sample_count(_WIDEST_TOP_S / 2)
            # The row is needed to recognise a clipped top. Taller samples belong to a neighbouring
            # peak, and are masked.
            row = upright.windows(tallest, half, half)
            row[row > best_height] = row.min()
            best_s = float(upright.peak_time_s(tallest - half, row)[0])
    return best_s


def suspicious_times_s(beats: BeatSequence) -> Floats:
    """Return the middles of the intervals that differ by over 20 % from their local median."""
    return np.asarray((beats.time_s[:-1] + beats.time_s[1:])[is_irregular(beats)] / 2)
