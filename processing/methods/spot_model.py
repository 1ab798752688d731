"""How likely each pulse rate is, given a few seconds that begin with a finger's landing.

The samples are taken as the sum of Gaussian parts: harmonics of the rate, a settling baseline,
a wobble that dies away, slow wander and white noise. All their amplitudes integrate out in closed
form. The sizes of the last three are unknown, so the likelihood is summed over a grid of them.
"""

import itertools
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp

from ..model.arrays import Floats

# Sizes are SDs, relative to that of the fundamental's amplitude.
HARMONIC_SIZES = (1.0, 0.5, 0.22, 0.1, 0.05, 0.03)
_NOISE_SIZES = (0.04, 0.12, 0.35)
_WANDER_SIZES = (0.5, 2.5)
_WANDER_S = 0.7
# Size at the landing, and the time in which it falls to 1/e.
_WOBBLES = ((0.5, 0.3), (5.0, 0.15), (5.0, 0.35), (5.0, 0.7))
_WOBBLE_SMOOTHNESS_S = 0.1
_SETTLING_S = (0.1, 0.25, 0.6, 1.5)
_SETTLING_SIZE = 10.0
_LINE_SIZE = 100.0


@dataclass(frozen=True, eq=False)
class Fit:
    """Log likelihoods by rate, relative to that of no pulse, and the parts of the best fit."""

    rate_bpm: Floats
    evidence: Floats
    pulse: Floats
    baseline: Floats


class TouchModel:
    """All that does not depend on the samples, worked out once for touches of one length."""

    def __init__(self, length: int, rate_hz: float, rate_bpm: Floats, harmonics: int) -> None:
        time_s = np.arange(length) / rate_hz
        self._rate_bpm = rate_bpm
        self._waves = _waves(time_s, rate_bpm, harmonics)
        covariances, self._noise = _backgrounds(time_s)
        self._precisions = np.linalg.inv(covariances)
        flat = self._waves.reshape(-1, length)
        grams = np.array(
            [
                (flat @ precision).reshape(self._waves.shape) @ self._waves.transpose(0, 2, 1)
                for precision in self._precisions
            ]
        ) + np.eye(2 * harmonics)
        self._posteriors = np.linalg.inv(grams)
        self._background_volume = np.linalg.slogdet(covariances)[1]
        self._pulse_volume = np.linalg.slogdet(grams)[1]

    def fit(self, samples: Floats) -> Fit:
        level, scale = samples.mean(), samples.std() or 1.0
        samples = (samples - level) / scale
        weighted = self._precisions @ samples
        projections = np.moveaxis(self._waves @ weighted.T, 2, 0)
        amplitudes = np.einsum("bfij,bfj->bfi", self._posteriors, projections)
        unexplained = np.maximum(weighted @ samples, 1e-12)
        left = np.maximum(unexplained[:, None] - np.sum(amplitudes * projections, axis=2), 1e-12)
        # The overall scale is integrated out too, which leaves the log of what is unexplained.
        with_pulse = -0.5 * (
            len(samples) * np.log(left) + self._background_volume[:, None] + self._pulse_volume
        )
        without = -0.5 * (len(samples) * np.log(unexplained) + self._background_volume)
        background, rate = np.unravel_index(np.argmax(with_pulse), with_pulse.shape)
        pulse = amplitudes[background, rate] @ self._waves[rate]
        rest = samples - pulse
        noise = self._noise[background] ** 2 * (self._precisions[background] @ rest)
        evidence = logsumexp(with_pulse, axis=0) - logsumexp(without)
        return Fit(self._rate_bpm, evidence, scale * pulse, level + scale * (rest - noise))


@lru_cache(maxsize=4)
def touch_model(
    length: int, rate_hz: float, low_bpm: float, high_bpm: float, harmonics: int
) -> TouchModel:
    rate_bpm = np.linspace(low_bpm, high_bpm, max(round(2 * (high_bpm - low_bpm)), 2) + 1)
    return TouchModel(length, rate_hz, rate_bpm, harmonics)


def _waves(time_s: Floats, rate_bpm: Floats, harmonics: int) -> Floats:
    """Cosines and sines by rate, harmonic and time, each scaled by its expected size."""
    orders = np.arange(1, harmonics + 1)[:, None]
    phase = 2 * np.pi * rate_bpm[:, None, None] / 60 * orders * time_s
    sizes = np.array(HARMONIC_SIZES[:harmonics])[:, None]
    return np.concatenate([sizes * np.cos(phase), sizes * np.sin(phase)], axis=1)


def _backgrounds(time_s: Floats) -> tuple[Floats, Floats]:
    """The covariance of all but the pulse for each set of sizes, and each one's noise."""

    def smooth(scale_s: float) -> Floats:
        return np.asarray(np.exp(-0.5 * ((time_s[:, None] - time_s) / scale_s) ** 2))

    line = _LINE_SIZE * np.array([np.ones(len(time_s)), time_s / time_s[-1]])
    settling = _SETTLING_SIZE * np.exp(-time_s / np.array(_SETTLING_S)[:, None])
    baseline = line.T @ line + settling.T @ settling
    covariances, noises = [], []
    for noise, wander, (size, decay_s) in itertools.product(_NOISE_SIZES, _WANDER_SIZES, _WOBBLES):
        envelope = size * np.exp(-time_s / decay_s)
        wobble = np.outer(envelope, envelope) * smooth(_WOBBLE_SMOOTHNESS_S)
        white = np.diag(noise**2 + (size * np.exp(-time_s / 0.05)) ** 2)
        covariances.append(baseline + wobble + wander**2 * smooth(_WANDER_S) + white)
        noises.append(noise)
    return np.array(covariances), np.array(noises)
