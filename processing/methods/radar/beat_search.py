"""Finding the beats in one stretch of displacement, knowing neither their shape nor their rate."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...model.array_types import Floats, Integers, Mask
from .beat_template import Shape, cuts, denoised, first_lobe, mean_shape
from .noise_whitening import calm_weights, local_power, true_bandwidth_hz, whitened

FEWEST_BEATS = 5
# A smooth beat is clearest in the first band and a sharp one in the last.
_SEARCH_BANDS_HZ = (5.0, 12.0, 28.0)
_PERIOD_STEP = 1.4
# Two beats taken as one fit as well as one does, so the faster of two near-equal guesses wins.
_NEAR_EQUAL = 0.8
# Slower beats that alternate are bigeminy; faster ones are halves of a beat.
_LONGEST_HALF_S = 0.6
_ALTERNATION = 0.1
_ROUNDS = 3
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
    SD that this noise gives its position. `match` is the size of a beat at any sample. Each
    interval has the `period` of its neighbours, and a `rival`: the largest beat left inside it.
    """

    position: Floats
    size: Floats
    clarity: Floats
    doubt: Floats
    period: Floats
    match: Floats
    rival: Floats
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
    noise = signal * calm_weights(signal, present, rate_hz)
    white = whitened(signal, noise, rate_hz)
    top_hz = true_bandwidth_hz(white * calm_weights(white, present, rate_hz), rate_hz)
    white = whitened(signal, noise, rate_hz, top_hz)
    return _refined(white, present, rate_hz, top_hz, (shortest_s * rate_hz, longest_s * rate_hz))


def _refined(
    signal: Floats, present: Mask, rate_hz: float, top_hz: float, limits: tuple[float, float]
) -> Found | None:
    spectrum, frequency_hz = fft.rfft(signal), fft.rfftfreq(len(signal), 1 / rate_hz)
    bands = [
        fft.irfft(spectrum / (1 + (frequency_hz / band_hz) ** 8), len(signal))
        for band_hz in _SEARCH_BANDS_HZ
    ]
    # Motion that swamps the lowest band hardly shows in the power of the widest.
    calm = np.min([calm_weights(band, present, rate_hz) for band in bands], axis=0)
    position = _first_guess([band * calm for band in bands], rate_hz, *limits).astype(float)
    found = None
    for _ in range(_ROUNDS):
        if len(position) < FEWEST_BEATS:
            return None
        shape, residual = _fit(signal, calm, position, rate_hz)
        position = position + first_lobe(shape, float(np.median(np.diff(position))))
        position = np.clip(position, 0, len(signal) - 1)
        signal = whitened(signal, residual * calm, rate_hz, top_hz)
        shape, residual = _fit(signal, calm, position, rate_hz)
        if not shape.energy:
            return None
        match = shape.match(signal)
        evidence = _clarity(shape.match(residual), rate_hz) ** 2
        position = _follow(match * present, evidence, position, limits).astype(float)
        if len(position) < FEWEST_BEATS:
            return None
        found = _timed(signal, shape, match, position, rate_hz)
        position = found.position
    return found


def _first_guess(bands: list[Floats], rate_hz: float, shortest: float, longest: float) -> Integers:
    """The beats of the band and the period whose mean shape explains most of the signal."""
    count = math.ceil(math.log(longest / shortest, _PERIOD_STEP))
    periods = np.geomspace(shortest, longest, 2 * count + 1)[1::2]
    upright = [band if np.mean(band**3) >= 0 else -band for band in bands]
    guesses = [_settle(band, period, rate_hz) for band in upright for period in periods]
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


def _settle(signal: Floats, period: float, rate_hz: float) -> tuple[float, Integers]:
    """Woody's iteration (1967) from the highest peaks: the energy explained, and the beats."""
    match = signal
    for step in range(4):
        position = sps.find_peaks(match, distance=max(0.68 * period, 1))[0]
        if len(position) < FEWEST_BEATS:
            return 0.0, position
        position = position[
            match[position] >= 0.4 * np.sort(match[position])[3 * len(position) // 4]
        ]
        if len(position) < FEWEST_BEATS:
            return 0.0, position
        period = min(float(np.sort(np.diff(position))[len(position) // 2]), 1.25 * period)
        shape = mean_shape(signal, position, period)
        if step < 3:
            match = shape.match(signal)
    model = shape.train(position.astype(float), np.ones(len(position)), len(signal))
    # A long shape learnt from few beats fits their noise, so it pays for its freedom.
    freedom = len(shape.samples) * signal.var()
    explained = 2 * signal @ model - model @ model - 3 * freedom
    # Free to land anywhere, beats explain some of any noise, but then they keep no rhythm.
    change = np.diff(np.log(np.diff(position)))
    if period < _LONGEST_HALF_S * rate_hz and _alternates(signal, shape, position):
        explained /= 2
    return float(explained - np.log1p((change / _RHYTHM_SPREAD) ** 2).sum()), position


def _alternates(signal: Floats, shape: Shape, position: Integers) -> bool:
    """Whether every other beat is alike, as when the two sounds of one beat are taken for two."""
    rows = cuts(signal, position, shape.lead, len(shape.samples))
    if len(rows) < 12:
        return False
    # Whitened noise alternates too, but only over the nearest beats.
    excess = np.einsum("ij,ij->i", rows[:-4], rows[4:] - rows[3:-1])
    chance = 2 * excess.std() / math.sqrt(len(excess))
    return bool(excess.mean() > max(chance, _ALTERNATION * shape.energy))


def _fit(signal: Floats, calm: Floats, position: Floats, rate_hz: float) -> tuple[Shape, Floats]:
    """The mean shape of the beats at calm moments, and the signal without its beats."""
    weight = calm[position.astype(np.intp)]
    trusted = weight >= min(0.5, np.sort(weight)[-FEWEST_BEATS])
    period = float(np.median(np.diff(position)[trusted[1:]]))
    shape = mean_shape(signal * calm, position[trusted], period)
    shape = denoised(shape, 1 / trusted.sum(), rate_hz)
    size = _sizes(signal, shape, position)
    residual = signal - shape.train(position, size, len(signal))
    return Shape(shape.samples * np.median(size[trusted]), shape.lead), residual


def _sizes(signal: Floats, shape: Shape, position: Floats) -> Floats:
    rows = cuts(signal, position, shape.lead, len(shape.samples))
    return np.asarray(rows @ shape.samples / (shape.energy or 1))


def _clarity(noise: Floats, rate_hz: float) -> Floats:
    return np.asarray(1 / np.sqrt(local_power(noise, rate_hz) + 1e-8))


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
    """Gauss-Newton steps on what all beats leave, so that no neighbour pulls a beat aside."""
    size = match[position.astype(np.intp)]
    slope = shape.slope
    for _ in range(3):
        residual = signal - shape.train(position, size, len(signal))
        shift = np.clip(_sizes(residual, slope, position) / np.maximum(size, 0.3), -1, 1)
        size = size + 0.7 * _sizes(residual, shape, position)
        position = np.sort(np.clip(position - shift, 0, len(signal) - 1))
    residual = signal - shape.train(position, size, len(signal))
    at = np.round(position).astype(np.intp)
    left = shape.match(residual)
    return Found(
        position=position,
        size=size,
        clarity=_clarity(left, rate_hz)[at],
        doubt=1 / _clarity(slope.match(residual), rate_hz)[at] / np.maximum(size, 0.1),
        period=_local_period(position),
        match=match,
        rival=np.maximum.reduceat(left, at)[:-1],
        shape=shape,
    )
