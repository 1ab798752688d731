"""The foot and the peak of each PPG pulse."""

import numpy as np

from ..beats.detectors.channel_detector import ChannelDetector
from ..beats.detectors.detection import BLOCK_S
from ..dsp.blocks import map_blocks
from ..dsp.extrema import parabola_vertex
from ..model.array_types import Floats, Integers
from ..model.time.span import Span
from .series_entry import BeatInputs

# The foot is sought in this last share of the interval before a peak. Further back lies the
# previous pulse's dicrotic notch, which a device's high-pass filter can push below the foot.
_FOOT_SEARCH_SHARE = 0.6
_LONGEST_FOOT_SEARCH_S = 1.5
# A pulse's mark lies near its peak, but not always on it.
_PEAK_REACH_S = 0.06
_MARGIN_S = 3.0


def pulse_outlines(inputs: BeatInputs) -> tuple[Floats, Floats]:
    """Each pulse's height, and the time of its foot.

    The first pulse has neither, and nor has one whose interval touches a bad stretch.
    """
    detector = inputs.detector
    assert detector is not None
    mark_s = inputs.beats.time_s * detector.slowing
    interval_s = np.append(np.nan, inputs.beats.intervals_s())[: len(mark_s)] * detector.slowing
    search_s = np.minimum(_FOOT_SEARCH_SHARE * interval_s, _LONGEST_FOOT_SEARCH_S)
    usable, found = np.flatnonzero(~np.isnan(search_s)), np.full((2, len(mark_s)), np.nan)
    if len(usable):
        blocks = np.split(usable, np.flatnonzero(np.diff(mark_s[usable] // BLOCK_S)) + 1)
        parts = map_blocks(
            lambda rows: _outlines(detector, mark_s[rows], search_s[rows]), blocks, inputs.progress
        )
        found[:, usable] = np.hstack(list(parts))
    return found[0], found[1] / detector.slowing


def _outlines(detector: ChannelDetector, mark_s: Floats, search_s: Floats) -> Floats:
    """Measured on the detector's lightly smoothed trace, so that noise adds little.

    The foot's time is where the tangent at the steepest point meets the level of the lowest point.
    """
    trace = detector.read(Span(mark_s[0], mark_s[-1]).widened(_MARGIN_S))[0]
    wave = np.where(trace.missing, np.nan, trace.samples)
    peak = _highest(wave, trace.index(mark_s - _PEAK_REACH_S), trace.index(mark_s + _PEAK_REACH_S))
    foot = _highest(-wave, trace.index(mark_s - search_s), peak)
    slope = np.gradient(wave)
    steepest, lowest = _highest(slope, foot, peak), -_top(-wave, foot)
    rising = np.where(slope[steepest] > 0, slope[steepest], np.nan)
    return np.array(
        [_top(wave, peak) - lowest, trace.time_s(steepest - (wave[steepest] - lowest) / rising)]
    )


def _highest(wave: Floats, first: Integers, last: Integers) -> Integers:
    """The index of the maximum from each `first` to its `last`; the latest of equal ones."""
    candidates = np.maximum(
        last[:, None] - np.arange(max((last - first).max(), 0) + 1), first[:, None]
    )
    return np.asarray(candidates[np.arange(len(last)), wave[candidates].argmax(axis=1)])


def _top(wave: Floats, index: Integers) -> Floats:
    """The height between samples at a local maximum; anywhere else, the sample itself."""
    before, at, after = wave[index - 1], wave[index], wave[index + 1]
    is_maximum = (at >= before) & (at >= after)
    return np.where(is_maximum, parabola_vertex(before, at, after)[1], at)
