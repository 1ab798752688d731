"""What the Python API returns. These are its own types, so that the rest is free to change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from ..model.array_types import Floats
from ..model.results.table import Cell, Table, table_from_rows

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Channel:
    """`kind` is "samples", "derived" (a radar's displacement), or a list: "beats" or "breaths"."""

    name: str
    device: str
    kind: str
    role: str
    unit: str
    rate_hz: float
    samples: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """A stretch of one channel in `unit`, NaN in gaps. `rate_hz` is by its device's clock."""

    time_s: Floats
    values: Floats
    rate_hz: float
    unit: str

    def to_pandas(self) -> pandas.DataFrame:
        return _frame({"time_s": self.time_s, "value": self.values})


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """`interval_s` ends at each beat; it is NaN for the first and across a bad stretch.

    `bad_s` holds the start and end of each bad stretch. `reason` says why there are no beats.
    """

    time_s: Floats
    interval_s: Floats
    bad_s: tuple[tuple[float, float], ...]
    reason: str

    def to_pandas(self) -> pandas.DataFrame:
        return _frame({"time_s": self.time_s, "interval_s": self.interval_s})


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """A row for each frame, beat interval or trial, with `time_s` at its middle.

    A rate is NaN where there is none, and `reference_bpm` is None without a reference.
    """

    time_s: Floats
    rate_bpm: Floats
    confidence: Floats
    reference_bpm: Floats | None
    notes: tuple[str, ...]

    def to_pandas(self) -> pandas.DataFrame:
        columns = {name: getattr(self, name) for name in _names(self) if name != "notes"}
        return _frame({name: column for name, column in columns.items() if column is not None})


@dataclass(frozen=True, kw_only=True)
class Score:
    """Errors in beats or breaths a minute, over the `n` rows that have both rates; else NaN.

    `gpe` (percent) and `fpe` are keyed by the share of the reference beyond which an error is
    gross. `more` holds the other columns of the metrics table, which vary with the method.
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
    """For each method the scene "all", then each scene label."""

    scores: tuple[Score, ...]
    notes: tuple[str, ...]
    provenance: Mapping[str, Any] = field(repr=False)

    def to_pandas(self) -> pandas.DataFrame:
        return _frame(table_from_rows(map(_row, self.scores)))


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """The signal's second `t` is the reference's `offset_s + t * (1 + drift_ppm / 1e6)`."""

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
    return {**row, **score.more, **shares}


def _names(result: Any) -> list[str]:
    return [each.name for each in fields(result)]


def _frame(table: Table) -> pandas.DataFrame:
    # Imported on use, because pandas is slow to load.
    import pandas

    return pandas.DataFrame(dict(table))
