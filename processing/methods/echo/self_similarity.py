"""How much the echo resembles itself at each time and lag. The rhythm network is shown this.

Parts of a chest lie at different depths, and so a beat comes back with another phase each time.
Most of the maps are therefore blind to phase.
"""

from itertools import pairwise

import numpy as np
from scipy import fft

from ...model.array_types import Complexes, Floats, Numbers
from .white_echo import RATE_HZ, WhiteEcho, smoothed

LAGS_PER_OCTAVE = 48
LAGS_S = 0.285 * 2 ** (np.arange(128) / LAGS_PER_OCTAVE)
FRAME_SAMPLES = RATE_HZ // 2
MAP_COUNT, LEVEL_COUNT = 17, 3
UPSAMPLING = 4
# Two beats are compared as well as one, so the lags go on for another octave.
_ALL_LAGS_S = LAGS_S[0] * 2 ** (np.arange(len(LAGS_S) + LAGS_PER_OCTAVE) / LAGS_PER_OCTAVE)
_BAND_EDGES_HZ = (-np.inf, 5.0, 12.0, np.inf)
_ALONG_EDGES_HZ = (-np.inf, 2.8, np.inf)
_BAND_OVERLAP_HZ = 2.0
_BLOCK_SAMPLES = FRAME_SAMPLES // 4
_SHORT_WINDOW, _LONG_WINDOW = (np.hanning(blocks + 2)[1:-1] for blocks in (4, 10))
_ENVELOPE_WINDOW_S, _ENVELOPE_MEAN_S = 0.015, 0.5


def frame_times_s(count: int, rate_hz: float) -> Floats:
    return (np.arange(count) + 0.5) * FRAME_SAMPLES / rate_hz


def similarity_maps(echo: WhiteEcho) -> Numbers:
    """Return frames × lags × maps as bytes, in which 128 means no similarity."""
    turned, plain, along = map(_in_whole_frames, (echo.turned, echo.plain, echo.along))
    bands = [_products(upsampled(turned, band_hz)) for band_hz in pairwise(_BAND_EDGES_HZ)]
    whole, fine = sum(bands[1:], bands[0]), upsampled(turned)
    # If a beat moves the echo along one line, it also resembles its mirror image.
    mirrored = _products(fine, conjugate=False)
    slow, quick = (
        _products(upsampled(along, band_hz).real) for band_hz in pairwise(_ALONG_EDGES_HZ)
    )
    maps = [
        _blind(whole, _SHORT_WINDOW),
        _coherent(whole),
        2.5 * _coherent(slow),
        _blind(whole, _LONG_WINDOW),
        _blind(mirrored, _SHORT_WINDOW),
        _coherent(mirrored),
        _blind(_products(upsampled(plain)), _SHORT_WINDOW),
        4 * _coherent(_products(_envelope(fine))),
        *(1.7 * _blind(band, _SHORT_WINDOW) for band in bands),
        *(1.7 * _coherent(band) for band in bands[:2]),
        _coherent(quick),
    ]
    shown = [each[: len(LAGS_S)] for each in maps] + [each[LAGS_PER_OCTAVE:] for each in maps[:3]]
    return np.asarray(np.rint(127.5 + 127.5 * np.tanh(np.transpose(shown))), np.uint8)


def frame_levels(echo: WhiteEcho) -> Floats:
    """For each frame: how much is present, how strongly the body moves, and the bandwidth."""
    present, power = (
        _in_whole_frames(each).reshape(-1, FRAME_SAMPLES).mean(axis=1)
        for each in (echo.present, echo.power)
    )
    level = present * np.clip(np.log10(power + 1e-9), -3, 3) / 2
    bandwidth = np.full(len(level), np.log(echo.bandwidth_hz / 16))
    return np.array([present, level, bandwidth], np.float32)


def upsampled(samples: Numbers, band_hz: tuple[float, float] = (-np.inf, np.inf)) -> Complexes:
    """Keep one band, of both signs, and interpolate it to `UPSAMPLING` times the rate.

    The powers of neighbouring bands add up to the whole.
    """
    size = fft.next_fast_len(len(samples) + RATE_HZ)
    index = np.arange(size) - size // 2
    frequency_hz = np.abs(index) * RATE_HZ / size
    inside_hz = np.minimum(frequency_hz - band_hz[0], band_hz[1] - frequency_hz)
    gain = UPSAMPLING * np.sqrt(np.clip(inside_hz / _BAND_OVERLAP_HZ + 0.5, 0, 1))
    spectrum = np.zeros(UPSAMPLING * size, np.complex64)
    spectrum[index] = gain * fft.fft(samples, size)[index]
    return np.asarray(fft.ifft(spectrum)[: UPSAMPLING * len(samples)])


def _in_whole_frames(samples: Numbers) -> Numbers:
    return np.pad(samples, (0, -len(samples) % FRAME_SAMPLES))


def _envelope(fine: Complexes) -> Floats:
    rate_hz = UPSAMPLING * RATE_HZ
    size = np.sqrt(np.abs(smoothed(np.abs(fine) ** 2, _ENVELOPE_WINDOW_S * rate_hz)))
    return np.asarray(size - smoothed(size, _ENVELOPE_MEAN_S * rate_hz))


def _products(fine: Numbers, *, conjugate: bool = True) -> Numbers:
    """Lags × blocks: the mean product of the samples half a lag before and after each time."""
    lags = np.rint(_ALL_LAGS_S * UPSAMPLING * RATE_HZ).astype(int)
    length, margin = len(fine) // UPSAMPLING, UPSAMPLING * int(lags[-1])
    early = np.pad(fine, margin).reshape(-1, UPSAMPLING).T.copy()
    late = early.conj() if conjugate else early
    products = np.empty((len(lags), length), fine.dtype)
    for row, lag in zip(products, lags.tolist(), strict=True):
        first, first_phase = divmod(margin - lag // 2, UPSAMPLING)
        last, last_phase = divmod(margin - lag // 2 + lag, UPSAMPLING)
        before, after = early[first_phase, first:], late[last_phase, last:]
        np.multiply(before[:length], after[:length], out=row)
    mean = np.full(_BLOCK_SAMPLES, 1 / _BLOCK_SAMPLES, fine.dtype)
    return np.asarray((products.reshape(-1, _BLOCK_SAMPLES) @ mean).reshape(len(lags), -1))


def _windowed(blocks: Numbers, window: Floats) -> Numbers:
    """Weighted means of the blocks, two for each frame."""
    padded = np.pad(blocks, ((0, 0), (len(window) // 2 - 1, len(window) // 2)))
    weights = (window / window.sum()).tolist()
    parts = (weight * padded[:, at : at + blocks.shape[1] : 2] for at, weight in enumerate(weights))
    return np.asarray(sum(parts))


def _blind(blocks: Numbers, window: Floats) -> Floats:
    halves = np.abs(_windowed(blocks, window))
    return np.asarray(np.hypot(halves[:, ::2], halves[:, 1::2]) * 0.7)


def _coherent(blocks: Numbers) -> Floats:
    halves = _windowed(blocks.real, _SHORT_WINDOW)
    return np.asarray((halves[:, ::2] + halves[:, 1::2]) * 0.7)
