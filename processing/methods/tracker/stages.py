"""The tracker's stages in order, on one stretch of samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.array_types import Floats, Mask, Numbers
from .best_path import likeliest, posterior
from .confidence import is_worn, pulse_belief, source_belief, stride_belief
from .evidence import at_rest, weigh_evidence
from .fine_rate import refined
from .frame_spectra import (
    RATES_BPM,
    STEP_BPM,
    Spectra,
    pulse_spectra,
    relative_amplitude,
    summed_spectra,
)
from .preprocessing import by_sample, frame_means, motion_in, normalise_level, pre_emphasise

FULL_LEVEL = 255


@dataclass(frozen=True, eq=False)
class Track:
    """A row for each frame. `level` is its cleaned spectrum at `RATES_BPM`, in bytes."""

    rate_bpm: Floats
    confidence: Floats
    level: Numbers

    def rows(self, chosen: slice) -> Track:
        parts = (self.rate_bpm, self.confidence, self.level)
        return Track(*(part[chosen].copy() for part in parts))


class _Cleaned(NamedTuple):
    """The PPG without motion, with the accelerometer's spectra and the frames they were used in."""

    ppg: Floats
    motion: Spectra
    sensed: Mask


def track(ppg: Floats, axes: Floats, range_bpm: tuple[float, float], change_bpm: float) -> Track:
    """Follow the rate through whole hops of channels given a row each, with NaN in gaps."""
    ppg = np.vstack([pre_emphasise(channel[np.newaxis]) for channel in ppg])
    present = ppg != 0
    usable = frame_means(present) > 0.5
    seen = np.asarray(usable.any(axis=0))
    cleaned, motion, sensed = _without_motion(ppg, pre_emphasise(axes))
    pulse = normalise_level(cleaned, present)
    spectra = pulse_spectra(pulse, usable)

    evidence = weigh_evidence(spectra, motion, sensed)
    allowed = np.abs(RATES_BPM - np.clip(RATES_BPM, *range_bpm)) < STEP_BPM
    score, rates_bpm = evidence.score[:, allowed] * seen[:, None], RATES_BPM[allowed]
    path_bpm, mass = likeliest(posterior(score, rates_bpm, change_bpm), rates_bpm)
    rate_bpm, phase_weight = refined(pulse, path_bpm)
    # What is left of a stride disturbs the phase more than it does the path.
    rate_bpm = np.clip(rate_bpm + 0.4 * evidence.gait * (path_bpm - rate_bpm), *range_bpm)

    belief = pulse_belief(spectra, rate_bpm, phase_weight)
    kept = seen & is_worn(belief, evidence.gait)
    belief *= mass * source_belief(spectra, rate_bpm, evidence, belief)
    if sensed.any():
        belief *= np.where(sensed, stride_belief(motion, rate_bpm), 1)
    return Track(
        np.where(kept, rate_bpm, np.nan),
        np.where(kept, np.clip(belief, 0, 1), 0),
        (FULL_LEVEL * relative_amplitude(spectra.power)).round().astype(np.uint8),
    )


def _without_motion(ppg: Floats, axes: Floats) -> _Cleaned:
    motion = summed_spectra(axes)
    sensed = np.asarray((frame_means(axes != 0) > 0.5).any(axis=0))
    if sensed.any():
        sensed &= ~at_rest(normalise_level(ppg, ppg != 0), motion.power)
    if sensed.any():
        ppg = ppg - by_sample(sensed) * motion_in(ppg, axes)
    return _Cleaned(ppg, motion, sensed)
