"""Finding the QRS complexes of an ECG of either polarity."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....dsp.filtering.resampling import lowpass_taps
from ....model.array_types import Floats, Mask
from ...neighbours import (
    beat_level,
    is_strongest,
    local_quantile,
    normalise_rows,
    template_correlation,
)
from ..beat_selection import best_sequence, strongest_rival
from ..search_terms import SearchTerms
from ..working_trace import WorkingTrace, gaussian_taps
from .after_waves import is_after_wave, is_t_wave

# Wide ventricular beats are strongest in the first band. Motion hardly affects the second.
_BANDS_HZ = ((7.0, 18.0), (15.0, 40.0))
_BAND_REACH_S = 0.14
_ENVELOPE_SD_S = 0.025
# A single interval can be this share of the interval of the highest rate.
_REFRACTORY_SHARE = 0.8
# A peak that was left out has the shape of a complex above this correlation.
_TWIN_CORRELATION = 0.8
# For `_sharp_size`: the share of it which counts, the ratio to the noise that it needs, and the
# distance.
_SHARP_WEIGHT, _SHARP_SNR, _SHARP_REACH_S = 0.8, 6.0, 0.3
_SHAPE_REACH_S = 0.09
# Sizes and noise are fractions of the height of the usual beat nearby.
_MIN_SIZE = 0.1
# The size that gives zero evidence for a candidate, without noise and in high noise.
_NEUTRAL_SIZES = (0.185, 0.3)
# Only larger candidates are part of the template.
_TEMPLATE_SIZE = 0.45
_HIGH_NOISE = 0.1
# The correlation with the neighbouring beats that gives zero evidence for a candidate.
_NEUTRAL_CORRELATION = 0.6
# The template is the mean shape of the large candidates within `_TEMPLATE_REACH_S`. A candidate is
# left out of it if there is a larger one within `_DOMINANCE_REACH_S`.
_TEMPLATE_REACH_S, _DOMINANCE_REACH_S = 8.003, 0.25
_MIN_PEAK_DISTANCE_S = 0.08
_SHAPE_WEIGHT = 0.7
_T_WAVE_PENALTIES = (0.3, 0.5)
# Noisiness is the noise in units of `_HIGH_NOISE`. It raises the evidence that a likely beat
# needs, and the weight of the penalty for irregular timing.
_MAX_NOISINESS = 1.5
_LIKELY_EVIDENCE_PER_NOISINESS = 0.15
_RHYTHM_WEIGHT, _RHYTHM_WEIGHT_PER_NOISINESS = 0.35, 0.5
_ENVELOPE_RATE_HZ = 40.0
# Added to each band's noise, so that two nearly clean bands get nearly equal weights.
_NOISE_FLOOR = 0.02


@dataclass(frozen=True, eq=False)
class QrsComplexes:
    """The time of each complex, and its height over the local noise.

    `rival` is the largest peak that was left out before the next complex, relative to this one.
    `twin` is the same among the peaks that have the shape of a complex.
    """

    time_s: Floats
    snr: Floats
    rival: Floats
    twin: Floats


@dataclass(frozen=True, eq=False)
class _BandEnvelope:
    """The envelope of one frequency band, with its levels in each cell of half a second.

    `level` is the height of the usual beat, and `noise` is a fraction of that height.
    """

    envelope: WorkingTrace
    cell_s: Floats
    level: Floats
    noise: Floats


def find_complexes(trace: WorkingTrace, terms: SearchTerms) -> QrsComplexes:
    """Score each peak of the envelope by height, shape and slope, and choose the best sequence."""
    differences = _first_difference(trace)
    low, high = (_band_envelope(differences, *edges_hz) for edges_hz in _BANDS_HZ)
    if not len(low.cell_s):
        return QrsComplexes(*np.empty((4, 0)))
    envelope, cell_noise = _blend_bands(low, high)
    index = envelope.maxima(_MIN_PEAK_DISTANCE_S, _MIN_SIZE * min(terms.strictness, 1))
    time_s, size = envelope.vertex_s(index), envelope.samples[index]
    noise, steepness = np.interp(time_s, low.cell_s, cell_noise), high.envelope.samples[index]
    correlation = _correlation_with_neighbours(trace, time_s, size)
    own_size = np.maximum(size, _sharp_size(high, time_s, size, steepness))
    own_size *= ~is_after_wave(low.envelope, time_s, size, steepness)
    evidence = _evidence(own_size, correlation, noise) - np.log(terms.strictness)
    t_wave = is_t_wave(time_s, steepness, low.envelope.samples[index])
    evidence -= np.interp(noise, (0, _HIGH_NOISE), _T_WAVE_PENALTIES) * t_wave
    chosen = _choose(time_s, evidence, noise, terms)
    rival = strongest_rival(np.where(chosen, size, own_size), chosen)
    twin = strongest_rival(
        np.where(chosen, size, own_size * (correlation > _TWIN_CORRELATION)), chosen
    )
    time_s, snr = time_s[chosen], size[chosen] / np.maximum(noise[chosen], 1e-3)
    snr[trace.may_be_hum(time_s, np.interp(time_s, low.cell_s, low.level))] = 0
    return QrsComplexes(time_s, snr, rival, twin)


def _sharp_size(high: _BandEnvelope, time_s: Floats, size: Floats, steepness: Floats) -> Floats:
    """Each peak's size in the upper band, which shows narrow beats among huge ventricular ones.

    It is 0 unless the peak stands well above that band's noise, and away from any larger wave.
    """
    sharp_size = steepness / np.interp(time_s, high.cell_s, high.level)
    clear = sharp_size > _SHARP_SNR * np.interp(time_s, high.cell_s, high.noise)
    return np.asarray(
        _SHARP_WEIGHT * sharp_size * (clear & is_strongest(time_s, size, _SHARP_REACH_S))
    )


def _correlation_with_neighbours(trace: WorkingTrace, time_s: Floats, size: Floats) -> Floats:
    rows = trace.aligned_windows(time_s, _SHAPE_REACH_S, _SHAPE_REACH_S)
    in_template = is_strongest(time_s, size, _DOMINANCE_REACH_S) & (size > _TEMPLATE_SIZE)
    shapes = normalise_rows(np.diff(rows, axis=1))
    return template_correlation(time_s, shapes, in_template, _TEMPLATE_REACH_S).clip(0)


def _evidence(size: Floats, correlation: Floats, noise: Floats) -> Floats:
    """An unusual shape is penalised only in noise. Elsewhere it means an ectopic beat."""
    shape_score = correlation - _NEUTRAL_CORRELATION
    neutral_size = np.interp(noise, (0, _HIGH_NOISE), _NEUTRAL_SIZES)
    by_size = np.log(size.clip(0.01, 1) / neutral_size)
    by_shape = _SHAPE_WEIGHT * np.where(shape_score > 0, 1, _noisiness(noise)) * shape_score
    return np.asarray(by_size + by_shape)


def _choose(time_s: Floats, evidence: Floats, noise: Floats, terms: SearchTerms) -> Mask:
    """As with shape, unusual timing is penalised mainly where there is noise."""
    noisiness = _noisiness(noise)
    likely = is_strongest(time_s, evidence, _DOMINANCE_REACH_S)
    likely &= evidence > _LIKELY_EVIDENCE_PER_NOISINESS * noisiness
    weight = _RHYTHM_WEIGHT + _RHYTHM_WEIGHT_PER_NOISINESS * noisiness
    limits_s = _REFRACTORY_SHARE * terms.shortest_s, terms.longest_s
    return best_sequence(time_s, evidence, likely, weight, limits_s)


def _noisiness(noise: Floats) -> Floats:
    return (noise / _HIGH_NOISE).clip(max=_MAX_NOISINESS)


def _first_difference(trace: WorkingTrace) -> WorkingTrace:
    """Return the differences between successive samples, in single precision.

    Single precision is enough because the differences have no offset, and it halves the cost of the
    envelopes. They are clipped so that their squares cannot overflow.
    """
    differences = np.zeros(len(trace.samples), np.float32)
    with np.errstate(over="ignore"):
        np.subtract(
            trace.samples[1:], trace.samples[:-1], out=differences[:-1], casting="same_kind"
        )
    return trace.with_samples(differences.clip(-1e17, 1e17, out=differences))


@lru_cache(maxsize=16)
def _band_taps(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Return FIR taps that turn a signal's first difference into the band-passed signal."""
    half = round(_BAND_REACH_S * rate_hz)
    taps = lowpass_taps(half, min(high_hz / rate_hz, 0.5)) - lowpass_taps(half, low_hz / rate_hz)
    return -np.cumsum(taps)


