"""Finding the beats in one stretch of displacement, when their shape and rate are unknown.

Positions and periods are in samples. A beat's amplitude is 1 if it equals the template.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...model.array_types import Floats, Integers, Mask
from .beat_template import (
    BeatTemplate,
    beat_windows,
    denoise_template,
    first_lobe_offset,
    mean_template,
)
from .noise_whitening import local_power, stillness_weights, true_bandwidth_hz, whiten

MIN_BEATS = 5
# Low-pass cut-offs. A smooth beat is clearest with the first and a sharp one with the last.
_SEARCH_BANDS_HZ = (5.0, 12.0, 28.0)
# The largest ratio between neighbouring periods that are tried.
_PERIOD_STEP = 1.4
# A template of two beats fits as well as a template of one. So a clearly faster candidate is
# preferred if it reaches this share of the best score.
_NEAR_EQUAL_SHARE = 0.8
_CLEARLY_FASTER_RATIO = 1.4
# Alternating beats with a shorter period are taken to be the two halves of one beat. With a longer
# period they are taken to be bigeminy.
_LONGEST_HALF_BEAT_S = 0.6
# The smallest alternation that counts, as a share of the template's energy.
_MIN_ALTERNATION = 0.1
_ITERATIONS, _RETIMINGS = 3, 2
_RHYTHM_BEATS = 9
# The typical difference between an interval and its neighbours, as a share of the interval.
_RHYTHM_SPREAD = 0.06
# The penalty for an interruption of the rhythm, and the largest penalty for any interval.
_BREAK_COST = 9.0
# A limit on the squared clarity, so that one unusual peak cannot outweigh the rhythm by much, even
# in a very clean signal.
_MAX_EVIDENCE = 30.0
_GAP_TAPER_S = 0.2
# Woody's iteration keeps peaks at least this share of the period apart, and at least this share
# as high as the upper quartile of the peaks.
_MIN_SPACING_SHARE, _MIN_HEIGHT_SHARE = 0.68, 0.4
# A beat is used for the template if its stillness weight is at least this.
_MIN_STILLNESS = 0.5
# A peak of the matched filter's output must reach this amplitude to be a candidate beat.
_CANDIDATE_AMPLITUDE = 0.2
# A candidate's score is 0 at the neutral amplitude, and rises until the full amplitude.
_NEUTRAL_AMPLITUDE, _FULL_AMPLITUDE = 0.45, 1.5


@dataclass(frozen=True, eq=False)
class MatchedBeats:
    """The beats found in one stretch, and their template.

    For each beat: `position` is in samples, and `amplitude` is 1 for a typical beat. `clarity` is
    the amplitude of a typical beat in SDs of the local noise. `position_sd` is the timing error, in
    samples, that this noise causes.

    For each interval: `period` is the median of the intervals around it, and `residual_peak` is the
    amplitude of the largest beat-like peak left inside it after the beats are subtracted.

    For each sample: `match` is the matched filter's output.
    """

    position: Floats
    amplitude: Floats
    clarity: Floats
    position_sd: Floats
    period: Floats
    match: Floats
    residual_peak: Floats
    template: BeatTemplate


def find_beats(
    samples: Floats, rate_hz: float, shortest_s: float, longest_s: float
) -> MatchedBeats | None:
    """Whiten `samples` and find their beats; None if too few are found."""
    present = ~np.isnan(samples)
    if np.count_nonzero(present) < MIN_BEATS * shortest_s * rate_hz:
        return None
    # The signal is tapered at gaps, because whitening would turn a step there into a spike.
    taper_length = round(_GAP_TAPER_S * rate_hz) | 1
    edge = ndimage.minimum_filter1d(present, taper_length, mode="constant")
    taper = ndimage.uniform_filter1d(edge.astype(float), taper_length, mode="constant")
    signal = np.where(present, samples - np.nanmean(samples), 0) * taper
    if not signal.any():
        return None
    noise = signal * stillness_weights(signal, present, rate_hz)
    white = whiten(signal, noise, rate_hz)
    bandwidth_hz = true_bandwidth_hz(white * stillness_weights(white, present, rate_hz), rate_hz)
    white = whiten(signal, noise, rate_hz, bandwidth_hz)
    return _search_iteratively(
        white, present, rate_hz, bandwidth_hz, (shortest_s * rate_hz, longest_s * rate_hz)
    )


def retime_beats(
    signal: Floats, present: Mask, position: Floats, rate_hz: float, bandwidth_hz: float
) -> MatchedBeats | None:
    """Time beats that are already known to within a sample or two; None if they have no shape."""
    if len(position) < MIN_BEATS or not signal.any():
        return None
    noise = signal * stillness_weights(signal, present, rate_hz)
    signal = whiten(signal, noise, rate_hz, bandwidth_hz)
    stillness, beats = stillness_weights(signal, present, rate_hz), None
    for _ in range(_RETIMINGS):
        residual = _fit_template(signal, stillness, position, rate_hz)[1]
        signal = whiten(signal, residual * stillness, rate_hz, bandwidth_hz)
        template = _fit_template(signal, stillness, position, rate_hz)[0]
        if not template.energy:
            return None
        beats = _refine_timing(signal, template, template.match(signal), position, rate_hz)
        position = beats.position
    return beats


def _search_iteratively(
    signal: Floats, present: Mask, rate_hz: float, bandwidth_hz: float, limits: tuple[float, float]
) -> MatchedBeats | None:
    """Guess the beats, then repeatedly learn the template, whiten by the residual and retime."""
    spectrum, frequency_hz = fft.rfft(signal), fft.rfftfreq(len(signal), 1 / rate_hz)
    bands = [
        fft.irfft(spectrum / (1 + (frequency_hz / band_hz) ** 8), len(signal))
        for band_hz in _SEARCH_BANDS_HZ
    ]
    # Each band is tested, because motion that dominates the lowest band hardly changes the power of
    # the widest.
    stillness = np.min([stillness_weights(band, present, rate_hz) for band in bands], axis=0)
    position = _first_guess([band * stillness for band in bands], rate_hz, *limits).astype(float)
    beats = None
    for _ in range(_ITERATIONS):
        if len(position) < MIN_BEATS:
            return None
        template, residual = _fit_template(signal, stillness, position, rate_hz)
        position = position + first_lobe_offset(template, float(np.median(np.diff(position))))
        position = np.clip(position, 0, len(signal) - 1)
        signal = whiten(signal, residual * stillness, rate_hz, bandwidth_hz)
        template, residual = _fit_template(signal, stillness, position, rate_hz)
        if not template.energy:
            return None
        match = template.match(signal)
        evidence = _clarity(template.match(residual), rate_hz) ** 2
        position = _best_peak_sequence(match * present, evidence, position, limits).astype(float)
        if len(position) < MIN_BEATS:
            return None
        beats = _refine_timing(signal, template, match, position, rate_hz)
        position = beats.position
    return beats


def _first_guess(bands: list[Floats], rate_hz: float, shortest: float, longest: float) -> Integers:
    """The beat positions for the band and the period whose template explains the signal best."""
    count = math.ceil(math.log(longest / shortest, _PERIOD_STEP))
    periods = np.geomspace(shortest, longest, 2 * count + 1)[1::2]
    upright = [band if np.mean(band**3) >= 0 else -band for band in bands]
    guesses = [_align_beats(band, period, rate_hz) for band in upright for period in periods]
    guesses = [guess for guess in guesses if guess[0] > 0]
    if not guesses:
        return np.empty(0, np.intp)
    best, chosen = max(guesses, key=lambda guess: guess[0])
    for _ in range(2):
        faster = [
            (score, position)
            for score, position in guesses
            if score >= _NEAR_EQUAL_SHARE * best
            and len(position) > _CLEARLY_FASTER_RATIO * len(chosen)
        ]
        chosen = max(faster, key=lambda guess: guess[0])[1] if faster else chosen
    return chosen


def _align_beats(signal: Floats, period: float, rate_hz: float) -> tuple[float, Integers]:
    """Align beats by Woody's iteration (1967), starting from the highest peaks.

    Returns a score and the beat positions. The score is the energy that the beats explain, minus
    penalties for a long template and an irregular rhythm.
    """
    match = signal
    for step in range(4):
        position = sps.find_peaks(match, distance=max(_MIN_SPACING_SHARE * period, 1))[0]
        if len(position) < MIN_BEATS:
            return 0.0, position
        position = position[
            match[position] >= _MIN_HEIGHT_SHARE * np.sort(match[position])[3 * len(position) // 4]
        ]
        if len(position) < MIN_BEATS:
            return 0.0, position
        # The period becomes the median interval, but grows by at most 25 % in one step.
        period = min(float(np.sort(np.diff(position))[len(position) // 2]), 1.25 * period)
        template = mean_template(signal, position, period)
        if step < 3:
            match = template.match(signal)
    model = template.synthesise(position.astype(float), np.ones(len(position)), len(signal))
    # A long template learnt from few beats also fits their noise, so its length is penalised.
    length_penalty = len(template.samples) * signal.var()
    explained = 2 * signal @ model - model @ model - 3 * length_penalty
    # Freely placed beats explain part of any noise, but their intervals are then irregular. So
    # changes of the interval are penalised.
    change = np.diff(np.log(np.diff(position)))
    if period < _LONGEST_HALF_BEAT_S * rate_hz and _alternates(signal, template, position):
        explained /= 2
    return float(explained - np.log1p((change / _RHYTHM_SPREAD) ** 2).sum()), position


def _alternates(signal: Floats, template: BeatTemplate, position: Integers) -> bool:
    """Whether two shapes alternate, as when the two sounds of one beat are taken for two beats."""
    rows = beat_windows(signal, position, template.lead, len(template.samples))
    if len(rows) < 12:
        return False
    # Whitened noise also alternates, but only between close neighbours. So each beat is compared
    # with the third and the fourth beat after it.
    excess = np.einsum("ij,ij->i", rows[:-4], rows[4:] - rows[3:-1])
    # Two standard errors of the mean.
    chance = 2 * excess.std() / math.sqrt(len(excess))
    return bool(excess.mean() > max(chance, _MIN_ALTERNATION * template.energy))


def _fit_template(
    signal: Floats, stillness: Floats, position: Floats, rate_hz: float
) -> tuple[BeatTemplate, Floats]:
    """The template of the beats that are free of motion, and the signal minus all its beats."""
    weight = stillness[position.astype(np.intp)]
    is_still = weight >= min(_MIN_STILLNESS, np.sort(weight)[-MIN_BEATS])
    period = float(np.median(np.diff(position)[is_still[1:]]))
    template = mean_template(signal * stillness, position[is_still], period)
    template = denoise_template(template, 1 / is_still.sum(), rate_hz)
    amplitude = _amplitudes(signal, template, position)
    residual = signal - template.synthesise(position, amplitude, len(signal))
    return BeatTemplate(template.samples * np.median(amplitude[is_still]), template.lead), residual


def _amplitudes(signal: Floats, template: BeatTemplate, position: Floats) -> Floats:
    """The least-squares amplitude of `template` at each position."""
    rows = beat_windows(signal, position, template.lead, len(template.samples))
    return np.asarray(rows @ template.samples / (template.energy or 1))


def _clarity(noise: Floats, rate_hz: float) -> Floats:
    """The reciprocal of the local RMS of `noise`: an amplitude of 1, measured in noise SDs."""
    return np.asarray(1 / np.sqrt(local_power(noise, rate_hz) + 1e-8))


def _local_period(position: Floats) -> Floats:
    """For each interval, the median of those around it."""
    return np.asarray(ndimage.median_filter(np.diff(position), _RHYTHM_BEATS, mode="mirror"))


def _best_peak_sequence(
    match: Floats, evidence: Floats, previous_position: Floats, limits: tuple[float, float]
) -> Integers:
    """The most likely sequence of peaks of `match`, by dynamic programming.

    Each peak adds to the score according to its amplitude and `evidence`. Each interval is
    penalised for differing from the local period of the `previous_position` beats.
    """
    peaks = sps.find_peaks(match, height=_CANDIDATE_AMPLITUDE)[0]
    if not len(peaks):
        return np.asarray(peaks)
    excess = np.minimum(match[peaks], _FULL_AMPLITUDE) - _NEUTRAL_AMPLITUDE
    gain = np.minimum(evidence[peaks], _MAX_EVIDENCE) * excess
    period = np.interp(
        peaks, previous_position[1:], np.clip(_local_period(previous_position), *limits)
    )
    # The preceding beat is at least 0.85 of the shortest interval and 0.42 local periods earlier.
    # If it is more than 2 local periods earlier, the rhythm counts as interrupted.
    nearest = np.searchsorted(peaks, peaks - np.maximum(0.85 * limits[0], 0.42 * period), "right")
    farthest = np.searchsorted(peaks, peaks - 2 * period)
    total, predecessor = np.zeros(len(peaks)), np.full(len(peaks), -1)
    for current, (low, high) in enumerate(zip(farthest, nearest, strict=True)):
        if high:
            score = total[:high] - _BREAK_COST
            change = np.log((peaks[current] - peaks[low:high]) / period[current]) / _RHYTHM_SPREAD
            score[low:] = total[low:high] - np.minimum(1.5 * np.log1p(change**2), _BREAK_COST)
            best = score.argmax()
            if score[best] > -_BREAK_COST:
                total[current], predecessor[current] = score[best], best
            else:
                total[current] = -_BREAK_COST
        total[current] += gain[current]
    path = [int(total.argmax())]
    while predecessor[path[-1]] >= 0:
        path.append(predecessor[path[-1]])
    return np.asarray(peaks[path[::-1]])


def _refine_timing(
    signal: Floats, template: BeatTemplate, match: Floats, position: Floats, rate_hz: float
) -> MatchedBeats:
    """Refine the beats' positions and amplitudes by Gauss-Newton steps.

    The steps use the residual after all beats are subtracted, so that a beat's neighbours do not
    bias its position.
    """
    amplitude = match[position.astype(np.intp)]
    slope = template.slope
    for _ in range(3):
        residual = signal - template.synthesise(position, amplitude, len(signal))
        # For stability, a shift is limited to one sample and the amplitude's step is damped.
        shift = np.clip(_amplitudes(residual, slope, position) / np.maximum(amplitude, 0.3), -1, 1)
        amplitude = amplitude + 0.7 * _amplitudes(residual, template, position)
        position = np.sort(np.clip(position - shift, 0, len(signal) - 1))
    residual = signal - template.synthesise(position, amplitude, len(signal))
    at = np.round(position).astype(np.intp)
    residual_match = template.match(residual)
    return MatchedBeats(
        position=position,
        amplitude=amplitude,
        clarity=_clarity(residual_match, rate_hz)[at],
        position_sd=1 / _clarity(slope.match(residual), rate_hz)[at] / np.maximum(amplitude, 0.1),
        period=_local_period(position),
        match=match,
        residual_peak=np.maximum.reduceat(residual_match, at)[:-1],
        template=template,
    )
