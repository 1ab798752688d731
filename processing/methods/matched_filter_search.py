"""Finding the beats in one stretch of displacement, knowing neither their shape nor their rate."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ..model.arrays import Floats, Integers, Mask
from .matched_filter_shape import Shape, cuts, denoised, local_power, mean_shape, whitened

FEWEST_BEATS = 5
# A smooth beat is clearest in the first band and a sharp one in the last.
_SEARCH_BANDS_HZ = (5.0, 12.0, 28.0)
_PERIOD_STEP = 1.4
# Two beats taken as one fit as well as one does, so the faster of two near-equal guesses wins.
_NEAR_EQUAL = 0.8
_ROUNDS = 3
_NOISE_S = 3.0
_RHYTHM_BEATS = 9
# Typical change of the interval from its neighbours', as a share.
_RHYTHM_SPREAD = 0.06
_BREAK_COST = 9.0
# However clear the signal, one odd peak must not outweigh the rhythm by much.
_MOST_EVIDENCE = 30.0


@dataclass(frozen=True, eq=False)
class Found:
    """Beats at `position` samples, with `size` 1 for a typical one.

    `clarity` is how many SDs of the local noise a typical beat stands out there, and `doubt` the
    SD that this noise gives its position. `match` is the size of a beat at any sample.
    """

    position: Floats
    size: Floats
    clarity: Floats
    doubt: Floats
    period: Floats
    match: Floats
    residual: Floats
    shape: Shape


def find_beats(
    samples: Floats, rate_hz: float, shortest_s: float, longest_s: float
) -> Found | None:
    """Guess a shape, then in turn time the beats, relearn it and whiten by what it leaves."""
    present = ~np.isnan(samples)
    if np.count_nonzero(present) < FEWEST_BEATS * shortest_s * rate_hz:
        return None
    # Whitening would make a click of the step at a gap's edge.
    edge = ndimage.minimum_filter1d(present, round(0.2 * rate_hz) | 1, mode="constant")
    fade = ndimage.uniform_filter1d(edge.astype(float), round(0.2 * rate_hz) | 1, mode="constant")
    signal = np.where(present, samples - np.nanmean(samples), 0) * fade
    if not signal.any():
        return None
    signal = whitened(signal, signal * _calm(signal, present, rate_hz), rate_hz)
    calm = _calm(signal, present, rate_hz)
    limits = shortest_s * rate_hz, longest_s * rate_hz
    guess = _first_guess(signal * calm, rate_hz, *limits)
    position = guess.astype(float)
    found = None
    for _ in range(_ROUNDS):
        if len(position) < FEWEST_BEATS:
            return None
        residual = _fit(signal, calm, position, rate_hz)[1]
        signal = whitened(signal, residual * calm, rate_hz)
        calm = _calm(whitened(residual, residual * calm, rate_hz), present, rate_hz)
        shape, residual = _fit(signal, calm, position, rate_hz)
        if not shape.energy:
            return None
        match = shape.match(signal)
        evidence = _clarity(shape, residual, rate_hz) ** 2
        position = _follow(match * present, evidence, position, limits).astype(float)
        if len(position) < FEWEST_BEATS:
            return None
        found = _timed(signal, shape, match, position, rate_hz)
        position = found.position
    return found


def _calm(signal: Floats, present: Mask, rate_hz: float) -> Floats:
    """Weights of 1 where the signal has its usual power, and less where the body moves."""
    power = local_power(signal, _NOISE_S * rate_hz)
    usual = 3 * np.quantile(power[present], 0.35) + np.finfo(float).tiny
    return np.asarray(present * usual / np.maximum(power, usual))


def _first_guess(signal: Floats, rate_hz: float, shortest: float, longest: float) -> Integers:
    """The beats of the band and the period whose mean shape explains most of the signal."""
    count = math.ceil(math.log(longest / shortest, _PERIOD_STEP))
    periods = np.geomspace(shortest, longest, 2 * count + 1)[1::2]
    spectrum, frequency_hz = fft.rfft(signal), fft.rfftfreq(len(signal), 1 / rate_hz)
    guesses = []
    for band_hz in _SEARCH_BANDS_HZ:
        band = fft.irfft(spectrum / (1 + (frequency_hz / band_hz) ** 8), len(signal))
        band *= 1 if np.mean(band**3) >= 0 else -1
        guesses += [_settle(band, period) for period in periods]
    guesses = [guess for guess in guesses if guess[0] > 0]
    if not guesses:
        return np.empty(0, np.intp)
    best, chosen = max(guesses, key=lambda guess: guess[0])
    for _ in range(2):
        faster = [
            (score, beats)
            for score, beats in guesses
            if score >= _NEAR_EQUAL * best and len(beats) > 1.4 * len(chosen)
        ]
        chosen = max(faster, key=lambda guess: guess[0])[1] if faster else chosen
    return chosen


def _settle(signal: Floats, period: float) -> tuple[float, Integers]:
    """Woody's iteration (1967) from the highest peaks: the energy explained, and the beats."""
    match = signal
    for step in range(4):
        position = sps.find_peaks(match, distance=max(0.68 * period, 1))[0]
        if len(position) < FEWEST_BEATS:
            return 0.0, position
        position = position[match[position] >= 0.4 * np.quantile(match[position], 0.75)]
        if len(position) < FEWEST_BEATS:
            return 0.0, position
        found = float(np.median(np.diff(position)))
        period = min(found, 1.25 * period)
        shape = mean_shape(signal, position, period)
        if step < 3:
            match = shape.match(signal)
    model = shape.train(position.astype(float), np.ones(len(position)), len(signal))
    explained = 2 * signal @ model - model @ model - len(shape.samples) * signal.var()
    # Free to land anywhere, beats explain some of any noise, but then they keep no rhythm.
    change = np.abs(np.diff(np.log(np.diff(position))))
    return float(explained - np.log1p((change / _RHYTHM_SPREAD) ** 2).sum()), position


