"""The tracker's fine stage: refine the rate by following the phase of the pulse.

A spectral peak gives the most weight to the frame's centre and its strongest beats. The mean R-R
interval of an ECG depends only on the first and the last beat, and so does the change of phase. So
a few harmonics of a slowly changing pulse shape are fitted along the path, and their common phase
is corrected by Gauss-Newton steps. Each moment is weighted by its signal-to-noise ratio: a clean
pulse is followed beat by beat, and for a faint one the rate stays close to the path.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from ...model.array_types import Complexes, Floats, Mask
from .preprocessing import (
    FRAME_LENGTH,
    HOP_LENGTH,
    RATE_HZ,
    TICK_LENGTH,
    frame_means,
    group_means,
    smooth,
)

# The phase has one value per tick.
_TICK_HZ = RATE_HZ / TICK_LENGTH
# Smoothing lengths for the initial phase of the steady fit and of the flexible fit.
_STEADY_TICKS = 40
_FLEXIBLE_TICKS = 10
# Smoothing lengths for the pulse shape, the noise power, and the noise band around a harmonic.
_SHAPE_TICKS = 100
_NOISE_TICKS = 40
_NOISE_BAND_TICKS = 4

_ORDERS = np.arange(1, 4, dtype=np.float32)[:, None, None]
_GAUSS_NEWTON_STEPS = 2
# A floor on the noise, as a share of the pulse's power, because no pulse repeats exactly.
_MIN_NOISE_SHARE = 0.003
# Penalties on the first and second differences of the phase correction. They are relative to data
# weights that are about equal to the SNR.
_SLOPE_COST = 300.0
_CURVATURE_COST = 1e4
# The flexible fit multiplies its data weights by this, so it is smoothed less.
_FLEXIBLE_WEIGHT_FACTOR = 3.0
# Frames are defined by R waves, and the pulse reaches the skin about this much later.
_PULSE_ARRIVAL_S = 0.25


class _PhaseFit(NamedTuple):
    phase: Floats
    weight: Floats
    residual: Floats


class PhaseRates(NamedTuple):
    """A row for the steady fit and one for the flexible fit, with a column for each frame.

    `snr` is that of the phase in the best channel, and `residual` the share of that channel's power
    that the fit does not explain.
    """

    rate_bpm: Floats
    snr: Floats
    residual: Floats


def phase_rates(ppg: Floats, path_bpm: Floats) -> PhaseRates:
    """Each frame's mean rate by two fits.

    The steady fit resists noise, but slips by a cycle when the rate changes within a few beats, as
    it does at rest. The flexible fit follows such changes.
    """
    tick_s = (np.arange(ppg.shape[1] // TICK_LENGTH) * TICK_LENGTH + TICK_LENGTH // 2) / RATE_HZ
    middle_s = (np.arange(len(path_bpm)) * HOP_LENGTH + FRAME_LENGTH / 2) / RATE_HZ
    path_hz = np.interp(tick_s, middle_s, path_bpm) / 60
    fits = (
        _fit_phase(ppg, path_hz, _STEADY_TICKS, 1),
        _fit_phase(ppg, path_hz, _FLEXIBLE_TICKS, _FLEXIBLE_WEIGHT_FACTOR),
    )
    # A missing channel has a residual of 0, so each residual is taken relative to the channel's
    # power.
    power = frame_means(ppg**2) + 1e-3
    return PhaseRates(
        np.array([_rates_bpm(fit.phase, tick_s, middle_s, 60 / path_bpm) for fit in fits]),
        np.array([frame_means(fit.weight, HOP_LENGTH // TICK_LENGTH).max(axis=0) for fit in fits]),
        np.array([((frame_means(fit.residual**2) + 1e-3) / power).min(axis=0) for fit in fits]),
    )


def _fit_phase(ppg: Floats, path_hz: Floats, initial_ticks: int, weight_factor: float) -> _PhaseFit:
    """Fit the pulse's phase, as the phase of the path plus a smooth correction."""
    path_phase = 2 * np.pi * (np.cumsum(path_hz) - path_hz / 2) / _TICK_HZ
    # Phase changes between ticks do not depend on a channel's polarity or delay, so the channels
    # can be summed.
    amplitude = smooth(_demodulate(ppg, _carrier(path_phase)), initial_ticks)
    phase_steps = np.angle((amplitude[:, 1:] * amplitude[:, :-1].conj()).sum(axis=0))
    correction = np.concatenate([[0.0], np.cumsum(phase_steps, dtype=np.float64)])
    in_band = _ORDERS * path_hz < 0.4 * RATE_HZ
    present = ppg != 0
    share = group_means(present, TICK_LENGTH)
    # Averages leave out missing samples, and harmonics near or above the Nyquist frequency.
    scale = in_band / np.maximum(smooth(share, _SHAPE_TICKS), 0.05)
    for _ in range(_GAUSS_NEWTON_STEPS):
        weight, weighted_error, residual = _phase_errors(
            ppg, path_phase + correction, present, scale
        )
        weight *= share
        total = weight_factor * weight.sum(axis=0, dtype=np.float64)
        correction = _whittaker_smooth(
            total, total * correction + weight_factor * weighted_error.sum(axis=0)
        )
    return _PhaseFit(path_phase + correction, weight, residual)


