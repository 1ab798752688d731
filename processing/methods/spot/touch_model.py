"""How likely each pulse rate is, given a few seconds that begin with a finger's landing.

The samples are taken as the sum of Gaussian parts: harmonics of the rate, a settling baseline,
a wobble that dies away, slow wander and white noise. All their amplitudes integrate out in closed
form. The sizes of the last three are unknown, so the likelihood is summed over a grid of them.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, softmax

from ...model.array_types import Floats

# Sizes are SDs, relative to that of the fundamental's amplitude.
HARMONIC_SIZES = (1.0, 0.55, 0.28, 0.14, 0.07, 0.04, 0.02, 0.01)
# A slow pulse rises as quickly as any other, so more of it lies in the higher harmonics.
_PEAKED_BELOW_BPM = 55.0
_NOISE_SIZES = (0.04, 0.12, 0.35)
# Size, and the time within which it is alike. The last stands for a finger that keeps moving.
_WANDERS = ((0.5, 0.55), (2.5, 0.55), (2.5, 0.16))
# Size at the landing, the time in which it falls to 1/e, and the time within which it is alike.
_WOBBLES = (
    (0.5, 0.2, 0.2),
    (5.0, 0.15, 0.08),
    (4.0, 0.35, 0.07),
    (4.0, 0.35, 0.16),
    (4.0, 0.7, 0.16),
)
_SETTLING_S = (0.1, 0.25, 0.6, 1.5)
_SETTLING_SIZE = 10.0
_LINE_SIZE = 100.0
# Beats come a little early or late: by about so much, and alike within so long.
_UNEVENNESS_S = (0.012, 0.035)
_UNEVENNESS_SMOOTHNESS_S = 0.8
_PACE_SIZE = 0.03
# The log likelihood lost for each factor of e by which the fundamental falls short of its expected
# size, and of the largest harmonic.
_FAINT_COST, _OUTGROWN_COST = 8.0, 30.0
# Real errors exceed the model's own, the more so the more the rate changes within the touch.
_FIT_SD_FACTOR, _UNEVEN_SD_FACTOR = 1.8, 0.6
# A mild log-normal prior, since a very slow rate with many harmonics can mimic almost anything.
_USUAL_BPM, _USUAL_SPREAD = 85.0, 0.3


@dataclass(frozen=True, eq=False)
class Fit:
    """The log likelihood of each of `grid_bpm` over that of no pulse, and the best fit.

    `rate_bpm` is the best rate corrected for uneven beats, and `sd_bpm` its uncertainty.
    """

    grid_bpm: Floats
    evidence: Floats
    rate_bpm: float
    sd_bpm: float
    pulse: Floats
    baseline: Floats


class TouchModel:
    """All that does not depend on the samples, worked out once for touches of one length."""

    def __init__(self, length: int, rate_hz: float, grid_bpm: Floats, harmonics: int) -> None:
        self._time_s = np.arange(length, dtype=np.float64) / rate_hz
        self._grid_bpm = grid_bpm
        self._waves = _waves(self._time_s, grid_bpm, harmonics)
        self._covariances, self._noise = _backgrounds(self._time_s)
        self._precisions = np.linalg.inv(self._covariances)
        flat = self._waves.reshape(-1, length)
        grams = np.array(
            [
                (flat @ precision).reshape(self._waves.shape) @ self._waves.transpose(0, 2, 1)
                for precision in self._precisions
            ]
        ) + np.eye(2 * harmonics)
        self._posteriors = np.linalg.inv(grams)
        self._background_volume = np.linalg.slogdet(self._covariances)[1]
        self._volume = self._background_volume[:, None] + np.linalg.slogdet(grams)[1]

    def fit(self, samples: Floats) -> Fit:
        level, scale = samples.mean(), samples.std() or 1.0
        samples = (samples - level) / scale
        weighted = self._precisions @ samples
        projections = np.moveaxis(self._waves @ weighted.T, 2, 0)
        amplitudes = np.einsum("bfij,bfj->bfi", self._posteriors, projections)
        unexplained = weighted @ samples
        left = np.maximum(unexplained[:, None] - np.sum(amplitudes * projections, axis=2), 1e-30)
        with_pulse = _log_likelihood(left, self._volume, len(samples))
        sizes = np.sqrt(left / len(samples))
        with_pulse -= _weak_fundamental_cost(amplitudes / sizes[..., None])
        without = _log_likelihood(unexplained, self._background_volume, len(samples))
        evidence = logsumexp(with_pulse, axis=0) - logsumexp(without)
        evidence -= 0.5 * (np.log(self._grid_bpm / _USUAL_BPM) / _USUAL_SPREAD) ** 2
        rate = int(np.argmax(evidence))
        background = int(np.argmax(with_pulse[:, rate]))
        best = amplitudes[background, rate]
        pulse = best @ self._waves[rate]
        noise = self._noise[background] ** 2 * (self._precisions[background] @ (samples - pulse))
        size = sizes[background, rate]
        rate_bpm, sd_bpm = self._mean_rate_bpm(samples / size, best / size, background, rate)
        return Fit(
            grid_bpm=self._grid_bpm,
            evidence=evidence,
            rate_bpm=rate_bpm,
            sd_bpm=sd_bpm,
            pulse=scale * pulse,
            baseline=level + scale * (samples - pulse - noise),
        )

    def _mean_rate_bpm(
        self, samples: Floats, amplitudes: Floats, background: int, rate: int
    ) -> tuple[float, float]:
        """The rate from the first beat to the last, and its SD.

        A strict period would favour the clearest beats. Running ahead of it by a small time adds
        that time multiplied by the pulse's slope, which is one more Gaussian part.
        """
        time_s, waves, even_bpm = self._time_s, self._waves[rate], self._grid_bpm[rate]
        cosines, sines = np.split(amplitudes, 2)
        angular_hz = 2 * np.pi * even_bpm / 60 * np.arange(1, len(sines) + 1)
        slope = np.append(sines * angular_hz, -cosines * angular_hz) @ waves
        pace = _PACE_SIZE * (time_s - time_s.mean())
        shape = _smooth(time_s, _UNEVENNESS_SMOOTHNESS_S)
        leads = np.array([size_s**2 * shape + np.outer(pace, pace) for size_s in _UNEVENNESS_S])
        whole = self._covariances[background] + waves.T @ waves + leads * np.outer(slope, slope)
        weighted = np.linalg.solve(whole, samples)
        likelihood = _log_likelihood(weighted @ samples, np.linalg.slogdet(whole)[1], len(samples))
        shares = softmax(likelihood)
        ahead_s = np.einsum("u,uij,uj->i", shares, leads, slope * weighted)
        # On average the first and the last beat lie half a period from the ends.
        margin = min(int(np.searchsorted(time_s, 30 / even_bpm)), len(time_s) // 3)
        first, last = margin, len(time_s) - 1 - margin
        bpm_for_a_second = even_bpm / (time_s[last] - time_s[first])
        gained = leads[:, last] - leads[:, first]
        seen = (gained * slope)[..., None]
        known = np.sum(seen * np.linalg.solve(whole, seen), axis=(1, 2))
        variance = shares @ (gained[:, last] - gained[:, first] - known)
        uneven_bpm = even_bpm * np.std(np.diff(ahead_s) / time_s[1])
        fit_sd_bpm = bpm_for_a_second * np.sqrt(max(variance, 0))
        return (
            float(even_bpm + bpm_for_a_second * (ahead_s[last] - ahead_s[first])),
            math.hypot(_FIT_SD_FACTOR * fit_sd_bpm, _UNEVEN_SD_FACTOR * uneven_bpm),
        )


def _weak_fundamental_cost(amplitudes: Floats) -> Floats:
    """Wrong rates fit by their higher harmonics, or by leaving the pulse to the wander."""
    cosines, sines = np.split(amplitudes, 2, axis=-1)
    sizes = np.hypot(cosines, sines) * HARMONIC_SIZES[: sines.shape[-1]] + 1e-30
    faint = np.clip(1 / sizes[..., 0], 1, 10)
    outgrown = sizes.max(axis=-1) / sizes[..., 0]
    return np.asarray(_FAINT_COST * np.log(faint) + _OUTGROWN_COST * np.log(outgrown))


def _log_likelihood(unexplained: Floats, log_volume: Floats, length: int) -> Floats:
    """With the overall scale integrated out, which leaves the log of what is unexplained."""
    return np.asarray(-0.5 * (length * np.log(np.maximum(unexplained, 1e-30)) + log_volume))


@lru_cache(maxsize=2)
def touch_model(
    length: int, rate_hz: float, low_bpm: float, high_bpm: float, harmonics: int
) -> TouchModel:
    grid_bpm = np.linspace(low_bpm, high_bpm, round(high_bpm - low_bpm) + 2)
    return TouchModel(length, rate_hz, grid_bpm, harmonics)


def _waves(time_s: Floats, rate_bpm: Floats, harmonics: int) -> Floats:
    """Cosines and sines by rate, harmonic and time, each scaled by its expected size."""
    orders = np.arange(1, harmonics + 1)[:, None]
    phase = 2 * np.pi * rate_bpm[:, None, None] / 60 * orders * time_s
    sizes = np.array(HARMONIC_SIZES[:harmonics])[:, None]
    sizes = sizes ** np.minimum(rate_bpm / _PEAKED_BELOW_BPM, 1)[:, None, None]
    return np.concatenate([sizes * np.cos(phase), sizes * np.sin(phase)], axis=1)


def _backgrounds(time_s: Floats) -> tuple[Floats, Floats]:
    """The covariance of all but the pulse for each set of sizes, and each one's noise."""
    line = _LINE_SIZE * np.array([np.ones(len(time_s)), time_s / time_s[-1]])
    settling = _SETTLING_SIZE * np.exp(-time_s / np.array(_SETTLING_S)[:, None])
    baseline = line.T @ line + settling.T @ settling
    covariances, noises = [], []
    for noise, (wander, wander_s), (size, decay_s, smooth_s) in itertools.product(
        _NOISE_SIZES, _WANDERS, _WOBBLES
    ):
        envelope = size * np.exp(-time_s / decay_s)
        wobble = np.outer(envelope, envelope) * _smooth(time_s, smooth_s)
        white = np.diag(noise**2 + (size * np.exp(-time_s / 0.05)) ** 2)
        covariances.append(baseline + wobble + wander**2 * _smooth(time_s, wander_s) + white)
        noises.append(noise)
    return np.array(covariances), np.array(noises)


def _smooth(time_s: Floats, scale_s: float) -> Floats:
    """The covariance of a wave of size 1 that changes little within `scale_s`."""
    return np.asarray(np.exp(-0.5 * ((time_s[:, None] - time_s) / scale_s) ** 2))
