"""Spot pulse by automatic multiscale peak detection (Scholkmann, Boss and Wolf, 2012)."""

from dataclasses import replace

import numpy as np
from scipy import signal as sps

from ...beats.trimmed_rate import trimmed_rate_bpm
from ...dsp.extrema import parabola_vertex
from ...model.array_types import Floats, Integers
from ...model.results.inspection import Curve, Inspection
from ...model.results.rate_series import RateSeries
from ..method import Inputs, Method
from .touches import (
    NO_SPOT,
    PeakParameters,
    Spot,
    Touch,
    clearest,
    interval_agreement,
    spot_series,
    touches_at,
)

_SETTLING_S = np.array([0.15, 0.4, 1.2])
# Half a beat at 35 bpm. The best scale is about half a period.
_LARGEST_SCALE_S = 0.86


def multiscale_peaks(samples: Floats, largest_scale: int, *, near_ends: bool) -> Integers:
    """The samples above both neighbours at every distance up to the one where most are.

    The paper fills the scalogram's other cells with random numbers, which only break ties; they
    are counted here instead. With `near_ends` a neighbour beyond the end does not veto a peak.
    """
    scales = np.arange(1, largest_scale + 1)[:, None]
    padded = np.pad(samples, largest_scale, constant_values=np.nan)
    index = np.arange(len(samples)) + largest_scale
    before, after = padded[index - scales], padded[index + scales]
    above = (samples > before) & (samples > after)
    best = int(np.argmax(above.sum(axis=1)))
    if near_ends:
        above[1:] = ~((samples <= before) | (samples <= after))[1:]
    return np.flatnonzero(above[: best + 1].all(axis=0))


def _without_landing(touch: Touch) -> Floats:
    """What a line and a few decaying exponentials leave over."""
    time_s = touch.time_s[:, None]
    shapes = np.hstack([np.ones_like(time_s), time_s, np.exp(-time_s / _SETTLING_S)])
    return np.asarray(touch.samples - shapes @ np.linalg.lstsq(shapes, touch.samples)[0])


def _peaks(touch: Touch, parameters: PeakParameters) -> tuple[Touch, Floats]:
    """The signal that was searched, and its peaks in seconds since the landing."""
    if not parameters.refine:
        level = sps.detrend(touch.samples)
        peaks = multiscale_peaks(level, (len(level) - 1) // 2, near_ends=False)
        return replace(touch, samples=level), peaks / touch.rate_hz
    level = _without_landing(touch)
    peaks = multiscale_peaks(level, round(_LARGEST_SCALE_S * touch.rate_hz), near_ends=True)
    between, _ = parabola_vertex(level[peaks - 1], level[peaks], level[peaks + 1])
    return replace(touch, samples=level), (peaks + between) / touch.rate_hz


def spot_ampd(inputs: Inputs, parameters: PeakParameters) -> RateSeries:
    """The z-trimmed mean of the intervals between peaks: the baseline of `spot-xcorr`."""

    def measure(found: list[Touch]) -> Spot:
        touch = clearest(found, parameters)
        intervals_s = np.diff(_peaks(touch, parameters)[1]) if touch else np.empty(0)
        if not len(intervals_s):
            return NO_SPOT
        rate_bpm = trimmed_rate_bpm(intervals_s)
        return Spot(rate_bpm, interval_agreement(intervals_s, rate_bpm))

    return spot_series(inputs, parameters, measure)


def _inspect(inputs: Inputs, parameters: PeakParameters, time_s: float) -> tuple[Inspection, ...]:
    found = touches_at(inputs, parameters, time_s)
    touch = clearest(found, parameters) if found else None
    if touch is None:
        return ()
    touch, peaks_s = _peaks(touch, parameters)
    heights = np.interp(peaks_s, touch.time_s, touch.samples)
    return (
        Inspection(
            title=f"Channel {touch.channel}, baseline removed",
            x_label="Time since landing (s)",
            y_label="Signal",
            curves=(
                Curve("Signal", touch.time_s, touch.samples),
                Curve("Peaks", peaks_s, heights, "points"),
            ),
        ),
    )


METHOD = Method(
    name="spot-ampd",
    title="Spot: multiscale peaks",
    summary="One rate from the first seconds of a touch, by automatic multiscale peak detection.",
    presets={"default": PeakParameters(lowpass_hz=4.0), "paper": PeakParameters(refine=False)},
    estimate=spot_ampd,
    needs=("all_channels", "trials"),
    inspect=_inspect,
)
