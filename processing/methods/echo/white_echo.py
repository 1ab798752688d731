"""Preparing a stretch of echo, so that heartbeats stand out and repeat.

The echo's second difference is the chest's acceleration, in which a beat is larger than a breath.
It is then made equally strong at all times and frequencies, so that neither a movement nor the
Doppler shift of a deep breath outweighs the quiet parts.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage

from ...dsp.radar.iq_fit import fit_centre
from ...model.array_types import Complexes, Floats, Mask, Numbers

RATE_HZ = 64
_BAND_HZ = 3.0
_HIGHEST_HZ = 27.0
# The SDs of the windows in which power is measured: of the whole signal, and of one band.
_GAIN_WINDOW_S, _BAND_WINDOW_S = 0.3, 0.4
# The SD of the smoothing that leaves the echo's direction without the beats.
_DIRECTION_WINDOW_S = 0.08
# A band is not raised by more than this in power, or a signal without noise would become rounding
# errors.
_LARGEST_GAIN = 1e5
_PADDING_S = 1.0
_TINY = 1e-30


@dataclass(frozen=True, kw_only=True, eq=False)
class WhiteEcho:
    """A whitened echo of power 1, which is 0 in gaps. `rate_hz` is very near to `RATE_HZ`.

    In `turned`, the slow turning of the echo's phase is undone, so that motion towards the radar is
    imaginary. `plain` is not turned. `power` is the power before whitening, over its median.
    """

    turned: Complexes
    plain: Complexes
    power: Floats
    present: Mask
    rate_hz: float
    bandwidth_hz: float


def whiten_echo(points: Complexes, rate_hz: float) -> WhiteEcho | None:
    """`points` are I + jQ, with NaN in gaps. The result is None if nothing moves."""
    acceleration = np.pad(np.diff(points, 2), 1, constant_values=np.nan)
    known = ~np.isnan(acceleration)
    acceleration[~known] = 0
    if not acceleration.any():
        return None
    acceleration /= np.abs(acceleration).mean()
    both = np.array([acceleration * _direction(points, rate_hz).conj(), acceleration])
    both, new_rate_hz = _resampled(both, rate_hz)
    present = np.interp(np.arange(both.shape[1]) * rate_hz / new_rate_hz, range(len(known)), known)
    present = present > 0.5
    if not present.any():
        return None
    power = _mean_power(both[0], present, _GAIN_WINDOW_S)
    bandwidth_hz = min(rate_hz / 2, _HIGHEST_HZ + _BAND_HZ)
    turned, plain = (_whitened(each, present, bandwidth_hz) for each in both)
    return WhiteEcho(
        turned=turned,
        plain=plain,
        power=power / np.median(power[present]),
        present=present,
        rate_hz=new_rate_hz,
        bandwidth_hz=bandwidth_hz,
    )


def smoothed(values: Numbers, sd: float) -> Numbers:
    """Smooth along the last axis with a triangle whose SD is `sd` samples."""
    width = round(sd * 6**0.5) | 1
    once = ndimage.uniform_filter1d(values, width, mode="constant")
    return np.asarray(ndimage.uniform_filter1d(once, width, mode="constant"))


def _direction(points: Complexes, rate_hz: float) -> Complexes:
    """The direction of each point, seen from the place that the echo turns about.

    That place is the origin if static echoes were removed, the centre of an arc, or the middle of
    a cloud. The one is taken about which the points move most nearly at a right angle.
    """
    known = ~np.isnan(points)
    speed = np.nan_to_num(np.gradient(points))
    speed /= np.sqrt(np.abs(smoothed(np.abs(speed) ** 2, _GAIN_WINDOW_S * rate_hz)) + _TINY)
    centres = np.nan_to_num([0, fit_centre(points[known]), points[known].mean()])
    outwards = smoothed(np.nan_to_num(points - centres[:, None]), _DIRECTION_WINDOW_S * rate_hz)
    outwards = np.exp(1j * np.angle(outwards))
    return np.asarray(outwards[np.argmin(((speed * outwards.conj()) ** 2).real.sum(axis=1))])


def _resampled(rows: Complexes, rate_hz: float) -> tuple[Complexes, float]:
    size = fft.next_fast_len(rows.shape[1] + round(_PADDING_S * rate_hz))
    new_size = round(size * RATE_HZ / rate_hz)
    half = (min(size, new_size) - 1) // 2
    kept = np.arange(-half, half + 1)
    spectrum = np.zeros((len(rows), new_size), np.complex64)
    # A soft edge keeps a movement from ringing far into the quiet time beside it.
    spectrum[:, kept] = fft.fft(rows, size)[:, kept] * np.minimum(12 * (1 - np.abs(kept) / half), 1)
    length = max(round(rows.shape[1] * new_size / size), 1)
    return fft.ifft(spectrum)[:, :length], rate_hz * new_size / size


def _whitened(samples: Complexes, present: Mask, bandwidth_hz: float) -> Complexes:
    samples = samples * present / np.sqrt(_mean_power(samples, present, _GAIN_WINDOW_S))
    size = fft.next_fast_len(len(samples) + round(_PADDING_S * RATE_HZ))
    bands = fft.ifft(fft.fft(samples, size) * _band_gains(size, bandwidth_hz))[:, : len(samples)]
    power = _mean_power(bands, present, _BAND_WINDOW_S) + 1 / _LARGEST_GAIN
    white = (bands * (1 / np.sqrt(power))).sum(axis=0) * present
    return np.asarray(white / np.sqrt(_mean_power(white, present, _GAIN_WINDOW_S)))


@lru_cache(maxsize=4)
def _band_gains(size: int, bandwidth_hz: float) -> Floats:
    """Overlapping bands of both signs, whose gains add up to 1."""
    count = int(min(bandwidth_hz - 1, _HIGHEST_HZ) / _BAND_HZ)
    distance = fft.fftfreq(size, _BAND_HZ / RATE_HZ) - np.arange(-count, count + 1)[:, None]
    return np.asarray(np.cos(np.pi / 2 * np.clip(distance, -1, 1)) ** 2, np.float32)


def _mean_power(samples: Complexes, present: Mask, window_s: float) -> Floats:
    power = smoothed((samples.real**2 + samples.imag**2) * present, window_s * RATE_HZ)
    share = smoothed(present.astype(np.float32), window_s * RATE_HZ)
    return np.asarray(np.abs(power) / np.maximum(share, 0.05) + _TINY)