def _band_envelope(differences: WorkingTrace, low_hz: float, high_hz: float) -> _BandEnvelope:
    power = differences.apply_filter(_band_taps(low_hz, high_hz, differences.rate_hz))
    np.square(power.samples, out=power.samples)
    power = power.apply_filter(
        gaussian_taps(_ENVELOPE_SD_S, differences.rate_hz),
        differences.decimation_step(_ENVELOPE_RATE_HZ),
    )
    envelope = power.with_samples(np.sqrt(power.samples))
    cell_s, cells = envelope.cells(0.5)
    cells = np.sort(cells, axis=1)
    # The beat height is measured within 7.2 s. The noise is the 30th percentile of each cell, as a
    # median over five cells.
    level = np.maximum(beat_level(cell_s, cells[:, -1], 7.2), 1e-100, dtype=float)
    floor = local_quantile(cell_s, cells[:, int(0.3 * cells.shape[1])], 2, 1.2)
    return _BandEnvelope(envelope, cell_s, level, floor / level)


def _blend_bands(low: _BandEnvelope, high: _BandEnvelope) -> tuple[WorkingTrace, Floats]:
    """Return a weighted mean of both envelopes, in which the usual beat is 1, and its noise.

    The noise has one value for each cell. Each band is weighted by the inverse of its local noise
    power. That suppresses motion in one stretch and muscle noise in another.
    """
    low_weight = 1 / (1 + ((low.noise + _NOISE_FLOOR) / (high.noise + _NOISE_FLOOR)) ** 2)
    time_s = low.envelope.time_s(np.arange(len(low.envelope.samples)))
    blend = low.envelope.samples * np.interp(time_s, low.cell_s, low_weight / low.level)
    blend += high.envelope.samples * np.interp(time_s, low.cell_s, (1 - low_weight) / high.level)
    return low.envelope.with_samples(blend), low_weight * low.noise + (1 - low_weight) * high.noise
