"""Splitting a recording of repeated touches into trials, and finding when the finger landed.

It follows Sakaguchi and Yatani, with two differences. They give no threshold for the transient of a
landing or lifting finger, so here it is a multiple of the nearest pulse's amplitude, which needs no
unit. Their recordings had no long pauses, so here a trial must also contain a pulse.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...dsp.blocks import block_ranges, map_blocks
from ...dsp.filtering.offset_removal import remove_offset
from ...dsp.filtering.resampling import ResampledSignal
from ...dsp.gaps import fill_gaps, runs
from ...model.array_types import Floats, Integers, Mask
from ...model.progress import SILENT, Progress
from ...model.signal import Signal
from ...model.time.scenes import Trial
from ...model.time.span import Span, merge_spans
from .periodicity import LONGEST_BEAT_S, periodicity

SHORTEST_TRIAL_S = 6.0
_RATE_HZ = 50.0
_OFFSET_TIME_CONSTANT_S = 0.1
# The amplitude is the maximum over this many samples to each side.
_DILATION_SAMPLES = 5
# An amplitude above this multiple of the nearest pulse's amplitude is a transient.
_TRANSIENT_RATIO = 2.3
# A pulse is searched once a second, in a window of 4 s. Its amplitude is the median over several
# windows, and applies up to `_PULSE_REACH_S` away.
_HOP_SAMPLES, _WINDOW_SAMPLES = 50, 200
_AMPLITUDE_WINDOWS = 9
_PULSE_REACH_S = 15.0
# A finger that wobbles as it lands makes several transients. Those this close count as one.
_SAME_TRANSIENT_S = 0.5
_LANDING_SEARCH_S = 3.0
_MIN_PERIODICITY = 0.55
# A pulse must be found in at least this fraction of a trial.
_MIN_PULSE_FRACTION = 0.3
_BLOCK_SAMPLES = 1000 * _HOP_SAMPLES


class _BlockScan(NamedTuple):
    """The transients, the stretches without any, and the times with a pulse in one block."""

    transients: list[Span]
    quiet: list[Span]
    pulse_s: Floats


def find_trials(signals: Sequence[Signal], progress: Progress = SILENT) -> tuple[Trial, ...]:
    """Find the touches in one sensor's channels, each from its landing to a transient or gap.

    If none is found in a recording that is too short for two touches, the whole recording is one
    trial, unless it is flat or missing.
    """
    channels = [ResampledSignal(signal, _RATE_HZ) for signal in signals]
    length = min((channel.length for channel in channels), default=0)
    if not length:
        return ()
    ranges = block_ranges(0, length, _BLOCK_SAMPLES)
    scans = list(map_blocks(lambda part: _scan_block(channels, *part), ranges, progress))
    transients = merge_spans(
        transient.widened(_SAME_TRANSIENT_S / 2) for each in scans for transient in each.transients
    )
    transient_starts_s = {
        round(transient.end_s - _SAME_TRANSIENT_S / 2, 3): transient.start_s
        for transient in transients
    }
    pulse_s = np.concatenate([each.pulse_s for each in scans])
    trials = []
    for quiet in merge_spans(span for each in scans for span in each.quiet):
        progress.check()
        if quiet.duration_s < SHORTEST_TRIAL_S or not _contains_pulse(quiet, pulse_s):
            continue
        transient_s = transient_starts_s.get(round(quiet.start_s, 3), quiet.start_s)
        search = Span(max(transient_s, quiet.start_s - _LANDING_SEARCH_S, 0.0), quiet.start_s)
        trials.append(Trial(find_landing_s(signals, search), quiet.end_s))
    brief = length < 2 * SHORTEST_TRIAL_S * _RATE_HZ
    if not trials and brief and _read_without_offset(channels, 0, length)[0].any():
        return (Trial(0.0, min(each.duration_s for each in signals)),)
    return tuple(trials)


def find_landing_s(signals: Sequence[Signal], span: Span) -> float:
    """Return the time of the extremum that ends the steepest edge in `span`, or else its start.

    The paper takes a maximum. Here it may also be a minimum, because sensors differ in polarity.
    The steepness of an edge is its largest step between two samples, not its mean slope, because
    the extremum before a landing may be much earlier.
    """
    channels = [ResampledSignal(signal, _RATE_HZ) for signal in signals]
    start, stop = channels[0].indices(span) if channels else (0, 0)
    if stop - start < 3:
        return span.start_s
    # Five time constants let the offset filter settle.
    lead = round(5 * _OFFSET_TIME_CONSTANT_S * _RATE_HZ)
    waves = _read_without_offset(channels, start - lead, stop)[0][:, lead:]
    wave = waves[np.argmax(np.ptp(waves, axis=1))]
    turns = np.flatnonzero(np.diff(np.sign(np.diff(wave)))) + 1
    extremes = np.concatenate([[0], turns, [len(wave) - 1]])
    rise = np.diff(wave[extremes])
    # Keep only large edges that lead away from zero. The return to zero after a step is caused by
    # the offset filter, not by the finger.
    outward = (rise * wave[extremes[1:]] > 0) & (np.abs(rise) > 0.5 * np.abs(wave).max())
    if not outward.any():
        return span.start_s
    steepest = np.argmax(outward * np.maximum.reduceat(np.abs(np.diff(wave)), extremes[:-1]))
    return float(start + extremes[steepest + 1]) / _RATE_HZ


def _read_without_offset(channels: Sequence[Signal], start: int, stop: int) -> tuple[Floats, Mask]:
    """Return a row of samples without offset for each channel, and where all are missing."""
    rows, absent = [], np.ones(stop - start, bool)
    for channel in channels:
        samples = channel.read(start, stop)
        missing = fill_gaps(samples, 0)
        absent &= False if missing is None else missing
        wave = remove_offset(uniform_filter1d(samples, 3), _OFFSET_TIME_CONSTANT_S * _RATE_HZ)
        # Resampling leaves rounding errors on a flat line.
        wave[np.abs(wave) < 1e-10 * np.abs(samples)] = 0
        rows.append(wave if missing is None else wave * ~missing)
    return np.array(rows), absent


def _scan_block(channels: Sequence[Signal], start: int, stop: int) -> _BlockScan:
    """Find the transients, the quiet stretches and the times with a pulse in one block."""
    margin = round(2 * _PULSE_REACH_S) * _HOP_SAMPLES
    first, last = max(start - margin, 0), min(stop + margin, channels[0].length)
    waves, absent = _read_without_offset(channels, first, last)
    amplitude = maximum_filter1d(np.abs(waves).sum(axis=0), 2 * _DILATION_SAMPLES + 1)
    middles, pulse_amplitudes = _find_pulse_windows(waves, amplitude)
    if not len(middles):
        return _BlockScan([], [], np.empty(0))
    index = np.arange(start, stop) - first
    nearest = np.searchsorted((middles[:-1] + middles[1:]) / 2, index)
    near = np.abs(middles[nearest] - index) <= _PULSE_REACH_S * _RATE_HZ
    transient = amplitude[index] > _TRANSIENT_RATIO * pulse_amplitudes[nearest]
    own = middles[(middles >= index[0]) & (middles <= index[-1])]
    return _BlockScan(
        transients=_spans(transient & near, start),
        quiet=_spans(~transient & near & ~absent[index], start),
        pulse_s=(own + first) / _RATE_HZ,
    )


def _find_pulse_windows(waves: Floats, amplitude: Floats) -> tuple[Integers, Floats]:
    """Return the middle index and pulse amplitude of each window with a periodic channel."""
    if len(amplitude) < _WINDOW_SAMPLES:
        return np.empty(0, np.intp), np.empty(0)
    windows = sliding_window_view(waves, _WINDOW_SAMPLES, axis=1)[:, ::_HOP_SAMPLES]
    periodic = np.max([periodicity(each, _RATE_HZ) for each in windows], axis=0) > _MIN_PERIODICITY
    beat_amplitude = maximum_filter1d(amplitude, round(LONGEST_BEAT_S * _RATE_HZ))
    amplitudes = np.median(
        sliding_window_view(beat_amplitude, _WINDOW_SAMPLES)[::_HOP_SAMPLES], axis=1
    )
    padded = np.pad(
        np.where(periodic, amplitudes, np.nan), _AMPLITUDE_WINDOWS // 2, constant_values=np.nan
    )
    around = sliding_window_view(padded, _AMPLITUDE_WINDOWS)
    # A single periodic window may be chance, or two transients that are one beat apart.
    periodic &= np.count_nonzero(np.isfinite(around), axis=1) > 1
    return np.flatnonzero(periodic) * _HOP_SAMPLES + _WINDOW_SAMPLES // 2, np.nanmedian(
        around[periodic], axis=1
    )


def _spans(mask: Mask, first: int) -> list[Span]:
    starts_s, ends_s = ((edges + first) / _RATE_HZ for edges in runs(mask))
    return list(map(Span, starts_s.tolist(), ends_s.tolist()))


def _contains_pulse(span: Span, pulse_s: Floats) -> bool:
    """Whether enough of the windows inside `span` have a pulse."""
    inside = span.widened(-_WINDOW_SAMPLES / 2 / _RATE_HZ)
    first, last = np.searchsorted(pulse_s, [inside.start_s, inside.end_s])
    return bool((last - first) * _HOP_SAMPLES / _RATE_HZ >= _MIN_PULSE_FRACTION * inside.duration_s)
