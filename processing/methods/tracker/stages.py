"""The tracker's stages in order, on one stretch of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats, Numbers
from .best_path import most_likely_rates
from .evidence import Evidence, weigh_evidence
from .features import PreparedChannel, prepare_channels
from .fine_rate import phase_rates
from .frame_spectra import RATES_BPM, STEP_BPM
from .preprocessing import frames_to_samples
from .selection import RateCandidates, gather_candidates, select_rates

_FULL_LEVEL = 255


@dataclass(frozen=True, eq=False)
class Track:
    """The tracker's results, with one row for each frame. `no_pulse` is a probability."""

    rate_bpm: Floats
    confidence: Floats
    no_pulse: Floats
    # The root of each rate's probability, as a byte, so that ten days fit in the cache.
    packed: Numbers

    @property
    def probability(self) -> Floats:
        """For each of `RATES_BPM`. A frame's row adds up to the probability of a pulse."""
        return np.square(self.packed / np.float32(_FULL_LEVEL))

    def rows(self, chosen: slice) -> Track:
        parts = (self.rate_bpm, self.confidence, self.no_pulse, self.packed)
        return Track(*(part[chosen].copy() for part in parts))


def track(ppg: Floats, axes: Floats, range_bpm: tuple[float, float], change_bpm: float) -> Track:
    """Track the rate through one stretch of signal.

    `ppg` and `axes` have one channel in each row, with NaN in gaps. Their length must be a whole
    number of hops.
    """
    evidence, candidates = find_candidates(ppg, axes, range_bpm, change_bpm)
    rate_bpm, confidence = select_rates(candidates)
    has_pulse = evidence.no_pulse < 0.5
    in_range_bpm = np.clip(rate_bpm, *range_bpm)
    # The confidence is that of the rate before it was moved into the range.
    confidence = confidence * (np.abs(in_range_bpm - rate_bpm) < STEP_BPM)
    probability = np.exp(evidence.log_probability) * (1 - evidence.no_pulse)[:, np.newaxis]
    return Track(
        np.where(has_pulse, in_range_bpm, np.nan),
        np.where(has_pulse, confidence, 0),
        evidence.no_pulse,
        (_FULL_LEVEL * np.sqrt(probability)).round().astype(np.uint8),
    )


def find_candidates(
    ppg: Floats, axes: Floats, range_bpm: tuple[float, float], change_bpm: float
) -> tuple[Evidence, RateCandidates]:
    """All stages but the last."""
    channels = prepare_channels(ppg, axes)
    evidence = weigh_evidence(channels)
    allowed = np.abs(RATES_BPM - np.clip(RATES_BPM, *range_bpm)) < STEP_BPM
    rates_bpm = RATES_BPM[allowed]
    with_pulse = evidence.log_probability[:, allowed] * (1 - evidence.no_pulse)[:, np.newaxis]
    path_bpm = most_likely_rates(with_pulse, rates_bpm, change_bpm)
    phase = phase_rates(_cleanest(channels, evidence), path_bpm)
    return evidence, gather_candidates(channels, evidence, path_bpm, phase)


def _cleanest(channels: Sequence[PreparedChannel], evidence: Evidence) -> Floats:
    """Each channel with its motion removed as far as that helps."""
    shares = map(frames_to_samples, evidence.cancelling_helps)
    return np.array(
        [c.raw + share * (c.cancelled - c.raw) for c, share in zip(channels, shares, strict=True)]
    )
