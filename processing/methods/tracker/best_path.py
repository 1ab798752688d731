"""The most likely path of the rate, by the forward-backward algorithm (Rabiner, 1989)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...model.array_types import Floats

# Sudden changes to any rate are allowed, as in a paroxysmal tachycardia, but penalised: they need
# about 20 s of clean pulse as evidence. With a smaller penalty, the path would jump to the stride
# rate whenever it appears.
_JUMP_PROBABILITY = 1e-20
_PEAK_HALF_WIDTH_BPM = 8
_PEAK_SMOOTHING_BINS = 5


def posterior(score: Floats, rates_bpm: Floats, change_bpm: float) -> Floats:
    """Each rate's probability in each frame, given the log-likelihoods of all frames."""
    steps = (rates_bpm[:, None] - rates_bpm).astype(np.float64) / change_bpm
    transition = np.exp(-0.5 * steps**2) + _JUMP_PROBABILITY
    likelihood = np.exp(score - score.max(axis=1, keepdims=True), dtype=np.float64)
    # The transition matrix is symmetric, so one loop runs the forward and the backward pass.
    observed = np.ascontiguousarray(np.stack([likelihood, likelihood[::-1]], axis=1))
    predicted = np.ones(observed.shape)
    for frame in range(1, len(observed)):
        message = np.dot(
            predicted[frame - 1] * observed[frame - 1], transition, out=predicted[frame]
        )
        # The jump probability limits how fast the values can shrink, so rescaling every fourth
        # frame is enough to prevent underflow.
        if frame % 4 == 0:
            message /= message.sum(axis=1, keepdims=True)
    predicted /= predicted.sum(axis=2, keepdims=True)
    joint = predicted[:, 0] * likelihood * predicted[::-1, 1]
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def most_likely_rates(probability: Floats, rates_bpm: Floats) -> tuple[Floats, Floats]:
    """The mean rate of each frame's main peak, and the total probability in that peak."""
    smoothed = uniform_filter1d(probability, _PEAK_SMOOTHING_BINS, mode="constant")
    peak_bpm = rates_bpm[smoothed.argmax(axis=1)]
    near = probability * (np.abs(rates_bpm - peak_bpm[:, None]) <= _PEAK_HALF_WIDTH_BPM)
    mass = near.sum(axis=1)
    return near @ rates_bpm / mass, mass
