"""A figure as plain values, so that its numbers are found before matplotlib is involved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

import numpy as np

from ...model.array_types import Floats
from ...model.time.span import Span

INK = "#1a1a1a"
GREY = "#8c8c8c"
Limits: TypeAlias = tuple[float, float]
Style: TypeAlias = Literal["line", "thin", "wide", "dashed", "dots", "rings", "band", "bars"]


@dataclass(frozen=True, eq=False)
class Layer:
    """A band lies between `y` and `high`; bars have their edges in `x`. NaN leaves a blank.

    A layer with a `label` is in the legend.
    """

    style: Style
    x: Floats
    y: Floats
    colour: str = INK
    label: str = ""
    high: Floats | None = None


@dataclass(frozen=True, eq=False)
class Picture:
    """`level[x, y]` from 0 to 1, on even steps between the limits."""

    level: Floats
    x_limits: Limits
    y_limits: Limits
    label: str


@dataclass(frozen=True)
class Shade:
    label: str
    colour: str
    spans: Sequence[Span]


@dataclass(frozen=True)
class TimeAxis:
    """Seconds on the shared timeline, written as clock times if there is a `start`."""

    start: datetime | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    """`detail` holds the numbers beside the title, and `message` says why a panel is empty.

    Only panels with an `x_label` have numbers on that axis. `pointers` are names for places on it.
    `categories` name the rows 0, 1, … from the top.
    """

    layers: Sequence[Layer] = ()
    title: str = ""
    detail: str = ""
    message: str = ""
    x_label: str = ""
    y_label: str = ""
    x_limits: Limits | None = None
    y_limits: Limits | None = None
    x_axis: TimeAxis | Literal["linear", "log"] = "linear"
    square: bool = False
    picture: Picture | None = None
    shades: Sequence[Shade] = ()
    pointers: Sequence[tuple[float, str]] = ()
    categories: Sequence[str] = ()


@dataclass(frozen=True)
class Row:
    """A `wide` row has one panel across all columns. The height is that of the plots alone."""

    panels: Sequence[Panel]
    height_mm: float
    wide: bool = False


@dataclass(frozen=True)
class Sheet:
    """`notes` are what a reader of the figure has to know."""

    rows: Sequence[Row]
    notes: Sequence[str] = ()

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row.panels]

    @property
    def columns(self) -> int:
        return max(len(row.panels) for row in self.rows)


def lettered(title: str, index: int, count: int) -> str:
    """`title` after the letter by which a caption refers to one of several panels."""
    if count == 1:
        return title
    return f"({chr(ord('a') + index) if count <= 26 else index + 1}) {title}".strip()


def number(value: float, decimals: int = 1) -> str:
    """With a true minus sign, and none before a zero."""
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
