"""The types that the Python API returns. Internal types can change without affecting them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.array_types import Floats, Mask
from ..model.results.table import Cell, Table, table_from_rows

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A channel of a recording, or a list of beats or breaths.

    Attributes
    ----------
    name, device : str
        Its name, and that of its device.
    kind : str
        "samples" if recorded, "derived" for a radar's displacement, or "beats" or "breaths".
    role : str
        What it measures, such as "ppg", "ecg" or "acc".
    unit : str
        The unit of its values; empty if unknown.
    rate_hz : float
        Its sampling rate; 0 for a list or a derived channel.
    samples : int
        The number of its samples, or of a list's entries; 0 for a derived channel.
    """

    name: str
    device: str
    kind: str
    role: str
    unit: str
    rate_hz: float
    samples: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """A stretch of one channel.

    Attributes
    ----------
    time_s : ndarray
        The time of each sample on the shared timeline.
    values : ndarray
        The samples in `unit`; NaN in gaps.
    rate_hz : float
        The sampling rate by the device's own clock.
    unit : str
        Empty if unknown.
    """

    time_s: Floats
    values: Floats
    rate_hz: float
    unit: str

    def to_pandas(self) -> pandas.DataFrame:
        """Return a table with the columns `time_s` and `value`."""
        return _frame({"time_s": self.time_s, "value": self.values})


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """The beats or breaths of one channel.

    Attributes
    ----------
    time_s : ndarray
        The time of each beat.
    interval_s : ndarray
        The interval that ends at each beat; NaN for the first and across a bad stretch.
    bad_s : tuple of (float, float)
        The start and end of each stretch in which the beats cannot be trusted.
    reason : str
        Why there are no beats; otherwise empty.
    classes : ndarray of str
        Each beat's class: "normal", "ectopic" or "artefact".
    reviewed : ndarray of bool
        Whether each beat's class was set by the user.
    odd_shape : ndarray of bool
        Whether each ECG beat looks unlike the usual one.
    notes : tuple of str
        What a reader of these beats has to know, such as that another preset was needed.
    """

    time_s: Floats
    interval_s: Floats
    bad_s: tuple[tuple[float, float], ...]
    reason: str
    classes: np.ndarray = field(default_factory=lambda: np.empty(0, str))
    reviewed: Mask = field(default_factory=lambda: np.empty(0, bool))
    odd_shape: Mask = field(default_factory=lambda: np.empty(0, bool))
    notes: tuple[str, ...] = ()

    def to_pandas(self) -> pandas.DataFrame:
        """Return a table with the columns `time_s` and `interval_s`."""
        return _frame({"time_s": self.time_s, "interval_s": self.interval_s})


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """Estimated rates, with a row for each frame, beat interval or trial.

    Attributes
    ----------
    time_s : ndarray
        The middle of each row.
    rate_bpm : ndarray
        Beats or breaths a minute; NaN where there is no estimate.
    confidence : ndarray
        From 0 to 1. Each method has its own definition.
    reference_bpm : ndarray or None
        The reference's rate in each row, NaN where it is unknown; None without a reference.
    notes : tuple of str
        What a reader of these numbers has to know.
    delay_s : float or None
        For beat intervals, the time from a beat of the reference to the same beat in the signal.
    timed : ndarray or None
        For the method `echo`: True where both beats of the interval were timed, and False where it
        only follows the rhythm. None for other methods.
    """

    time_s: Floats
    rate_bpm: Floats
    confidence: Floats
    reference_bpm: Floats | None
    notes: tuple[str, ...]
    delay_s: float | None = None
    timed: Mask | None = None

    def to_pandas(self) -> pandas.DataFrame:
        """Return a table with a column for each array."""
        columns = {
            name: getattr(self, name)
            for name in ("time_s", "rate_bpm", "confidence", "reference_bpm", "timed")
        }
        return _frame({name: column for name, column in columns.items() if column is not None})


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """One measure over time.

    Attributes
    ----------
    name : str
        The name of the series.
    source : str
        The channel or the analysis that it was measured on.
    unit : str
        The unit of `values`; empty if the channel states none.
    time_s : ndarray
        The time of each value on the shared timeline.
    values : ndarray
        NaN where there is none.
    notes : tuple of str
        What a reader of these numbers has to know.
    """

    name: str
    source: str
    unit: str
    time_s: Floats
    values: Floats
    notes: tuple[str, ...]

    def to_pandas(self) -> pandas.DataFrame:
        """Return a table with the columns `time_s` and `value`."""
        return _frame({"time_s": self.time_s, "value": self.values})


@dataclass(frozen=True, kw_only=True)
class Score:
    """The errors of one method in one scene.

    An error is the estimate minus the reference, in beats or breaths a minute. A metric that is
    undefined is NaN.

    Attributes
    ----------
    method, scene : str
        The analysis, and the scene's label or "all".
    n : int
        The number of rows that have both an estimate and a reference.
    coverage : float
        The share of the reference that has an estimate, from 0 to 1.
    mae, bias, sd : float
        The mean absolute error, the mean error and its sample standard deviation.
    mse, rms : float
        The mean squared error and its square root.
    gpe, fpe : dict
        The percentage of gross errors, and the standard deviation of the other errors. The key
        is the share of the reference above which an error is gross, such as 0.1.
    more : dict
        The other columns of the metrics table, which depend on the method.
    """

    method: str
    scene: str
    n: int
    coverage: float
    mae: float
    bias: float
    sd: float
    mse: float
    rms: float
    gpe: Mapping[float, float]
    fpe: Mapping[float, float]
    more: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The scores of one or more methods.

    Attributes
    ----------
    scores : tuple of Score
        For each method the scene "all", and then each scene label.
    notes : tuple of str
        What a reader of these numbers has to know.
    provenance : dict
        The version, the sources' checksums, the clocks, the edits and every parameter's value.
    """

    scores: tuple[Score, ...]
    notes: tuple[str, ...]
    provenance: Mapping[str, Any] = field(repr=False)

    def to_pandas(self) -> pandas.DataFrame:
        """Return a table with a row for each score, as `pulsescope evaluate -o` writes it."""
        return _frame(table_from_rows(map(_row, self.scores)))


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """How one device's clock runs against another's.

    The signal's second `t` is the reference's second ``offset_s + t * (1 + drift_ppm / 1e6)``.

    Attributes
    ----------
    signal, reference : str
        The two channels, as `device/name`.
    offset_s, drift_ppm : float
        The offset, and the drift in parts per million.
    confidence : float
        From 0 to 1.
    ambiguous : bool
        Whether the result is too uncertain to apply.
    reason : str
        What supports the result, or why it is ambiguous.
    """

    signal: str
    reference: str
    offset_s: float
    drift_ppm: float
    confidence: float
    ambiguous: bool
    reason: str


def _row(score: Score) -> dict[str, Cell]:
    row = {
        name: getattr(score, name) for name in _names(score) if name not in ("gpe", "fpe", "more")
    }
    shares = {
        f"{name}_{share:.2f}": value
        for name in ("gpe", "fpe")
        for share, value in getattr(score, name).items()
    }
    more = dict(score.more)
    delay = {"delay_s": more.pop("delay_s")} if "delay_s" in more else {}
    return {**row, **more, **shares, **delay}


def _names(result: Any) -> list[str]:
    return [each.name for each in fields(result)]


def _frame(table: Table) -> pandas.DataFrame:
    # Imported on use, because pandas is slow to load.
    import pandas

    return pandas.DataFrame(dict(table))
