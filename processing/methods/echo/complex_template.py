"""Learning what a beat looks like in the whitened echo, and matching each moment against that.

The template is a mean shape, and a few more shapes that a beat may hold with any size and phase.
Times are counted in half samples of the whitened echo.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...model.array_types import Complexes, Floats, Integers
from .self_similarity import UPSAMPLING, upsampled
from .white_echo import RATE_HZ, WhiteEcho

STEPS_PER_SAMPLE = 2
STEP_RATE_HZ = STEPS_PER_SAMPLE * RATE_HZ
_FREE_SHAPES = 2
# The template lasts this share of an interval, but no longer than a heart's contraction.
_INTERVAL_SHARE, _LONGEST_S = 0.75, 0.6
# A template would find the noise again that it was learnt from. So the echo is dealt into folds in
# short pieces, and each fold is matched against the template of the others.
_FOLDS, _PIECE_S = 6, 2.0
_LEAST_CHANCE, _FEWEST_BEATS = 0.01, 1.5
_PROFILE_WINDOW_S = 0.04


@dataclass(frozen=True, eq=False)
class _Sums:
    """The weighted count, sum and sum of outer products of some beats."""

    count: float
    first: Complexes
    second: Complexes

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(self.count + other.count, self.first + other.first, self.second + other.second)

    def __sub__(self, other: "_Sums") -> "_Sums":
        return _Sums(self.count - other.count, self.first - other.first, self.second - other.second)


class TemplateMatcher:
    """The echo cut into a window at each step, ready to be matched again and again."""

    def __init__(self, echo: WhiteEcho, interval_s: float) -> None:
        self.samples = upsampled(echo.turned)[:: UPSAMPLING // STEPS_PER_SAMPLE]
        self._interval = round(interval_s * STEP_RATE_HZ)
        length = STEPS_PER_SAMPLE * round(min(_INTERVAL_SHARE * interval_s, _LONGEST_S) * RATE_HZ)
        padded = np.pad(self.samples, (length // 3, length))
        windows = sliding_window_view(padded, length)[: len(self.samples), ::STEPS_PER_SAMPLE]
        fold = np.arange(len(windows)) // round(_PIECE_S * STEP_RATE_HZ) % _FOLDS
        self._folds = [np.flatnonzero(fold == each) for each in range(_FOLDS)]
        basis = _white_basis(windows[::7]).astype(np.complex64)
        self._windows = [windows[steps] @ basis for steps in self._folds]

    def match(self, chance: Floats) -> Floats:
        """The log-likelihood ratio of a beat at each step, learnt from the `chance` of one."""
        sums = [
            _sums(rows, chance[steps])
            for rows, steps in zip(self._windows, self._folds, strict=True)
        ]
        total = sum(sums[1:], sums[0])
        match = np.zeros(len(chance))
        for rows, steps, own in zip(self._windows, self._folds, sums, strict=True):
            if (others := total - own).count >= _FEWEST_BEATS:
                match[steps] = _log_ratio(rows, others)
        return match

    def around(self, steps: Integers) -> Complexes:
        """One interval of the echo around each of `steps`."""
        half = self._interval // 2
        return np.asarray(sliding_window_view(np.pad(self.samples, half), 2 * half)[steps])

    def centred(self, chance: Floats) -> Floats:
        """Move the beats to the strong part of the cycle that follows its quiet part.

        That part comes soonest after the R peak, and is the same one in every stretch.
        """
        steps = np.flatnonzero(chance > _LEAST_CHANCE)
        if not len(steps):
            return chance
        rows, weight = self.around(steps), chance[steps] / chance[steps].sum()
        power = weight @ np.abs(rows) ** 2 + np.abs(weight @ rows) ** 2
        power = ndimage.gaussian_filter1d(power, _PROFILE_WINDOW_S * STEP_RATE_HZ, mode="wrap")
        part = len(power) // 3
        nearby = ndimage.uniform_filter1d(power, part, mode="wrap")
        rise = np.roll(nearby, -2 * part // 3) - np.roll(nearby, 2 * part // 3)
        return np.roll(chance, np.argmax(power + 0.5 * rise) - len(power) // 2)


def _white_basis(windows: Complexes) -> Floats:
    """Coordinates in which the windows are white, without those beyond the radar's bandwidth."""
    power, shapes = np.linalg.eigh((windows.T @ windows.conj()).real / len(windows))
    kept = power > 0.25 * np.median(power[power >= 0.1 * power.max()])
    return np.asarray(shapes[:, kept] / np.sqrt(power[kept]))


def _sums(rows: Complexes, chance: Floats) -> _Sums:
    likely = np.flatnonzero(chance > _LEAST_CHANCE)
    rows, weight = rows[likely], chance[likely].astype(np.float32)
    return _Sums(float(weight.sum()), weight @ rows, (rows.T * weight) @ rows.conj())


def _log_ratio(rows: Complexes, beats: _Sums) -> Floats:
    """Gaussian beats against white noise. Each shape is shrunk by what noise alone would give."""
    size = rows.shape[1]
    by_chance = size / beats.count
    mean = beats.first / beats.count
    mean = mean * max(1 - by_chance / (np.vdot(mean, mean).real + 1e-9), 0.1)
    power, shapes = np.linalg.eigh(beats.second / beats.count - np.outer(mean, mean.conj()))
    noise = np.clip(power[:-_FREE_SHAPES].sum() / max(size - _FREE_SHAPES, 1), 0.3, 1)
    shapes = shapes[:, -_FREE_SHAPES:]
    # The strength of a spike in a sample covariance, and how well its shape is known (Paul, 2007).
    spike = np.maximum(power[-_FREE_SHAPES:] / noise - 1 - by_chance, 1e-3)
    spike *= np.clip((1 - by_chance / spike**2) / (1 + by_chance / spike), 0.1, 1)
    parts = rows @ np.column_stack([mean, shapes]).conj().astype(rows.dtype)
    fixed = 2 * parts[:, 0].real - np.vdot(mean, mean).real
    free = np.abs(parts[:, 1:] - mean @ shapes.conj()) ** 2 @ (spike / (1 + spike))
    return np.asarray(fixed + free - np.log1p(spike).sum())
