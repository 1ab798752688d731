"""Exporting the samples in view: as recorded, or after a filter."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from ....processing.analysis.channels.channel_signals import channel_signal
from ....processing.analysis.channels.stretch_measures import signal_in_words
from ....processing.analysis.configuration.configure import configure
from ....processing.analysis.diagnostics import filtered_signals
from ....processing.dsp.filtering.filter_chain import ChainParameters
from ....processing.export import result_tables
from ....processing.export.displayed_samples import displayed_record, displayed_samples_tables
from ....processing.model.channel import StudyChannel
from ....processing.model.errors import PulsescopeError
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table
from ....processing.model.workspace import Analysis
from ....processing.study.study import Study
from ..common.context import Context
from .export_controller import ExportController


class SampleExports:
    def __init__(self, context: Context, exports: ExportController) -> None:
        self._context, self._exports = context, exports

    def raw_samples(self) -> None:
        channels, view = (
            [c for c in self._context.study.channels if not c.is_list],
            self._context.timeline.span,
        )
        if (
            index := self._exports.ask_which(
                "Samples of which channel?", list(map(self._context.study.label, channels))
            )
        ) is None:
            return
        channel = channels[index]

        def make(study: Study, progress: Progress) -> Iterable[Table]:
            signal, clock = channel_signal(study, channel, progress), study.clock(channel)
            return result_tables.samples_tables(
                study, _heading(channel), signal, clock, view, progress
            )

        self._exports.save_csv(f"{self._context.study.label(channel)} samples", make)

    def filtered_samples(self) -> None:
        """Offer each channel that has a display filter, and each that the analysis filters."""
        study, display = self._context.study, self._context.study.workspace.display
        offers = {
            f"{study.label(c)}, {signal_in_words(study, c)}": partial(self._displayed_samples, c)
            for c in study.channels
            if display.channel(c.id).filter and not c.is_list
        } | self._analysed_offers()
        if not offers:
            self._context.warn(
                "Nothing is filtered. Right-click a lane and choose a Display filter, or select an "
                "analysis that has a filter."
            )
        elif (
            index := self._exports.ask_which("Which filtered channel?", list(offers))
        ) is not None:
            list(offers.values())[index]()

    def _analysed_offers(self) -> dict[str, Callable[[], None]]:
        study, analysis = self._context.study, self._context.document.analysis
        with suppress(PulsescopeError):
            configured = analysis and configure(
                study, analysis, self._context.timeline.span.middle_s
            )
            if analysis and configured and isinstance(configured.parameters, ChainParameters):
                first = configured.signals[0]
                return {
                    f"{study.label(c)}, as {analysis.name} filters it": partial(
                        self._analysed_samples, analysis, c, first
                    )
                    for c in configured.signals
                }
        return {}

    def _displayed_samples(self, channel: StudyChannel) -> None:
        study, view = self._context.study, self._context.timeline.span
        details = {"signals": [displayed_record(study, channel)]}
        self._exports.save_csv(
            f"{study.label(channel)} filtered",
            lambda s, p: displayed_samples_tables(s, channel, view, p),
            details=details,
        )

    def _analysed_samples(
        self, analysis: Analysis, channel: StudyChannel, first: StudyChannel
    ) -> None:
        """The samples are timed as those of the analysis's `first` signal."""
        view = self._context.timeline.span

        def make(study: Study, progress: Progress) -> Iterable[Table]:
            signal = filtered_signals(study, analysis, view.middle_s, progress)[channel.id]
            heading = f"filtered {_heading(channel)}"
            return result_tables.samples_tables(
                study, heading, signal, study.clock(first), view, progress
            )

        self._exports.save_csv(f"{self._context.study.label(channel)} filtered", make, [analysis])


def _heading(channel: StudyChannel) -> str:
    return f"{channel.name} ({channel.unit})" if channel.unit else f"{channel.name} (value)"
