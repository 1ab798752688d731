"""Timing known beats between samples.

Whitening has made a clear beat look like a faint one, and its changing gain bends a beat's shape.
So the beats are timed again in the acceleration itself, in two ways: with any size and phase, which
suits a cloud, and as motion along the arc alone. Each time counts by its precision.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy import signal as sps

from ...model.array_types import Complexes, Floats
from ..radar.beat_search import retime_beats
from .complex_template import STEPS_PER_SAMPLE
from .self_similarity import UPSAMPLING, upsampled
from .white_echo import RATE_HZ, WhiteEcho

_LONGEST_WINDOW_S, _TAPERED_SHARE = 0.6, 0.5
_SPECTRUM_SMOOTHING_HZ, _SPECTRUM_FLOOR = 1.5, 1e-5
_NOISE_SMOOTHING_BINS = 0.7
_ROUNDS = 3
_TINY = 1e-20


@dataclass(frozen=True, eq=False)
class BeatPlaces:
    """Each beat's `position` in samples, and its `precision`: one over its variance."""

    position: Floats
    precision: Floats


def exact_places(
    echo: WhiteEcho, rough: BeatPlaces, chance: Floats, interval_s: float
) -> list[BeatPlaces]:
    """Return the two other timings of the `rough` beats, which are real with this `chance`."""
    free = _with_free_phase(echo, rough.position, chance, interval_s)
    return [free, _along_the_arc(echo, free.position)]


def combined(timings: list[BeatPlaces]) -> BeatPlaces:
    precision = np.array([each.precision for each in timings])
    position = np.average([each.position for each in timings], axis=0, weights=precision)
    return BeatPlaces(position, precision.sum(axis=0))


def _along_the_arc(echo: WhiteEcho, position: Floats) -> BeatPlaces:
    along = upsampled(echo.acceleration_along)[:: UPSAMPLING // STEPS_PER_SAMPLE].real.astype(float)
    beats = retime_beats(
        along,
        np.repeat(echo.present, STEPS_PER_SAMPLE),
        np.clip(STEPS_PER_SAMPLE * position, 0, len(along) - 1),
        STEPS_PER_SAMPLE * echo.rate_hz,
        echo.bandwidth_hz,
    )
    if beats is None:
        return BeatPlaces(position, np.zeros(len(position)))
    precision = (STEPS_PER_SAMPLE / beats.position_sd) ** 2
    return BeatPlaces(beats.position / STEPS_PER_SAMPLE, precision)


def _with_free_phase(
    echo: WhiteEcho, position: Floats, chance: Floats, interval_s: float
) -> BeatPlaces:
    """Gauss-Newton steps on each beat's spectrum, in which a delay is a slope of the phase."""
    length = int(min(_LONGEST_WINDOW_S, 1.05 * interval_s) * RATE_HZ)
    windows = sliding_window_view(np.pad(_flattened(echo), (length // 3, length)), length)
    taper = sps.windows.tukey(length + 2, _TAPERED_SHARE)[1:-1]
    bins = np.arange(length) - length // 2
    bins = bins[np.abs(bins) * RATE_HZ / length < 0.97 * echo.bandwidth_hz]
    turn = 2j * np.pi * bins / length
    noise: Floats = np.ones(len(bins))
    weight: Floats | None = None
    for _ in range(_ROUNDS):
        whole = np.clip(np.rint(position).astype(int), 0, len(echo.present) - 1)
        spectra = fft.fft(windows[whole] * taper)[:, bins] * np.exp(
            np.outer(position - whole, turn)
        )
        if weight is None:
            weight = chance / _row_power(spectra)
        for _ in range(2):
            fitted, noise, weight = _fit_shape(spectra, noise, weight, chance)
        step, precision = _delay(spectra / np.sqrt(noise), fitted / np.sqrt(noise), weight, turn)
        position = position + np.clip(step, -0.5, 0.5)
    return BeatPlaces(position, precision)


def _flattened(echo: WhiteEcho) -> Complexes:
    """The acceleration through one fixed filter, so that no strong band leaks into a weak one."""
    size = fft.next_fast_len(len(echo.present) + RATE_HZ)
    calm = fft.fft(echo.acceleration / np.sqrt(np.maximum(echo.power, 1)), size)
    width = _SPECTRUM_SMOOTHING_HZ * size / RATE_HZ
    power = ndimage.gaussian_filter1d(np.abs(calm) ** 2, width, mode="wrap")
    gain = 1 / np.sqrt(power + _SPECTRUM_FLOOR * power.max() + _TINY)
    return np.asarray(fft.ifft(fft.fft(echo.acceleration, size) * gain)[: len(echo.present)])


def _fit_shape(
    spectra: Complexes, noise: Floats, weight: Floats, chance: Floats
) -> tuple[Complexes, Floats, Floats]:
    """Fit one shape to all beats. Return the fits, the spectrum of the rest, and new weights."""
    white = spectra / np.sqrt(noise)
    shape = np.linalg.eigh((white.T * weight) @ white.conj())[1][:, -1]
    fitted = np.outer(white @ shape.conj(), shape)
    unexplained = _row_power(white - fitted)
    weight = chance / (0.8 * unexplained + 0.2 * np.median(unexplained))
    rest = np.average(np.abs(white - fitted) ** 2, axis=0, weights=weight)
    # The fit has taken up part of the noise where the shape is strong.
    rest *= noise / np.maximum(1 - np.abs(shape) ** 2, 0.3)
    rest = ndimage.gaussian_filter1d(rest, _NOISE_SMOOTHING_BINS)
    return fitted * np.sqrt(noise), rest + _SPECTRUM_FLOOR * rest.max() + _TINY, weight


def _delay(
    white: Complexes, fitted: Complexes, weight: Floats, turn: Complexes
) -> tuple[Floats, Floats]:
    """How much later each beat is than its fit, and the precision of that."""
    noise = _row_power(white - fitted)
    strength, rest = (
        np.average(np.abs(each) ** 2, axis=0, weights=weight) for each in (fitted, white - fitted)
    )
    # Frequencies at which the shape is no more than averaged noise would only add jitter.
    shape = fitted * np.maximum(1 - 2 * rest / len(weight) / (strength + _TINY), 0)
    slope = -turn * shape
    # The part of a delay that only turns the phase tells nothing, as the phase is free.
    slope -= shape * ((slope * shape.conj()).mean(axis=1) / _row_power(shape))[:, None]
    energy = len(turn) * _row_power(slope)
    return (white * slope.conj()).sum(axis=1).real / energy, 2 * (
        energy - len(turn) * _TINY
    ) / noise


def _row_power(rows: Complexes) -> Floats:
    return np.asarray((np.abs(rows) ** 2).mean(axis=1) + _TINY)
