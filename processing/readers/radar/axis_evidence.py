"""Measures of how a radar's samples behave along each axis of their array."""

import math

import numpy as np

from ...model.array_types import Floats, Numbers
from ..common.array_axes import ArrayView

_EXCERPT_VALUES = 1 << 21
# Changes below this share of the power are rounding errors.
_ROUNDING = 1e-12


def read_excerpt(view: ArrayView) -> Numbers:
    """Return a corner of the array, with zero mean, a peak of 1, and 0 for missing values."""
    lengths = list(view.shape)
    while math.prod(lengths) > _EXCERPT_VALUES:
        lengths[int(np.argmax(lengths))] = -(-max(lengths) // 2)
    stored = view.read(tuple(slice(0, length) for length in lengths))
    values = stored.astype(np.complex128 if view.is_complex else np.float64)
    known = np.isfinite(values)
    values[~known] = 0
    values /= np.abs(values).max() or 1.0
    values[known] -= values.sum() / max(known.sum(), 1)
    return values


def moving_part(values: Numbers, axis: int) -> Numbers:
    return np.asarray(values - values.mean(axis, keepdims=True))


def steadiness(values: Numbers, axis: int) -> float:
    """Return how much of the pattern over the other axes stays the same along `axis`, from 0 to 1.

    Along time, clutter keeps its value, and a moving chest at least its magnitude.
    """
    magnitudes = np.abs(values)
    shares = (
        _power(each.mean(axis)) / (_power(each) + _ROUNDING * _power(values) or 1.0)
        for each in (values, magnitudes - magnitudes.mean())
    )
    # Noise alone has this share in its mean.
    chance = 1 / values.shape[axis]
    return max((max(shares) - chance) / (1 - chance), 0.0)


def shows_motion(values: Numbers, axis: int) -> bool:
    """Return whether the values change along `axis` by more than the same white noise everywhere.

    Motion is smooth, or else confined to a few places on the other axes.
    """
    lines = np.moveaxis(moving_part(values, axis), axis, 0).reshape(values.shape[axis], -1)
    powers = np.mean(np.abs(lines) ** 2, axis=0)
    if powers.max() <= _ROUNDING * _power(values):
        return False
    strongest = lines[:, np.argsort(powers)[-8:]]
    is_smooth = _neighbour_product(strongest, 0) > 0.3 * _power(strongest)
    return is_smooth or bool(powers.max() > 5 * np.median(powers))


def is_repetition(values: Numbers, axis: int, time: int) -> bool:
    """Return whether the same motion is seen all along `axis`, so that its mean loses nothing."""
    moving = moving_part(values, time)
    # Noise is not shared by neighbouring frames, so it drops out of these products.
    whole = _neighbour_product(moving, time)
    in_mean = _neighbour_product(moving.mean(axis, keepdims=True), time)
    return whole > 5 * _power(moving) / math.sqrt(moving.size) and in_mean > 0.9 * whole


def power_profile(values: Numbers, axis: int) -> Floats:
    others = tuple(each for each in range(values.ndim) if each != axis)
    return np.asarray(np.mean(np.abs(values) ** 2, axis=others))


def unevenness(values: Numbers, axis: int) -> float:
    """Return the SD of the power along `axis` over its mean: 0 if even, large for one peak."""
    return _relative_sd(power_profile(values, axis))


def motion_unevenness(moving: Numbers, axis: int, time: int) -> float:
    """As `unevenness`, without the white noise if the motion is smooth enough to stand out."""
    lines = np.moveaxis(moving, (time, axis), (0, 1))
    products = (lines[1:] * lines[:-1].conj()).real
    profile = products.mean(axis=(0, *range(2, moving.ndim)))
    is_clear = profile.mean() > chance_unevenness(moving, axis) * _power(moving)
    return _relative_sd(profile) if is_clear else unevenness(moving, axis)


def chance_unevenness(values: Numbers, axis: int) -> float:
    """Return an unevenness that white noise stays below."""
    return 3 * math.sqrt(values.shape[axis] / values.size)


def spectrum(values: Numbers, axis: int) -> Numbers:
    """Return the FFT along `axis`, without the mean, which in a chirp is the converter's offset."""
    return np.fft.fft(moving_part(values, axis), axis=axis)


def is_slow(values: Numbers, axis: int) -> bool:
    """Return whether the strongest tone along `axis` has at most two cycles."""
    powers = power_profile(spectrum(values, axis), axis)
    return bool(min(powers.argmax(), len(powers) - powers.argmax()) <= 2)


def _relative_sd(profile: Floats) -> float:
    return float(profile.std() / profile.mean()) if profile.mean() > _ROUNDING else 0.0


def _power(values: Numbers) -> float:
    return float(np.mean(np.abs(values) ** 2))


def _neighbour_product(values: Numbers, axis: int) -> float:
    lines = np.moveaxis(values, axis, 0)
    return float(np.mean((lines[1:] * lines[:-1].conj()).real))
