"""A chart as plain values, which both the window and the figures can draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, TypeAlias

import numpy as np

from ..model.array_types import Floats, Integers, Mask
from ..model.time.span import Span

# A colour is "#rrggbb" for a white background, or the name of a colour in the window's theme.
INK = "text"
GREY = "muted"
Limits: TypeAlias = tuple[float, float]
# None leaves that end of an axis automatic.
ChosenLimits: TypeAlias = tuple[float | None, float | None]
Style: TypeAlias = Literal[
    "line", "thin", "wide", "dashed", "dots", "rings", "band", "bars", "area"
]


@dataclass(frozen=True, eq=False)
class Layer:
    """One set of points. NaN leaves a blank, and a layer with a `label` is in the legend.

    A band lies between `y` and `high`. Bars have their edges in `x`, and an area is filled down to
    0. In the window, a click on a dot reports its entry of `click_values`. Dots that are `untimed`
    are a radar's intervals that only follow the rhythm, and are drawn as crosses. In figures, dots
    with another `shape` number have another shape, so that they differ in greyscale too.
    """

    style: Style
    x: Floats
    y: Floats
    colour: str = INK
    label: str = ""
    high: Floats | None = None
    click_values: Floats | None = None
    untimed: Mask | None = None
    shape: int = 0

    @property
    def has_values(self) -> bool:
        return not np.isnan(self.y).all()

    def rows(self, rows: Integers | Mask) -> "Layer":
        """Some of the points. Not for bars, which have one more edge than heights."""
        names = ("x", "y", "high", "click_values", "untimed")
        given = {name: values for name in names if (values := getattr(self, name)) is not None}
        return replace(self, **{name: values[rows] for name, values in given.items()})


@dataclass(frozen=True)
class Guide:
    """A straight line across the chart: at `position` on its axis, or y = x if it is diagonal.

    A figure writes `end_label` and the value of `measure` at the end of a horizontal line, in place
    of `label` in the legend. `interval` is drawn as a band, which `interval_label` names.
    """

    direction: Literal["horizontal", "vertical", "diagonal"]
    position: float = 0.0
    colour: str = GREY
    label: str = ""
    dashed: bool = True
    end_label: str = ""
    measure: str = ""
    interval: Limits | None = None
    interval_label: str = ""


@dataclass(frozen=True, eq=False)
class Picture:
    """An image. `level[x, y]` runs from 0 to 1, on an even grid between the limits."""

    level: Floats
    x_limits: Limits
    y_limits: Limits
    label: str


@dataclass(frozen=True)
class Shade:
    """The scenes of one label, drawn as a coloured background."""

    label: str
    colour: str
    spans: Sequence[Span]


@dataclass(frozen=True)
class RightAxis:
    """A second scale, for a layer whose values were mapped from `limits` to the chart's own."""

    label: str
    limits: Limits
    colour: str


@dataclass(frozen=True)
class TimeAxis:
    """Seconds on the shared timeline, written as clock times if there is a `start`."""

    start: datetime | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    """The content of one plot.

    `detail` is the text beside the title, and `message` says why a chart is empty. A figure shows
    as many of the `statistics` as fit beside the title, in place of `detail`. Its caption has them
    all, then `caption`, and once for all panels the `explanation`.

    The window uses `short_y_label`, if there is one, because its plots
    have little height. Pictures, shades, pointers, categories and a right axis are drawn in figures
    only. `pointers` label positions on the x axis, and `categories` label the rows 0, 1, … from the
    top.
    """

    layers: Sequence[Layer] = ()
    guides: Sequence[Guide] = ()
    title: str = ""
    detail: str = ""
    statistics: Sequence[str] = ()
    caption: str = ""
    explanation: str = ""
    message: str = ""
    x_label: str = ""
    y_label: str = ""
    short_y_label: str = ""
    x_limits: Limits | None = None
    y_limits: Limits | None = None
    x_axis: TimeAxis | Literal["linear", "log"] = "linear"
    right_axis: RightAxis | None = None
    square: bool = False
    picture: Picture | None = None
    shades: Sequence[Shade] = ()
    pointers: Sequence[tuple[float, str]] = ()
    categories: Sequence[str] = ()


def with_statistics(chart: Chart, *phrases: str) -> Chart:
    """Add phrases such as "n = 240", the most important first. Empty ones are left out."""
    statistics = tuple(filter(None, phrases))
    return replace(chart, statistics=statistics, detail=", ".join(statistics))


def limits_around(values: Sequence[Floats], least_range: float) -> Limits:
    """Limits that hold all of `values`, with a margin."""
    joined = np.concatenate([np.empty(0), *values])
    known = joined[np.isfinite(joined)]
    if not len(known):
        return 0.0, least_range
    low, high = float(known.min()), float(known.max())
    half = 0.55 * max(high - low, least_range)
    return (low + high) / 2 - half, (low + high) / 2 + half


def rescaled(values: Any, source: Limits, target: Limits) -> Any:
    """Map numbers linearly, so that the limits `source` fall on `target`."""
    return target[0] + (values - source[0]) * (target[1] - target[0]) / (source[1] - source[0])
