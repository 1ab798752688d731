"""What the Align mode shows: the two traces overlaid, and how far their beats lie apart."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ....processing.alignment.mismatch import beat_mismatch_s, interval_mismatch_s
from ....processing.analysis.channels.channel_beats import shared_beats
from ....processing.charts.chart import Chart
from ....processing.charts.mismatch_chart import mismatch_chart
from ....processing.charts.point_thinning import thin_dots
from ....processing.model.array_types import Floats
from ....processing.model.channel import StudyChannel
from ....processing.model.colours import analysis_colour
from ....processing.model.progress import Progress
from ....processing.model.source import Role
from ....processing.model.time.span import Span, overlap_s, rows_within
from ....processing.study.study import Study
from ....widgets.align.align_panel import AlignPanel
from ....widgets.common.style import current_theme
from ....widgets.results.results_panel import ResultsPanel
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, thin_series
from ..common.context import Context, Delay
from ..common.live_beats import shows_beats
from ..common.live_data import LiveData

OVERLAY = "align overlay"
_MOST_DOTS = 3000


class Pair(NamedTuple):
    moving: StudyChannel
    fixed: StudyChannel


@dataclass(frozen=True, eq=False)
class _Mismatch:
    time_s: Floats
    beat_ms: Floats
    interval_ms: Floats
    chart: Chart


class AlignView:
    def __init__(
        self, context: Context, live: LiveData, panel: AlignPanel, tabs: ResultsPanel
    ) -> None:
        self._context, self._panel, self._tabs = context, panel, tabs
        self._results, self._beats, self._details = live.results, live.beats, live.details
        self._override = live.lane_override
        self.pair: Pair | None = None
        self.picked_s: float | None = None
        self._mismatch: _Mismatch | None = None
        self._summary = Delay(context.window, 60, self._summarise)
        self._plot = Delay(context.window, 150, self._draw)
        tabs.offer_page(tabs.mismatch, False)
        tabs.mismatch.picked.connect(context.timeline.go_to)
        context.timeline.span_changed.connect(self._summary.request)
        live.results.changed.connect(self._summary.request)

    def set_active(self, active: bool) -> None:
        self._override.set_lanes(self._lanes if active else None)
        self._tabs.offer_page(self._tabs.mismatch, active)
        if active and self.pair and all(map(shows_beats, self.pair)):
            self._tabs.setCurrentWidget(self._tabs.mismatch)

    def pick(self, own_s: float | None) -> None:
        """Highlight the first point of a new anchor, given in the moving device's seconds."""
        self.picked_s = own_s
        self._context.timeline.redraw()

    def show_pair(self, pair: Pair | None) -> None:
        if pair != self.pair:
            self.pair, self.picked_s = pair, None
            self._context.jobs.cancel("mismatch")
            self._on_result(None)
        self._override.set_channels(pair or ())
        if pair is not None and all(map(shows_beats, pair)):
            study = self._context.study
            self._context.jobs.run(
                "mismatch", lambda p: _mismatch(study, pair, p), self._on_result, interrupt=False
            )

    def _on_result(self, mismatch: _Mismatch | None) -> None:
        self._mismatch = mismatch
        self._summarise()
        self._plot.request()
        self._context.timeline.redraw()

    def _draw(self) -> None:
        nothing = Chart(message="The mismatch needs beats in both channels.")
        self._tabs.mismatch.show_chart(self._mismatch.chart if self._mismatch else nothing)

    def _summarise(self) -> None:
        found = self._mismatch
        if self.pair is None:
            return
        if found is None:
            self._panel.mismatch.setText("\n".join(self._errors()))
            return
        view = self._context.timeline.span
        rows = slice(*np.searchsorted(found.time_s, [view.start_s, view.end_s]))
        # The overall median uses a subsample, because this runs on every step of a drag.
        sample = slice(None, None, len(found.time_s) // 4000 + 1)
        measures = {"Beats apart": found.beat_ms, "Intervals differ": found.interval_ms}
        lines = [
            f"{name}: {_median(values[rows])} here, {_median(values[sample])} in all"
            for name, values in measures.items()
        ]
        self._panel.mismatch.setText("\n".join(lines + self._errors()))

    def _errors(self) -> list[str]:
        """Return the current MAE as text, because the Metrics tab is hidden while aligning."""
        result = self._results.leading
        if result is None or result.whole is None:
            return []
        comparison = result.whole.comparison
        errors = np.abs(comparison.error_bpm[comparison.scored_rows()])
        return [f"{result.analysis.name}: MAE {errors.mean():.2f}"] if len(errors) else []

    def _estimated_rate(
        self, channel: StudyChannel, colour: str, span: Span, width_px: int
    ) -> list[Trace]:
        """Return the rate estimated on the channel's device, to compare with a rate channel."""
        for result in self._results.by_name.values():
            if (
                result.whole
                and result.whole.comparison.configured.signals[0].device == channel.device
            ):
                rates = thin_series(
                    result.whole.curves.time_s, result.whole.curves.rate_bpm, span, width_px
                )
                return [envelope_trace(rates, colour, f"{channel.device}: {result.analysis.name}")]
        return []

    def _lanes(self, span: Span, width_px: int) -> list[Lane]:
        if self.pair is None:
            return []
        theme = current_theme()
        colours = theme.trace, analysis_colour(1, dark=theme.dark)
        traces: list[Trace] = []
        for scale, channel in enumerate((self.pair.fixed, self.pair.moving)):
            by_rate = any(each.role is Role.RATE for each in self.pair)
            if by_rate and channel.role is not Role.RATE:
                traces += self._estimated_rate(channel, colours[scale], span, width_px)
            else:
                own = self._traces(channel, colours[scale], scale, span, width_px)
                traces += [replace(trace, scale=0) for trace in own] if by_rate else own
        clock = self._context.study.clock(self.pair.moving)
        anchors_s = [anchor.shared_s for anchor in clock.anchors]
        anchors_s += [] if self.picked_s is None else [clock.to_shared(self.picked_s)]
        for shift_px in (-1, 0, 1) if anchors_s else ():
            at_s = np.array(anchors_s) + shift_px * span.duration_s / width_px
            traces.append(Trace(at_s, at_s, theme.edited, "anchor", "rules"))
        overlay = Lane(key=OVERLAY, title="Align", weight=2.6, traces=traces)
        return [overlay, *self._mismatch_lanes(span)]

    def _traces(
        self, channel: StudyChannel, colour: str, scale: int, span: Span, width_px: int
    ) -> list[Trace]:
        label = f"{channel.id} (moves)" if scale else channel.id
        beats_s = self._beats.beats_in(channel, span)
        envelope = self._details.envelope(channel, span, width_px)
        marked = self._beats.marked.get(channel.id)
        if envelope is not None and marked is not None and marked.upside_down:
            # Invert the trace, so that the peaks of both channels point up.
            envelope = replace(envelope, low=-envelope.high, high=-envelope.low)
            label = f"{label}, inverted"
        traces = [Trace(beats_s, beats_s, colour, label, "rules", 0.9 if channel.is_list else 0.18)]
        if envelope is not None and len(envelope.time_s):
            traces.append(envelope_trace(envelope, colour, scale=scale))
            traces.append(
                Trace(beats_s, envelope.peak_at(beats_s), colour, style="points", scale=scale)
            )
        return traces

    def _mismatch_lanes(self, span: Span) -> list[Lane]:
        if (found := self._mismatch) is None:
            return []
        first, stop = np.searchsorted(found.time_s, [span.start_s, span.end_s])
        rows = slice(first, stop, (stop - first) // _MOST_DOTS + 1)
        style: Literal["points", "dots"] = "points" if stop - first < 150 else "dots"
        trace = Trace(found.time_s[rows], found.beat_ms[rows], current_theme().accent, style=style)
        return [
            Lane(
                key="align mismatch",
                title="Beat mismatch",
                unit="ms",
                weight=0.9,
                traces=[trace],
                centred=True,
                least_range=60,
            )
        ]


def _mismatch(study: Study, pair: Pair, progress: Progress) -> _Mismatch:
    moving, fixed = (shared_beats(study, channel, progress) for channel in pair)
    moving_s, fixed_s = moving.time_s, fixed.time_s
    beat_ms = 1000 * beat_mismatch_s(moving_s, fixed_s)
    interval_ms = np.append(np.nan, 1000 * interval_mismatch_s(moving_s, fixed_s))[: len(moving_s)]
    # Beats are missing in a bad stretch, and a radar may have more such time than good time.
    beat_ms[rows_within(fixed.bad, moving_s)] = np.nan
    interval_ms[1:][overlap_s([*moving.bad, *fixed.bad], moving_s[:-1], moving_s[1:]) > 0] = np.nan
    if len(fixed_s) > 1:
        # If the nearest beat is over one interval away, the other device was not recording.
        beat_ms[np.abs(beat_ms) > 1000 * np.median(np.diff(fixed_s))] = np.nan
    known = ~np.isnan(beat_ms)
    if not known.any():
        empty = [c.id for c, found in zip(pair, (moving_s, fixed_s), strict=True) if not len(found)]
        why = (
            f"No beats were found in {empty[0]}."
            if empty
            else "The two have no beats at the same time."
        )
        return _Mismatch(moving_s, beat_ms, interval_ms, Chart(message=why))
    chart = thin_dots(mismatch_chart(moving_s[known], beat_ms[known], study.span.duration_s))
    return _Mismatch(moving_s, beat_ms, interval_ms, chart)


def _median(values_ms: Floats) -> str:
    known = values_ms[~np.isnan(values_ms)]
    return f"{np.median(np.abs(known)):.0f} ms" if len(known) else "–"
