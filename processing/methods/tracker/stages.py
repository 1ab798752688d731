"""The tracker's stages in order, on one stretch of samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.array_types import Floats, Mask, Numbers
from .best_path import most_likely_rates, posterior
from .confidence import fundamental_confidence, is_worn, pulse_confidence, stride_confidence
from .evidence import at_rest, weigh_evidence
from .fine_rate import refine_rates
from .frame_spectra import (
    RATES_BPM,
    STEP_BPM,
    Spectra,
    pulse_spectra,
    relative_amplitude,
    summed_spectra,
)
from .preprocessing import (
    frame_means,
    frames_to_samples,
    normalise_level,
    pre_emphasise,
    predict_motion_artefact,
)

FULL_LEVEL = 255
# During gait, the refined rate is moved this share of the way back to the path.
_GAIT_PATH_WEIGHT = 0.4


@dataclass(frozen=True, eq=False)
class Track:
    """The tracker's results, with one row for each frame.

    `level` is the amplitude spectrum after motion removal, at `RATES_BPM`, from 0 to `FULL_LEVEL`.
    """

    rate_bpm: Floats
    confidence: Floats
    level: Numbers

    def rows(self, chosen: slice) -> Track:
        parts = (self.rate_bpm, self.confidence, self.level)
        return Track(*(part[chosen].copy() for part in parts))


class _CleanedPpg(NamedTuple):
    """The PPG after motion removal, the accelerometer's spectra, and the frames that used them."""

    ppg: Floats
    motion: Spectra
    motion_used: Mask


def track(ppg: Floats, axes: Floats, range_bpm: tuple[float, float], change_bpm: float) -> Track:
    """Track the rate through one stretch of signal.

    `ppg` and `axes` have one channel in each row, with NaN in gaps. Their length must be a whole
    number of hops.
    """
    ppg = np.vstack([pre_emphasise(channel[np.newaxis]) for channel in ppg])
    present = ppg != 0
    usable = frame_means(present) > 0.5
    has_ppg = np.asarray(usable.any(axis=0))
    cleaned, motion, motion_used = _remove_motion(ppg, pre_emphasise(axes))
    pulse = normalise_level(cleaned, present)
    spectra = pulse_spectra(pulse, usable)

    evidence = weigh_evidence(spectra, motion, motion_used)
    allowed = np.abs(RATES_BPM - np.clip(RATES_BPM, *range_bpm)) < STEP_BPM
    score, rates_bpm = evidence.score[:, allowed] * has_ppg[:, None], RATES_BPM[allowed]
    path_bpm, path_probability = most_likely_rates(
        posterior(score, rates_bpm, change_bpm), rates_bpm
    )
    rate_bpm, phase_weight = refine_rates(pulse, path_bpm)
    # Motion that remains after cancelling disturbs the phase more than it disturbs the path.
    towards_path_bpm = _GAIT_PATH_WEIGHT * evidence.gait * (path_bpm - rate_bpm)
    rate_bpm = np.clip(rate_bpm + towards_path_bpm, *range_bpm)

    confidence = pulse_confidence(spectra, rate_bpm, phase_weight)
    kept = has_ppg & is_worn(confidence, evidence.gait)
    confidence *= path_probability * fundamental_confidence(spectra, rate_bpm, evidence, confidence)
    if motion_used.any():
        confidence *= np.where(motion_used, stride_confidence(motion, rate_bpm), 1)
    return Track(
        np.where(kept, rate_bpm, np.nan),
        np.where(kept, np.clip(confidence, 0, 1), 0),
        (FULL_LEVEL * relative_amplitude(spectra.power)).round().astype(np.uint8),
    )


def _remove_motion(ppg: Floats, axes: Floats) -> _CleanedPpg:
    motion = summed_spectra(axes)
    motion_used = np.asarray((frame_means(axes != 0) > 0.5).any(axis=0))
    if motion_used.any():
        motion_used &= ~at_rest(normalise_level(ppg, ppg != 0), motion.power)
    if motion_used.any():
        ppg = ppg - frames_to_samples(motion_used) * predict_motion_artefact(ppg, axes)
    return _CleanedPpg(ppg, motion, motion_used)
