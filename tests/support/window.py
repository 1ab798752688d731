"""Operating the real window with simulated mouse and keys."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMenu, QPushButton, QStyle, QStyleOptionSlider

from pulsescope.app.launch import wait_until_settled
from pulsescope.app.window.shell.main_window import MainWindow
from pulsescope.widgets.shell.import_form import ImportForm

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


class User:
    """Each action waits until the window is up to date, unless `hurried` is set."""

    def __init__(self, *, settle=True):
        self.window = MainWindow()
        self.timeline = self.window.timeline
        self.hurried = False
        self.window.show()
        if settle:
            self.settle()

    @property
    def workspace(self):
        return self.window.document.workspace

    @property
    def message(self):
        return self.window.banner.label.text() if self.window.banner.isVisible() else ""

    def settle(self):
        if self.hurried:
            QApplication.processEvents()
        else:
            wait_until_settled(QApplication.instance(), self.window)

    def open(self, *paths):
        self.window.controllers.files.open(list(paths))
        self.settle()

    def add_device(self, path):
        self.window.controllers.files.add_devices([path])
        self.settle()
        self.press("P")

    def remove_device(self, name):
        panel = self.window.controllers.channels.panel
        panel.device_menu_wanted.emit(name, QPoint())
        self.pick_from(panel.findChildren(QMenu)[-1], "Remove device")

    def lane(self, key):
        lanes = self.timeline.lanes(self.timeline.span, self.timeline.plot_width)
        return next((lane for lane in lanes if lane.key == key), None)

    def dialog(self):
        return next(each for each in self.window.findChildren(QDialog) if each.isVisible())

    def accept_import(self, rate=None):
        dialog = self.dialog()
        button = next(each for each in dialog.findChildren(QPushButton) if "Import" in each.text())
        if rate is not None:
            assert not button.isEnabled()
            QTest.keyClicks(dialog.findChild(ImportForm).boxes["rate_hz"], str(rate))
        for _ in range(100):
            if not button.isEnabled():
                QTest.qWait(50)
                self.settle()
        assert button.isEnabled()
        self.push(button)

    def press(self, keys):
        self.window.activateWindow()
        self.timeline.setFocus()
        QApplication.processEvents()
        QTest.keySequence(self.timeline, keys)
        self.settle()

    def push(self, button):
        QTest.mouseClick(button, LEFT)
        self.settle()

    def type_into(self, box, text):
        box.setFocus()
        box.selectAll()
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)
        self.settle()

    def choose(self, combo, text):
        index = combo.findText(text)
        assert index >= 0, [combo.itemText(row) for row in range(combo.count())]
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        self.settle()

    def pick_from(self, menu: QMenu, text):
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == text).trigger()
        menu.close()
        self.settle()

    def do(self, action):
        self.window.registry[action].trigger()
        self.settle()

    def show_tab(self, title):
        bar = self.window.controllers.results_panel.tabBar()
        index = next(index for index in range(bar.count()) if bar.tabText(index) == title)
        QTest.mouseClick(bar, LEFT, PLAIN, bar.tabRect(index).center())
        self.settle()

    def point(self, place, time_s):
        self.timeline.repaint()
        y = self.timeline.places[place].center().y()
        return QPoint(round(self.timeline.x_at(time_s)), round(y))

    def hover(self, place, time_s):
        # Given a widget, QTest moves the screen's cursor, and any other window may get the event.
        at = self.timeline.mapTo(self.window, self.point(place, time_s))
        QTest.mouseMove(self.window.windowHandle(), at)

    def click(self, place, time_s, button=LEFT, keys=PLAIN):
        QTest.mouseClick(self.timeline, button, keys, self.point(place, time_s))
        self.settle()

    def drag(self, place, from_s, to_s, keys=PLAIN):
        self._drag(self.timeline, self.point(place, from_s), self.point(place, to_s), keys)

    def handle(self, key, part):
        """A point on a lane's "header", "axis", lower "edge" or "plot"."""
        self.timeline.repaint()
        placed = self.timeline.placed[key]
        header, plot = placed.header, placed.plot
        places = {
            "header": (20, header.center().y()),
            "axis": (20, plot.center().y()),
            "edge": (plot.center().x(), plot.bottom()),
            "plot": (plot.center().x(), plot.center().y()),
        }
        return QPoint(*map(round, places[part]))

    def drag_between(self, start, end):
        self._drag(self.timeline, start, end, PLAIN)

    def lane_menu(self, key, *texts):
        """Right-click a lane, and follow the entries that start with `texts`."""
        QTest.mouseClick(self.timeline, RIGHT, PLAIN, self.handle(key, "header"))
        menu = top = next(each for each in self.timeline.findChildren(QMenu) if each.isVisible())
        for text in texts:
            action = next(each for each in menu.actions() if each.text().startswith(text))
            assert action.isEnabled(), text
            menu = QMenu.menuInAction(action)
        top.close()
        action.trigger()
        self.settle()

    def readings(self, key, time_s):
        self.timeline.repaint()
        return [(each.label, each.value) for each in self.timeline.placed[key].readings(time_s)]

    def add_scene(self, from_s, to_s, label):
        self.drag("scenes", from_s, to_s)
        self.type_into(self.window.controllers.label_prompt.editor.box, label)

    def wheel(self, place, time_s, notches):
        self.wheel_at(self.point(place, time_s), notches)

    def wheel_at(self, point, notches):
        at = QPointF(point)
        turn, no_button = QPoint(0, 120 * notches), Qt.MouseButton.NoButton
        event = QWheelEvent(at, at, QPoint(), turn, no_button, PLAIN, Qt.ScrollPhase(0), False)
        QApplication.sendEvent(self.timeline, event)
        self.settle()

    def slide(self, name, by_px):
        slider, option = (
            self.window.controllers.analyses.panel.form.fields[name].slider,
            QStyleOptionSlider(),
        )
        slider.initStyleOption(option)
        control, handle = QStyle.ComplexControl.CC_Slider, QStyle.SubControl.SC_SliderHandle
        start = slider.style().subControlRect(control, option, handle, slider).center()
        self._drag(slider, start, start + QPoint(by_px, 0), PLAIN)

    def metric(self, column, scene="all", method=None):
        table = self.window.controllers.results_panel.table.table
        rows = zip(table["method"], table["scene"], table[column], strict=True)
        return next(
            value for name, label, value in rows if label == scene and method in (None, name)
        )

    def _drag(self, widget, start, end, keys):
        QTest.mousePress(widget, LEFT, keys, start)
        for step in (1, 2, 3, 4):
            QTest.mouseMove(widget, start + (end - start) * step / 4)
            QApplication.processEvents()
        QTest.mouseRelease(widget, LEFT, keys, end)
        self.settle()
