"""Help for a person who edits beats."""

import numpy as np

from ..model.array_types import Floats
from ..model.results.beat_sequence import BeatSequence
from ..model.signal import Signal
from ..model.source import Role
from ..model.time.span import Span
from .detectors.detection import detector_for, polarity
from .detectors.working_trace import WorkingTrace
from .hrv.irregular_intervals import irregular

_WIDEST_TOP_S = 0.4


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
    trace = detector.read(signal, reach.widened(detector.margin_s))[0].signed(sign)
    picks_s = detector.find(trace).time_s
    picks_s = picks_s[reach.holds(picks_s)]
    if len(picks_s):
        return float(picks_s[np.abs(picks_s - time_s).argmin()])
    return _tallest_peak_s(trace, reach, either_way=role is Role.ECG) or time_s


def _tallest_peak_s(trace: WorkingTrace, reach: Span, *, either_way: bool) -> float | None:
    """With `either_way`, a trough twice as deep wins, as that of a ventricular beat may."""
    around = trace.samples[reach.widened(1.0).holds(trace.time_s(np.arange(len(trace.samples))))]
    centred = trace.holding(trace.samples - np.median(around))
    best_height, best_s = -np.inf, None
    for sign in (1, -1) if either_way else (1,):
        upright = centred.signed(sign)
        index = upright.maxima()
        index = index[reach.holds(trace.time_s(index))]
        if len(index) and upright.samples[index].max() > 2 * best_height:
            tallest = index[[upright.samples[index].argmax()]]
            best_height, half = upright.samples[tallest[0]], trace.count(_WIDEST_TOP_S / 2)
            # The row shows whether the top is cut off; a taller neighbour is hidden from it.
            row = upright.windows(tallest, half, half)
            row[row > best_height] = row.min()
            best_s = float(upright.crest_s(tallest - half, row)[0])
    return best_s


def suspicious_times_s(beats: BeatSequence) -> Floats:
    """The middles of the intervals more than 20 % from the median of those around them."""
    return np.asarray((beats.time_s[:-1] + beats.time_s[1:])[irregular(beats)] / 2)
