"""The height of each PPG pulse, from its foot to its peak."""

import numpy as np

from ..beats.detectors.detection import BLOCK_S, detector_for, polarity
from ..dsp.blocks import map_blocks
from ..dsp.extrema import parabola_vertex
from ..model.array_types import Floats, Integers
from ..model.signal import Signal
from ..model.source import Role
from ..model.time.span import Span
from .series_entry import BeatInputs, BeatSeries

# The foot is sought in this last share of the interval before a peak. Further back lies the
# previous pulse's dicrotic notch, which a device's high-pass filter can push below the foot.
_FOOT_SEARCH_SHARE = 0.6
_LONGEST_FOOT_SEARCH_S = 1.5
_MARGIN_S = 3.0


def pulse_amplitudes(inputs: BeatInputs) -> tuple[Floats, Floats]:
    """Peak minus foot at the time of each peak. It is positive for an inverted channel too.

    The first pulse has no value, and nor has one whose interval touches a bad stretch.
    """
    signal, peak_s = inputs.signal, inputs.beats.time_s
    assert signal is not None
    interval_s = np.append(np.nan, inputs.beats.intervals_s())[: len(peak_s)]
    search_s = np.minimum(_FOOT_SEARCH_SHARE * interval_s, _LONGEST_FOOT_SEARCH_S)
    usable = np.flatnonzero(~np.isnan(search_s))
    amplitudes = np.full(len(peak_s), np.nan)
    if len(usable):
        blocks = np.split(usable, np.flatnonzero(np.diff(peak_s[usable] // BLOCK_S)) + 1)
        heights = map_blocks(
            lambda rows: _heights(signal, peak_s[rows], search_s[rows]), blocks, inputs.progress
        )
        amplitudes[usable] = np.concatenate(list(heights))
    return peak_s, amplitudes


def _heights(signal: Signal, peak_s: Floats, search_s: Floats) -> Floats:
    """Measured on the pulse detector's lightly smoothed trace, so that noise adds little to it."""
    span = Span(peak_s[0], peak_s[-1]).widened(_MARGIN_S)
    trace = detector_for(Role.PPG).read(signal, span)[0]
    wave = np.where(trace.missing, np.nan, polarity(signal, Role.PPG) * trace.samples)
    peak, first = trace.index(peak_s), trace.index(peak_s - search_s)
    before = peak[:, np.newaxis] - np.arange((peak - first).max() + 1)
    candidates = np.maximum(before, first[:, np.newaxis])
    foot = candidates[np.arange(len(peak)), wave[candidates].argmin(axis=1)]
    return _top(wave, peak) + _top(-wave, foot)


def _top(wave: Floats, index: Integers) -> Floats:
    """The height between samples at a local maximum; anywhere else, the sample itself."""
    before, at, after = wave[index - 1], wave[index], wave[index + 1]
    is_maximum = (at >= before) & (at >= after)
    return np.where(is_maximum, parabola_vertex(before, at, after)[1], at)


SERIES = BeatSeries(
    title="Pulse amplitude",
    summary="The height of each PPG pulse, from its foot to its peak",
    unit=None,
    roles=(Role.PPG,),
    measure=pulse_amplitudes,
)
