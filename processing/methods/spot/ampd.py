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
    NO_ESTIMATE,
    SpotEstimate,
    SpotPeakParameters,
    Touch,
    clearest_touch,
    interval_agreement,
    read_touches_at,
    spot_series,
)

# Time constants of the exponentials that model the landing transient.
_SETTLING_S = np.array([0.15, 0.4, 1.2])
# Half a beat at 35 bpm. The best scale is about half a period.
_LARGEST_SCALE_S = 0.86


def multiscale_peaks(samples: Floats, largest_scale: int, *, near_ends: bool) -> Integers:
    """The indices of the samples that are local maxima at every scale up to the best scale.

    A sample is a maximum at scale k if it exceeds the samples k before and k after it. The best
    scale is the one with the most maxima. The paper fills the other cells of the scalogram with
    random numbers, which only break ties, so here the maxima are simply counted. With `near_ends`,
    a neighbour beyond either end of the signal is ignored and does not rule out a peak.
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


def _remove_landing(touch: Touch) -> Floats:
    """Subtract the least-squares fit of a line and a few decaying exponentials."""
    time_s = touch.time_s[:, None]
    shapes = np.hstack([np.ones_like(time_s), time_s, np.exp(-time_s / _SETTLING_S)])
    return np.asarray(touch.samples - shapes @ np.linalg.lstsq(shapes, touch.samples)[0])


def _peaks(touch: Touch, parameters: SpotPeakParameters) -> tuple[Touch, Floats]:
    """The signal that was searched, and its peaks in seconds since the landing."""
    if not parameters.refine:
        detrended = sps.detrend(touch.samples)
        peaks = multiscale_peaks(detrended, (len(detrended) - 1) // 2, near_ends=False)
        return replace(touch, samples=detrended), peaks / touch.rate_hz
    detrended = _remove_landing(touch)
    peaks = multiscale_peaks(detrended, round(_LARGEST_SCALE_S * touch.rate_hz), near_ends=True)
    offset, _ = parabola_vertex(detrended[peaks - 1], detrended[peaks], detrended[peaks + 1])
    return replace(touch, samples=detrended), (peaks + offset) / touch.rate_hz


def spot_ampd(inputs: Inputs, parameters: SpotPeakParameters) -> RateSeries:
    """Estimate each trial's rate from the z-trimmed mean of the intervals between its peaks.

    Sakaguchi and Yatani use this method as the baseline for `spot-xcorr`.
    """

    def measure(touches: list[Touch]) -> SpotEstimate:
        touch = clearest_touch(touches, parameters)
        intervals_s = np.diff(_peaks(touch, parameters)[1]) if touch else np.empty(0)
        if not len(intervals_s):
            return NO_ESTIMATE
        rate_bpm = trimmed_rate_bpm(intervals_s)
        return SpotEstimate(rate_bpm, interval_agreement(intervals_s, rate_bpm))

    return spot_series(inputs, parameters, measure)


def _inspect(
    inputs: Inputs, parameters: SpotPeakParameters, time_s: float
) -> tuple[Inspection, ...]:
    touches = read_touches_at(inputs, parameters, time_s)
    touch = clearest_touch(touches, parameters) if touches else None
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
    presets={
        "default": SpotPeakParameters(lowpass_hz=4.0),
        "paper": SpotPeakParameters(refine=False),
    },
    estimate=spot_ampd,
    needs=("all_channels", "trials"),
    inspect=_inspect,
)
