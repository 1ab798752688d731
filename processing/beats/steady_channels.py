"""What counts as a fault in a channel without beats. In many of them, a steady value is normal."""

import numpy as np

from ..dsp.gaps import flat_runs
from ..model.array_types import Floats
from ..model.signal import Signal
from ..model.source import Role
from ..model.time.span import excerpt_spans
from .detectors.signal_faults import FEWEST_LEVELS, FaultLimits

_EXCERPT_S, _EXCERPTS, _MOST_SAMPLES = 10.0, 60, 1 << 17
# A wave spends no more than this share of the time on values that it holds for this long.
_MOST_HELD_SHARE, _HELD_S = 0.2, 0.5


def fault_limits(signal: Signal, role: Role, extremes: tuple[float, ...]) -> FaultLimits:
    """`extremes` holds the lowest and the highest value of the whole channel."""
    if role is Role.ACC:
        # An accelerometer at rest repeats one value, but a hard step can exceed its range.
        return FaultLimits(may_rest=True, rails=extremes)
    if role in (Role.RATE, Role.SPO2) or (role is Role.OTHER and not _is_wave(signal)):
        return FaultLimits(may_rest=True, rails=())
    return FaultLimits()


def _is_wave(signal: Signal) -> bool:
    """Whether the channel keeps moving in most of the excerpts in which it changes at all."""
    votes = []
    for span in excerpt_spans(signal.duration_s, _EXCERPT_S, _EXCERPTS):
        start, stop = signal.indices(span)
        samples = signal.read(start, min(stop, start + _MOST_SAMPLES))
        samples = samples[~np.isnan(samples)]
        if len(samples) and np.ptp(samples):
            votes.append(_keeps_moving(samples, signal.rate_hz))
    return 2 * sum(votes) >= len(votes) > 0


def _keeps_moving(samples: Floats, rate_hz: float) -> bool:
    starts, stops = flat_runs(samples, round(_HELD_S * rate_hz))
    held_share = (stops - starts).sum() / len(samples)
    return bool(held_share <= _MOST_HELD_SHARE and len(np.unique(samples)) >= FEWEST_LEVELS)
