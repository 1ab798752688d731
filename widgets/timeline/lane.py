"""What the timeline draws, as plain values timed on the shared timeline."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...processing.model.array_types import Floats, Integers
from ...processing.model.results.envelope import Envelope
from ...processing.model.results.inspection import Spectrogram
from ...processing.model.time.span import Span

Range = tuple[float, float]
TraceStyle = Literal[
    "line", "bold", "dashed", "points", "dots", "rings", "crosses", "rules", "bars"
]


@dataclass(frozen=True, eq=False)
class Trace:
    """One line or set of points in a lane.

    `scale` 0 is the lane's labelled axis. Each other number is a separate range without labels.
    The style "rules" draws vertical lines through the lane, and ignores `y`. The style "bars" joins
    each pair of points with a level line that stays sharp over an image. If `low` is given, the
    area from `low` to `y` is filled, which shows data too dense to draw as a line.

    `value_at` gives the exact value at a time, or NaN, for the lane's header and for measuring. Its
    `unit` is the lane's unless it has one of its own. A trace that comes from an overlaid lane has
    that lane's key.
    """

    time_s: Floats
    y: Floats
    colour: str
    label: str = ""
    style: TraceStyle = "line"
    opacity: float = 1.0
    scale: int = 0
    low: Floats | None = None
    value_at: Callable[[float], float] | None = None
    unit: str | None = None
    overlaid_key: str = ""


@dataclass(frozen=True, eq=False)
class Bands:
    """Stretches of time, each with a name and an index into a short list of colours."""

    start_s: Floats
    end_s: Floats
    names: Sequence[str]
    colour_index: Integers
    colours: Sequence[str]

    @classmethod
    def of(cls, spans: Sequence[Span], names: Sequence[str], colours: Sequence[str]) -> Bands:
        distinct = {colour: index for index, colour in enumerate(dict.fromkeys(colours))}
        return cls(
            np.array([span.start_s for span in spans], float),
            np.array([span.end_s for span in spans], float),
            names,
            np.array([distinct[colour] for colour in colours], np.intp),
            list(distinct),
        )

    def within(self, span: Span) -> Integers:
        """Return the indices of the stretches that overlap or touch `span`."""
        return np.flatnonzero((self.end_s >= span.start_s) & (self.start_s <= span.end_s))


@dataclass(frozen=True, eq=False)
class LevelImage:
    """`level[row, column]` from 0 to 255 across the view. The rows rise from `low` to `high`."""

    level: Integers
    low: float
    high: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Lane:
    """The content of one plot of the timeline.

    `weight` is its relative height. A `robust` lane ignores spikes when it chooses its vertical
    range, and a `centred` one keeps 0 in the middle. The range is never smaller than `least_range`.
    A lane with an `image` has that image's range, and `limits` holds the scales that the user has
    fixed. `remark` says how the traces were changed, and `hint` what the mouse can do in the lane.
    """

    key: str
    title: str
    unit: str = ""
    weight: float = 1.0
    traces: Sequence[Trace] = ()
    shading: Bands | None = None
    spectrogram: Spectrogram | None = None
    image: LevelImage | None = None
    whole_ticks: bool = False
    robust: bool = True
    centred: bool = False
    least_range: float = 0.0
    limits: Mapping[int, Range] = field(default_factory=dict)
    message: str = ""
    remark: str = ""
    hint: str = ""


class Strip:
    """A row of labelled stretches above the lanes. Overlapping ones go on a second level.

    `in_lanes` continues them through the lanes: faintly as a "tint", or as "rules" for marks.
    """

    def __init__(
        self,
        key: str,
        title: str,
        bands: Bands,
        hint: str = "",
        in_lanes: Literal["tint", "rules"] | None = None,
    ) -> None:
        self.key, self.title, self.bands, self.hint = key, title, bands, hint
        self.in_lanes = in_lanes
        self.selected: int | None = None
        self.level = np.zeros(len(bands.start_s), np.intp)
        reached_s = -np.inf
        for index, (start_s, end_s) in enumerate(
            zip(bands.start_s.tolist(), bands.end_s.tolist(), strict=True)
        ):
            if start_s < reached_s:
                self.level[index] = 1
            else:
                reached_s = end_s
        self.levels = int(self.level.max(initial=0)) + 1


def envelope_trace(envelope: Envelope, colour: str, label: str = "", **appearance: Any) -> Trace:
    low = envelope.low if envelope.bin_length > 1 else None
    return Trace(envelope.time_s, envelope.high, colour, label, low=low, **appearance)


def thin_series(time_s: Floats, y: Floats, span: Span, width_px: int) -> Envelope:
    """Return the part of a series in `span`, reduced to each pixel's extremes if it is dense."""
    first, stop = np.searchsorted(time_s, [span.start_s, span.end_s])
    shown = slice(max(first - 1, 0), stop + 1)
    time_s, y = time_s[shown], y[shown]
    if len(time_s) <= 2 * width_px:
        return Envelope(time_s, y, y, 1)
    step_s = span.duration_s / width_px
    grid_s = (np.arange(width_px + 1) + span.start_s // step_s) * step_s
    edges = np.minimum(np.searchsorted(time_s, grid_s), len(time_s) - 1)
    edges = edges[np.append(True, edges[1:] > edges[:-1])]
    low, high = np.fmin.reduceat(y, edges), np.fmax.reduceat(y, edges)
    return Envelope(time_s[edges], low, high, len(time_s) // width_px)


def nearest_value(time_s: Floats, y: Floats, reach_s: float = 0.0) -> Callable[[float], float]:
    """Return a `value_at` that gives the value of the nearest point of a series.

    There is none beside a NaN or beyond the ends, unless a point is within `reach_s`.
    """

    def value_at(at_s: float) -> float:
        after = int(np.searchsorted(time_s, at_s))
        rows = [row for row in (after - 1, after) if 0 <= row < len(y) and not np.isnan(y[row])]
        if not rows:
            return np.nan
        row = min(rows, key=lambda row: abs(time_s[row] - at_s))
        return float(y[row]) if len(rows) == 2 or abs(time_s[row] - at_s) <= reach_s else np.nan

    return value_at
