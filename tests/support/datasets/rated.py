"""A recording whose heart rate is known for 8 s frames every 2 s."""

from dataclasses import dataclass, replace

import numpy as np

from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.model.signal import ArraySignal

FRAME_S = 8.0
HOP_S = 2.0


@dataclass(frozen=True, kw_only=True, eq=False)
class RatedRecord:
    """`ppg` and `acc` have a row for each channel.

    Frame k covers 2k to 2k + 8 s. Its `reference_bpm` is NaN if it has no label.
    """

    name: str
    rate_hz: float
    ppg: np.ndarray
    acc: np.ndarray
    reference_bpm: np.ndarray
    acc_rate_hz: float | None = None
    activity: np.ndarray | None = None
    irregular: np.ndarray | None = None
    ecg: np.ndarray | None = None
    beats_s: np.ndarray | None = None

    @property
    def time_s(self):
        """The middle of each frame."""
        return np.arange(len(self.reference_bpm)) * HOP_S + FRAME_S / 2

    def inputs(self):
        return Inputs(
            signals=tuple(ArraySignal(row, self.rate_hz) for row in self.ppg),
            motion=tuple(ArraySignal(row, self.acc_rate_hz or self.rate_hz) for row in self.acc),
        )

    def alone(self, channel):
        """One PPG channel, and no accelerometer."""
        return replace(self, ppg=self.ppg[[channel]], acc=self.acc[:0])

    def only(self, frames):
        """The same record, with a reference only in these frames."""
        return replace(self, reference_bpm=np.where(frames, self.reference_bpm, np.nan))

    def scored(self, series):
        """The absolute error and the confidence of every labelled frame."""
        confidence = np.interp(self.time_s, series.time_s, series.confidence)
        return self.errors_bpm(series), confidence[np.isfinite(self.reference_bpm)]

    def errors_bpm(self, series):
        """The absolute error of every labelled frame. Missing estimates are interpolated."""
        found = np.isfinite(series.rate_bpm)
        if not found.any():
            return np.full(np.isfinite(self.reference_bpm).sum(), np.inf)
        bridged = np.interp(self.time_s, series.time_s[found], series.rate_bpm[found])
        return np.abs(bridged - self.reference_bpm)[np.isfinite(self.reference_bpm)]


def frame_rates_bpm(beats_s, duration_s):
    """60 over the mean interval between the beats inside each frame."""
    start_s = np.arange(0, duration_s - FRAME_S + 1e-9, HOP_S)
    first, stop = np.searchsorted(beats_s, [start_s, start_s + FRAME_S])
    enough = stop - first >= 2
    first, last = first[enough], stop[enough] - 1
    rates_bpm = np.full(len(start_s), np.nan)
    rates_bpm[enough] = 60 * (last - first) / (beats_s[last] - beats_s[first])
    return rates_bpm
