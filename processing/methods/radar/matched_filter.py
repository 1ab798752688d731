"""One interval a beat from a radar displacement, by a filter matched to the person's own beat.

The shape is learnt afresh each minute, since it changes with posture. The signal is whitened by
what the beats leave unexplained, so the harmonics that stand clear of breathing and of noise count
most, wherever they lie.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...dsp.blocks import BLOCK_CACHE, map_blocks
from ...dsp.gaps import runs
from ...model.array_types import Floats, Mask
from ...model.parameters import parameter
from ...model.results.inspection import Curve, Inspection
from ...model.results.rate_series import RateSeries
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span, overlap_s
from ..method import Inputs, Method
from .beat_search import Found, find_beats
from .beat_template import cuts
from .interval_parameters import IntervalParameters

_MARGIN_S = 6.0
# A beat this close to a gap or an end is cut short, and so mistimed.
_EDGE_S = 0.35
_JUDGED_BEATS = 21
_FEWEST_TOGETHER = 8
# Typical change of the interval, as a share: in a steady rhythm, and at most in fibrillation.
_STEADY_CHANGE = 0.09
_LARGEST_CHANGE = 0.42
_LIKE_SIZES = 0.22
_RIVAL_SIZE = 0.7
# An interval this many times its neighbours' has lost a beat.
_MISSED_BEAT = 1.65
_ODD_INTERVAL = 0.2
_SIZES = (0.35, 2.5)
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
    first, last = (
        _stretch_at(signal, parameters, s) for s in (inputs.span.start_s, inputs.span.end_s)
    )
    # Each stretch carries on from the last beat of the one before it.
    stretches = range(max(first - 1, 0), min(last + 2, _count(signal, parameters)))
    found = map_blocks(
        lambda each: _cached_rows(signal, parameters, each), stretches, inputs.progress
    )
    parts, reached_s = [], -math.inf
    for stretch, rows in zip(stretches, found, strict=True):
        own = _own_span(signal, parameters, stretch)
        # Two stretches may time a beat by different parts of it, so they hand over by beats.
        start_s = reached_s if reached_s > own.start_s - parameters.longest_s else own.start_s
        part = rows.rows(Span(start_s, own.end_s).holds(rows.time_s))
        reached_s = part.end_s[-1] if len(part) else -math.inf
        parts.append(part.rows(inputs.span.holds(part.time_s)))
    if any(map(len, parts)):
        return RateSeries.joined(parts)
    return RateSeries.empty(
        "No beat shape repeats clearly above the noise. The signal is too short, "
        "the body moves too much, or the radar sees no heartbeat.",
        "intervals",
    )


def _count(signal: Signal, parameters: MatchedFilterParameters) -> int:
    return max(round(signal.duration_s / parameters.learning_s), 1)


def _stretch_at(signal: Signal, parameters: MatchedFilterParameters, time_s: float) -> int:
    return int(np.clip(time_s / parameters.learning_s, 0, _count(signal, parameters) - 1))


def _own_span(signal: Signal, parameters: MatchedFilterParameters, stretch: int) -> Span:
    last = stretch == _count(signal, parameters) - 1
    end_s = signal.duration_s if last else (stretch + 1) * parameters.learning_s
    return Span(stretch * parameters.learning_s, end_s)


@dataclass(frozen=True, eq=False)
class _Stretch:
    start_s: float
    samples: Floats
    found: Found | None


def _search(signal: Signal, parameters: MatchedFilterParameters, stretch: int) -> _Stretch:
    start, stop = signal.indices(_own_span(signal, parameters, stretch).widened(_MARGIN_S))
    samples = signal.read(start, stop)
    found = find_beats(samples, signal.rate_hz, parameters.shortest_s, parameters.longest_s)
    return _Stretch(start / signal.rate_hz, samples, found)


def _cached_rows(signal: Signal, parameters: MatchedFilterParameters, stretch: int) -> RateSeries:
    return BLOCK_CACHE.get(
        ("matched-filter", signal.key, parameters, stretch),
        lambda: _rows(_search(signal, parameters, stretch), signal.rate_hz, parameters),
    )


def _rows(stretch: _Stretch, rate_hz: float, parameters: MatchedFilterParameters) -> RateSeries:
    found = stretch.found
    if found is None:
        return RateSeries.empty("", "intervals")
    beat_s = found.position / rate_hz
    interval_s = np.diff(beat_s)
    clear = _believable(found, parameters.min_clarity)
    edges_s = np.transpose(runs(np.pad(np.isnan(stretch.samples), 1, constant_values=True)))
    gaps = [Span(*(edge - 1) / rate_hz).widened(_EDGE_S) for edge in edges_s]
    kept = clear[:-1] & clear[1:] & (overlap_s(gaps, beat_s[:-1], beat_s[1:]) <= 0)
    kept &= (interval_s >= 0.9 * parameters.shortest_s) & (interval_s <= 1.1 * parameters.longest_s)
    kept &= (interval_s < _MISSED_BEAT * found.period / rate_hz) & (found.rival < _RIVAL_SIZE)
    # Among faint beats, an interval far from its neighbours' is likelier a twitch than the heart.
    faint = np.minimum(found.clarity[:-1], found.clarity[1:]) < 2 * parameters.min_clarity
    kept &= ~faint | (np.abs(interval_s * rate_hz - found.period) < _ODD_INTERVAL * found.period)
    doubt_s = np.hypot(found.doubt[:-1], found.doubt[1:]) / rate_hz
    return RateSeries(
        start_s=stretch.start_s + beat_s[:-1][kept],
        end_s=stretch.start_s + beat_s[1:][kept],
        rate_bpm=60 / interval_s[kept],
        confidence=1 / (1 + (doubt_s[kept] / _HALF_CONFIDENCE_S) ** 2),
        kind="intervals",
    )


def _believable(found: Found, min_clarity: float) -> Mask:
    """Whether each beat is clear and lies among beats that behave as a heart's do.

    Phase steps and twitches stand out of the noise too, but come at any time and in any size. So
    beats without a steady rhythm must be twice as clear, and either alike in size or in a pattern
    that repeats every second or third beat.
    """

    def around(values: Floats) -> Floats:
        spread = np.pad(values, (len(found.size) - len(values) + 1) // 2, "symmetric")
        typical = ndimage.median_filter(spread, _JUDGED_BEATS, mode="mirror")
        return np.asarray(typical[: len(found.size)])

    pace = np.log(np.maximum(np.diff(found.position), 1))
    change = [around(np.abs(pace[lag:] - pace[:-lag])) for lag in (1, 2, 3)]
    clarity = around(found.clarity)
    steady = (change[0] < _STEADY_CHANGE) & (clarity >= min_clarity)
    alike = (around(np.abs(np.diff(found.size))) < _LIKE_SIZES) & (change[0] < _LARGEST_CHANGE)
    alike |= np.min(change, axis=0) < _STEADY_CHANGE
    own = (
        (found.size > _SIZES[0]) & (found.size < _SIZES[1]) & (found.clarity >= 0.75 * min_clarity)
    )
    passed = own & (steady | (alike & (clarity >= 2 * min_clarity)))
    # A few beats that pass alone among many that fail have passed by chance.
    company = ndimage.convolve1d(passed.astype(int), np.ones(_JUDGED_BEATS), mode="constant")
    return np.asarray(passed & (company >= _FEWEST_TOGETHER))


def _marks(inputs: Inputs, parameters: MatchedFilterParameters) -> tuple[Curve, ...]:
    signal = inputs.signals[0]
    wide = inputs.span.widened(parameters.longest_s)
    series = matched_filter(
        Inputs(signals=(signal,), span=wide, progress=inputs.progress), parameters
    )
    # A beat that ends one row and starts the next is marked once.
    lone = np.append(series.start_s[1:], math.inf) - series.end_s > parameters.shortest_s
    beat_s = np.sort(np.concatenate([series.start_s, series.end_s[lone[: len(series)]]]))
    beat_s = beat_s[inputs.span.holds(beat_s)]
    height = [
        signal.read(index, index + 1)[0] for index in np.round(beat_s * signal.rate_hz).astype(int)
    ]
    return (Curve("Beats", beat_s, np.array(height), "points"),)


def _inspect(
    inputs: Inputs, parameters: MatchedFilterParameters, time_s: float
) -> tuple[Inspection, ...]:
    signal = inputs.signals[0]
    stretch = _search(signal, parameters, _stretch_at(signal, parameters, time_s))
    found = stretch.found
    if found is None:
        return ()
    beat_s = stretch.start_s + found.position / signal.rate_hz - time_s
    lead, length = found.shape.lead, len(found.shape.samples)
    beats = cuts(np.nan_to_num(stretch.samples), found.position, lead, length)
    age_s = (np.arange(length) - lead) / signal.rate_hz
    shape = Inspection(
        title="Beat shape",
        x_label="Time from the beat (s)",
        y_label="Filtered displacement",
        curves=(
            Curve("Learnt", age_s, np.median(beats, axis=0)),
            Curve("Nearest beat", age_s, beats[np.argmin(np.abs(beat_s))]),
        ),
    )
    near = Span(0, 0).widened(2 * parameters.longest_s)
    sample_s = stretch.start_s + np.arange(len(found.match)) / signal.rate_hz - time_s
    shown, marked = near.holds(sample_s), near.holds(beat_s)
    match = Inspection(
        title="Match with the learnt shape",
        x_label="Time from the cursor (s)",
        y_label="Size (1 is a typical beat)",
        curves=(
            Curve("Match", sample_s[shown], found.match[shown]),
            Curve("Candidate beats", beat_s[marked], found.size[marked], "points"),
        ),
    )
    return shape, match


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
