"""The lanes that show the estimates against the reference, and their error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.model.array_types import Floats
from ....processing.model.colours import analysis_colour
from ....processing.model.results.envelope import Envelope
from ....processing.model.results.inspection import Spectrogram
from ....processing.model.time.span import Span
from ....processing.series.rate_error import SERIES as ERROR
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, thin_series
from ..common.live_results import ComputedResult, LiveResult
from ..common.rate_curves import RateCurves

_Shown = Sequence[tuple[LiveResult, ComputedResult]]
_PX_PER_DOTTED_S = 8
_TITLES = {"heart": ("Heart rate", "bpm"), "breathing": ("Breathing rate", "per minute")}


def rate_lanes(
    results: Sequence[LiveResult],
    leading: LiveResult | None,
    spectrogram: Spectrogram | None,
    span: Span,
    width_px: int,
    *,
    intervals: bool,
) -> list[Lane]:
    """A rate lane for each quantity that is estimated, and one error lane."""
    if not results:
        return []
    shown = [(result, result.newest) for result in results if result.newest]
    if not shown:
        problem = next((result.problem for result in results if result.problem), "Estimating…")
        return [Lane(key="rate heart", title="Rate", weight=1.5, message=problem)]
    painter = _RatePainter(span, width_px, intervals)
    lanes = []
    for quantity in _TITLES:
        own = [pair for pair in shown if pair[1].comparison.configured.quantity == quantity]
        if own:
            lead = next((pair for pair in own if pair[0] is leading), None)
            lanes.append(painter.rate(quantity, own, (lead or own[0])[1], lead and spectrogram))
    scored = [pair for pair in shown if pair[1].comparison.reference is not None]
    return lanes + ([painter.error(scored)] if scored else [])


class _RatePainter:
    def __init__(self, span: Span, width_px: int, intervals: bool) -> None:
        self._span, self._width_px, self._intervals = span, width_px, intervals
        self._theme = current_theme()

    def rate(
        self, quantity: str, shown: _Shown, lead: ComputedResult, spectrogram: Spectrogram | None
    ) -> Lane:
        traces = []
        if (channel := lead.comparison.reference_channel) is not None:
            line = self._rates(lead.curves.reference_s, lead.curves.reference_bpm)
            label = f"{channel.name} (reference)"
            traces.append(envelope_trace(line, self._theme.text, label, style="bold"))
        for result, computed in shown:
            traces += self._estimate(result, computed)
        title, unit = ("Interval", "ms") if self._intervals else _TITLES[quantity]
        is_empty = all(np.isnan(trace.y).all() for trace in traces)
        return Lane(
            key=f"rate {quantity}",
            title=title,
            unit=unit,
            weight=1.5,
            traces=traces,
            spectrogram=spectrogram,
            robust=any(computed.comparison.series.kind == "intervals" for _, computed in shown),
            least_range=100 if self._intervals else 20 if quantity == "heart" else 6,
            message=(lead.comparison.series.reason or "No estimate here") if is_empty else "",
        )

    def error(self, shown: _Shown) -> Lane:
        traces = []
        for result, computed in shown:
            curves = computed.curves
            error = curves.error_ms if self._intervals else curves.error_bpm
            line = thin_series(curves.time_s, error, self._span, self._width_px)
            style = "points" if curves.as_points else "line"
            traces.append(envelope_trace(line, self._colour(result), style=style))
        unit, least = ("ms", 10) if self._intervals else ("per minute", 2)
        is_heart = all(computed.comparison.configured.quantity == "heart" for _, computed in shown)
        return Lane(
            key="error",
            title=ERROR.title,
            unit="bpm" if is_heart and not self._intervals else unit,
            weight=0.7,
            traces=traces,
            robust=False,
            centred=True,
            least_range=least,
        )

    def _estimate(self, result: LiveResult, computed: ComputedResult) -> list[Trace]:
        """Return the traces of one estimate. Rows of low confidence are drawn faintly."""
        curves, colour, name = computed.curves, self._colour(result), result.analysis.name
        every = self._rates(curves.time_s, curves.rate_bpm)
        style = "points" if curves.as_points else "bold"
        dots = self._timed_dots(curves, colour)
        if curves.confident_bpm is None:
            return [envelope_trace(every, colour, name, style=style), *dots]
        confident = self._rates(curves.time_s, curves.confident_bpm)
        return [
            envelope_trace(every, colour, style=style, opacity=0.35),
            envelope_trace(confident, colour, name, style=style),
            *dots,
        ]

    def _timed_dots(self, curves: RateCurves, colour: str) -> list[Trace]:
        """A dot on each timed interval, once they are far enough apart to be told from the rest."""
        if curves.timed_bpm is None or self._span.duration_s > self._width_px / _PX_PER_DOTTED_S:
            return []
        timed = self._rates(curves.time_s, curves.timed_bpm)
        return [envelope_trace(timed, colour, "timed (dots)", style="points")]

    def _rates(self, time_s: Floats, rate_bpm: Floats) -> Envelope:
        rates = thin_series(time_s, rate_bpm, self._span, self._width_px)
        if not self._intervals:
            return rates
        low_ms, high_ms = (60_000 / np.maximum(each, 1e-3) for each in (rates.high, rates.low))
        return replace(rates, low=low_ms, high=high_ms)

    def _colour(self, result: LiveResult) -> str:
        return analysis_colour(result.analysis.colour, dark=self._theme.dark)
