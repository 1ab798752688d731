"""Keeping the statistics and the spectrum of the selected stretch up to date."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ....processing.analysis import keys
from ....processing.analysis.channels.stretch_measures import (
    StretchSpectrum,
    StretchStatistics,
    signal_in_words,
    stretch_spectrum,
    stretch_statistics,
    usual_range_hz,
)
from ....processing.charts.chart import Chart, Limits
from ....processing.charts.stretch_spectrum import method_text, peak_text, stretch_spectrum_chart
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.source import Role
from ....processing.model.time.span import Span
from ....processing.series.shown_lanes import shown_channels
from ....processing.study.study import Study
from ....widgets.measure.measure_panel import MeasurePanel
from ..common.context import Context, Delay
from ..common.live_values import LiveValues, WantedValue

T = TypeVar("T")
# While a point is dragged, nothing is computed until the mouse has rested this long.
_REST_MS = 90
_ECG_CAUTION = " An ECG's peak is often a multiple of its rate."


class StretchResults:
    """The lower part of the panel. Numbers vanish as soon as their stretch or signal changes."""

    def __init__(self, context: Context, panel: MeasurePanel) -> None:
        self._context, self._panel = context, panel
        self.span: Span | None = None
        self._channel_id: str | None = None
        self._ranges_hz: dict[str, Limits] = {}
        self._compute = Delay(context.window, _REST_MS, self._want)
        self._redraw = Delay(context.window, 0, self._show)
        self._statistics = LiveValues[StretchStatistics](context, "stretch", self._redraw.request)
        self._spectra = LiveValues[StretchSpectrum](context, "spectrum", self._redraw.request)
        panel.channel.activated.connect(lambda: self.choose(str(panel.channel.chosen)))
        panel.all_shown.toggled.connect(self._want)
        panel.log.toggled.connect(self._show)
        for box in (panel.low, panel.high):
            box.valueChanged.connect(self._take_range)
        context.document.replaced.connect(self._ranges_hz.clear)
        context.document.changed.connect(self._want)

    @property
    def channel(self) -> StudyChannel | None:
        offered = self._offered()
        chosen = (channel for channel in offered if channel.id == self._channel_id)
        return next(chosen, offered[0] if offered else None)

    @property
    def channels(self) -> list[StudyChannel]:
        """The channels whose statistics are shown."""
        if self._panel.all_shown.isChecked():
            return self._offered()
        return [channel] if (channel := self.channel) else []

    def choose(self, channel_id: str) -> None:
        if channel_id != self._channel_id:
            self._channel_id = channel_id
            self.run_again()

    def set_span(self, span: Span | None) -> None:
        if span != self.span:
            self.span = span
            self.run_again()

    def run_again(self) -> None:
        self._statistics.clear()
        self._spectra.clear()
        self._compute.restart()

    def _offered(self) -> list[StudyChannel]:
        return shown_channels(self._context.study) or list(self._context.study.channels[:1])

    def _want(self) -> None:
        if (span := self.span) is None or (channel := self.channel) is None:
            return
        wanted = partial(_wanted, self._context.study, span)
        self._statistics.want({c.id: wanted(c, stretch_statistics) for c in self.channels})
        self._spectra.want({channel.id: wanted(channel, stretch_spectrum)})
        self._show()

    def _take_range(self) -> None:
        if (channel := self.channel) is not None:
            self._ranges_hz[channel.id] = self._panel.low.value(), self._panel.high.value()
            self._show()

    def _show(self) -> None:
        study, panel = self._context.study, self._panel
        if self.span is None or (channel := self.channel) is None:
            panel.statistics.show_statistics([])
            panel.show_spectrum(Chart())
            return
        panel.channel.offer([(study.label(each), each.id) for each in self._offered()], channel.id)
        channels, found = self.channels, self._statistics.values
        panel.statistics.show_statistics([(study.label(c), found.get(c.id)) for c in channels])
        panel.notes.setText(self._notes(channels))
        self._show_spectrum(channel)

    def _notes(self, channels: list[StudyChannel]) -> str:
        """Which signal the numbers are of, and what else the reader must know about them."""
        study, found, alike = self._context.study, self._statistics.values, dict[str, list[str]]()
        for channel in channels:
            note = found[channel.id].note if channel.id in found else ""
            note = self._statistics.problems.get(channel.id, note)
            text = f"{signal_in_words(study, channel)}. {note}".strip()
            alike.setdefault(text, []).append(study.label(channel))
        return "\n".join(f"{', '.join(names)}: {text}" for text, names in alike.items())

    def _show_spectrum(self, channel: StudyChannel) -> None:
        panel, spectrum = self._panel, self._spectra.values.get(channel.id)
        if spectrum is None:
            panel.show_spectrum(Chart(message=self._spectra.problems.get(channel.id, "Measuring…")))
            return
        welch = spectrum.welch
        low_hz, high_hz = self._ranges_hz.get(channel.id) or usual_range_hz(channel, welch)
        range_hz = low_hz, min(high_hz, welch.rate_hz / 2)
        chart = stretch_spectrum_chart(spectrum, range_hz, log=panel.log.isChecked())
        peak = "" if chart.message else peak_text(welch, range_hz)
        method = method_text(welch) + _ECG_CAUTION * (channel.role is Role.ECG)
        panel.show_spectrum(chart, range_hz, peak, method)


def _wanted(
    study: Study,
    span: Span,
    channel: StudyChannel,
    measure: Callable[[Study, StudyChannel, Span, Progress], T],
) -> WantedValue[T]:
    key, work = keys.stretch_key(study, channel, span), partial(measure, study, channel, span)
    return WantedValue(
        key=key, basis=key, work=work, description=f"Measuring {study.label(channel)}"
    )
