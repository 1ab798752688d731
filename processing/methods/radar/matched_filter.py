"""Beat intervals from a radar displacement, by a filter matched to the person's own beat.

The beat template is learnt again for each stretch (a minute by default), because it changes with
posture. The signal is whitened with the spectrum of the residual after the beats are subtracted. So
the harmonics that are strongest relative to breathing and noise get the most weight, at whatever
frequency they are.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...dsp.blocks import BLOCK_CACHE
from ...dsp.gaps import runs
from ...model.array_types import Floats, Mask
from ...model.parameters import parameter
from ...model.results.inspection import Curve, Inspection
from ...model.results.rate_series import RateSeries
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span, overlap_s
from ..method import Inputs, Method
from .beat_search import MatchedBeats, find_beats
from .beat_template import beat_windows
from .interval_parameters import IntervalParameters
from .stretches import MARGIN_S, Stretches

# A beat this close to a gap or an end is incomplete, so its time is unreliable.
_EDGE_S = 0.35
# Each beat is tested in a window of this many beats, of which a minimum number must also pass.
_WINDOW_BEATS = 21
_MIN_PASSED_BEATS = 8
# Limits on the median relative change between intervals: for a steady rhythm, and for fibrillation.
_MAX_STEADY_CHANGE = 0.09
_MAX_IRREGULAR_CHANGE = 0.42
# Amplitudes are similar if the median difference between successive beats is below this.
_MAX_AMPLITUDE_CHANGE = 0.22
# A residual peak of this amplitude inside an interval is probably another beat.
_MAX_RESIDUAL_PEAK = 0.7
# An interval this many times as long as its neighbours contains a missed beat.
_MISSED_BEAT_RATIO = 1.65
# Next to a faint beat, an interval may differ from its neighbours by at most this share.
_MAX_FAINT_DEVIATION = 0.2
_MIN_AMPLITUDE, _MAX_AMPLITUDE = 0.35, 2.5
# A single beat needs only this share of `min_clarity`; the median of its window needs all of it.
_SINGLE_BEAT_CLARITY_SHARE = 0.75
# The expected timing error at which the confidence is halved.
_HALF_CONFIDENCE_S = 0.015


@dataclass(frozen=True, kw_only=True)
class MatchedFilterParameters(IntervalParameters):
    learning_s: float = parameter(
        60.0,
        label="Learn shape over",
        unit="s",
        low=10,
        high=300,
        log=True,
        help="Longer gives a cleaner beat shape; shorter follows changes of posture",
    )
    min_clarity: float = parameter(
        4.0,
        label="Least clarity",
        unit="SD",
        low=0,
        high=20,
        help="How far beats must stand out of the noise around them; below 4, noise passes too",
    )


def matched_filter(inputs: Inputs, parameters: MatchedFilterParameters) -> RateSeries:
    """One unsmoothed row for each pair of neighbouring beats that are both clear."""
    signal = inputs.signals[0]
    series = _stretches(signal, parameters).joined_rows(
        lambda each: _cached_rows(signal, parameters, each), inputs, parameters.longest_s
    )
    if len(series):
        return series
    return RateSeries.empty(
        "No beat shape repeats clearly above the noise. The signal is too short, "
        "the body moves too much, or the radar sees no heartbeat.",
        "intervals",
    )


def _stretches(signal: Signal, parameters: MatchedFilterParameters) -> Stretches:
    return Stretches(signal.duration_s, parameters.learning_s)


@dataclass(frozen=True, eq=False)
class _SearchedStretch:
    start_s: float
    samples: Floats
    beats: MatchedBeats | None


def _search_stretch(
    signal: Signal, parameters: MatchedFilterParameters, stretch: int
) -> _SearchedStretch:
    start, stop = signal.indices(_stretches(signal, parameters).own_span(stretch).widened(MARGIN_S))
    samples = signal.read(start, stop)
    beats = find_beats(samples, signal.rate_hz, parameters.shortest_s, parameters.longest_s)
    return _SearchedStretch(start / signal.rate_hz, samples, beats)


def _cached_rows(signal: Signal, parameters: MatchedFilterParameters, stretch: int) -> RateSeries:
    return BLOCK_CACHE.get(
        ("matched-filter", signal.key, parameters, stretch),
        lambda: _rows(_search_stretch(signal, parameters, stretch), signal.rate_hz, parameters),
    )


def _rows(
    stretch: _SearchedStretch, rate_hz: float, parameters: MatchedFilterParameters
) -> RateSeries:
    """The intervals of one stretch that pass all tests, with their confidence."""
    beats = stretch.beats
    if beats is None:
        return RateSeries.empty("", "intervals")
    beat_s = beats.position / rate_hz
    interval_s = np.diff(beat_s)
    clear = _plausible_beats(beats, parameters.min_clarity)
    edges_s = np.transpose(runs(np.pad(np.isnan(stretch.samples), 1, constant_values=True)))
    gaps = [Span(*(edge - 1) / rate_hz).widened(_EDGE_S) for edge in edges_s]
    kept = clear[:-1] & clear[1:] & (overlap_s(gaps, beat_s[:-1], beat_s[1:]) <= 0)
    # The range of intervals has a tolerance of 10 %.
    kept &= (interval_s >= 0.9 * parameters.shortest_s) & (interval_s <= 1.1 * parameters.longest_s)
    kept &= interval_s < _MISSED_BEAT_RATIO * beats.period / rate_hz
    kept &= beats.residual_peak < _MAX_RESIDUAL_PEAK
    # Next to a faint beat, an unusual interval is more likely to come from a small body movement
    # than from the heart.
    faint = np.minimum(beats.clarity[:-1], beats.clarity[1:]) < 2 * parameters.min_clarity
    deviation = np.abs(interval_s * rate_hz - beats.period)
    kept &= ~faint | (deviation < _MAX_FAINT_DEVIATION * beats.period)
    interval_sd_s = np.hypot(beats.position_sd[:-1], beats.position_sd[1:]) / rate_hz
    return RateSeries(
        start_s=stretch.start_s + beat_s[:-1][kept],
        end_s=stretch.start_s + beat_s[1:][kept],
        rate_bpm=60 / interval_s[kept],
        confidence=1 / (1 + (interval_sd_s[kept] / _HALF_CONFIDENCE_S) ** 2),
        kind="intervals",
    )


def _plausible_beats(beats: MatchedBeats, min_clarity: float) -> Mask:
    """Which beats are clear enough, and lie among beats that are plausible for a heart.

    Phase jumps and small body movements also rise above the noise, but their times and amplitudes
    are random. So beats without a steady rhythm must be twice as clear. They must also have similar
    amplitudes, or intervals that repeat every second or third beat.
    """

    def local_median(values: Floats) -> Floats:
        padded = np.pad(values, (len(beats.amplitude) - len(values) + 1) // 2, "symmetric")
        median = ndimage.median_filter(padded, _WINDOW_BEATS, mode="mirror")
        return np.asarray(median[: len(beats.amplitude)])

    log_interval = np.log(np.maximum(np.diff(beats.position), 1))
    change = [local_median(np.abs(log_interval[lag:] - log_interval[:-lag])) for lag in (1, 2, 3)]
    clarity = local_median(beats.clarity)
    steady = (change[0] < _MAX_STEADY_CHANGE) & (clarity >= min_clarity)
    amplitude_change = local_median(np.abs(np.diff(beats.amplitude)))
    consistent = (amplitude_change < _MAX_AMPLITUDE_CHANGE) & (change[0] < _MAX_IRREGULAR_CHANGE)
    consistent |= np.min(change, axis=0) < _MAX_STEADY_CHANGE
    valid_alone = (
        (beats.amplitude > _MIN_AMPLITUDE)
        & (beats.amplitude < _MAX_AMPLITUDE)
        & (beats.clarity >= _SINGLE_BEAT_CLARITY_SHARE * min_clarity)
    )
    passed = valid_alone & (steady | (consistent & (clarity >= 2 * min_clarity)))
    # If only a few beats in a window pass, they have probably passed by chance.
    passed_nearby = ndimage.convolve1d(passed.astype(int), np.ones(_WINDOW_BEATS), mode="constant")
    return np.asarray(passed & (passed_nearby >= _MIN_PASSED_BEATS))


def _marks(inputs: Inputs, parameters: MatchedFilterParameters) -> tuple[Curve, ...]:
    signal = inputs.signals[0]
    wide = inputs.span.widened(parameters.longest_s)
    series = matched_filter(
        Inputs(signals=(signal,), span=wide, progress=inputs.progress), parameters
    )
    # A beat that ends one row and starts the next is marked once.
    ends_run = np.append(series.start_s[1:], math.inf) - series.end_s > parameters.shortest_s
    beat_s = np.sort(np.concatenate([series.start_s, series.end_s[ends_run[: len(series)]]]))
    beat_s = beat_s[inputs.span.contains(beat_s)]
    height = [
        signal.read(index, index + 1)[0] for index in np.round(beat_s * signal.rate_hz).astype(int)
    ]
    return (Curve("Beats", beat_s, np.array(height), "points"),)


def _inspect(
    inputs: Inputs, parameters: MatchedFilterParameters, time_s: float
) -> tuple[Inspection, ...]:
    signal = inputs.signals[0]
    stretch = _search_stretch(signal, parameters, _stretches(signal, parameters).at(time_s))
    beats = stretch.beats
    if beats is None:
        return ()
    beat_s = stretch.start_s + beats.position / signal.rate_hz - time_s
    lead, length = beats.template.lead, len(beats.template.samples)
    windows = beat_windows(np.nan_to_num(stretch.samples), beats.position, lead, length)
    offset_s = (np.arange(length) - lead) / signal.rate_hz
    shape_plot = Inspection(
        title="Beat shape",
        x_label="Time from the beat (s)",
        y_label="Filtered displacement",
        curves=(
            Curve("Learnt", offset_s, np.median(windows, axis=0)),
            Curve("Nearest beat", offset_s, windows[np.argmin(np.abs(beat_s))]),
        ),
    )
    near = Span(0, 0).widened(2 * parameters.longest_s)
    sample_s = stretch.start_s + np.arange(len(beats.match)) / signal.rate_hz - time_s
    shown, marked = near.contains(sample_s), near.contains(beat_s)
    match_plot = Inspection(
        title="Match with the learnt shape",
        x_label="Time from the cursor (s)",
        y_label="Size (1 is a typical beat)",
        curves=(
            Curve("Match", sample_s[shown], beats.match[shown]),
            Curve("Candidate beats", beat_s[marked], beats.amplitude[marked], "points"),
        ),
    )
    return shape_plot, match_plot


METHOD = Method(
    name="matched-filter",
    title="Matched filter",
    summary="One interval a beat from radar, timed against the person's own beat shape",
    presets={"default": MatchedFilterParameters(target_rate_hz=125.0, highpass_hz=1.0)},
    estimate=matched_filter,
    roles=(Role.DISPLACEMENT,),
    inspect=_inspect,
    marks=_marks,
)
