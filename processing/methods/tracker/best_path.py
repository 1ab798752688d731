"""The most likely path of the rate, by the forward-backward algorithm (Rabiner, 1989)."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax

from ...model.array_types import Floats

# Large changes of rate are allowed, as in a paroxysmal tachycardia, but penalised. Those of a few
# times the usual change have this weight, and those to any other rate the second.
_WIDE_STEP_WEIGHT = 1e-5
_JUMP_WEIGHT = 1e-9
# The network has seen each frame's neighbours, so a doubtful preference lasts for many frames. At
# full weight it would add up, and pay for a jump to the rate of the steps. So a frame has the first
# weight if it is doubtful, and the second if it is certain.
_EVIDENCE_WEIGHTS = (0.06, 0.55)
_CERTAINTY_POWER = 8
# A small weight also smooths real changes, so the evidence counts this much more within a peak.
_SHARPENING_WEIGHT = 0.4
_PEAK_HALF_WIDTH_BPM = 10
_NEARBY_BINS = 5


def posterior(score: Floats, rates_bpm: Floats, change_bpm: float) -> Floats:
    """Each rate's probability in each frame, given the log likelihoods of all frames."""
    steps = np.abs(rates_bpm[:, None] - rates_bpm).astype(np.float64) / change_bpm
    transition = np.exp(-0.5 * steps**2) + _WIDE_STEP_WEIGHT * np.exp(-steps / 2) + _JUMP_WEIGHT
    likelihood = np.exp(score - score.max(axis=1, keepdims=True), dtype=np.float64)
    # The transition matrix is symmetric, so one loop runs the forward and the backward pass.
    observed = np.ascontiguousarray(np.stack([likelihood, likelihood[::-1]], axis=1))
    predicted = np.ones(observed.shape)
    for frame in range(1, len(observed)):
        message = np.dot(
            predicted[frame - 1] * observed[frame - 1], transition, out=predicted[frame]
        )
        # The jump weight limits how fast the values can shrink, so rescaling every fourth
        # frame is enough to prevent underflow.
        if frame % 4 == 0:
            message /= message.sum(axis=1, keepdims=True)
    predicted /= predicted.sum(axis=2, keepdims=True)
    joint = predicted[:, 0] * likelihood * predicted[::-1, 1]
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def most_likely_rates(log_probability: Floats, rates_bpm: Floats, change_bpm: float) -> Floats:
    """The mean rate of the posterior's main peak in each frame."""
    certainty = probability_nearby(softmax(log_probability, axis=1)).max(axis=1, keepdims=True)
    weight = np.interp(certainty**_CERTAINTY_POWER, (0, 1), _EVIDENCE_WEIGHTS)
    probability = posterior(weight * log_probability, rates_bpm, change_bpm)
    peak_bpm = mean_near(
        probability, rates_bpm, rates_bpm[probability_nearby(probability).argmax(axis=1)]
    )
    sharpened = probability * np.exp(_SHARPENING_WEIGHT * log_probability)
    return mean_near(sharpened, rates_bpm, peak_bpm)


def probability_nearby(probability: Floats) -> Floats:
    """The probability within 5 bpm of each rate. Rates are on the last axis."""
    return np.asarray(_NEARBY_BINS * uniform_filter1d(probability, _NEARBY_BINS, mode="constant"))


def mean_near(probability: Floats, rates_bpm: Floats, centre_bpm: Floats) -> Floats:
    """The mean of the rates around `centre_bpm` in each frame, weighted by their probability."""
    near = (probability + 1e-30) * (np.abs(rates_bpm - centre_bpm[:, None]) <= _PEAK_HALF_WIDTH_BPM)
    return np.asarray(near @ rates_bpm / near.sum(axis=1))
