"""Splitting a run of touches into trials, and finding when each finger landed.

It follows Sakaguchi and Yatani. They give no threshold, so here it is a multiple of the level
nearby, which needs no unit. They had no long pauses either, so here a trial must hold a pulse.
"""

from collections.abc import Sequence

import numpy as np
from scipy import signal as sps
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from ..dsp.blocks import block_ranges, map_blocks
from ..dsp.gaps import fill_gaps, runs
from ..dsp.offset import without_offset
from ..dsp.resampling import Resampled
from ..model.arrays import Floats, Mask
from ..model.progress import SILENT, Progress
from ..model.scenes import Trial
from ..model.signal import Signal
from ..model.span import Span, merged

SHORTEST_TRIAL_S = 6.0
_RATE_HZ = 50.0
_OFFSET_MEMORY_S = 0.1
_DILATION = 5
_THRESHOLD = 2.5
_LONGEST_BEAT_S = 1.7
_SHORTEST_BEAT_S = 0.3
_LEVEL_S = 6.0
# A finger that wobbles as it lands makes several jolts, and they count as one.
_SAME_JOLT_S = 0.5
_LANDING_SEARCH_S = 3.0
_LEAST_PERIODICITY = 0.35
_BLOCK = 1 << 16


def find_trials(signals: Sequence[Signal], progress: Progress = SILENT) -> tuple[Trial, ...]:
    """The touches in one sensor's channels, each from its landing to the next jolt or gap.

    A recording too short to hold two touches is one trial, if it shows anything at all.
    """
    channels = [Resampled(signal, _RATE_HZ) for signal in signals]
    length = min((channel.length for channel in channels), default=0)
    ranges = block_ranges(0, length, _BLOCK)
    found = list(map_blocks(lambda part: _survey(channels, *part), ranges, progress))
    jolts = merged(jolt.widened(_SAME_JOLT_S / 2) for each, _ in found for jolt in each)
    jolts = [jolt.widened(-_SAME_JOLT_S / 2) for jolt in jolts]
    jolt_ends_s = np.array([jolt.end_s for jolt in jolts])
    trials = []
    for quiet in merged(span for _, each in found for span in each):
        progress.check()
        if quiet.duration_s < SHORTEST_TRIAL_S or not _holds_pulse(channels, quiet):
            continue
        start_s = quiet.start_s
        for index in np.flatnonzero(np.abs(jolt_ends_s - start_s) < 0.5 / _RATE_HZ):
            search = Span(max(jolts[index].start_s, start_s - _LANDING_SEARCH_S), start_s)
            start_s = find_landing_s(signals, search)
        trials.append(Trial(start_s, quiet.end_s))
    if not trials and 0 < length < 2 * SHORTEST_TRIAL_S * _RATE_HZ:
        shows_anything = _offset_removed(channels, 0, length)[0].any()
        return (Trial(0.0, min(each.duration_s for each in signals)),) if shows_anything else ()
    return tuple(trials)


def find_landing_s(signals: Sequence[Signal], span: Span) -> float:
    """The extreme in `span` that ends the steepest line from the one before; else its start.

    The paper takes a maximum. Here it may be a minimum, since sensors differ in polarity.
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
    steepest = np.argmax(outward * np.abs(rise) / np.diff(extremes))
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


def _survey(channels: Sequence[Signal], start: int, stop: int) -> tuple[list[Span], list[Span]]:
    """The jolts and the quiet stretches of one block."""
    side = round(_LEVEL_S * _RATE_HZ) | 1
    first, last = max(start - 2 * side, 0), min(stop + 2 * side, channels[0].length)
    swings, absent = _offset_removed(channels, first, last)
    size = maximum_filter1d(np.abs(swings).sum(axis=0), 2 * _DILATION + 1)
    beat_size = maximum_filter1d(size, round(_LONGEST_BEAT_S * _RATE_HZ))
    # The larger of the levels before and after, so that a pulse beside silence is no jolt.
    level = np.pad(median_filter(beat_size, side, mode="reflect"), side // 2, "edge")
    jolt = size > _THRESHOLD * np.maximum(level[: len(size)], level[-len(size) :])
    own = slice(start - first, stop - first)
    return _spans(jolt[own], start), _spans(~(jolt | absent)[own], start)


def _spans(mask: Mask, first: int) -> list[Span]:
    starts_s, ends_s = ((edges + first) / _RATE_HZ for edges in runs(mask))
    return list(map(Span, starts_s.tolist(), ends_s.tolist()))


def _holds_pulse(channels: Sequence[Signal], span: Span) -> bool:
    """Whether a channel repeats at a heart's pace in most of a few samples of `span`."""
    start, stop = channels[0].indices(span)
    length = round(5 * _RATE_HZ)
    firsts = np.linspace(start, stop - length, 9).astype(int)
    periodicities = [
        [periodicity(row, _RATE_HZ) for row in _offset_removed(channels, at, at + length)[0]]
        for at in firsts
    ]
    return bool(np.median(periodicities, axis=0).max() >= _LEAST_PERIODICITY)


def periodicity(samples: Floats, rate_hz: float) -> float:
    """The highest peak of the autocorrelation at a beat's length, from 0 to 1."""
    centred = sps.detrend(samples)
    sums = sps.correlate(centred, centred)[len(centred) - 1 :]
    if sums[0] <= 0:
        return 0.0
    lags = sps.find_peaks(sums)[0]
    lags = lags[(lags >= _SHORTEST_BEAT_S * rate_hz) & (lags <= _LONGEST_BEAT_S * rate_hz)]
    return float(sums[lags].max(initial=0) / sums[0])
