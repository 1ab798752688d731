"""Lifting a plot or a panel out of its place, so that it fills the window for a while."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QSizePolicy,
    QSplitter,
    QWidget,
)

from .style import column, set_icon, tool_button

_UNLIMITED_PX = (1 << 24) - 1


class Enlarger(QObject):
    """Enlarges `widget`, and puts it back. The owner places `button`.

    A stand-in keeps the widget's place meanwhile, so the layout does not change, and is never saved
    in its enlarged state.
    """

    changed = Signal(bool)

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self._widget = widget
        self._lifted: tuple[_StandIn, _Cover] | None = None
        self.button = tool_button("arrow-expand", "", self.toggle)
        self._describe_button()

    @property
    def is_enlarged(self) -> bool:
        return self._lifted is not None

    def toggle(self) -> None:
        (self.go_back if self.is_enlarged else self.enlarge)()

    def enlarge(self) -> None:
        widget, window = self._widget, _window_of(self._widget)
        if self.is_enlarged or window is widget:
            return
        leave_enlarged(window)
        stand_in, cover = _StandIn(widget), _Cover(window)
        self._lifted = stand_in, cover
        _replace(widget, stand_in)
        widget.setMaximumSize(_UNLIMITED_PX, _UNLIMITED_PX)
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        column(cover, widget, margin=0)
        cover.back_wanted.connect(self.go_back)
        stand_in.vanished.connect(self.go_back)
        self._announce()
        widget.show()
        cover.show()
        cover.setFocus()
        window.activateWindow()

    def go_back(self) -> None:
        if self._lifted is None:
            return
        (stand_in, cover), self._lifted = self._lifted, None
        self._widget.setMaximumSize(stand_in.maximumSize())
        self._widget.setSizePolicy(stand_in.sizePolicy())
        self._announce()
        _replace(stand_in, self._widget)
        cover.dismiss()
        stand_in.deleteLater()

    def _announce(self) -> None:
        self._describe_button()
        self.changed.emit(self.is_enlarged)

    def _describe_button(self) -> None:
        button, back, styles = self.button, self.is_enlarged, Qt.ToolButtonStyle
        set_icon(button, "arrow-collapse" if back else "arrow-expand")
        button.setText("Back (Esc)" if back else "Enlarge")
        button.setAccessibleName(button.text())
        button.setToolTip("Back to the lanes" if back else "Enlarge (or double-click a plot)")
        button.setAutoRaise(not back)
        button.setToolButtonStyle(
            styles.ToolButtonTextBesideIcon if back else styles.ToolButtonIconOnly
        )


def leave_enlarged(widget: QWidget) -> None:
    """Put back whatever fills the window of `widget`."""
    for child in _window_of(widget).children():
        if isinstance(child, _Cover):
            child.back_wanted.emit()


def _window_of(widget: QWidget) -> QWidget:
    """The window that holds `widget`. For a floating panel, it is the main window."""
    window = widget.window()
    owner = window.parentWidget() if isinstance(window, QDockWidget) else None
    return owner or window


def _replace(old: QWidget, new: QWidget) -> None:
    parent = old.parentWidget()
    if isinstance(parent, QDockWidget):
        parent.setWidget(new)
    elif isinstance(parent, QSplitter):
        parent.replaceWidget(parent.indexOf(old), new)
    elif parent is not None and (layout := parent.layout()) is not None:
        layout.replaceWidget(old, new)
    new.setGeometry(old.geometry())
    new.show()
    old.hide()


class _StandIn(QWidget):
    """Asks for the same room as the widget that it stands for."""

    vanished = Signal()

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self._hints = widget.sizeHint(), widget.minimumSizeHint()
        self.setSizePolicy(widget.sizePolicy())
        self.setMinimumSize(widget.minimumSize())
        self.setMaximumSize(widget.maximumSize())

    def sizeHint(self) -> QSize:
        return self._hints[0]

    def minimumSizeHint(self) -> QSize:
        return self._hints[1]

    def hideEvent(self, event: QHideEvent) -> None:
        # Not at once, because Qt may be in the middle of arranging the panels.
        QTimer.singleShot(0, self, self._report_if_hidden)

    def _report_if_hidden(self) -> None:
        if not self.isVisible():
            self.vanished.emit()


class _Cover(QWidget):
    """Lies over all of a window but its menus, toolbar and status bar."""

    back_wanted = Signal()

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window, self._had_focus = window, QApplication.focusWidget()
        self.setAutoFillBackground(True)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        # For when the focus is elsewhere, such as in the toolbar.
        escape = QShortcut(Qt.Key.Key_Escape, self)
        escape.activated.connect(self.back_wanted)
        escape.activatedAmbiguously.connect(self.back_wanted)
        window.installEventFilter(self)
        self._fill_window()

    def dismiss(self) -> None:
        self._window.removeEventFilter(self)
        self.blockSignals(True)
        # The widget may have been deleted since, so it is looked for among those that exist.
        for each in self._window.findChildren(QWidget):
            if each is self._had_focus:
                each.setFocus()
        self.hide()
        self.deleteLater()

    def event(self, event: QEvent) -> bool:
        """Take Esc before any other shortcut does."""
        if not (isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape):
            return super().event(event)
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            self.back_wanted.emit()
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._fill_window()
        return False

    def _fill_window(self) -> None:
        window, area = self._window, self._window.rect()
        if isinstance(window, QMainWindow) and (centre := window.centralWidget()):
            docks = [d for d in window.findChildren(QDockWidget) if not d.isWindow()]
            area = centre.geometry()
            for dock in filter(QDockWidget.isVisible, docks):
                area |= dock.geometry() & window.rect()
        self.setGeometry(area)
        self.raise_()
