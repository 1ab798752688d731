"""The likeliest course of the rate, by the forward-backward algorithm (Rabiner, 1989)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...model.array_types import Floats

# A leap to any rate stays possible, as in a paroxysmal tachycardia, but needs some twenty seconds
# of clean pulse to pay for it. A cheaper one lets the path hop onto every stride.
_LEAP = 1e-20
_PEAK_REACH_BPM = 8


def posterior(score: Floats, rates_bpm: Floats, change_bpm: float) -> Floats:
    """Each rate's probability in each frame, given the log-likelihoods of all frames."""
    steps = (rates_bpm[:, None] - rates_bpm).astype(np.float64) / change_bpm
    transition = np.exp(-0.5 * steps**2) + _LEAP
    likelihood = np.exp(score - score.max(axis=1, keepdims=True), dtype=np.float64)
    # The transition is symmetric, so one loop carries both directions.
    seen = np.ascontiguousarray(np.stack([likelihood, likelihood[::-1]], axis=1))
    expected = np.ones(seen.shape)
    for frame in range(1, len(seen)):
        belief = np.dot(expected[frame - 1] * seen[frame - 1], transition, out=expected[frame])
        # The leap bounds how fast a belief can shrink, so it need not be rescaled every frame.
        if frame % 4 == 0:
            belief /= belief.sum(axis=1, keepdims=True)
    expected /= expected.sum(axis=2, keepdims=True)
    joint = expected[:, 0] * likelihood * expected[::-1, 1]
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def likeliest(probability: Floats, rates_bpm: Floats) -> tuple[Floats, Floats]:
    """The centre of each frame's main peak, and the probability that the peak holds."""
    peak_bpm = rates_bpm[uniform_filter1d(probability, 5, mode="constant").argmax(axis=1)]
    near = probability * (np.abs(rates_bpm - peak_bpm[:, None]) <= _PEAK_REACH_BPM)
    mass = near.sum(axis=1)
    return near @ rates_bpm / mass, mass
