"""The likelihood of each pulse rate, given a few seconds that begin with a finger's landing.

The samples are modelled as a sum of Gaussian components: harmonics of the rate, a settling
baseline, a random oscillation that decays ("wobble"), one that persists ("wander"), and white
noise. All components except the harmonics are called the background. The amplitudes of all
components are integrated out in closed form. The SDs of the wobble, the wander and the noise are
unknown, so the likelihood is summed over a grid of values.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, softmax

from ...model.array_types import Floats

# The prior SD of each harmonic's amplitude. All amplitude SDs here are relative to the
# fundamental's.
HARMONIC_SDS = (1.0, 0.55, 0.28, 0.14, 0.07, 0.04, 0.02, 0.01)
# The upstroke of a slow pulse is as short as that of a fast one. So below this rate, the higher
# harmonics are expected to be stronger.
_PEAKED_BELOW_BPM = 55.0
_NOISE_SDS = (0.04, 0.12, 0.35)
# (SD, correlation time in s). The last pair models a finger that keeps moving.
_WANDERS = ((0.5, 0.55), (2.5, 0.55), (2.5, 0.16))
# (SD at the landing, decay time constant in s, correlation time in s).
_WOBBLES = (
    (0.5, 0.2, 0.2),
    (5.0, 0.15, 0.08),
    (4.0, 0.35, 0.07),
    (4.0, 0.35, 0.16),
    (4.0, 0.7, 0.16),
)
# The baseline is a straight line plus decaying exponentials with these time constants.
_SETTLING_S = (0.1, 0.25, 0.6, 1.5)
_SETTLING_SD = 10.0
_LINE_SD = 100.0
# The landing also adds a burst of white noise, which decays with this time constant.
_BURST_DECAY_S = 0.05
# Beats come slightly early or late. These are the SDs tried for that jitter, and its correlation
# time.
_JITTER_SDS_S = (0.012, 0.035)
_JITTER_CORRELATION_S = 0.8
# The prior SD of a constant error of the rate, as a share of the rate.
_RATE_ERROR_SD = 0.03
# The log likelihood lost for each factor of e by which the fundamental is smaller than its expected
# amplitude (first value), and smaller than the largest harmonic (second value).
_BELOW_EXPECTED_COST, _BELOW_LARGEST_COST = 8.0, 30.0
# Real errors are larger than the model predicts, especially if the rate changes within the touch.
# These factors scale the model's SD and the SD of the rate within the touch.
_FIT_SD_FACTOR, _UNEVEN_SD_FACTOR = 1.8, 0.6
# A weak log-normal prior on the rate, because a very slow rate with many harmonics can fit almost
# any signal.
_PRIOR_MEDIAN_BPM, _PRIOR_LOG_SD = 85.0, 0.3


@dataclass(frozen=True, eq=False)
class TouchFit:
    """The result of fitting the model to one touch.

    `evidence` is the log likelihood ratio of each rate in `grid_bpm` against "no pulse", with the
    prior added. `rate_bpm` is the best rate, corrected for uneven beats, and `sd_bpm` is its
    uncertainty. `pulse` and `baseline` are the fitted waveforms.
    """

    grid_bpm: Floats
    evidence: Floats
    rate_bpm: float
    sd_bpm: float
    pulse: Floats
    baseline: Floats


class TouchModel:
    """The model for touches of one length. It precomputes what does not depend on the samples."""

    def __init__(self, length: int, rate_hz: float, grid_bpm: Floats, harmonics: int) -> None:
        self._time_s = np.arange(length, dtype=np.float64) / rate_hz
        self._grid_bpm = grid_bpm
        self._waves = _waves(self._time_s, grid_bpm, harmonics)
        self._covariances, self._noise_sds = _backgrounds(self._time_s)
        self._precisions = np.linalg.inv(self._covariances)
        flat = self._waves.reshape(-1, length)
        grams = np.array(
            [
                (flat @ precision).reshape(self._waves.shape) @ self._waves.transpose(0, 2, 1)
                for precision in self._precisions
            ]
        ) + np.eye(2 * harmonics)
        self._posterior_covariances = np.linalg.inv(grams)
        self._background_log_det = np.linalg.slogdet(self._covariances)[1]
        self._log_det = self._background_log_det[:, None] + np.linalg.slogdet(grams)[1]

    def fit(self, samples: Floats) -> TouchFit:
        level, scale = samples.mean(), samples.std() or 1.0
        samples = (samples - level) / scale
        weighted = self._precisions @ samples
        projections = np.moveaxis(self._waves @ weighted.T, 2, 0)
        amplitudes = np.einsum("bfij,bfj->bfi", self._posterior_covariances, projections)
        unexplained = weighted @ samples
        residual = np.maximum(
            unexplained[:, None] - np.sum(amplitudes * projections, axis=2), 1e-30
        )
        with_pulse = _log_likelihood(residual, self._log_det, len(samples))
        scales = np.sqrt(residual / len(samples))
        with_pulse -= _weak_fundamental_cost(amplitudes / scales[..., None])
        without_pulse = _log_likelihood(unexplained, self._background_log_det, len(samples))
        evidence = logsumexp(with_pulse, axis=0) - logsumexp(without_pulse)
        evidence -= 0.5 * (np.log(self._grid_bpm / _PRIOR_MEDIAN_BPM) / _PRIOR_LOG_SD) ** 2
        rate_index = int(np.argmax(evidence))
        background = int(np.argmax(with_pulse[:, rate_index]))
        best = amplitudes[background, rate_index]
        pulse = best @ self._waves[rate_index]
        noise = self._noise_sds[background] ** 2 * (
            self._precisions[background] @ (samples - pulse)
        )
        best_scale = scales[background, rate_index]
        rate_bpm, sd_bpm = self._mean_rate_bpm(
            samples / best_scale, best / best_scale, background, rate_index
        )
        return TouchFit(
            grid_bpm=self._grid_bpm,
            evidence=evidence,
            rate_bpm=rate_bpm,
            sd_bpm=sd_bpm,
            pulse=scale * pulse,
            baseline=level + scale * (samples - pulse - noise),
        )

    def _mean_rate_bpm(
        self, samples: Floats, amplitudes: Floats, background: int, rate_index: int
    ) -> tuple[float, float]:
        """The mean rate from the first beat to the last, and its SD.

        A strictly periodic fit gives the most weight to the clearest beats. So the pulse is allowed
        a small time shift that varies along the touch. To first order, the shift adds itself times
        the pulse's slope to the signal, which is one more Gaussian component.
        """
        time_s, waves = self._time_s, self._waves[rate_index]
        periodic_bpm = self._grid_bpm[rate_index]
        cosines, sines = np.split(amplitudes, 2)
        angular_hz = 2 * np.pi * periodic_bpm / 60 * np.arange(1, len(sines) + 1)
        slope = np.append(sines * angular_hz, -cosines * angular_hz) @ waves
        linear_shift = _RATE_ERROR_SD * (time_s - time_s.mean())
        jitter_covariance = _smooth_covariance(time_s, _JITTER_CORRELATION_S)
        shift_covariances = np.array(
            [
                sd_s**2 * jitter_covariance + np.outer(linear_shift, linear_shift)
                for sd_s in _JITTER_SDS_S
            ]
        )
        covariances = (
            self._covariances[background]
            + waves.T @ waves
            + shift_covariances * np.outer(slope, slope)
        )
        weighted = np.linalg.solve(covariances, samples)
        likelihood = _log_likelihood(
            weighted @ samples, np.linalg.slogdet(covariances)[1], len(samples)
        )
        probabilities = softmax(likelihood)
        shift_s = np.einsum("u,uij,uj->i", probabilities, shift_covariances, slope * weighted)
        # On average the first and the last beat lie half a period from the ends.
        margin = min(int(np.searchsorted(time_s, 30 / periodic_bpm)), len(time_s) // 3)
        first, last = margin, len(time_s) - 1 - margin
        bpm_per_shift_s = periodic_bpm / (time_s[last] - time_s[first])
        shift_change = shift_covariances[:, last] - shift_covariances[:, first]
        cross_covariance = (shift_change * slope)[..., None]
        explained_variance = np.sum(
            cross_covariance * np.linalg.solve(covariances, cross_covariance), axis=(1, 2)
        )
        variance = probabilities @ (
            shift_change[:, last] - shift_change[:, first] - explained_variance
        )
        uneven_bpm = periodic_bpm * np.std(np.diff(shift_s) / time_s[1])
        fit_sd_bpm = bpm_per_shift_s * np.sqrt(max(variance, 0))
        return (
            float(periodic_bpm + bpm_per_shift_s * (shift_s[last] - shift_s[first])),
            math.hypot(_FIT_SD_FACTOR * fit_sd_bpm, _UNEVEN_SD_FACTOR * uneven_bpm),
        )


def _weak_fundamental_cost(amplitudes: Floats) -> Floats:
    """The log likelihood penalty for a fit whose fundamental is weak.

    A wrong rate can fit the samples with its higher harmonics alone, or because the wander absorbs
    the pulse. In both cases its fundamental is weak.
    """
    cosines, sines = np.split(amplitudes, 2, axis=-1)
    magnitudes = np.hypot(cosines, sines) * HARMONIC_SDS[: sines.shape[-1]] + 1e-30
    below_expected = np.clip(1 / magnitudes[..., 0], 1, 10)
    below_largest = magnitudes.max(axis=-1) / magnitudes[..., 0]
    return np.asarray(
        _BELOW_EXPECTED_COST * np.log(below_expected) + _BELOW_LARGEST_COST * np.log(below_largest)
    )


def _log_likelihood(unexplained: Floats, log_determinant: Floats, length: int) -> Floats:
    """The Gaussian log likelihood, up to a constant, with the overall scale integrated out."""
    return np.asarray(-0.5 * (length * np.log(np.maximum(unexplained, 1e-30)) + log_determinant))


@lru_cache(maxsize=2)
def touch_model(
    length: int, rate_hz: float, low_bpm: float, high_bpm: float, harmonics: int
) -> TouchModel:
    grid_bpm = np.linspace(low_bpm, high_bpm, round(high_bpm - low_bpm) + 2)
    return TouchModel(length, rate_hz, grid_bpm, harmonics)


def _waves(time_s: Floats, rate_bpm: Floats, harmonics: int) -> Floats:
    """Cosines and sines by rate, harmonic and time, each scaled by its prior SD."""
    orders = np.arange(1, harmonics + 1)[:, None]
    phase = 2 * np.pi * rate_bpm[:, None, None] / 60 * orders * time_s
    sds = np.array(HARMONIC_SDS[:harmonics])[:, None]
    sds = sds ** np.minimum(rate_bpm / _PEAKED_BELOW_BPM, 1)[:, None, None]
    return np.concatenate([sds * np.cos(phase), sds * np.sin(phase)], axis=1)


def _backgrounds(time_s: Floats) -> tuple[Floats, Floats]:
    """The background's covariance for each combination on the grid, and its white noise SD."""
    line = _LINE_SD * np.array([np.ones(len(time_s)), time_s / time_s[-1]])
    settling = _SETTLING_SD * np.exp(-time_s / np.array(_SETTLING_S)[:, None])
    baseline = line.T @ line + settling.T @ settling
    covariances, noise_sds = [], []
    for noise_sd, (wander_sd, wander_s), (wobble_sd, decay_s, correlation_s) in itertools.product(
        _NOISE_SDS, _WANDERS, _WOBBLES
    ):
        envelope = wobble_sd * np.exp(-time_s / decay_s)
        wobble = np.outer(envelope, envelope) * _smooth_covariance(time_s, correlation_s)
        white = np.diag(noise_sd**2 + (wobble_sd * np.exp(-time_s / _BURST_DECAY_S)) ** 2)
        covariances.append(
            baseline + wobble + wander_sd**2 * _smooth_covariance(time_s, wander_s) + white
        )
        noise_sds.append(noise_sd)
    return np.array(covariances), np.array(noise_sds)


def _smooth_covariance(time_s: Floats, scale_s: float) -> Floats:
    """The squared-exponential covariance with variance 1 and correlation time `scale_s`."""
    return np.asarray(np.exp(-0.5 * ((time_s[:, None] - time_s) / scale_s) ** 2))
