"""The tracker's fine stage: follow the pulse's phase, which counts beats as an ECG would.

A spectral peak favours the frame's middle and its strongest beats, whereas the mean R-R interval
depends only on the first and the last. So a few harmonics of a slowly changing pulse shape are
fitted along the path, and their common phase is corrected by Gauss-Newton steps. Each moment is
weighted by its signal-to-noise ratio: a clean pulse is followed beat by beat, and a faint one keeps
to the path.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from ...model.array_types import Complexes, Floats, Mask
from .preprocessing import FRAME, HOP, RATE_HZ, TICK, frame_means, ramp, run_means, smooth

# The phase is kept once a tick.
_TICK_HZ = RATE_HZ / TICK
_STEADY_TICKS = 40
_LIVELY_TICKS = 10
_SHAPE_TICKS = 100
_NOISE_TICKS = 40
_NOISE_BAND_TICKS = 4

_ORDERS = np.arange(1, 4, dtype=np.float32)[:, None, None]
_STEPS = 2
# No pulse repeats more exactly than this share of its power.
_LEAST_NOISE = 0.003
# Costs of the phase's first and second differences, against weights that are about the SNR.
_LEAVING_COST = 300.0
_BENDING_COST = 1e4
_LIVELY_EASING = 3.0
# A pulse reaches the skin about this long after the R wave that the frame is defined by.
_ARRIVAL_S = 0.25


class _Fit(NamedTuple):
    phase: Floats
    weight: Floats
    residual: Floats


def refined(ppg: Floats, path_bpm: Floats) -> tuple[Floats, Floats]:
    """Each frame's mean rate, and the phase's weight in its best channel.

    A steady fit rides out noise but slips a cycle when the rate swings within a few beats, as it
    does at rest. A lively one takes over where it leaves clearly less of the signal unexplained.
    """
    tick_s = (np.arange(ppg.shape[1] // TICK) * TICK + TICK // 2) / RATE_HZ
    middle_s = (np.arange(len(path_bpm)) * HOP + FRAME / 2) / RATE_HZ
    path_hz = np.interp(tick_s, middle_s, path_bpm) / 60
    fits = (_fit(ppg, path_hz, _STEADY_TICKS, 1), _fit(ppg, path_hz, _LIVELY_TICKS, _LIVELY_EASING))
    steady_bpm, lively_bpm = (_rates_bpm(f.phase, tick_s, middle_s, 60 / path_bpm) for f in fits)
    # A channel that is missing leaves nothing, so the fits are compared by what each explains.
    power = frame_means(ppg**2)
    steady_left, lively_left = (
        smooth(((frame_means(fit.residual**2) + 1e-3) / (power + 1e-3)).min(axis=0), 3)
        for fit in fits
    )
    lively = ramp(steady_left / lively_left, 1.15, 1.35)
    weight = frame_means(np.maximum(fits[0].weight, fits[1].weight), HOP // TICK).max(axis=0)
    return steady_bpm + lively * (lively_bpm - steady_bpm), weight


def _fit(ppg: Floats, path_hz: Floats, first_ticks: int, easing: float) -> _Fit:
    path_phase = 2 * np.pi * (np.cumsum(path_hz) - path_hz / 2) / _TICK_HZ
    # Turns from tick to tick can be summed over channels, whatever their polarities and delays.
    amplitude = smooth(_demodulated(ppg, _carrier(path_phase)), first_ticks)
    turns = np.angle((amplitude[:, 1:] * amplitude[:, :-1].conj()).sum(axis=0))
    lead = np.concatenate([[0.0], np.cumsum(turns, dtype=np.float64)])
    in_band = _ORDERS * path_hz < 0.4 * RATE_HZ
    present = ppg != 0
    share = run_means(present, TICK)
    # Averages count only the samples that are there, and harmonics only below the Nyquist limit.
    scale = in_band / np.maximum(smooth(share, _SHAPE_TICKS), 0.05)
    for _ in range(_STEPS):
        weight, pull, residual = _phase_errors(ppg, path_phase + lead, present, scale)
        weight *= share
        total = easing * weight.sum(axis=0, dtype=np.float64)
        lead = _stiff_curve(total, total * lead + easing * pull.sum(axis=0))
    return _Fit(path_phase + lead, weight, residual)


def _carrier(phase: Floats) -> Complexes:
    """exp(-j phase) at every sample."""
    within = (np.arange(TICK, dtype=np.float32) - TICK // 2) / TICK
    wrapped = (phase % (2 * np.pi)).astype(np.float32)
    angle = (wrapped + within[:, None] * np.gradient(phase).astype(np.float32)).T.ravel()
    carrier = np.empty(len(angle), np.complex64)
    carrier.real, carrier.imag = np.cos(angle), -np.sin(angle)
    return carrier


def _demodulated(samples: Floats, carriers: Complexes) -> Complexes:
    """The complex amplitude at each tick."""
    return run_means(2 * samples * carriers, TICK)


def _phase_errors(
    ppg: Floats, phase: Floats, present: Mask, scale: Floats
) -> tuple[Floats, Floats, Floats]:
    """By channel: the weight of the phase error seen, its product with that error, the residual."""
    first = _carrier(phase)
    second = first * first
    carriers = np.array([first, second, second * first])[:, None]
    shape = smooth(_demodulated(ppg, carriers), _SHAPE_TICKS) * scale
    residual = ppg - present * (np.repeat(shape.conj(), TICK, axis=-1) * carriers).real.sum(axis=0)
    rest = _demodulated(residual, carriers)
    power = np.abs(shape) ** 2
    noise = np.abs(smooth(np.abs(smooth(rest, _NOISE_BAND_TICKS)) ** 2, _NOISE_TICKS))
    noise += _LEAST_NOISE * power.sum(axis=0) + 1e-6
    weight = (_ORDERS**2 * power / noise).sum(axis=0)
    pull = (_ORDERS * (shape.conj() * rest).imag / noise).sum(axis=0)
    return weight, pull, residual


def _stiff_curve(weight: Floats, weighted: Floats) -> Floats:
    """Whittaker's smoother, with a cost both for leaving the path's rate and for changing rate."""
    bands = np.empty((3, len(weight)))
    bands[0] = weight + 6 * _BENDING_COST + 2 * _LEAVING_COST + 1e-6
    bands[1] = -4 * _BENDING_COST - _LEAVING_COST
    bands[2] = _BENDING_COST
    bands[0, [0, -1]] -= 5 * _BENDING_COST + _LEAVING_COST
    bands[0, [1, -2]] -= _BENDING_COST
    bands[1, [0, -2]] += 2 * _BENDING_COST
    return np.asarray(solveh_banded(bands, weighted, lower=True, check_finite=False))


def _rates_bpm(phase: Floats, tick_s: Floats, middle_s: Floats, period_s: Floats) -> Floats:
    """The rate between each frame's first and last beat.

    Where in its cycle the R wave falls is unknown, so the phase is averaged over the whole period
    in which each of the two beats may lie.
    """
    half_s = FRAME / RATE_HZ / 2
    start_s = middle_s - half_s + _ARRIVAL_S
    end_s = np.minimum(middle_s + half_s + _ARRIVAL_S, tick_s[-1])
    within_s = period_s[:, None] * (np.arange(8) + 0.5) / 8
    first = np.interp(start_s[:, None] + within_s, tick_s, phase).mean(axis=1)
    last = np.interp(end_s[:, None] - within_s, tick_s, phase).mean(axis=1)
    return np.asarray(60 * (last - first) / (2 * np.pi) / (end_s - start_s - period_s))
