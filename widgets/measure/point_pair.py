"""The two measured points as values, and their differences in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...processing.model.time.time_format import format_duration

POINT_NAMES = "AB"
_LONGEST_IN_SECONDS = 600
# Two points that lie further apart are no longer one period of a heartbeat or a breath.
_LONGEST_PERIOD_S = 60.0


@dataclass(frozen=True, kw_only=True)
class PointValue:
    """A trace's value at a moment; None if it has none. `signal` says how a channel is shown."""

    time_s: float
    trace: str
    value: float | None = None
    unit: str = ""
    signal: str = ""

    @property
    def text(self) -> str:
        return quantity_text(self.value, self.unit)


@dataclass(frozen=True)
class PointPair:
    """Points on different traces have a time between them, but no difference of values."""

    first: PointValue
    second: PointValue
    on_one_trace: bool

    @property
    def duration_s(self) -> float:
        return self.second.time_s - self.first.time_s

    @property
    def difference(self) -> float | None:
        first, second = self.first.value, self.second.value
        return None if first is None or second is None or not self.on_one_trace else second - first

    @property
    def rate_bpm(self) -> float | None:
        return 60 / self.duration_s if self.duration_s else None

    @property
    def time_text(self) -> str:
        if self.duration_s < 1:
            return f"{1000 * self.duration_s:.4g} ms"
        if self.duration_s < _LONGEST_IN_SECONDS:
            return f"{self.duration_s:.3f} s"
        return f"{format_duration(self.duration_s)} ({self.duration_s:,.1f} s)"

    @property
    def difference_text(self) -> str:
        sign = "+" if self.difference and self.difference > 0 else ""
        return sign + quantity_text(self.difference, self.first.unit, digits=4)

    @property
    def rate_text(self) -> str:
        if self.rate_bpm is None:
            return "–"
        return f"{_rounded(self.rate_bpm, 4)} per minute ({_rounded(self.rate_bpm / 60, 4)} Hz)"

    @property
    def summary(self) -> str:
        """One line for the lane."""
        parts = [self.time_text, *[self.difference_text] * (self.difference is not None)]
        if self.rate_bpm and self.duration_s <= _LONGEST_PERIOD_S:
            parts.append(f"{self.rate_bpm:.1f} per minute")
        return "   ".join(parts)


def pair_of(points: Sequence[PointValue], *, on_one_trace: bool) -> PointPair | None:
    return PointPair(points[0], points[1], on_one_trace) if len(points) == 2 else None


def quantity_text(value: float | None, unit: str = "", *, digits: int = 5) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{_rounded(value, digits)} {unit}".strip().replace("-", "−", value < 0)


def _rounded(value: float, digits: int) -> str:
    """Round to significant digits, but keep all the digits of a large count."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:z.{digits}g}"
