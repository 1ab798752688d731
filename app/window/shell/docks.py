"""The panels around the timeline, and their places."""

from collections.abc import Mapping

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

_Area = Qt.DockWidgetArea
_PLACES = {
    _Area.LeftDockWidgetArea: ("Channels", "Scenes and trials"),
    _Area.RightDockWidgetArea: ("Align", "Measure", "Analyses", "Inspector", "Beats"),
    _Area.BottomDockWidgetArea: ("Results",),
}
# The panel of a mode is shown only in that mode, in place of these.
_REPLACED = {
    "Align": ("Analyses", "Inspector"),
    "Measure": ("Analyses", "Inspector"),
    "Beats": ("Inspector",),
}
_WIDTHS = {"Channels": 222, "Analyses": 310}
_HEIGHTS = {
    "Results": 172,
    "Analyses": 425,
    "Inspector": 270,
    "Channels": 215,
    "Scenes and trials": 285,
}
# In a window smaller than this, the side panels share one place, as tabs.
_ROOMY_PX = QSize(1100, 600)
_TABS = ("Analyses", "Inspector", "Channels", "Scenes and trials", *_REPLACED)
_TABBED_WIDTH_PX, _TABBED_WIDTH_SHARE, _TABBED_RESULTS_SHARE = 290, 0.35, 0.22


class Docks:
    """The dock panels. They are hidden while nothing is open."""

    def __init__(self, window: QMainWindow, panels: Mapping[str, QWidget]) -> None:
        self._window = window
        self._docks = {title: _dock(title, panel, window) for title, panel in panels.items()}
        self._shown, self._mode = True, ""
        for title in _REPLACED:
            self._docks[title].setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        window.setTabPosition(_Area.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self._arrange()
        self._state: QByteArray | None = None

    def switches(self) -> list[QAction]:
        return [
            dock.toggleViewAction() for title, dock in self._docks.items() if title not in _REPLACED
        ]

    def reset(self) -> None:
        self._state = None
        if not self._mode:
            self._arrange()

    def state(self) -> QByteArray | None:
        """Return the normal arrangement, even while the panels are hidden or a mode has its own."""
        return self._window.saveState() if self._shown and not self._mode else self._state

    def restore(self, state: QByteArray) -> None:
        self._state = state

    def show(self, *, shown: bool, mode: str) -> None:
        mode = mode if mode in _REPLACED else ""
        if (shown, mode) == (self._shown, self._mode):
            return
        if self._window.isVisible():
            self._state = self.state()
        was_normal, self._shown, self._mode = self._shown and not self._mode, shown, mode
        if not shown:
            for dock in self._docks.values():
                dock.hide()
            return
        if not was_normal and not self._restore():
            self._arrange()
        for title in _REPLACED:
            self._docks[title].hide()
        if mode:
            self._show_mode_panel(mode)

    def _restore(self) -> bool:
        """Restore the last arrangement. Return False if there is none that fits the screen."""
        window, size = self._window, self._window.size()
        if self._state is None or not window.restoreState(self._state):
            return False
        if _fits(window.minimumSizeHint(), window.screen().availableSize()):
            return True
        for dock in self._docks.values():
            dock.hide()
        window.resize(size)
        return False

    def _show_mode_panel(self, mode: str) -> None:
        replaced = [self._docks[title] for title in _REPLACED[mode]]
        width, height = self._docks["Analyses"].width(), replaced[0].height()
        for dock in replaced:
            dock.hide()
        self._docks[mode].show()
        self._docks[mode].raise_()
        self._resize({mode: width}, Qt.Orientation.Horizontal)
        if len(replaced) == 1:
            self._resize({mode: max(height, _HEIGHTS["Inspector"])}, Qt.Orientation.Vertical)

    def _arrange(self) -> None:
        window, tabbed = self._window, not _fits(_ROOMY_PX, self._window.size())
        for area, titles in _PLACES.items():
            for title in titles:
                dock = self._docks[title]
                dock.setFloating(False)
                window.removeDockWidget(dock)
                window.addDockWidget(
                    _Area.RightDockWidgetArea if tabbed and title in _TABS else area, dock
                )
        for title in _TABS[1:] if tabbed else ():
            window.tabifyDockWidget(self._docks[_TABS[0]], self._docks[title])
        # They are shown last, since a window grows at once if its panels need more room.
        for title, dock in self._docks.items():
            dock.setVisible(title not in _REPLACED)
        self._docks[_TABS[0]].raise_()
        width_px = max(_TABBED_WIDTH_PX, round(_TABBED_WIDTH_SHARE * window.width()))
        heights = (
            {"Results": round(_TABBED_RESULTS_SHARE * window.height())} if tabbed else _HEIGHTS
        )
        self._resize({_TABS[0]: width_px} if tabbed else _WIDTHS, Qt.Orientation.Horizontal)
        self._resize(heights, Qt.Orientation.Vertical)

    def _resize(self, sizes: Mapping[str, int], orientation: Qt.Orientation) -> None:
        docks = [self._docks[title] for title in sizes]
        self._window.resizeDocks(docks, list(sizes.values()), orientation)


def _fits(size: QSize, room: QSize) -> bool:
    return size.boundedTo(room) == size


def _dock(title: str, panel: QWidget, window: QMainWindow) -> QDockWidget:
    # Saved layouts know a dock by its full title. The first word is enough for its tab.
    dock = QDockWidget(title.split()[0], window)
    dock.setObjectName(title)
    dock.setWidget(panel)
    if isinstance(panel, QTabWidget):
        # The tabs make a title bar unnecessary, and on a small screen the lanes need the height.
        dock.setTitleBarWidget(QWidget())
    return dock
