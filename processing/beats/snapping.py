"""Help for a person who edits beats."""

import numpy as np

from ..model.arrays import Floats
from ..model.beats import Beats
from ..model.signal import Signal
from ..model.source import Role
from ..model.span import Span
from .detection import detector_for, polarity
from .intervals import irregular


def snap_to_peak(signal: Signal, role: Role, time_s: float, reach_s: float) -> float:
    """Where a click at `time_s` means a beat to be.

    That is the nearest beat that the detector finds within `reach_s`, so that deleting a beat and
    adding it again changes nothing. Failing that it is the tallest peak within reach, timed as the
    detector would time it, and failing that the click itself.
    """
    detector, sign = detector_for(role), polarity(signal, role)
    reach = Span(time_s, time_s).widened(min(reach_s, detector.margin_s))
    if signal.rate_hz < detector.lowest_rate_hz:
        return time_s
    trace = detector.read(signal, reach.widened(detector.margin_s))[0]
    picks_s = detector.find(trace, sign).time_s
    picks_s = picks_s[reach.holds(picks_s)]
    if len(picks_s):
        return float(picks_s[np.abs(picks_s - time_s).argmin()])
    smooth = detector.smoothed(trace, sign)
    index = smooth.maxima()
    peaks_s, heights = smooth.vertex_s(index), smooth.samples[index]
    near = reach.holds(peaks_s)
    return float(peaks_s[near][heights[near].argmax()]) if near.any() else time_s


def suspicious_times_s(beats: Beats) -> Floats:
    """The middles of the intervals more than 20 % from the median of those around them."""
    return np.asarray((beats.time_s[:-1] + beats.time_s[1:])[irregular(beats)] / 2)
