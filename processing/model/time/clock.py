"""The map from a device's own seconds to the shared timeline."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ..array_types import Floats
from ..errors import PulsescopeError
from .span import AnySpan

Time = TypeVar("Time", float, Floats)

# Far more than any crystal oscillator drifts, so that a wrongly guessed sampling rate can be
# corrected too.
MAX_DRIFT_PPM = 500_000.0


class Anchor(NamedTuple):
    """A moment known on both clocks."""

    device_s: float
    shared_s: float


@dataclass(frozen=True)
class Clock:
    """Converts a device's time to shared time: `offset_s + device_s * (1 + drift_ppm / 1e6)`.

    If `piecewise`, it interpolates linearly between the anchors instead, and extrapolates with
    `drift_ppm` before the first and after the last.
    """

    offset_s: float = 0.0
    drift_ppm: float = 0.0
    anchors: tuple[Anchor, ...] = ()
    piecewise: bool = False

    def __post_init__(self) -> None:
        if not math.isfinite(self.offset_s):
            raise PulsescopeError(f"A clock's offset must be a number, not {self.offset_s}.")
        if not np.all(np.diff(np.reshape(self.anchors, (-1, 2)), axis=0) > 0):
            raise PulsescopeError("Anchors must come in the same order on both devices.")
        if not abs(self.drift_ppm) <= MAX_DRIFT_PPM:
            raise PulsescopeError(
                f"A drift of {self.drift_ppm:,.0f} ppm is not a clock's error. "
                "Check the anchors, or the sampling rate given at import."
            )

    @property
    def pace(self) -> float:
        """The number of shared seconds in one second of the device."""
        return 1 + self.drift_ppm / 1e6

    def to_shared(self, device_s: Time) -> Time:
        if self.piecewise and self.anchors:
            own_s, shared_s = np.transpose(self.anchors)
            return _map_piecewise(device_s, own_s, shared_s, self.pace)
        return self.offset_s + device_s * self.pace

    def to_device(self, shared_s: Time) -> Time:
        if self.piecewise and self.anchors:
            own_s, anchors_s = np.transpose(self.anchors)
            return _map_piecewise(shared_s, anchors_s, own_s, 1 / self.pace)
        return (shared_s - self.offset_s) / self.pace

    def span_to_shared(self, span: AnySpan) -> AnySpan:
        return replace(span, start_s=self.to_shared(span.start_s), end_s=self.to_shared(span.end_s))

    def span_to_device(self, span: AnySpan) -> AnySpan:
        return replace(span, start_s=self.to_device(span.start_s), end_s=self.to_device(span.end_s))

    def shifted(self, by_s: float) -> Clock:
        """Return the clock moved `by_s` later on the shared timeline, together with its anchors."""
        anchors = tuple(Anchor(own_s, shared_s + by_s) for own_s, shared_s in self.anchors)
        return replace(self, offset_s=self.offset_s + by_s, anchors=anchors)

    def inverse(self) -> Clock:
        anchors = tuple(Anchor(shared_s, own_s) for own_s, shared_s in self.anchors)
        return Clock(-self.offset_s / self.pace, (1 / self.pace - 1) * 1e6, anchors, self.piecewise)

    def after(self, first: Clock) -> Clock:
        """Return the clock that applies `first`, which must not be piecewise, and then this one."""
        offset_s = self.offset_s + first.offset_s * self.pace
        linear = Clock(offset_s, (self.pace * first.pace - 1) * 1e6)
        if not self.piecewise:
            return linear
        anchors = tuple(Anchor(first.to_device(own_s), at_s) for own_s, at_s in self.anchors)
        return replace(linear, anchors=anchors, piecewise=True)

    def fit_to_anchors(self, anchors: tuple[Anchor, ...], *, piecewise: bool) -> Clock:
        """Return a clock fitted to `anchors`.

        One anchor sets the offset. More set the drift too, by least squares.
        """
        anchors = tuple(sorted(anchors))
        # The clock is built first, so that crossed or repeated anchors are rejected before the fit.
        clock = replace(self, anchors=anchors, piecewise=piecewise)
        if not anchors:
            return clock
        own_s, shared_s = np.transpose(anchors)
        centred_s = own_s - own_s.mean()
        pace = centred_s @ shared_s / (centred_s @ centred_s) if len(anchors) > 1 else self.pace
        offset_s = shared_s.mean() - pace * own_s.mean()
        return replace(clock, offset_s=float(offset_s), drift_ppm=float(pace - 1) * 1e6)


def _map_piecewise(time_s: Time, from_s: Floats, to_s: Floats, pace: float) -> Time:
    """Interpolate from `from_s` to `to_s`, and extrapolate with slope `pace` beyond the ends."""
    beyond_s = time_s - np.clip(time_s, from_s[0], from_s[-1])
    mapped_s = np.interp(time_s, from_s, to_s) + beyond_s * pace
    return cast("Time", mapped_s if np.ndim(time_s) else float(mapped_s))
