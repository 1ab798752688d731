"""Filling the timeline and its overview, and moving through the recording."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.analysis.keys import shared_samples_key
from ....processing.model.channel import StudyChannel
from ....processing.model.time.span import Span
from ....processing.model.time.time_format import format_date, format_moment
from ....processing.series.shown_lanes import shown_channels
from ....processing.study.overrides import moment_s
from ....processing.study.study import Study
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, thin_series
from ....widgets.timeline.overview import Overview
from ..common.context import Context, Delay
from ..common.live_data import LiveData
from .channel_menu import ChannelMenu
from .lane_edits import LaneEdits
from .lane_menu import LaneMenu
from .range_bin_tool import RangeBinTool
from .range_lanes import RangeLanes
from .rate_lanes import rate_lanes
from .series_lanes import SeriesLanes
from .signal_lanes import SignalLanes

_FEWEST_SAMPLES = 8


class TimelineController:
    def __init__(self, context: Context, live: LiveData, overview: Overview) -> None:
        self._context, self._overview = context, overview
        self._results, self._beats, self._details = live.results, live.beats, live.details
        self._override = live.lane_override
        self._displayed = live.displayed
        self.channel_menu = ChannelMenu(context, self._displayed)
        self.lane_edits = context.timeline.editor = LaneEdits(context)
        self.lane_menu = LaneMenu(context, self.lane_edits, self.channel_menu)
        self._signal_lanes = SignalLanes(context, live.beats, live.details, self._displayed)
        self._series_lanes = SeriesLanes(context)
        self._range_lanes = RangeLanes(context)
        self.range_tool = RangeBinTool(context, self._range_lanes)
        self.series_menu = self._series_lanes.menu
        self._sources = (
            self._beats,
            self._details,
            self._displayed,
            self._series_lanes,
            self._range_lanes,
        )
        self._shown_for: tuple[Study | None, list[StudyChannel]] = None, []
        # What was last drawn, so that a change that alters nothing causes no repaint.
        self._overview_content: object = None
        self._lanes_content: object = None
        self._results_drawn: object = None
        self._fetch = Delay(context.window, 25, self._want_details)
        # Results arrive in bursts, and a repaint after each would delay the next.
        self._repaint = Delay(context.window, 30, context.timeline.redraw)
        self._remember = Delay(context.window, 1500, self.remember_view)
        timeline = context.timeline
        timeline.lanes, self._overview.traces = self._lanes, self._overview_traces
        timeline.span_changed.connect(self._view_moved)
        self._overview.view_wanted.connect(timeline.set_span)
        context.document.replaced.connect(self._start_view)
        context.document.changed.connect(self.sync_with_document)
        self._override.changed.connect(self.sync_with_document)
        for source in self._sources:
            source.changed.connect(self._repaint.request)
        self._results.changed.connect(self._sync_with_results)

    @property
    def _shown(self) -> list[StudyChannel]:
        """The channels that have a lane, cached for the current study."""
        if self._shown_for[0] is not (study := self._context.study):
            self._shown_for = study, shown_channels(study)
        return self._shown_for[1]

    @property
    def _drawn(self) -> list[StudyChannel]:
        """The channels whose beats and envelopes the lanes need."""
        if self._override.make_lanes is None:
            return self._shown
        return [each for each in self._override.channels if each in self._context.study.channels]

    def run_again(self) -> None:
        """Compute the lanes' contents again, in case their jobs were cancelled."""
        for source in self._sources:
            source.clear()
        self._range_lanes.sync_with_document()
        self._series_lanes.sync_with_document()
        self.sync_with_document()

    def show_all(self) -> None:
        self._context.timeline.set_span(self._context.timeline.limits)

    def go_to(self, text: str) -> None:
        with self._context.showing_errors():
            study, elapsed = self._context.study, self._context.timeline.start is None
            time_s, whole = moment_s(study, text, elapsed=elapsed), study.span
            if whole.start_s <= time_s <= whole.end_s:
                self._context.timeline.go_to(time_s, longest_s=300)
                self._context.timeline.setFocus()
            else:
                self._context.tell(f"{text} lies outside the recording.")

    def remember_view(self) -> None:
        self._remember.stop()
        self._context.document.remember_span(self._context.timeline.span)

    def readout(self, time_s: float) -> str:
        """The date, the time and the elapsed seconds of a moment, and each radar's bin."""
        study, timeline = self._context.study, self._context.timeline
        date = f"{format_date(time_s, study.start)} " if study.start else ""
        decimals = int(np.clip(np.ceil(-np.log10(timeline.seconds_per_px)), 0, 6))
        parts = [f"{date}{format_moment(time_s, study.start, decimals)} ({time_s:.{decimals}f} s)"]
        return "     ".join(parts + self._range_lanes.readout(time_s))

    def sync_with_document(self) -> None:
        study, timeline = self._context.study, self._context.timeline
        self._set_limits()
        timeline.start = study.start if study.workspace.view.clock_time else None
        timeline.set_span(timeline.span)
        self._beats.want(self._drawn, of_radar=self._override.make_lanes is not None)
        self._displayed.want(list(dict.fromkeys([*self._shown, *self._drawn])))
        # A slider changes nothing in the lanes until its result arrives.
        untuned = [replace(each, settings={}) for each in study.workspace.analyses]
        drawn = (
            replace(study.workspace, analyses=tuple(untuned)),
            self._drawn,
            self._override.make_lanes,
        )
        if drawn != self._lanes_content:
            self._lanes_content = drawn
            timeline.redraw()
        self._sync_with_results()

    def _sync_with_results(self) -> None:
        results = [(each.newest, each.problem) for each in self._results.by_name.values()]
        if results != self._results_drawn:
            self._results_drawn = results
            self._context.timeline.redraw()
        leading = self._results.leading
        study = self._context.study
        samples = [shared_samples_key(study, channel) for channel in self._overview_channels()]
        content = leading and leading.whole, samples, study.span
        if content != self._overview_content:
            self._overview_content = content
            self._overview.redraw()
        self._fetch.request()

    def _want_details(self) -> None:
        result = self._results.selected
        self._details.want(self._drawn, estimated=result is None or not result.is_awaited)

    def _set_limits(self) -> None:
        study, timeline = self._context.study, self._context.timeline
        fastest_hz = max((channel.rate_hz for channel in study.channels), default=0) or 10
        timeline.shortest_s = _FEWEST_SAMPLES / fastest_hz
        whole = study.span
        timeline.limits = whole if whole.duration_s > 0 else whole.widened(timeline.shortest_s)
        self._overview.span = timeline.limits

    def _start_view(self) -> None:
        timeline = self._context.timeline
        timeline.pin_s = None
        self._overview_content = self._lanes_content = None
        self._set_limits()
        timeline.set_span(self._context.study.workspace.view.span or timeline.limits)
        self._remember.stop()

    def _view_moved(self) -> None:
        self._overview.show_view(self._context.timeline.span)
        self._fetch.request()
        self._remember.restart()

    def _lanes(self, span: Span, width_px: int) -> list[Lane]:
        if (make_lanes := self._override.make_lanes) is not None:
            return self.lane_edits.arrange(make_lanes(span, width_px), movable=False)
        study, results = self._context.study, list(self._results.by_name.values())
        leading, spectrogram = self._results.selected, self._details.spectrogram
        lanes = [
            *self._range_lanes.lanes(span, width_px),
            *self._signal_lanes.lanes(self._shown, span, width_px),
            *self._series_lanes.lanes(span, width_px),
            *rate_lanes(study, results, leading, spectrogram, span, width_px),
        ]
        return self.lane_edits.arrange(lanes, movable=True)

    def _overview_channels(self) -> list[StudyChannel]:
        """The first recorded channel, if there is one."""
        channels = (*self._shown, *self._context.study.channels)
        return [channel for channel in channels if channel.kind == "samples"][:1]

    def _overview_traces(self, span: Span, width_px: int) -> Sequence[Trace]:
        """Show the reference rate; without one an estimate; and without that, a channel."""
        colour, leading = current_theme().trace, self._results.leading
        if leading and leading.whole:
            curves = leading.whole.curves
            for line in (
                (curves.reference_s, curves.reference_bpm),
                (curves.time_s, curves.rate_bpm),
            ):
                if not curves.as_points and not np.isnan(line[1]).all():
                    return [envelope_trace(thin_series(*line, span, width_px), colour, unit="bpm")]
        recorded = self._overview_channels()
        envelopes = [self._details.envelope(channel, span, width_px) for channel in recorded]
        return [envelope_trace(envelope, colour) for envelope in envelopes if envelope]
