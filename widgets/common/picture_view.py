"""A widget that scales a picture to fit."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette, QPixmap
from PySide6.QtWidgets import QWidget

from .window_wording import window_text

_MARGIN = 10


class PictureView(QWidget):
    """Shows `message` while it has no picture."""

    def __init__(self, message: str = "") -> None:
        super().__init__()
        self.picture = QPixmap()
        self.message = message
        self.outdated = False
        self.setMinimumSize(160, 100)

    def show_png(self, png: bytes) -> None:
        self.picture.loadFromData(png)
        self.set_outdated(False)

    def show_message(self, message: str) -> None:
        self.picture, self.message = QPixmap(), window_text(message)
        self.update()

    def set_outdated(self, outdated: bool) -> None:
        """Fade the picture while a newer one is being drawn."""
        self.outdated = outdated
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.rect().adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Mid))
            if self.picture.isNull():
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(room.adjusted(30, 0, -30, 0), flags, self.message)
                return
            place = QRect()
            place.setSize(
                self.picture.size().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
            )
            place.moveCenter(room.center())
            # The painter's own scaling skips pixels, so thin lines would disappear.
            fitted = self.picture.scaled(
                place.size() * self.devicePixelRatioF(),
                mode=Qt.TransformationMode.SmoothTransformation,
            )
            painter.setOpacity(0.45 if self.outdated else 1)
            painter.drawPixmap(place, fitted)
