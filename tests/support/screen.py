"""Everything that a window shows, as plain values that can be compared."""

from dataclasses import fields, is_dataclass
from inspect import isfunction

import numpy as np
from PySide6.QtWidgets import QComboBox

from pulsescope.widgets.common.plot import Plot

_WIDTH_PX = 800


def plain(value):
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    # A trace's `value_at` is a new function each time. `_readings` has what it gives.
    return "function" if isfunction(value) else value


def screen_of(user):
    """The lanes, the panels and the tab that is in front. Nothing is clicked to get them."""
    controllers, timeline = user.window.controllers, user.timeline
    overview, inspector = controllers.overview, controllers.inspector.panel
    channels = controllers.channels.panel.items
    lanes = timeline.lanes(timeline.span, _WIDTH_PX)
    return plain(
        {
            "lanes": lanes,
            "readings": _readings(lanes, timeline.span.middle_s),
            "strips": [strip.bands for strip in timeline.strips],
            "overview": overview.traces(overview.span, _WIDTH_PX),
            "channels": {
                key: (row.text(0), row.text(1), row.checkState(0)) for key, row in channels.items()
            },
            "analysis": _analysis_panel(controllers.analyses.panel),
            "inspector": (inspector.summary.text(), inspector.plot.chart),
            "tab": _front_tab(controllers.results_panel),
        }
    )


def assert_same_screen(worked, fresh, history):
    for part in worked:
        np.testing.assert_equal(worked[part], fresh[part], f"{part}, after {history}")


def _readings(lanes, time_s):
    return [trace.value_at(time_s) for lane in lanes for trace in lane.traces if trace.value_at]


def _analysis_panel(panel):
    if not panel.list.count():
        return None
    boxes = [box for box in panel.settings.findChildren(QComboBox) if box.isVisibleTo(panel)]
    return {
        "names": [panel.list.item(row).text() for row in range(panel.list.count())],
        "signals": panel.signals.text(),
        "choices": sorted(box.currentText() for box in boxes),
        "references": [panel.reference.itemText(row) for row in range(panel.reference.count())],
        "problem": panel.problem.text(),
        "least confidence": panel.min_confidence.value(),
    }


def _front_tab(tabs):
    page = tabs.currentWidget()
    if page is tabs.metrics:
        return _table(tabs.table), tabs.notes.text()
    if page is tabs.hrv:
        return _table(page.table), page.plot.chart, page.problem.text()
    return page.chart if isinstance(page, Plot) else page.plot.chart


def _table(view):
    cells = [
        (view.horizontalHeaderItem(column).text(), view.item(row, column).text())
        for row in range(view.rowCount())
        for column in range(view.columnCount())
    ]
    return view.table, cells, view.palette().text().color().name()
