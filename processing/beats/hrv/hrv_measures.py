"""Heart rate variability, as defined by the Task Force of the ESC and NASPE (1996)."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...model.array_types import Floats
from ...model.workspace import HrvSettings
from .hrv_notes import hrv_notes
from .hrv_result import Hrv
from .interval_spectrum import lf_and_hf_spectra, vlf_spectrum
from .nn_intervals import NnIntervals
from .nonlinear_measures import dfa_exponent, sample_entropy

_SEGMENT_S = 300.0
_BIN_MS = 1000 / 128
# Below this, a power is only rounding error.
_LEAST_POWER_MS2 = 1e-9


class HrvStretch:
    """The intervals of one stretch, with the values that several measures share."""

    def __init__(self, intervals: NnIntervals, settings: HrvSettings) -> None:
        self.intervals, self.settings = intervals, settings
        self.used = ~np.isnan(intervals.nn_ms)
        self.value_ms = intervals.value_ms[self.used]
        self.count = len(self.value_ms)
        self.mean_nn_ms = _mean(intervals.nn_ms[self.used])

    @cached_property
    def changes_ms(self) -> Floats:
        earlier_ms, later_ms = self.intervals.successive_pairs()
        return later_ms - earlier_ms

    @cached_property
    def powers_ms2(self) -> tuple[float, float]:
        lf, hf = lf_and_hf_spectra(self.intervals, self.settings)
        return lf.total_ms2, hf.total_ms2

    @cached_property
    def segments_ms(self) -> tuple[Floats, Floats]:
        """The mean and the SD of each 5-minute segment that intervals fill at least half of.

        The means are of the intervals before detrending, which would remove their differences.
        """
        end_s, nn_ms = self.intervals.end_s[self.used], self.intervals.nn_ms[self.used]
        segment = ((end_s - self.intervals.start_s[self.used][:1]) // _SEGMENT_S).astype(np.intp)
        counts, filled_ms = np.bincount(segment), np.bincount(segment, nn_ms)
        means_ms = np.bincount(segment, self.value_ms) / np.maximum(counts, 1)
        squares = np.bincount(segment, (self.value_ms - means_ms[segment]) ** 2)
        full = (filled_ms >= 1000 * _SEGMENT_S / 2) & (counts > 1)
        return filled_ms[full] / counts[full], np.sqrt(squares[full] / (counts[full] - 1))

    @cached_property
    def left_out(self) -> float:
        """The number of intervals that were not used. A bad stretch hides at least one."""
        lost_ms = 1000 * self.intervals.lost_s[self.intervals.lost_s > 0]
        return float(
            self.intervals.dropped.sum() + np.fmax(lost_ms / self.mean_nn_ms, 1).round().sum()
        )

    def percent(self, count: float) -> float:
        return _ratio(100 * count, self.count + self.left_out)


class Measure(NamedTuple):
    title: str
    unit: str
    summary: str
    compute: Callable[[HrvStretch], float]

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _pnn50_percent(stretch: HrvStretch) -> float:
    # Rounding error must not make a difference of exactly 50 ms count as larger.
    over_50 = np.count_nonzero(np.abs(stretch.changes_ms) > 50 + 1e-6)
    return 100 * int(over_50) / stretch.count if len(stretch.changes_ms) else math.nan


def _triangular_index(stretch: HrvStretch) -> float:
    """The bins are centred on multiples of their width, where a 128 Hz Holter's intervals lie."""
    counts = np.unique(np.round(stretch.value_ms / _BIN_MS), return_counts=True)[1]
    return _ratio(stretch.count, counts.max(initial=0))


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan


