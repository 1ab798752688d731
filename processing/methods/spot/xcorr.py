"""Spot pulse by sliding one beat along the touch (Sakaguchi and Yatani)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal as sps
from scipy.ndimage import maximum_filter1d

from ...beats.trimmed_rate import trimmed_rate_bpm
from ...dsp.extrema import parabola_vertex
from ...dsp.filtering.offset_removal import without_offset
from ...model.array_types import Floats, Integers
from ...model.parameters import parameter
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

# Maxima this far under the template's own 1 are reflected waves or noise, not beats.
_LEAST_BEAT_CORRELATION = 0.75


@dataclass(frozen=True, kw_only=True)
class XcorrParameters(PeakParameters):
    template_s: float = parameter(
        0.7,
        label="Template",
        unit="s",
        low=0.2,
        high=1,
        help="Length of the cut around the sharpest peak; the paper gives both 0.5 and 1",
    )
    offset_s: float = parameter(
        0.1,
        label="Offset memory",
        unit="s",
        low=0.02,
        high=2,
        log=True,
        help="Time constant of the moving average that is subtracted",
    )
    spacing_s: float = parameter(
        0.3,
        label="Peak spacing",
        unit="s",
        low=0.1,
        high=1,
        help="A peak of the correlation must be the highest within this time either way",
    )


@dataclass(frozen=True, eq=False)
class _Slide:
    """`correlation[i]` belongs to the cut that starts at sample `i`; so do `extremes`."""

    touch: Touch
    swing: Floats
    template: slice
    correlation: Floats
    extremes: tuple[Floats, ...]

    @property
    def intervals_s(self) -> Floats:
        return np.concatenate([np.diff(each) for each in self.extremes]) / self.touch.rate_hz


def _slide(found: list[Touch], parameters: XcorrParameters) -> _Slide | None:
    touch = clearest(found, parameters)
    if touch is None:
        return None
    half = max(round(parameters.template_s * touch.rate_hz / 2), 1)
    peaks = sps.find_peaks(touch.samples)[0]
    peaks = peaks[peaks >= len(touch.samples) / 2]
    if not len(peaks):
        return None
    sharpest = peaks[np.argmin(np.diff(touch.samples, 2)[peaks - 1])]
    # A cut that would run past the end is moved back, since nothing later may be used.
    stop = min(int(sharpest) + half + 1, len(touch.samples))
    template = slice(stop - 2 * half - 1, stop)
    swing = without_offset(touch.samples, parameters.offset_s * touch.rate_hz)
    correlation = _pearson(swing, swing[template])
    reach = max(round(parameters.spacing_s * touch.rate_hz), 1)
    if parameters.refine:
        extremes: tuple[Floats, ...] = (_beats(correlation, reach),)
    else:
        extremes = tuple(_maxima(side * correlation, reach).astype(float) for side in (1, -1))
    return _Slide(touch, swing, template, correlation, extremes)


def _pearson(samples: Floats, template: Floats) -> Floats:
    cuts = sliding_window_view(samples, len(template))
    cuts, template = cuts - cuts.mean(axis=1, keepdims=True), template - template.mean()
    scale = np.linalg.norm(cuts, axis=1) * np.linalg.norm(template)
    return np.asarray(np.divide(cuts @ template, scale, out=np.zeros(len(cuts)), where=scale > 0))


def _maxima(values: Floats, reach: int) -> Integers:
    peaks = sps.find_peaks(values)[0]
    return np.asarray(peaks[values[peaks] == maximum_filter1d(values, 2 * reach + 1)[peaks]])


def _beats(correlation: Floats, reach: int) -> Floats:
    if np.argmax(correlation) == len(correlation) - 1:
        # The template is the last cut, and its own match needs a neighbour to be a peak.
        correlation = np.append(correlation, correlation[-2])
    peaks = _maxima(correlation, reach)
    peaks = peaks[correlation[peaks] >= _LEAST_BEAT_CORRELATION]
    return peaks + parabola_vertex(*(correlation[peaks + side] for side in (-1, 0, 1)))[0]


def _spot(slide: _Slide | None) -> Spot:
    if slide is None or not len(slide.intervals_s):
        return NO_SPOT
    rate_bpm = trimmed_rate_bpm(slide.intervals_s)
    return Spot(rate_bpm, interval_agreement(slide.intervals_s, rate_bpm))


def spot_xcorr(inputs: Inputs, parameters: XcorrParameters) -> RateSeries:
    """The z-trimmed mean of the intervals between the correlation's extremes.

    The paper does not give its channel rule, so the most periodic channel is taken. With `refine`
    minima and weak maxima are dropped, since a reflected wave doubles them in a slow pulse.
    """
    return spot_series(inputs, parameters, lambda found: _spot(_slide(found, parameters)))


def _inspect(inputs: Inputs, parameters: XcorrParameters, time_s: float) -> tuple[Inspection, ...]:
    found = touches_at(inputs, parameters, time_s)
    slide = _slide(found, parameters) if found else None
    if slide is None:
        return ()
    since_s, cut = slide.touch.time_s, slide.template
    centre_s = since_s[: len(slide.correlation)] + since_s[(cut.stop - cut.start) // 2]
    used = np.round(np.concatenate(slide.extremes)).astype(np.intp)
    return (
        Inspection(
            title=f"Channel {slide.touch.channel}, offset removed",
            x_label="Time since landing (s)",
            y_label="Signal",
            curves=(
                Curve("Signal", since_s, slide.swing),
                Curve("Template", since_s[cut], slide.swing[cut]),
            ),
        ),
        Inspection(
            title="Correlation with the template",
            x_label="Time since landing (s)",
            y_label="Pearson's r",
            curves=(
                Curve("Correlation", centre_s, slide.correlation),
                Curve("Extremes", centre_s[used], slide.correlation[used], "points"),
            ),
        ),
    )


METHOD = Method(
    name="spot-xcorr",
    title="Spot: template correlation",
    summary="One rate from the first seconds of a touch, by sliding its sharpest beat along it.",
    presets={
        "default": XcorrParameters(),
        "paper": XcorrParameters(template_s=0.5, offset_s=0.5, refine=False),
    },
    estimate=spot_xcorr,
    needs=("all_channels", "trials"),
    inspect=_inspect,
)
