"""Finding the peak that a click means."""

import numpy as np

from ..model.source import Role
from ..model.time.span import Span
from .detectors.channel_detector import ChannelDetector
from .detectors.working_trace import WorkingTrace

_WIDEST_TOP_S = 0.4


def snap_to_peak(detector: ChannelDetector, time_s: float, reach_s: float) -> float:
    """Return the beat time for a click at `time_s`.

    This is the nearest wave within `reach_s` that the detector would take for a beat, trusted or
    not. If there is none, it is the tallest peak there. If there is no peak either, it is `time_s`.
    """
    if not detector.can_run:
        return time_s
    slowed_s, margin_s = time_s * detector.slowing, detector.kind.margin_s
    reach = Span(slowed_s, slowed_s).widened(min(reach_s * detector.slowing, margin_s))
    trace = detector.read(reach.widened(margin_s))[0]
    picks_s = detector.kind.find(trace, detector.terms()).time_s
    picks_s = picks_s[reach.contains(picks_s)]
    if len(picks_s):
        return float(picks_s[np.abs(picks_s - slowed_s).argmin()]) / detector.slowing
    peak_s = _tallest_peak_s(trace, reach, either_way=detector.role is Role.ECG)
    return time_s if peak_s is None else peak_s / detector.slowing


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
