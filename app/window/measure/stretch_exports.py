"""The Export menu of the Measure panel."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol

from PySide6.QtWidgets import QApplication

from ....processing.analysis.channels.stretch_measures import (
    stretch_spectrum,
    stretch_statistics,
)
from ....processing.export import result_tables
from ....processing.export.csv_file import table_text
from ....processing.export.displayed_samples import displayed_record, displayed_samples_tables
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table, table_from_rows
from ....processing.model.time.span import Span
from ....processing.study.study import Study
from ....widgets.measure.point_pair import POINT_NAMES, PointPair
from ..common.context import Context
from .measure_mode import MeasureMode

_MakeTable = Callable[[Study, Progress], Table | Iterable[Table]]


class FileExports(Protocol):
    def save_csv(self, name: str, make: _MakeTable, *, details: Mapping[str, Any]) -> None: ...

    def figure(self, selected: Span) -> None: ...


class StretchExports:
    """Each export is computed from the workspace, so none needs the panel to have finished."""

    def __init__(self, context: Context, mode: MeasureMode, files: FileExports) -> None:
        self._context, self._mode, self._files = context, mode, files
        self._results, menu = mode.results, mode.panel.export_menu
        entries = {
            "Copy the numbers": self._copy,
            "Statistics as CSV…": self._statistics,
            "This channel's spectrum as CSV…": self._spectrum,
            "This channel's samples as CSV…": self._samples,
            "Figure of the stretch…": lambda _, span: files.figure(span),
        }
        for text, export in entries.items():
            menu.addAction(text, self._on_stretch(export))

    def _on_stretch(self, export: Callable[[StudyChannel, Span], None]) -> Callable[[], None]:
        def run() -> None:
            if (channel := self._results.channel) and (span := self._results.span):
                export(channel, span)

        return run

    def _copy(self, _: StudyChannel, span: Span) -> None:
        study, channels, pair = self._context.study, self._results.channels, self._mode.pair()

        def copy(statistics: Table) -> None:
            tables = [_points_table(pair), statistics] if pair else [statistics]
            QApplication.clipboard().setText("\n".join(map(table_text, tables)))
            self._context.tell("Copied to the clipboard.")

        self._context.jobs.run(
            "copy stretch",
            lambda progress: _statistics_table(study, channels, span, progress),
            copy,
            description="Measuring",
        )

    def _statistics(self, _: StudyChannel, span: Span) -> None:
        channels = self._results.channels
        self._save(
            "statistics", channels, span, lambda s, p: _statistics_table(s, channels, span, p)
        )

    def _spectrum(self, channel: StudyChannel, span: Span) -> None:
        def make(study: Study, progress: Progress) -> Table:
            return result_tables.spectrum_table(stretch_spectrum(study, channel, span, progress))

        self._save("spectrum", [channel], span, make)

    def _samples(self, channel: StudyChannel, span: Span) -> None:
        if channel.is_list:
            self._context.warn("A list has no samples. Use Export > Beats as CSV.")
            return

        self._save(
            "samples", [channel], span, lambda s, p: displayed_samples_tables(s, channel, span, p)
        )

    def _save(
        self, what: str, channels: Sequence[StudyChannel], span: Span, make: _MakeTable
    ) -> None:
        study = self._context.study
        name = f"{study.label(channels[0])} {what}" if len(channels) == 1 else what
        signals = [displayed_record(study, channel) for channel in channels]
        stretch = {"start_s": span.start_s, "end_s": span.end_s, "signals": signals}
        self._files.save_csv(name, make, details={"stretch": stretch})


def _statistics_table(
    study: Study, channels: Sequence[StudyChannel], span: Span, progress: Progress
) -> Table:
    steps = zip(channels, progress.split(len(channels)), strict=True)
    found = [stretch_statistics(study, channel, span, step) for channel, step in steps]
    return result_tables.statistics_table(study, span, found)


def _points_table(pair: PointPair) -> Table:
    points = zip(POINT_NAMES, (pair.first, pair.second), strict=True)
    between = {
        "point": "B − A",
        "time_s": pair.duration_s,
        "value": pair.difference,
        "unit": pair.first.unit * pair.on_one_trace,
        "rate_per_minute": pair.rate_bpm,
    }
    return table_from_rows([*({"point": name, **vars(point)} for name, point in points), between])
