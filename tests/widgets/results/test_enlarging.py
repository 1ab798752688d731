import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDockWidget, QLabel, QWidget

from pulsescope.processing.charts.chart import Chart, Layer
from pulsescope.processing.model.time.span import Span
from pulsescope.widgets.common.plot import Plot
from pulsescope.widgets.common.style import column, show_text
from pulsescope.widgets.results.results_panel import ResultsPanel, Scope
from support.cohorts import write_subject
from support.window import LEFT, PLAIN

VALUES = np.arange(5.0)
DOTS = [Layer("dots", VALUES, VALUES, click_values=VALUES)]
LONG_NOTE = "The echo is weak, so do not trust the displacement. " * 16


@pytest.fixture
def opened(user, tmp_path):
    user.open(write_subject(tmp_path / "s.h5"))
    return user


def layout_of(window):
    docks = [dock.geometry() for dock in window.findChildren(QDockWidget) if dock.isVisible()]
    return window.saveState(), window.size(), docks, window.controllers.results_panel.size()


def dot(plot, index):
    canvas, layer = plot._canvas, plot.chart.layers[0]
    canvas.grab()
    spot = canvas.getViewBox().mapViewToScene(QPointF(layer.x[index], layer.y[index]))
    return canvas.mapFromScene(spot)


def double_click(plot, at):
    """With the first click too, as a real mouse sends it."""
    window = plot.window()
    at = plot._canvas.viewport().mapTo(window, at)
    QTest.mouseDClick(window.windowHandle(), LEFT, PLAIN, at)
    QApplication.processEvents()


def test_a_plot_fills_the_window_stays_live_and_goes_back(opened):
    window, panel = opened.window, opened.window.controllers.results_panel
    plot, before, view = panel.bland_altman, layout_of(window), opened.timeline.span
    opened.show_tab("Bland-Altman")
    double_click(plot, dot(plot, 3))
    opened.settle()
    assert plot.height() > 600 and plot.width() == window.width()
    assert opened.timeline.span == view
    assert plot._canvas.getPlotItem().getAxis("left").labelText == "Estimate − reference (bpm)"
    assert window.docks.state() == before[0]
    everything = len(plot.chart.layers[0].x)
    opened.push(panel.scope_buttons[Scope.VIEW])
    opened.timeline.set_span(Span(10, 30))
    opened.settle()
    assert len(plot.chart.layers[0].x) == 10 < everything
    for title in ("Metrics", "Scatter", "Sweep", "HRV"):
        opened.show_tab(title)
    assert panel.hrv.plot.height() > 400
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_Escape)
    opened.settle()
    assert layout_of(window) == before
    inspector = window.controllers.inspector.panel
    opened.push(inspector.enlarger.button)
    assert inspector.plot.height() > 550
    opened.push(inspector.enlarger.button)
    assert layout_of(window) == before


def test_a_click_a_message_or_closing_brings_the_lanes_back(qtbot, opened):
    panel, before = opened.window.controllers.results_panel, layout_of(opened.window)
    opened.show_tab("Bland-Altman")
    opened.push(panel.enlarger.button)
    layer = panel.bland_altman.chart.layers[0]
    index = int(np.argmax(layer.x))
    at = dot(panel.bland_altman, index)
    with qtbot.waitSignal(panel.bland_altman.picked) as pick:
        QTest.mouseClick(panel.bland_altman._canvas.viewport(), LEFT, PLAIN, at)
    opened.settle()
    assert opened.timeline.pin_s == pick.args[0]
    assert layer.x[layer.click_values == pick.args[0]] == pytest.approx(layer.x[index], abs=0.01)
    assert layout_of(opened.window) == before
    opened.push(panel.enlarger.button)
    opened.window.banner.show_problem("It failed.")
    assert not panel.enlarger.is_enlarged
    opened.push(opened.window.controllers.inspector.panel.enlarger.button)
    opened.do("close")
    assert not opened.window.controllers.inspector.panel.isVisible()


@pytest.fixture
def page(qtbot):
    qtbot.addWidget(window := QWidget())
    column(window, QLabel("Lanes"), panel := ResultsPanel())
    window.resize(1050, 600)
    panel.setFixedHeight(172)
    window.show()
    yield panel


def test_a_plot_inside_any_later_tab_has_its_own_button(page):
    column(tab := QWidget(), QLabel("Numbers"), plot := Plot(), grow=plot)
    plot.setFixedWidth(200)
    page.setCurrentIndex(page.addTab(tab, "Later"))
    plot.show_chart(Chart(layers=DOTS, square=True))
    QApplication.processEvents()
    before = plot.geometry()
    assert plot.enlarger.button.isVisible()
    QTest.mouseClick(plot.enlarger.button, LEFT)
    QApplication.processEvents()
    assert plot.size() == page.window().size()
    plot.grab()
    box = plot._canvas.getViewBox()
    assert box.width() == pytest.approx(box.height(), rel=0.1) and box.height() > 500
    double_click(plot, QPoint(100, 20))
    assert plot.parentWidget() is tab and plot.geometry() == before


def test_a_double_click_on_a_sweep_adopts_nothing(page):
    plot, picks = page.sweep.plot, []
    plot.picked.connect(picks.append)
    page.setCurrentWidget(page.sweep)
    plot.show_chart(Chart(layers=DOTS))
    QApplication.processEvents()
    double_click(plot, dot(plot, 2))
    assert page.enlarger.is_enlarged and not plot._click.isActive() and not picks


def test_long_notes_leave_the_height_to_the_table_and_the_plot(page):
    page.table.show_table({"method": ["a"], "mae": [1.0]})
    show_text(page.notes, LONG_NOTE)
    QApplication.processEvents()
    assert page.table.height() == page.metrics.height()
    assert page.notes.height() >= page.notes.heightForWidth(page.notes.width())
    page.setCurrentWidget(page.iq)
    page.iq.show_chart(Chart(layers=DOTS, square=True, detail=LONG_NOTE))
    QApplication.processEvents()
    assert page.iq._canvas.height() == page.iq.height() > 130
