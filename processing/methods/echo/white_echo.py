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
_BANDS_HZ = tuple(range(-30, 31, 3))
# The narrow bands part breathing from a heartbeat that has little more than its fundamental.
_ALONG_BANDS_HZ = (0.3, 1.2, 2.8, 5, 8, 11.5, 15, 18, 22, 26, 30)
# The SDs of the windows in which power is measured: of the whole signal, and of one band.
_GAIN_WINDOW_S, _BAND_WINDOW_S = 0.3, 0.4
# A quick gain would mix breathing into a heartbeat's fundamental.
_SLOW_GAIN_WINDOW_S = 2.0
# The SD of the smoothing that leaves the echo's direction without the beats.
_DIRECTION_WINDOW_S = 0.08
# A band is not raised by more than this in power, or a signal without noise would become rounding
# errors.
_LARGEST_GAIN = 1e6
_NEW_PIVOT_GAP_S = 0.8
_PADDING_S = 1.0
_TINY = 1e-30


@dataclass(frozen=True, kw_only=True, eq=False)
class WhiteEcho:
    """A whitened echo of power 1, which is 0 in gaps. `rate_hz` is very near to `RATE_HZ`.

    In `turned`, the slow turning of the echo's phase is undone, so that motion towards the radar is
    imaginary. `plain` is not turned, and `along` comes from the phase alone. The accelerations are
    `turned` and `along` before whitening. `power` is that of the first, over its median.
    """

    turned: Complexes
    plain: Complexes
    along: Floats
    acceleration: Complexes
    acceleration_along: Floats
    power: Floats
    present: Mask
    rate_hz: float
    bandwidth_hz: float


def whiten_echo(points: Complexes, rate_hz: float) -> WhiteEcho | None:
    """`points` are I + jQ, with NaN in gaps. The result is None if nothing moves."""
    known = ~np.isnan(acceleration := _second_difference(points))
    if not acceleration[known].any():
        return None
    rows, new_rate_hz = _resampled(_accelerations(points, acceleration, rate_hz), rate_hz)
    places = np.arange(rows.shape[1]) * rate_hz / new_rate_hz
    if not (present := np.interp(places, range(len(known)), known) > 0.5).any():
        return None
    turned, plain, along = rows
    power = _mean_power(turned, present, _GAIN_WINDOW_S)
    bandwidth_hz = min(rate_hz / 2, _BANDS_HZ[-1])
    level_along = _levelled(along, present, _SLOW_GAIN_WINDOW_S)
    return WhiteEcho(
        turned=_whitened(_levelled(turned, present), present, _BANDS_HZ, bandwidth_hz),
        plain=_whitened(_levelled(plain, present), present, _BANDS_HZ, bandwidth_hz),
        along=2**0.5 * _whitened(level_along, present, _ALONG_BANDS_HZ, bandwidth_hz).real,
        acceleration=turned,
        acceleration_along=along.real,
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


def _second_difference(points: Complexes) -> Complexes:
    return np.pad(np.diff(points, 2), 1, constant_values=np.nan)


def _accelerations(points: Complexes, acceleration: Complexes, rate_hz: float) -> Complexes:
    """Three rows of about size 1, with 0 in gaps: turned, plain, and along the arc."""
    # A long gap can be a change of range bin, after which the echo turns about another place.
    known = np.flatnonzero(~np.isnan(points))
    pieces = np.split(points, known[1:][np.diff(known) > _NEW_PIVOT_GAP_S * rate_hz])
    outwards, slow = np.hstack([_from_the_pivot(piece, rate_hz) for piece in pieces])
    steps = outwards[1:] * outwards[:-1].conj()
    # On an arc, this is the second difference of the displacement, free of any distortion.
    bend = np.pad(np.angle(steps[1:] * steps[:-1].conj()), 1)
    turned = acceleration * np.exp(-1j * np.angle(slow))
    rows = np.array([turned, acceleration, bend * np.abs(outwards)])
    return np.asarray(np.nan_to_num(rows / np.nanmean(np.abs(acceleration))))


def _from_the_pivot(points: Complexes, rate_hz: float) -> tuple[Complexes, Complexes]:
    """The points as seen from the place that the echo turns about, and the same without the beats.

    That place is the origin if static echoes were removed, the centre of an arc, or the middle of
    a cloud. The one is taken about which the points move most nearly at a right angle.
    """
    known = ~np.isnan(points)
    speed = np.nan_to_num(np.gradient(points) if len(points) > 1 else points)
    speed /= np.abs(speed).max() or 1
    speed /= np.sqrt(np.abs(smoothed(np.abs(speed) ** 2, _GAIN_WINDOW_S * rate_hz)) + _TINY)
    pivots = np.nan_to_num([0, fit_centre(points[known]), points[known].mean()])
    slow = smoothed(np.nan_to_num(points - pivots[:, None]), _DIRECTION_WINDOW_S * rate_hz)
    best = np.argmin(((speed * np.exp(-1j * np.angle(slow))) ** 2).real.sum(axis=1))
    return points - pivots[best], slow[best]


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


def _levelled(samples: Complexes, present: Mask, window_s: float = _GAIN_WINDOW_S) -> Complexes:
    return np.asarray(samples * present / np.sqrt(_mean_power(samples, present, window_s)))


def _whitened(
    samples: Complexes, present: Mask, bands_hz: tuple[float, ...], bandwidth_hz: float
) -> Complexes:
    """Give each band the same power at all times."""
    size = fft.next_fast_len(len(samples) + round(_PADDING_S * RATE_HZ))
    gains = _band_gains(size, bands_hz, bandwidth_hz)
    bands = fft.ifft(fft.fft(samples, size) * gains)[:, : len(samples)]
    power = _mean_power(bands, present, _BAND_WINDOW_S) + 1 / _LARGEST_GAIN
    return _levelled((bands * (1 / np.sqrt(power))).sum(axis=0), present)


@lru_cache(maxsize=8)
def _band_gains(size: int, bands_hz: tuple[float, ...], bandwidth_hz: float) -> Floats:
    """Overlapping bands, whose gains add up to 1. The first and last frequency are only edges."""
    place = np.interp(fft.fftfreq(size, 1 / RATE_HZ), bands_hz, range(len(bands_hz)))
    kept = [at for at in range(1, len(bands_hz) - 1) if abs(bands_hz[at]) <= bandwidth_hz - 1]
    distance = np.clip(place - np.array(kept)[:, None], -1, 1)
    return np.asarray(np.cos(np.pi / 2 * distance) ** 2, np.float32)


def _mean_power(samples: Complexes, present: Mask, window_s: float) -> Floats:
    power = smoothed((samples.real**2 + samples.imag**2) * present, window_s * RATE_HZ)
    share = smoothed(present.astype(np.float32), window_s * RATE_HZ)
    return np.asarray(np.abs(power) / np.maximum(share, 0.05) + _TINY)