def _fit(signal: Floats, calm: Floats, position: Floats, rate_hz: float) -> tuple[Shape, Floats]:
    """The mean shape of the beats at calm moments, and the signal without its beats."""
    shape = mean_shape(signal * calm, position, float(np.median(np.diff(position))))
    residual = _without(signal, shape, position)[1]
    shape = denoised(shape, float(np.mean((residual * calm) ** 2)) / len(position), rate_hz)
    size, residual = _without(signal, shape, position)
    return Shape(shape.samples * np.median(size), shape.lead), residual


def _without(signal: Floats, shape: Shape, position: Floats) -> tuple[Floats, Floats]:
    size = _sizes(signal, shape, position)
    return size, signal - shape.train(position, size, len(signal))


def _sizes(signal: Floats, shape: Shape, position: Floats) -> Floats:
    rows = cuts(signal, position, shape.lead, len(shape.samples))
    return np.asarray(rows @ shape.samples / (shape.energy or 1))


def _clarity(shape: Shape, residual: Floats, rate_hz: float) -> Floats:
    return np.asarray(1 / np.sqrt(local_power(shape.match(residual), _NOISE_S * rate_hz) + 1e-8))


def _local_period(position: Floats) -> Floats:
    """For each interval, the median of those around it."""
    return np.asarray(ndimage.median_filter(np.diff(position), _RHYTHM_BEATS, mode="mirror"))


def _follow(
    match: Floats, evidence: Floats, earlier: Floats, limits: tuple[float, float]
) -> Integers:
    """The likeliest series of peaks of `match`, given the rhythm of the `earlier` beats."""
    peaks = sps.find_peaks(match, height=0.2)[0]
    if not len(peaks):
        return np.asarray(peaks)
    gain = np.minimum(evidence[peaks], _MOST_EVIDENCE) * (np.minimum(match[peaks], 1.5) - 0.45)
    period = np.interp(peaks, earlier[1:], np.clip(_local_period(earlier), *limits))
    nearest = np.searchsorted(peaks, peaks - np.maximum(0.85 * limits[0], 0.42 * period), "right")
    farthest = np.searchsorted(peaks, peaks - 2 * period)
    total, before = np.zeros(len(peaks)), np.full(len(peaks), -1)
    for now, (low, high) in enumerate(zip(farthest, nearest, strict=True)):
        if high:
            worth = total[:high] - _BREAK_COST
            change = np.log((peaks[now] - peaks[low:high]) / period[now]) / _RHYTHM_SPREAD
            worth[low:] = total[low:high] - np.minimum(1.5 * np.log1p(change**2), _BREAK_COST)
            best = worth.argmax()
            if worth[best] > -_BREAK_COST:
                total[now], before[now] = worth[best], best
            else:
                total[now] = -_BREAK_COST
        total[now] += gain[now]
    path = [int(total.argmax())]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    return np.asarray(peaks[path[::-1]])


def _timed(signal: Floats, shape: Shape, match: Floats, position: Floats, rate_hz: float) -> Found:
    """Gauss-Newton steps on what all beats leave, so that a neighbour's tail pulls no beat aside."""
    size = match[position.astype(np.intp)]
    slope = shape.slope
    for _ in range(3):
        residual = signal - shape.train(position, size, len(signal))
        shift = np.clip(_sizes(residual, slope, position) / np.maximum(size, 0.3), -1, 1)
        size = size + 0.7 * _sizes(residual, shape, position)
        position = np.sort(np.clip(position - shift, 0, len(signal) - 1))
    residual = signal - shape.train(position, size, len(signal))
    at = np.round(position).astype(np.intp)
    return Found(
        position=position,
        size=size,
        clarity=_clarity(shape, residual, rate_hz)[at],
        doubt=1 / _clarity(slope, residual, rate_hz)[at] / np.maximum(size, 0.1),
        period=_local_period(position),
        match=match,
        residual=residual,
        shape=shape,
    )
