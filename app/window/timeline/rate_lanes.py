"""The lanes that show the estimates against the reference, and their error."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....processing.model.array_types import Floats
from ....processing.model.colours import analysis_colour
from ....processing.model.results.envelope import Envelope
from ....processing.model.results.inspection import Spectrogram
from ....processing.model.time.span import Span
from ....processing.series.rate_error import SERIES as ERROR
from ....processing.series.shown_lanes import ERROR_LANE, RATE_LANES
from ....processing.study.study import Study
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, nearest_value, thin_series
from ..common.live_results import ComputedResult, LiveResult
from ..common.rate_curves import RateCurves

_Shown = Sequence[tuple[LiveResult, ComputedResult]]
_PX_PER_DOTTED_S = 8


def rate_lanes(
    study: Study,
    results: Sequence[LiveResult],
    leading: LiveResult | None,
    spectrogram: Spectrogram | None,
    span: Span,
    width_px: int,
) -> list[Lane]:
    """A rate lane for each quantity that is estimated, and one error lane."""
    if not results:
        return []
    shown = [(result, result.newest) for result in results if result.newest]
    if not shown:
        problem = next((result.problem for result in results if result.problem), "Estimating…")
        return [Lane(key=RATE_LANES["heart"][0], title="Rate", weight=1.5, message=problem)]
    painter = _RatePainter(study, span, width_px)
    lanes = []
    for quantity in RATE_LANES:
        own = [pair for pair in shown if pair[1].comparison.configured.quantity == quantity]
        if own:
            lead = next((pair for pair in own if pair[0] is leading), None)
            lanes.append(painter.rate(quantity, own, (lead or own[0])[1], lead and spectrogram))
    scored = [pair for pair in shown if pair[1].comparison.reference is not None]
    return lanes + ([painter.error(scored)] if scored else [])


class _RatePainter:
    def __init__(self, study: Study, span: Span, width_px: int) -> None:
        self._study, self._span, self._width_px = study, span, width_px
        self._intervals = study.workspace.view.intervals
        self._theme = current_theme()

    def rate(
        self, quantity: str, shown: _Shown, lead: ComputedResult, spectrogram: Spectrogram | None
    ) -> Lane:
        traces, drawn = self._leading_reference(lead), {lead.curves.scored_hash}
        for result, computed in shown:
            traces += self._estimate(result, computed)
            if computed.curves.scored_hash not in drawn:
                drawn.add(computed.curves.scored_hash)
                traces += self._own_reference(result, computed)
        key, title, unit = RATE_LANES[quantity]
        title, unit = ("Interval", "ms") if self._intervals else (title, unit)
        is_empty = all(np.isnan(trace.y).all() for trace in traces)
        return Lane(
            key=key,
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
            label, value_at = result.analysis.name * (len(shown) > 1), _row_value(computed, error)
            traces.append(
                envelope_trace(line, self._colour(result), label, style=style, value_at=value_at)
            )
        unit, least = ("ms", 10) if self._intervals else ("per minute", 2)
        is_heart = all(computed.comparison.configured.quantity == "heart" for _, computed in shown)
        return Lane(
            key=ERROR_LANE,
            title=ERROR.title,
            unit="bpm" if is_heart and not self._intervals else unit,
            weight=0.8,
            traces=traces,
            robust=False,
            centred=True,
            least_range=least,
        )

    def _leading_reference(self, lead: ComputedResult) -> list[Trace]:
        if (channel := lead.comparison.reference_channel) is None:
            return []
        curves, label = (
            lead.curves,
            f"{self._study.label(channel)} (reference{lead.comparison.frames_text})",
        )
        line = self._rates(curves.reference_s, curves.reference_bpm)
        scored, between = (
            _row_value(lead, curves.scored_bpm),
            nearest_value(curves.reference_s, curves.reference_bpm),
        )
        value_at = self._in_unit(
            lambda at_s: (between if _row_at(lead, at_s) is None else scored)(at_s)
        )
        return [envelope_trace(line, self._theme.text, label, style="bold", value_at=value_at)]

    def _own_reference(self, result: LiveResult, computed: ComputedResult) -> list[Trace]:
        """The reference over an analysis's own rows, since its error is measured from that."""
        if computed.comparison.reference is None:
            return []
        curves, colour = computed.curves, self._colour(result)
        line = self._rates(curves.time_s, curves.scored_bpm)
        style = "rings" if curves.as_points else "dashed"
        value_at = self._in_unit(_row_value(computed, curves.scored_bpm))
        trace = envelope_trace(line, colour, "its reference", style=style, value_at=value_at)
        return [trace if trace.low is None else replace(trace, opacity=0.35)]

    def _estimate(self, result: LiveResult, computed: ComputedResult) -> list[Trace]:
        """Return the traces of one estimate. Rows of low confidence are drawn faintly."""
        curves, colour = computed.curves, self._colour(result)
        every = envelope_trace(
            self._rates(curves.time_s, curves.rate_bpm),
            colour,
            computed.comparison.title,
            style="points" if curves.as_points else "bold",
            value_at=self._in_unit(_row_value(computed, curves.rate_bpm)),
        )
        dots = self._timed_dots(curves, colour)
        if curves.confident_bpm is None:
            return [every, *dots]
        confident = self._rates(curves.time_s, curves.confident_bpm)
        return [
            replace(every, opacity=0.35),
            envelope_trace(confident, colour, style=every.style),
            *dots,
        ]

    def _timed_dots(self, curves: RateCurves, colour: str) -> list[Trace]:
        """A dot on each timed interval, once they are far enough apart to be told from the rest."""
        if curves.timed_bpm is None or self._span.duration_s > self._width_px / _PX_PER_DOTTED_S:
            return []
        timed = self._rates(curves.time_s, curves.timed_bpm)
        return [envelope_trace(timed, colour, "timed", style="points")]

    def _rates(self, time_s: Floats, rate_bpm: Floats) -> Envelope:
        rates = thin_series(time_s, rate_bpm, self._span, self._width_px)
        if not self._intervals:
            return rates
        low_ms, high_ms = (60_000 / np.maximum(each, 1e-3) for each in (rates.high, rates.low))
        return replace(rates, low=low_ms, high=high_ms)

    def _in_unit(self, bpm_at: Callable[[float], float]) -> Callable[[float], float]:
        return (lambda at_s: 60_000 / max(bpm_at(at_s), 1e-3)) if self._intervals else bpm_at

    def _colour(self, result: LiveResult) -> str:
        return analysis_colour(result.analysis.colour, dark=self._theme.dark)


def _row_at(computed: ComputedResult, time_s: float) -> int | None:
    """The point of the curves that belongs to the row at a moment."""
    row = computed.comparison.row_at(time_s)
    return None if row is None else row + int(np.searchsorted(computed.curves.breaks, row, "right"))


def _row_value(computed: ComputedResult, curve: Floats) -> Callable[[float], float]:
    """Read one of a result's curves. All are read in the same row, so their values add up."""

    def value_at(time_s: float) -> float:
        point = _row_at(computed, time_s)
        return np.nan if point is None else float(curve[point])

    return value_at