def _sd(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > _LEAST_POWER_MS2 else math.nan


# Each field of `Hrv` but its notes.
MEASURES = {
    "intervals": Measure(
        "Intervals", "", "The number of intervals that were used", lambda s: s.count
    ),
    "mean_nn_ms": Measure("Mean NN", "ms", "The mean interval", lambda s: s.mean_nn_ms),
    "sdnn_ms": Measure("SDNN", "ms", "The SD of the intervals", lambda s: _sd(s.value_ms)),
    "rmssd_ms": Measure(
        "RMSSD",
        "ms",
        "The root mean square of successive differences",
        lambda s: math.sqrt(_mean(s.changes_ms**2)),
    ),
    "pnn50_percent": Measure("pNN50", "%", "Successive differences above 50 ms", _pnn50_percent),
    "lf_ms2": Measure("LF", "ms²", "The power of the low band", lambda s: s.powers_ms2[0]),
    "hf_ms2": Measure("HF", "ms²", "The power of the high band", lambda s: s.powers_ms2[1]),
    "lf_hf": Measure("LF/HF", "", "The ratio of the two powers", lambda s: _ratio(*s.powers_ms2)),
    "sd1_ms": Measure(
        "SD1",
        "ms",
        "The Poincaré plot's spread across the diagonal",
        lambda s: _sd(s.changes_ms) / math.sqrt(2),
    ),
    "sd2_ms": Measure(
        "SD2",
        "ms",
        "The Poincaré plot's spread along the diagonal",
        lambda s: _sd(np.add(*s.intervals.successive_pairs())) / math.sqrt(2),
    ),
    "sdann_ms": Measure(
        "SDANN", "ms", "The SD of the means of 5-minute segments", lambda s: _sd(s.segments_ms[0])
    ),
    "sdnn_index_ms": Measure(
        "SDNN index", "ms", "The mean SD of 5-minute segments", lambda s: _mean(s.segments_ms[1])
    ),
    "triangular_index": Measure(
        "Triangular index", "", "All intervals over those in the fullest bin", _triangular_index
    ),
    "vlf_ms2": Measure(
        "VLF",
        "ms²",
        "The power of the very low band",
        lambda s: vlf_spectrum(s.intervals, s.settings).total_ms2,
    ),
    "lf_nu": Measure(
        "LF share",
        "n.u.",
        "LF in percent of LF + HF",
        lambda s: _ratio(100 * s.powers_ms2[0], sum(s.powers_ms2)),
    ),
    "hf_nu": Measure(
        "HF share",
        "n.u.",
        "HF in percent of LF + HF",
        lambda s: _ratio(100 * s.powers_ms2[1], sum(s.powers_ms2)),
    ),
    "dfa_alpha1": Measure(
        "DFA α1",
        "",
        "The scaling exponent over 4 to 16 beats",
        lambda s: dfa_exponent(s.intervals.value_ms, 4, 16),
    ),
    "dfa_alpha2": Measure(
        "DFA α2",
        "",
        "The scaling exponent over 16 to 64 beats",
        lambda s: dfa_exponent(s.intervals.value_ms, 16, 64),
    ),
    "sample_entropy": Measure(
        "Sample entropy",
        "",
        "How unpredictable the next interval is",
        lambda s: sample_entropy(s.intervals.value_ms),
    ),
    "left_out_percent": Measure(
        "Left out", "%", "The intervals that were not used", lambda s: s.percent(s.left_out)
    ),
    "corrected_percent": Measure(
        "Corrected",
        "%",
        "The intervals that were corrected",
        lambda s: s.percent(s.intervals.corrected.sum()),
    ),
    "suspicious_percent": Measure(
        "Suspicious",
        "%",
        "The intervals that were used although they look faulty",
        lambda s: s.percent(s.intervals.suspicious.sum()),
    ),
}


def hrv(intervals: NnIntervals, settings: HrvSettings, notes: tuple[str, ...] = ()) -> Hrv:
    """Compute every measure. `notes` are those of the beats."""
    stretch = HrvStretch(intervals, settings)
    values: dict[str, Any] = {name: measure.compute(stretch) for name, measure in MEASURES.items()}
    notes = notes or ("There are no usable intervals.",) * (not stretch.count)
    return Hrv(**values, notes=(*notes, *hrv_notes(intervals, Hrv(**values), settings)))
