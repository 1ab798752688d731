"""The lanes of the registered series that the user has chosen, and the menu that offers them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu

from ....processing.analysis import keys
from ....processing.model.colours import analysis_colour
from ....processing.model.time.span import Span
from ....processing.model.workspace import Analysis
from ....processing.series.measurement import (
    MeasuredSeries,
    SeriesSource,
    measure_series,
    series_label,
)
from ....processing.series.series_entry import BeatSeries
from ....processing.series.series_registry import find_series
from ....processing.series.shown_lanes import lanes_with, offered_series, shown_series
from ....widgets.common.style import current_theme, menu_text
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, nearest_value, thin_series
from ..common.context import Context
from ..common.live_values import LiveValues, WantedValue

_LEAST_PX_PER_DOT = 8


class SeriesLanes(QObject):
    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self._live = LiveValues[MeasuredSeries](context, "series", self.changed.emit)
        self._labels: dict[str, str] = {}
        self.menu = QMenu("S&eries", context.window)
        self.menu.aboutToShow.connect(self._fill_menu)
        context.document.changed.connect(self.sync_with_document)

    def sync_with_document(self) -> None:
        study = self._context.study
        shown = shown_series(study, self._context.document.visible_analyses)
        self._labels = {lane_id: series_label(study, *pair) for lane_id, pair in shown.items()}
        self._live.want({lane_id: self._wanted(*pair) for lane_id, pair in shown.items()})
        self.menu.menuAction().setEnabled(self._context.document.is_open)

    def clear(self) -> None:
        self._live.clear()

    def lanes(self, span: Span, width_px: int) -> list[Lane]:
        return [self._lane(lane_id, span, width_px) for lane_id in self._labels]

    def _wanted(self, name: str, source: SeriesSource) -> WantedValue[MeasuredSeries]:
        study = self._context.study
        key = keys.series_key(study, name, source)
        return WantedValue(
            key=key,
            basis=key if isinstance(source, Analysis) else keys.detection_key(study, source),
            work=lambda progress: measure_series(study, name, source, progress),
            description=series_label(study, name, source),
        )

    def _fill_menu(self) -> None:
        self.menu.clear()
        for submenu in self.menu.findChildren(QMenu):
            submenu.deleteLater()
        study, groups = self._context.study, dict[str, QMenu]()
        offered = offered_series(study, self._context.document.visible_analyses)
        for lane_id, (name, source) in offered.items():
            menu, label, entry = self.menu, series_label(study, name, source), find_series(name)
            if isinstance(entry, BeatSeries) and entry.group:
                title = label.replace(entry.title, entry.group, 1)
                menu = groups[title] = groups.get(title) or self.menu.addMenu(menu_text(title))
                label = entry.title
            action = menu.addAction(menu_text(label), partial(self._toggle, lane_id))
            action.setCheckable(True)
            action.setChecked(lane_id in self._labels)
        if self.menu.isEmpty():
            self.menu.addAction("No channel has beats").setEnabled(False)

    def _toggle(self, lane_id: str) -> None:
        lanes = lanes_with(self._context.study, lane_id, shown=lane_id not in self._labels)
        self._context.document.change_view(channels=lanes)

    def _lane(self, lane_id: str, span: Span, width_px: int) -> Lane:
        title, found = self._labels[lane_id], self._live.values.get(lane_id)
        if found is None:
            message = self._live.problems.get(lane_id, "Measuring…")
            return Lane(key=lane_id, title=title, message=message)
        colour = analysis_colour(found.colour, dark=current_theme().dark)
        line = thin_series(found.time_s, found.values, span, width_px)
        style, value_at = (
            "points" if found.separate else "line",
            nearest_value(found.time_s, found.values),
        )
        traces = [envelope_trace(line, colour, style=style, value_at=value_at)]
        if not found.separate and len(line.time_s) * _LEAST_PX_PER_DOT < width_px:
            traces.append(Trace(line.time_s, line.high, colour, style="dots"))
        empty = np.isnan(line.high).all()
        return Lane(
            key=lane_id,
            title=title,
            unit=found.unit,
            traces=traces,
            message=(" ".join(found.notes) or "No values here") if empty else "",
        )
