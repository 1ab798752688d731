"""Splitting a run of touches into trials, and finding when each finger landed.

It follows Sakaguchi and Yatani. They give no threshold, so here it is a multiple of the nearest
pulse's size, which needs no unit. They had no long pauses, so here a trial must hold a pulse.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...dsp.blocks import block_ranges, map_blocks
from ...dsp.filtering.offset_removal import without_offset
from ...dsp.filtering.resampling import Resampled
from ...dsp.gaps import fill_gaps, runs
from ...model.array_types import Floats, Integers, Mask
from ...model.progress import SILENT, Progress
from ...model.signal import Signal
from ...model.time.scenes import Trial
from ...model.time.span import Span, merge_spans
from .periodicity import LONGEST_BEAT_S, periodicity

SHORTEST_TRIAL_S = 6.0
_RATE_HZ = 50.0
_OFFSET_MEMORY_S = 0.1
_DILATION = 5
_THRESHOLD = 2.3
# A pulse is looked for in a window around each second, and its size holds for a while around it.
_HOP, _WINDOW = 50, 200
_SIZE_HOPS = 9
_REACH_S = 15.0
# A finger that wobbles as it lands makes several jolts, and they count as one.
_SAME_JOLT_S = 0.5
_LANDING_SEARCH_S = 3.0
_LEAST_PERIODICITY = 0.55
_LEAST_PULSE_SHARE = 0.3
_BLOCK = 1000 * _HOP


class _Survey(NamedTuple):
    jolts: list[Span]
    quiet: list[Span]
    pulse_s: Floats


def find_trials(signals: Sequence[Signal], progress: Progress = SILENT) -> tuple[Trial, ...]:
    """The touches in one sensor's channels, each from its landing to the next jolt or gap.

    A recording too short to hold two touches is one trial, if it shows anything at all.
    """
    channels = [Resampled(signal, _RATE_HZ) for signal in signals]
    length = min((channel.length for channel in channels), default=0)
    if not length:
        return ()
    ranges = block_ranges(0, length, _BLOCK)
    surveys = list(map_blocks(lambda part: _survey(channels, *part), ranges, progress))
    jolts = merge_spans(jolt.widened(_SAME_JOLT_S / 2) for each in surveys for jolt in each.jolts)
    jolt_starts_s = {round(jolt.end_s - _SAME_JOLT_S / 2, 3): jolt.start_s for jolt in jolts}
    pulse_s = np.concatenate([each.pulse_s for each in surveys])
    trials = []
    for quiet in merge_spans(span for each in surveys for span in each.quiet):
        progress.check()
        if quiet.duration_s < SHORTEST_TRIAL_S or not _holds_pulse(quiet, pulse_s):
            continue
        jolt_s = jolt_starts_s.get(round(quiet.start_s, 3), quiet.start_s)
        search = Span(max(jolt_s, quiet.start_s - _LANDING_SEARCH_S, 0.0), quiet.start_s)
        trials.append(Trial(find_landing_s(signals, search), quiet.end_s))
    brief = length < 2 * SHORTEST_TRIAL_S * _RATE_HZ
    if not trials and brief and _offset_removed(channels, 0, length)[0].any():
        return (Trial(0.0, min(each.duration_s for each in signals)),)
    return tuple(trials)


def find_landing_s(signals: Sequence[Signal], span: Span) -> float:
    """The extreme in `span` that ends the steepest edge, or the span's start if there is none.

    The paper takes a maximum; here it may be a minimum, since sensors differ in polarity. An edge
    is as steep as its steepest step, since the extreme before a landing may lie far back.
    """
    channels = [Resampled(signal, _RATE_HZ) for signal in signals]
    start, stop = channels[0].indices(span) if channels else (0, 0)
    if stop - start < 3:
        return span.start_s
    lead = round(5 * _OFFSET_MEMORY_S * _RATE_HZ)
    swings = _offset_removed(channels, start - lead, stop)[0][:, lead:]
    swing = swings[np.argmax(np.ptp(swings, axis=1))]
    turns = np.flatnonzero(np.diff(np.sign(np.diff(swing)))) + 1
    extremes = np.concatenate([[0], turns, [len(swing) - 1]])
    rise = np.diff(swing[extremes])
    # The way back to zero after a step is the offset filter's doing, not the finger's.
    outward = (rise * swing[extremes[1:]] > 0) & (np.abs(rise) > 0.5 * np.abs(swing).max())
    if not outward.any():
        return span.start_s
    steepest = np.argmax(outward * np.maximum.reduceat(np.abs(np.diff(swing)), extremes[:-1]))
    return float(start + extremes[steepest + 1]) / _RATE_HZ


def _offset_removed(channels: Sequence[Signal], start: int, stop: int) -> tuple[Floats, Mask]:
    """A row for each channel, and where all of them are missing."""
    rows, absent = [], np.ones(stop - start, bool)
    for channel in channels:
        samples = channel.read(start, stop)
        missing = fill_gaps(samples, 0)
        absent &= False if missing is None else missing
        swing = without_offset(uniform_filter1d(samples, 3), _OFFSET_MEMORY_S * _RATE_HZ)
        # Resampling leaves rounding errors on a flat line.
        swing[np.abs(swing) < 1e-10 * np.abs(samples)] = 0
        rows.append(swing if missing is None else swing * ~missing)
    return np.array(rows), absent


def _survey(channels: Sequence[Signal], start: int, stop: int) -> _Survey:
    """The jolts, the quiet stretches and the seconds with a pulse in one block."""
    margin = round(2 * _REACH_S) * _HOP
    first, last = max(start - margin, 0), min(stop + margin, channels[0].length)
    swings, absent = _offset_removed(channels, first, last)
    size = maximum_filter1d(np.abs(swings).sum(axis=0), 2 * _DILATION + 1)
    middles, pulse_sizes = _pulses(swings, size)
    if not len(middles):
        return _Survey([], [], np.empty(0))
    index = np.arange(start, stop) - first
    nearest = np.searchsorted((middles[:-1] + middles[1:]) / 2, index)
    near = np.abs(middles[nearest] - index) <= _REACH_S * _RATE_HZ
    jolt = size[index] > _THRESHOLD * pulse_sizes[nearest]
    own = middles[(middles >= index[0]) & (middles <= index[-1])]
    return _Survey(
        jolts=_spans(jolt & near, start),
        quiet=_spans(~jolt & near & ~absent[index], start),
        pulse_s=(own + first) / _RATE_HZ,
    )


def _pulses(swings: Floats, size: Floats) -> tuple[Integers, Floats]:
    """The middles of the windows in which a channel repeats, and the size of a beat there."""
    if len(size) < _WINDOW:
        return np.empty(0, np.intp), np.empty(0)
    windows = sliding_window_view(swings, _WINDOW, axis=1)[:, ::_HOP]
    repeats = np.max([periodicity(each, _RATE_HZ) for each in windows], axis=0) > _LEAST_PERIODICITY
    beat_size = maximum_filter1d(size, round(LONGEST_BEAT_S * _RATE_HZ))
    sizes = np.median(sliding_window_view(beat_size, _WINDOW)[::_HOP], axis=1)
    padded = np.pad(np.where(repeats, sizes, np.nan), _SIZE_HOPS // 2, constant_values=np.nan)
    around = sliding_window_view(padded, _SIZE_HOPS)
    # One window alone may be chance, or two jolts a beat apart.
    repeats &= np.count_nonzero(np.isfinite(around), axis=1) > 1
    return np.flatnonzero(repeats) * _HOP + _WINDOW // 2, np.nanmedian(around[repeats], axis=1)


def _spans(mask: Mask, first: int) -> list[Span]:
    starts_s, ends_s = ((edges + first) / _RATE_HZ for edges in runs(mask))
    return list(map(Span, starts_s.tolist(), ends_s.tolist()))


def _holds_pulse(span: Span, pulse_s: Floats) -> bool:
    inside = span.widened(-_WINDOW / 2 / _RATE_HZ)
    first, last = np.searchsorted(pulse_s, [inside.start_s, inside.end_s])
    return bool((last - first) * _HOP / _RATE_HZ >= _LEAST_PULSE_SHARE * inside.duration_s)
