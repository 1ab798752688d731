"""A table or a plot with notes, which stay readable without taking its room."""

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QLabel, QScrollArea, QSizePolicy, QWidget

_LEAST_SIDE_PX = 200
_MARGIN_PX = 3
# Above or below, notes get this share of the height at most, and scroll if they need more.
_MOST_HEIGHT_SHARE = 0.3
# Notes that would take more than this share go to the side, if they can.
_BESIDE_FROM_SHARE = 0.2


class NoteLabel(QLabel):
    """A label of plain text that tells its view when the text changes."""

    changed = Signal()

    def __init__(self, role: QPalette.ColorRole = QPalette.ColorRole.PlaceholderText) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setForegroundRole(role)
        self.setWordWrap(True)
        self.setMargin(_MARGIN_PX)
        self.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.changed.emit()


class NotedView(QWidget):
    """Shows `notes` below or above `content`; beside it, if they are long and there is room."""

    def __init__(self, content: QWidget, notes: NoteLabel, *, above: bool = False) -> None:
        super().__init__()
        self.content, self._notes, self._above = content, notes, above
        self._needed_width_px: int | None = None
        content.setParent(self)
        self.scroller = QScrollArea(self, widgetResizable=True)
        self.scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroller.setWidget(notes)
        notes.setAutoFillBackground(False)
        self.scroller.viewport().setAutoFillBackground(False)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        notes.changed.connect(self.arrange)

    def set_needed_width(self, width_px: int) -> None:
        """Say how wide the content must be. The rest is free for long notes."""
        self._needed_width_px = width_px
        self.arrange()

    def arrange(self) -> None:
        content, notes = self._places()
        self.content.setGeometry(content)
        self.scroller.setGeometry(notes)
        self.scroller.setVisible(not notes.isEmpty())

    def minimumSizeHint(self) -> QSize:
        return QSize(100, 48)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def _places(self) -> tuple[QRect, QRect]:
        """The rectangles of the content and of the notes."""
        if not self._notes.text():
            return self.rect(), QRect()
        width, height = self.width(), self.height()
        wanted, line = self._notes.heightForWidth(width), self._notes.fontMetrics().lineSpacing()
        lines = max(int(height * _MOST_HEIGHT_SHARE / line), 1)
        most = lines * line + _MARGIN_PX
        split = self._needed_width_px or width
        if wanted > height * _BESIDE_FROM_SHARE and width - split >= _LEAST_SIDE_PX:
            return QRect(0, 0, split, height), QRect(split, 0, width - split, height)
        own = wanted if wanted < most + line else most
        if self._above:
            return QRect(0, own, width, height - own), QRect(0, 0, width, own)
        return QRect(0, 0, width, height - own), QRect(0, height - own, width, own)
