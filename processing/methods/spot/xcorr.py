"""Spot pulse by cross-correlating the touch with one of its beats (Sakaguchi and Yatani)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal as sps
from scipy.ndimage import maximum_filter1d

from ...beats.trimmed_rate import trimmed_rate_bpm
from ...dsp.extrema import parabola_vertex
from ...dsp.filtering.offset_removal import remove_offset
from ...model.array_types import Floats, Integers
from ...model.parameters import parameter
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

# Maxima with a lower correlation are taken to be reflected waves or noise, not beats.
_MIN_BEAT_CORRELATION = 0.75


@dataclass(frozen=True, kw_only=True)
class XcorrParameters(SpotPeakParameters):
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
class _TemplateMatch:
    """The correlation of a touch with its template.

    `correlation[i]` belongs to the window that starts at sample `i`. The positions in `extremes`
    are indices into `correlation`.
    """

    touch: Touch
    offset_free: Floats
    template: slice
    correlation: Floats
    extremes: tuple[Floats, ...]

    @property
    def intervals_s(self) -> Floats:
        return np.concatenate([np.diff(each) for each in self.extremes]) / self.touch.rate_hz


def _match_template(touches: list[Touch], parameters: XcorrParameters) -> _TemplateMatch | None:
    """Correlate the clearest channel with a template cut around its sharpest late peak."""
    touch = clearest_touch(touches, parameters)
    if touch is None:
        return None
    half = max(round(parameters.template_s * touch.rate_hz / 2), 1)
    peaks = sps.find_peaks(touch.samples)[0]
    peaks = peaks[peaks >= len(touch.samples) / 2]
    if not len(peaks):
        return None
    sharpest = peaks[np.argmin(np.diff(touch.samples, 2)[peaks - 1])]
    # A template that would extend past the end is moved back, because later samples must not be
    # used.
    stop = min(int(sharpest) + half + 1, len(touch.samples))
    template = slice(stop - 2 * half - 1, stop)
    offset_free = remove_offset(touch.samples, parameters.offset_s * touch.rate_hz)
    correlation = _pearson(offset_free, offset_free[template])
    radius = max(round(parameters.spacing_s * touch.rate_hz), 1)
    if parameters.refine:
        extremes: tuple[Floats, ...] = (_beat_positions(correlation, radius),)
    else:
        extremes = tuple(_maxima(side * correlation, radius).astype(float) for side in (1, -1))
    return _TemplateMatch(touch, offset_free, template, correlation, extremes)


def _pearson(samples: Floats, template: Floats) -> Floats:
    windows = sliding_window_view(samples, len(template))
    windows, template = windows - windows.mean(axis=1, keepdims=True), template - template.mean()
    scale = np.linalg.norm(windows, axis=1) * np.linalg.norm(template)
    return np.asarray(
        np.divide(windows @ template, scale, out=np.zeros(len(windows)), where=scale > 0)
    )


def _maxima(values: Floats, radius: int) -> Integers:
    """The indices of the peaks that are the highest value within `radius` samples."""
    peaks = sps.find_peaks(values)[0]
    return np.asarray(peaks[values[peaks] == maximum_filter1d(values, 2 * radius + 1)[peaks]])


def _beat_positions(correlation: Floats, radius: int) -> Floats:
    """The positions, between samples, of the maxima that are high enough to be beats."""
    if np.argmax(correlation) == len(correlation) - 1:
        # The template is the last window. Its match with itself needs a right neighbour to be
        # detected as a peak.
        correlation = np.append(correlation, correlation[-2])
    peaks = _maxima(correlation, radius)
    peaks = peaks[correlation[peaks] >= _MIN_BEAT_CORRELATION]
    return peaks + parabola_vertex(*(correlation[peaks + side] for side in (-1, 0, 1)))[0]


def _estimate_from_match(match: _TemplateMatch | None) -> SpotEstimate:
    if match is None or not len(match.intervals_s):
        return NO_ESTIMATE
    rate_bpm = trimmed_rate_bpm(match.intervals_s)
    return SpotEstimate(rate_bpm, interval_agreement(match.intervals_s, rate_bpm))


def spot_xcorr(inputs: Inputs, parameters: XcorrParameters) -> RateSeries:
    """Estimate each trial's rate from the z-trimmed mean interval between correlation extremes.

    The paper does not say how it chooses the channel, so the most periodic one is taken. With
    `refine`, minima and weak maxima are dropped, because in a slow pulse the reflected wave doubles
    their number.
    """
    return spot_series(
        inputs,
        parameters,
        lambda touches: _estimate_from_match(_match_template(touches, parameters)),
    )


def _inspect(inputs: Inputs, parameters: XcorrParameters, time_s: float) -> tuple[Inspection, ...]:
    touches = read_touches_at(inputs, parameters, time_s)
    match = _match_template(touches, parameters) if touches else None
    if match is None:
        return ()
    since_s, template = match.touch.time_s, match.template
    centre_s = since_s[: len(match.correlation)] + since_s[(template.stop - template.start) // 2]
    used = np.round(np.concatenate(match.extremes)).astype(np.intp)
    return (
        Inspection(
            title=f"Channel {match.touch.channel}, offset removed",
            x_label="Time since landing (s)",
            y_label="Signal",
            curves=(
                Curve("Signal", since_s, match.offset_free),
                Curve("Template", since_s[template], match.offset_free[template]),
            ),
        ),
        Inspection(
            title="Correlation with the template",
            x_label="Time since landing (s)",
            y_label="Pearson's r",
            curves=(
                Curve("Correlation", centre_s, match.correlation),
                Curve("Extremes", centre_s[used], match.correlation[used], "points"),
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
