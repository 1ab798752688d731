"""Finding the QRS complexes of an ECG of either polarity."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...dsp.filtering.resampling import lowpass_taps
from ...model.array_types import Floats, Mask
from ..neighbours import (
    beat_level,
    is_strongest,
    local_quantile,
    normalise_rows,
    template_correlation,
)
from .beat_selection import best_sequence
from .working_trace import WorkingTrace, gaussian_taps

# Wide ventricular beats are strongest in the first band. Motion hardly affects the second.
_BANDS_HZ = ((7.0, 18.0), (15.0, 40.0))
_BAND_REACH_S = 0.14
_ENVELOPE_SD_S = 0.025
_REFRACTORY_S = 0.2
_T_WAVE_REACH_S = 0.4
_SHAPE_REACH_S = 0.09
# Sizes and noise are fractions of the height of the usual beat nearby.
_MIN_SIZE = 0.1
# The size that gives zero evidence for a candidate in a clean signal.
_NEUTRAL_SIZE = 0.2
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
_T_WAVE_PENALTY = 0.5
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
    """The time of each complex, its height over the local noise, and its template correlation."""

    time_s: Floats
    snr: Floats
    correlation: Floats


@dataclass(frozen=True, eq=False)
class _BandEnvelope:
    """The envelope of one frequency band, with its levels in each cell of half a second.

    `level` is the height of the usual beat, and `noise` is a fraction of that height.
    """

    envelope: WorkingTrace
    cell_s: Floats
    level: Floats
    noise: Floats


def find_complexes(trace: WorkingTrace) -> QrsComplexes:
    """Score each peak of the envelope by height, shape and slope, and choose the best sequence."""
    differences = _first_difference(trace)
    low, high = (_band_envelope(differences, *edges_hz) for edges_hz in _BANDS_HZ)
    if not len(low.cell_s):
        return QrsComplexes(*np.empty((3, 0)))
    envelope, cell_noise = _blend_bands(low, high)
    index = envelope.maxima(_MIN_PEAK_DISTANCE_S, _MIN_SIZE)
    time_s, size = envelope.vertex_s(index), envelope.samples[index]
    noise = np.interp(time_s, low.cell_s, cell_noise)
    shapes = normalise_rows(
        np.diff(trace.aligned_windows(time_s, _SHAPE_REACH_S, _SHAPE_REACH_S), axis=1)
    )
    in_template = is_strongest(time_s, size, _DOMINANCE_REACH_S) & (size > _TEMPLATE_SIZE)
    shape_score = (
        np.maximum(template_correlation(time_s, shapes, in_template, _TEMPLATE_REACH_S), 0)
        - _NEUTRAL_CORRELATION
    )
    # In a clean stretch, an unusual shape or timing means an ectopic beat. So both are penalised
    # mainly where there is noise.
    noisiness = np.minimum(noise / _HIGH_NOISE, _MAX_NOISINESS)
    evidence = np.log(np.minimum(size, 1) / (_NEUTRAL_SIZE + np.minimum(noise, _HIGH_NOISE)))
    evidence += _SHAPE_WEIGHT * np.where(shape_score > 0, 1, noisiness) * shape_score
    evidence -= _T_WAVE_PENALTY * _is_t_wave(time_s, high.envelope.samples[index])
    likely = is_strongest(time_s, evidence, _DOMINANCE_REACH_S) & (
        evidence > _LIKELY_EVIDENCE_PER_NOISINESS * noisiness
    )
    chosen = best_sequence(
        time_s,
        evidence,
        likely,
        _RHYTHM_WEIGHT + _RHYTHM_WEIGHT_PER_NOISINESS * noisiness,
        _REFRACTORY_S,
    )
    time_s, snr = time_s[chosen], size[chosen] / np.maximum(noise[chosen], 1e-3)
    snr[trace.may_be_hum(time_s, np.interp(time_s, low.cell_s, low.level))] = 0
    return QrsComplexes(time_s, snr, shape_score[chosen] + _NEUTRAL_CORRELATION)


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


def _is_t_wave(time_s: Floats, steepness: Floats) -> Mask:
    """Mark likely T waves: peaks soon after one over twice as steep (Pan and Tompkins, 1985)."""
    found = np.zeros(len(time_s), bool)
    for shift in (1, 2):
        soon = time_s[shift:] - time_s[:-shift] < _T_WAVE_REACH_S
        found[shift:] |= soon & (steepness[shift:] < steepness[:-shift] / 2)
    return found
