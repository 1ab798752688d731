"""The last stage: choosing among several estimates of each frame's rate, and the confidence.

The path is robust but coarse, the phase is finer, and counting is exact on a clean signal. A small
network weighs them by how well they agree with each other and with the evidence. It also gives the
probability that the result is within `TOLERANCE_BPM` of the true rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...model.array_types import Floats
from ..networks import run_network
from .best_path import mean_near
from .evidence import Evidence
from .features import PreparedChannel
from .fine_rate import PhaseRates
from .frame_spectra import RATES_BPM, STEP_BPM

TOLERANCE_BPM = 5.0
CANDIDATE_COUNT, CLUE_COUNT = 7, 48
# The network is shown how far apart these pairs of candidates are.
_COMPARED = ((2, 3), (3, 5), (4, 5), (5, 6), (4, 6), (2, 5), (1, 5))


@dataclass(frozen=True, eq=False)
class RateCandidates:
    """A row for each estimate of the rate, a row for each clue to their quality, and frames across.

    The estimates are: the path, the evidence's own mean near it, two phase fits, and three counts.
    """

    rate_bpm: Floats
    clues: Floats


def gather_candidates(
    channels: Sequence[PreparedChannel], evidence: Evidence, path_bpm: Floats, phase: PhaseRates
) -> RateCandidates:
    probability = np.exp(evidence.log_probability)
    best, frames = evidence.channel_weights.argmax(axis=0), np.arange(len(path_bpm))
    counted_bpm = np.array([channel.counts.rate_bpm for channel in channels])[best, :, frames].T
    irregularity = np.array([channel.counts.irregularity for channel in channels])[
        best, :, frames
    ].T
    own_bpm = mean_near(probability, RATES_BPM, path_bpm)
    rate_bpm = np.vstack(
        [path_bpm, own_bpm, phase.rate_bpm, np.where(counted_bpm > 0, counted_bpm, path_bpm)]
    )
    apart_bpm = rate_bpm[1:] - path_bpm
    clues = np.vstack(
        [
            np.tanh(apart_bpm / 10),
            np.log(np.abs(apart_bpm) + 0.1) / 2,
            [
                np.log(np.abs(rate_bpm[one] - rate_bpm[other]) + 0.05) / 2
                for one, other in _COMPARED
            ],
            _probability_within(probability, rate_bpm, TOLERANCE_BPM),
            special.logit(
                _probability_within(probability, rate_bpm[:1], 2 * TOLERANCE_BPM).clip(1e-3, 0.999)
            )
            / 4,
            np.log(np.sum(probability * np.abs(RATES_BPM - path_bpm[:, None]), axis=1) + 0.3),
            special.entr(probability).sum(axis=1) - 2,
            np.log(irregularity + 0.005) / 2 + 1,
            counted_bpm > 0,
            np.log(np.abs(phase.snr) + 0.1) / 3,
            np.log(phase.residual) / 2,
            3 * np.log(phase.residual[0] / phase.residual[1]),
            np.log(np.abs(np.diff(path_bpm, prepend=path_bpm[0])) + 0.2),
            np.log2(path_bpm / 90),
            np.log(evidence.pulse_share + 0.01) / 2 + 1,
            2 * evidence.pulse_share - 1,
            evidence.no_pulse,
            evidence.cancelling_helps[best, frames],
            evidence.channel_weights.max(axis=0),
            evidence.present,
        ]
    )
    return RateCandidates(
        rate_bpm.astype(np.float32), (clues * evidence.present).astype(np.float32)
    )


def select_rates(candidates: RateCandidates) -> tuple[Floats, Floats]:
    """Each frame's rate and confidence."""
    weights, logit = run_network("tracker/selection", clues=candidates.clues)
    path_bpm = candidates.rate_bpm[0].astype(float)
    return path_bpm + np.sum(weights * (candidates.rate_bpm - path_bpm), axis=0), special.expit(
        logit
    )


def _probability_within(probability: Floats, rate_bpm: Floats, distance_bpm: float) -> Floats:
    """For each row of `rate_bpm`, each frame's probability that the rate is that near to it."""
    below = np.pad(np.cumsum(probability, axis=1), ((0, 0), (1, 0)))
    frames = np.arange(len(probability))

    def probability_below(limit_bpm: Floats) -> Floats:
        place = np.clip((limit_bpm - RATES_BPM[0]) / STEP_BPM + 0.5, 0, len(RATES_BPM) - 1e-3)
        whole = place.astype(np.intp)
        return np.asarray(below[frames, whole] + (place - whole) * probability[frames, whole])

    return probability_below(rate_bpm + distance_bpm) - probability_below(rate_bpm - distance_bpm)
