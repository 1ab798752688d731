"""Beat intervals from the recurring feature points of a displacement (Sakamoto et al., 2016).

The filters, the range of intervals and the scoring are those of Oishi et al., who only outline the
method. Its other details follow a public implementation and are not confirmed by the 2016 paper,
so each is a parameter.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...dsp.blocks import map_blocks
from ...model.array_types import Floats, Integers, Mask, Numbers
from ...model.parameters import parameter
from ...model.results.inspection import Curve, Inspection
from ...model.results.rate_series import RateSeries
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span
from ..method import Inputs, Method
from ..smoothing import MedianParameters
from .feature_points import KIND_NAMES, FeaturePoints, feature_points, topology_signal
from .interval_parameters import PAPER_FILTERS, PAPER_RATE_HZ, IntervalParameters

_BLOCK_LENGTH = 1 << 13
# An extra margin, so that the topology signal includes the neighbouring feature points.
_NEIGHBOURS_S = 2.0
# The window in which a pair's support is measured. The count is divided by the number of seconds
# searched, but by no fewer than the minimum.
_SUPPORT_S = 11
_MIN_SEARCHED_S = 7
# The bin width for the logarithm of an interval. Intervals are similar if they are at most three
# bins apart, about 12 %.
_LOG_INTERVAL_STEP = 0.04
# A pair spans two beats if half its interval is found at least this often, relative to its own.
_HALF_INTERVAL_SHARE = 0.6


@dataclass(frozen=True, kw_only=True)
class TopologyParameters(MedianParameters, IntervalParameters):
    window_s: float = parameter(
        1.5,
        label="Correlation window",
        unit="s",
        low=0.2,
        high=4,
        help="Length of the waveform that is compared around two feature points",
    )
    min_correlation: float = parameter(
        0.1,
        label="Least correlation",
        low=0,
        high=1,
        help="A pair of points whose waveforms correlate less is dropped",
    )
    topology_points: int = parameter(
        3,
        label="Topology window",
        unit="points",
        low=1,
        high=20,
        help="The order of this many feature points on each side is compared",
    )
    min_topology: float = parameter(
        0.7,
        label="Least topology match",
        low=0,
        high=1,
        help="A pair of points whose neighbours' order agrees less is dropped",
    )
    flat_weight: float = parameter(
        0.5,
        label="Shoulder weight",
        low=0,
        high=1,
        help="Size, in the topology signal, of an inflection where the slope is flattest",
    )
    octave_cost: float = parameter(
        0.0,
        label="Prefer shorter",
        low=0,
        high=1,
        zero_text="Off",
        help="Correlation that an interval twice as long must gain, lest two beats count as one",
    )
    min_support: float = parameter(
        0.0,
        label="Least support",
        low=0,
        high=1,
        zero_text="Off",
        help="Share of the 11 s around a pair in which a like interval must be found; 0 is off",
    )


@dataclass(frozen=True, eq=False)
class _FeaturePairs:
    """Candidate pairs: each feature point with every later point of the same kind in range.

    `first` and `second` are indices into `time_s`. `accepted` holds the indices of the pairs that
    pass all tests.
    """

    time_s: Floats
    kind: Integers
    first: Integers
    second: Integers
    correlation: Floats
    accepted: Integers

    def series(self) -> RateSeries:
        start_s, end_s = (self.time_s[ends[self.accepted]] for ends in (self.first, self.second))
        return RateSeries(
            start_s=start_s,
            end_s=end_s,
            rate_bpm=60 / (end_s - start_s),
            confidence=np.clip(self.correlation[self.accepted], 0, 1),
            kind="intervals",
        ).rows(np.argsort(start_s + end_s, kind="stable"))


def topology(inputs: Inputs, parameters: TopologyParameters) -> RateSeries:
    """One interval for each feature point that recurs one beat later, so several for each beat."""
    signal = inputs.signals[0]

    def rows(start: int) -> RateSeries:
        own = Span(start / signal.rate_hz, (start + _BLOCK_LENGTH) / signal.rate_hz)
        series = _find_pairs(signal, own, parameters).series()
        return series.rows(own.contains(series.time_s) & inputs.span.contains(series.time_s))

    start, stop = signal.indices(inputs.span.widened(1 / signal.rate_hz))
    starts = range(start - start % _BLOCK_LENGTH, stop, _BLOCK_LENGTH)
    parts = [part for part in map_blocks(rows, starts, inputs.progress) if len(part)]
    if parts:
        return RateSeries.concatenate(parts)
    return RateSeries.empty(
        f"No feature point recurs after {parameters.shortest_s:g} to {parameters.longest_s:g} s. "
        "The signal is too short or shows no heartbeat through this filter.",
        "intervals",
    )


def _find_pairs(signal: Signal, span: Span, parameters: TopologyParameters) -> _FeaturePairs:
    """Pair each feature point with its best later match, and test each of those pairs."""
    margin_s = parameters.longest_s + parameters.window_s / 2 + _NEIGHBOURS_S + _SUPPORT_S / 2
    start, stop = signal.indices(span.widened(margin_s))
    samples = signal.read(start, stop)
    features = feature_points(samples)
    time_s = (start + features.position) / signal.rate_hz
    first, second = _candidates(time_s, features.kind, parameters)
    if not len(first):
        return _FeaturePairs(time_s, features.kind, first, second, np.empty(0), first)
    at = np.round(features.position[first]).astype(np.intp)
    lag = np.round(features.position[second] - features.position[first]).astype(np.intp)
    half = max(round(parameters.window_s * signal.rate_hz / 2), 1)
    correlation = _pearson(samples, at - half, 2 * half + 1, lag)
    score = correlation - parameters.octave_cost * np.log2(lag)
    order = np.lexsort((-np.nan_to_num(score, nan=-np.inf), first))
    best = order[np.unique(first[order], return_index=True)[1]]
    # If a gap hides one of a point's candidates, the point is dropped, because the hidden one might
    # have been the best.
    best = best[~np.isin(first[best], first[np.isnan(correlation)])]
    searched_s = (time_s[first[best]] + time_s[second[best]]) / 2
    best = best[correlation[best] >= parameters.min_correlation]
    best = best[_topology_matches(features, len(samples), first[best], lag[best], parameters)]
    support = _support(time_s[first[best]], time_s[second[best]], searched_s)
    best = best[support >= parameters.min_support]
    return _FeaturePairs(time_s, features.kind, first, second, correlation, best)


def _support(start_s: Floats, end_s: Floats, searched_s: Floats) -> Floats:
    """For each pair, the share of the searched seconds around it that contain a similar interval.

    Filtered noise often repeats for a moment, but only a heartbeat repeats for many seconds. The
    support is 0 if half the interval is found nearly as often, because the pair then spans two
    beats.
    """
    if not len(start_s):
        return start_s
    cells = np.floor([(start_s + end_s) / 2, np.log(end_s - start_s) / _LOG_INTERVAL_STEP]).astype(
        np.intp
    )
    searched_seconds = np.unique(np.floor(searched_s))
    low, high = np.searchsorted(searched_seconds, cells[0] + np.array([[-0.5], [0.5]]) * _SUPPORT_S)
    searched = np.maximum(high - low, _MIN_SEARCHED_S)
    cells -= cells.min(axis=1, keepdims=True)
    occupied = np.zeros(cells.max(axis=1) + 1, np.intp)
    occupied[*cells] = 1
    has_similar = ndimage.maximum_filter1d(occupied, 7, axis=1, mode="constant")
    support_s = ndimage.convolve1d(has_similar, np.ones(_SUPPORT_S), axis=0, mode="constant")
    half_support_s = np.pad(support_s, ((0, 0), (round(np.log(2) / _LOG_INTERVAL_STEP), 0)))[*cells]
    is_one_beat = half_support_s < _HALF_INTERVAL_SHARE * support_s[*cells]
    return np.asarray(np.where(is_one_beat, support_s[*cells] / searched, 0))


def _candidates(
    time_s: Floats, kind: Integers, parameters: TopologyParameters
) -> tuple[Integers, Integers]:
    """The indices of all pairs of points of the same kind whose interval is in range."""
    firsts, seconds = [], []
    for each in range(len(KIND_NAMES)):
        index = np.flatnonzero(kind == each)
        own_s = time_s[index]
        low = np.searchsorted(own_s, own_s + parameters.shortest_s)
        count = np.searchsorted(own_s, own_s + parameters.longest_s, "right") - low
        firsts.append(np.repeat(index, count))
        seconds.append(
            index[np.repeat(low + count - count.cumsum(), count) + np.arange(count.sum())]
        )
    return np.concatenate(firsts), np.concatenate(seconds)


def _pearson(samples: Floats, start: Integers, length: int, lag: Integers) -> Floats:
    """The correlation of each window with the one `lag` later; NaN at a gap or an end."""
    padded = np.pad(samples, length + 1, constant_values=np.nan)
    start = start + length + 1
    missing = np.isnan(padded)
    values = np.where(missing, 0, padded - np.nanmean(samples))
    missing_count, total, square = (
        _window_sums(terms, np.array([start, start + lag]), length)
        for terms in (missing, values, values**2)
    )
    covariance = _lagged_sums(values, start, start + length, lag) - total[0] * total[1] / length
    spread = np.sqrt(np.maximum(square - total**2 / length, 0).prod(axis=0))
    return np.asarray(
        covariance / np.where((spread > 0) & ~missing_count.any(axis=0), spread, np.nan)
    )


def _topology_matches(
    features: FeaturePoints,
    length: int,
    first: Integers,
    lag: Integers,
    parameters: TopologyParameters,
) -> Mask:
    """Whether the topology signal around each point matches that `lag` later."""
    phase = topology_signal(features, length, parameters.flat_weight)
    before, after = (
        features.position[np.clip(first + step, 0, len(features.position) - 1)]
        for step in (-parameters.topology_points, parameters.topology_points)
    )
    stop = np.minimum(after.astype(np.intp) + 1, length - lag)
    start = np.minimum(before.astype(np.intp), stop - 1)
    match = np.abs(_lagged_sums(phase, start, stop, lag)) / (stop - start)
    return np.asarray(match >= parameters.min_topology)


def _window_sums(values: Numbers, start: Integers, length: int | Integers) -> Numbers:
    running = np.concatenate([[0], np.cumsum(values)])
    return np.asarray(running[start + length] - running[start])


def _lagged_sums(values: Numbers, start: Integers, stop: Integers, lag: Integers) -> Numbers:
    """Σ x[n] conj(x[n + lag]) from each start to its stop, by one running sum for each lag."""
    sums = np.zeros(len(lag), values.dtype)
    conjugate = values.conj()
    order = np.argsort(lag)
    lags, firsts = np.unique(lag[order], return_index=True)
    for each, chosen in zip(lags, np.split(order, firsts)[1:], strict=True):
        products = values[:-each] * conjugate[each:]
        sums[chosen] = _window_sums(products, start[chosen], stop[chosen] - start[chosen])
    return sums


def _marks(inputs: Inputs, parameters: TopologyParameters) -> tuple[Curve, ...]:
    """The feature points by kind, and a line joining each accepted pair."""
    signal = inputs.signals[0]
    start, stop = signal.indices(inputs.span.widened(parameters.longest_s))
    if stop - start < 2:
        return ()
    samples, sample_s = signal.read(start, stop), np.arange(start, stop) / signal.rate_hz
    features = feature_points(samples)
    time_s = (start + features.position) / signal.rate_hz
    curves = []
    for kind, name in enumerate(KIND_NAMES):
        own_s = time_s[(features.kind == kind) & inputs.span.contains(time_s)]
        curves.append(Curve(name, own_s, np.interp(own_s, sample_s, samples), "points"))
    series = topology(inputs, parameters)
    ends_s = np.column_stack([series.start_s, series.end_s, np.full(len(series), np.nan)]).ravel()
    return (*curves, Curve("Accepted pairs", ends_s, np.interp(ends_s, sample_s, samples)))


def _inspect(
    inputs: Inputs, parameters: TopologyParameters, time_s: float
) -> tuple[Inspection, ...]:
    near = Span(time_s, time_s).widened(0.5)
    pairs = _find_pairs(inputs.signals[0], near, parameters)
    start_s, end_s = pairs.time_s[pairs.first], pairs.time_s[pairs.second]
    shown = near.contains((start_s + end_s) / 2) & ~np.isnan(pairs.correlation)
    if not shown.any():
        return ()
    kept = np.isin(np.arange(len(shown)), pairs.accepted)
    interval_s = end_s - start_s
    candidates = Inspection(
        title="Pairs of like feature points",
        x_label="Interval (s)",
        y_label="Correlation",
        x_axis="period_s",
        curves=tuple(
            Curve(name, interval_s[chosen], pairs.correlation[chosen], "points")
            for name, chosen in (("Accepted", shown & kept), ("Dropped", shown & ~kept))
        ),
        pick_x=float(np.median(interval_s[shown & kept])) if np.any(shown & kept) else None,
    )
    return (candidates,)


_PAPER = TopologyParameters(
    target_rate_hz=PAPER_RATE_HZ, shortest_s=0.6, longest_s=1.3, median_frames=9
)
_FILTERS = {name: _PAPER.changed(widths) for name, widths in PAPER_FILTERS.items()}
_DEFAULT = replace(
    _FILTERS["filter3"],
    trend_width_s=0.2,
    smooth_width_s=0.2,
    # With a shorter limit, the two heart sounds of one beat at rest would be paired.
    shortest_s=0.4,
    longest_s=1.5,
    min_correlation=0.5,
    octave_cost=0.2,
    min_support=0.7,
)
# Sampled at 8 to 20 Hz, a displacement holds only the lowest harmonics.
_LOW_RATE = replace(_DEFAULT, min_correlation=0.6, min_support=0.6).changed(
    PAPER_FILTERS["filter2"]
)

METHOD = Method(
    name="topology",
    title="Topology",
    summary="Beat intervals from the peaks and inflections that recur in a radar displacement",
    presets={"default": _DEFAULT, "low-rate": _LOW_RATE, "paper": _FILTERS["filter3"], **_FILTERS},
    estimate=topology,
    roles=(Role.DISPLACEMENT,),
    inspect=_inspect,
    marks=_marks,
)