def _carrier(phase: Floats) -> Complexes:
    """exp(-j phase) at every sample."""
    offset_ticks = (np.arange(TICK_LENGTH, dtype=np.float32) - TICK_LENGTH // 2) / TICK_LENGTH
    wrapped = (phase % (2 * np.pi)).astype(np.float32)
    angle = (wrapped + offset_ticks[:, None] * np.gradient(phase).astype(np.float32)).T.ravel()
    carrier = np.empty(len(angle), np.complex64)
    carrier.real, carrier.imag = np.cos(angle), -np.sin(angle)
    return carrier


def _demodulate(samples: Floats, carriers: Complexes) -> Complexes:
    """The complex amplitude at each tick."""
    return group_means(2 * samples * carriers, TICK_LENGTH)


def _phase_errors(
    ppg: Floats, phase: Floats, present: Mask, scale: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each channel: the phase error's weight, the weighted phase error, and the residual."""
    first = _carrier(phase)
    second = first * first
    carriers = np.array([first, second, second * first])[:, None]
    shape = smooth(_demodulate(ppg, carriers), _SHAPE_TICKS) * scale
    fitted = (np.repeat(shape.conj(), TICK_LENGTH, axis=-1) * carriers).real.sum(axis=0)
    residual = ppg - present * fitted
    residual_amplitude = _demodulate(residual, carriers)
    power = np.abs(shape) ** 2
    noise = np.abs(smooth(np.abs(smooth(residual_amplitude, _NOISE_BAND_TICKS)) ** 2, _NOISE_TICKS))
    noise += _MIN_NOISE_SHARE * power.sum(axis=0) + 1e-6
    weight = (_ORDERS**2 * power / noise).sum(axis=0)
    weighted_error = (_ORDERS * (shape.conj() * residual_amplitude).imag / noise).sum(axis=0)
    return weight, weighted_error, residual


def _whittaker_smooth(weight: Floats, weighted: Floats) -> Floats:
    """Smooth the phase correction with Whittaker's smoother.

    The first difference penalises leaving the path's rate, and the second penalises changing the
    rate.
    """
    bands = np.empty((3, len(weight)))
    bands[0] = weight + 6 * _CURVATURE_COST + 2 * _SLOPE_COST + 1e-6
    bands[1] = -4 * _CURVATURE_COST - _SLOPE_COST
    bands[2] = _CURVATURE_COST
    bands[0, [0, -1]] -= 5 * _CURVATURE_COST + _SLOPE_COST
    bands[0, [1, -2]] -= _CURVATURE_COST
    bands[1, [0, -2]] += 2 * _CURVATURE_COST
    return np.asarray(solveh_banded(bands, weighted, lower=True, check_finite=False))


def _rates_bpm(phase: Floats, tick_s: Floats, middle_s: Floats, period_s: Floats) -> Floats:
    """The rate between each frame's first and last beat.

    Where in its cycle the R wave falls is unknown, so the phase is averaged over the whole period
    in which each of the two beats may lie.
    """
    half_s = FRAME_LENGTH / RATE_HZ / 2
    start_s = middle_s - half_s + _PULSE_ARRIVAL_S
    end_s = np.minimum(middle_s + half_s + _PULSE_ARRIVAL_S, tick_s[-1])
    within_s = period_s[:, None] * (np.arange(8) + 0.5) / 8
    first = np.interp(start_s[:, None] + within_s, tick_s, phase).mean(axis=1)
    last = np.interp(end_s[:, None] - within_s, tick_s, phase).mean(axis=1)
    return np.asarray(60 * (last - first) / (2 * np.pi) / (end_s - start_s - period_s))
