"""A chart as plain values, which both the window and the figures can draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias

import numpy as np

from ..model.array_types import Floats
from ..model.time.span import Span

# A colour is "#rrggbb" for a white background, or the name of a colour in the window's theme.
INK = "text"
GREY = "muted"
Limits: TypeAlias = tuple[float, float]
Style: TypeAlias = Literal[
    "line", "thin", "wide", "dashed", "dots", "rings", "band", "bars", "area"
]


@dataclass(frozen=True, eq=False)
class Layer:
    """One set of points. NaN leaves a blank, and a layer with a `label` is in the legend.

    A band lies between `y` and `high`. Bars have their edges in `x`, and an area is filled down to
    0. In the window, a click on a dot reports its entry of `click_values`.
    """

    style: Style
    x: Floats
    y: Floats
    colour: str = INK
    label: str = ""
    high: Floats | None = None
    click_values: Floats | None = None


@dataclass(frozen=True)
class Guide:
    """A straight line across the chart: at `position` on its axis, or y = x if it is diagonal."""

    direction: Literal["horizontal", "vertical", "diagonal"]
    position: float = 0.0
    colour: str = GREY
    label: str = ""
    dashed: bool = True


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

    `detail` holds the statistics beside the title, and `message` says why a chart is empty. The
    window uses `short_y_label`, if there is one, because its plots have little height. Pictures,
    shades, pointers, categories and a right axis are drawn in figures only. `pointers` label
    positions on the x axis, and `categories` label the rows 0, 1, … from the top.
    """

    layers: Sequence[Layer] = ()
    guides: Sequence[Guide] = ()
    title: str = ""
    detail: str = ""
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


def number(value: float, decimals: int = 1) -> str:
    """Format a number with a true minus sign, and without one if it rounds to zero."""
    return "–" if np.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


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
