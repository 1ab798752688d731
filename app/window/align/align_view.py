"""What the Align mode shows of a pair at a position, which need not be the workspace's."""

from dataclasses import replace

from ....processing.analysis import keys
from ....processing.analysis.alignment_evidence import RateLine, rate_lines
from ....processing.analysis.channels.channel_signals import channel_envelope
from ....processing.charts.chart import Chart
from ....processing.model.progress import Progress
from ....processing.model.results.envelope import Envelope
from ....processing.model.time.clock import Clock
from ....processing.model.time.span import Span
from ....widgets.align.align_panel import AlignPanel
from ....widgets.results.results_panel import ResultsPanel
from ....widgets.timeline.lane import Lane
from ..common.context import Context, Delay
from ..common.jobs import CANCELLED
from ..common.live_data import LiveData
from ..common.live_values import LiveValues, WantedValue
from .align_lanes import AlignLanes, Side
from .align_pair import Pair
from .pair_mismatch import PairMismatch, pair_mismatch

_RATES_JOB = "rates"


class AlignView:
    """`sides` holds the moving and the fixed channel as they are drawn.

    `picked_s` is the first point of a new anchor, in the moving channel's own seconds.
    """

    def __init__(
        self, context: Context, live: LiveData, panel: AlignPanel, tabs: ResultsPanel
    ) -> None:
        self._context, self._panel, self._tabs, self._live = context, panel, tabs, live
        self.pair: Pair | None = None
        self.position = Clock()
        self.picked_s: float | None = None
        self._is_preview = False
        self._mismatch: PairMismatch | None = None
        self._rates = LiveValues[list[RateLine]](context, "align", self._measure)
        self._derived = LiveValues[Envelope](context, "align trace", context.timeline.redraw)
        self._summary = Delay(context.window, 60, self._summarise)
        self._plot = Delay(context.window, 150, self._draw)
        self._fetch = Delay(context.window, 25, self._want_derived)
        tabs.offer_page(tabs.mismatch, False)
        tabs.mismatch.picked.connect(context.timeline.go_to)
        context.timeline.span_changed.connect(self._view_moved)

    @property
    def sides(self) -> list[Side]:
        if (pair := self.pair) is None:
            return []
        study, lines = self._context.study, self._rates.values.get(_RATES_JOB) or (None, None)
        clocks = pair.moving_clock(study, self.position), study.clock(pair.fixed)
        marked, derived = self._live.beats.marked, self._derived.values
        return [
            Side(channel, clock, marked.get(channel.id), line, derived.get(channel.id))
            for channel, clock, line in zip(pair.channels, clocks, lines, strict=True)
        ]

    def pick(self, own_s: float | None) -> None:
        self.picked_s = own_s
        self._context.timeline.redraw()

    def show(self, pair: Pair | None, position: Clock, *, is_preview: bool = False) -> None:
        earlier, self.pair = self.pair, pair
        self.position, self._is_preview = position, is_preview
        if pair != earlier:
            self._start_pair(opening=earlier is None)
        self._want_rates()
        self._want_derived()
        self._measure()

    def move(self, position: Clock) -> None:
        """Follow a drag. This does less than `show`, since only the position has changed."""
        self.position, self._is_preview = position, False
        self._fetch.request()
        self._measure()

    def _start_pair(self, *, opening: bool) -> None:
        pair, tabs, override = self.pair, self._tabs, self._live.lane_override
        self.picked_s = None
        self._rates.clear()
        self._context.jobs.cancel("mismatch")
        self._on_result(None)
        override.set_channels(pair.channels if pair else ())
        if opening or pair is None:
            override.set_lanes(self._lanes if pair else None)
        tabs.offer_page(tabs.mismatch, bool(pair and pair.has_beats))
        if opening and pair and pair.has_beats:
            tabs.setCurrentWidget(tabs.mismatch)

    def _want_rates(self) -> None:
        study, pair = self._context.study, self.pair
        if pair is None or not pair.has_rates:
            return
        wanted = WantedValue(
            key=keys.suggestion_key(study, *pair.channels),
            basis=tuple(keys.samples_key(study, channel) for channel in pair.channels),
            work=lambda progress: rate_lines(study, pair.channels, progress),
            description="Finding the rates",
        )
        self._rates.want({_RATES_JOB: wanted})

    def _want_derived(self) -> None:
        """A radar's displacement is computed around the view, in its own seconds."""
        study, timeline = self._context.study, self._context.timeline
        around, bins = timeline.span.widened(timeline.span.duration_s), 3 * timeline.plot_width

        def wanted(side: Side) -> WantedValue[Envelope]:
            clock, own = study.clock(side.channel), side.clock.span_to_device(around)

            def work(progress: Progress) -> Envelope:
                span = clock.span_to_shared(own)
                found = channel_envelope(study, side.channel, span, bins, progress)
                return found.on_timeline(clock.inverse())

            basis = keys.samples_key(study, side.channel)
            # The key changes only after a pan of half the view, or a zoom.
            step_s = float(f"{own.duration_s / 6:.1g}")
            key = basis, step_s, round(own.middle_s / step_s)
            return WantedValue(key=key, basis=basis, work=work, description="Demodulating")

        radars = (side for side in self.sides if side.channel.kind == "derived")
        self._derived.want({side.channel.id: wanted(side) for side in radars})

    def _view_moved(self) -> None:
        if self.pair is not None:
            self._summary.request()
            self._fetch.request()

    def _measure(self) -> None:
        study, pair = self._context.study, self.pair
        self._context.timeline.redraw()
        if pair is not None and pair.has_rates:
            clock, lines = self.sides[0].clock, self._rates.values.get(_RATES_JOB)
            self._context.jobs.run(
                "mismatch",
                lambda progress: pair_mismatch(study, pair, clock, lines, progress),
                self._on_result,
                lambda problem: self._on_result(PairMismatch(Chart(message=problem))),
                interrupt=False,
            )

    def _on_result(self, mismatch: PairMismatch | None) -> None:
        self._mismatch = mismatch
        self._summarise()
        self._plot.request()
        self._context.timeline.redraw()

    def _draw(self) -> None:
        chart = self._mismatch.chart if self._mismatch else Chart()
        self._tabs.mismatch.show_chart(replace(chart, detail="Preview" * self._is_preview))

    def _summarise(self) -> None:
        found = self._mismatch
        self._panel.show_mismatch(found.summary(self._context.timeline.span) if found else "")

    def _lanes(self, span: Span, width_px: int) -> list[Lane]:
        if (pair := self.pair) is None:
            return []
        sides = self.sides
        anchors_s = [anchor.shared_s for anchor in self.position.anchors]
        anchors_s += [] if self.picked_s is None else [sides[0].clock.to_shared(self.picked_s)]
        problem = self._rates.problems.get(_RATES_JOB, "Finding the rates…")
        waiting = "Cancelled. Leave the Align mode and open it again."
        study, displayed = self._context.study, self._live.displayed
        lanes = AlignLanes(study, displayed, pair, sides, anchors_s, span, width_px).lanes(
            self._mismatch, waiting if problem == CANCELLED else problem
        )
        remark = "Preview, not accepted" * self._is_preview
        return [replace(lane, remark=remark) for lane in lanes]
