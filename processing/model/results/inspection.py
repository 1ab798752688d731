"""A method's intermediate results, as plain values that any view can draw."""

from dataclasses import dataclass
from typing import Literal

from ..array_types import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """A line, broken at NaN, or separate points."""

    label: str
    x: Floats
    y: Floats
    style: Literal["line", "points"] = "line"


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection:
    """One small plot of how a method reached an estimate.

    If `x_axis` is a rate or a period, the view can also mark the reference on it. `pick_x` is the
    position that the method chose.
    """

    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    x_axis: Literal["rate_bpm", "period_s", "other"] = "other"
    pick_x: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrogram:
    """`level[time, rate]` runs from 0 to 1, NaN in gaps. Both axes are evenly spaced."""

    time_s: Floats
    rate_bpm: Floats
    level: Floats
