"""The tracker's stages in order, on one stretch of samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats, Numbers
from .tracker_cleaning import emphasised, frame_means, levelled, motion_in
from .tracker_confidence import pulse_belief, source_belief, stride_belief, worn
from .tracker_evidence import weighed
from .tracker_path import likeliest, posterior
from .tracker_phase import refined
from .tracker_spectra import RATES_BPM, STEP_BPM, summed_spectra, pulse_spectra, relative_amplitude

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


def track(ppg: Floats, axes: Floats, range_bpm: tuple[float, float], change_bpm: float) -> Track:
    """Follow the rate through whole hops of channels given a row each, with NaN in gaps."""
    ppg = np.vstack([emphasised(channel[np.newaxis]) for channel in ppg])
    axes = emphasised(axes)
    present = ppg != 0
    usable = frame_means(present) > 0.5
    seen, sensed = usable.any(axis=0), (frame_means(axes != 0) > 0.5).any(axis=0)
    pulse = levelled(ppg - motion_in(ppg, axes) if sensed.any() else ppg, present)
    spectra, motion = pulse_spectra(pulse, usable), summed_spectra(axes)

    evidence = weighed(spectra, blind=(~sensed).astype(np.float32))
    allowed = np.abs(RATES_BPM - np.clip(RATES_BPM, *range_bpm)) < STEP_BPM
    score, rates_bpm = evidence.score[:, allowed] * seen[:, None], RATES_BPM[allowed]
    path_bpm, mass = likeliest(posterior(score, rates_bpm, change_bpm), rates_bpm)
    rate_bpm, phase_weight = refined(pulse, path_bpm)
    rate_bpm = np.clip(rate_bpm, *range_bpm)

    belief = pulse_belief(spectra, rate_bpm, phase_weight)
    doubts = source_belief(spectra, rate_bpm, evidence) * stride_belief(motion, rate_bpm)
    kept = seen & worn(belief, motion)
    return Track(
        np.where(kept, rate_bpm, np.nan),
        np.where(kept, np.clip(mass * belief * doubts, 0, 1), 0),
        (FULL_LEVEL * relative_amplitude(spectra.power)).round().astype(np.uint8),
    )
