"""Keeping dialogs within the screen, however small it is or however much it is scaled."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFileDialog, QScrollArea, QWidget

# The window manager adds a border and a title bar, whose size is unknown until they are shown.
_FRAME = QSize(16, 44)


def resize_within_screen(dialog: QWidget, width_px: int, height_px: int) -> None:
    room = (dialog.parentWidget() or dialog).screen().availableGeometry().size() - _FRAME
    dialog.resize(QSize(width_px, height_px).boundedTo(room))


def chosen_paths(dialog: QFileDialog) -> list[Path]:
    """Run a file dialog. Where the desktop has none of its own, Qt's may be too high."""
    size = dialog.sizeHint()
    resize_within_screen(dialog, size.width(), size.height())
    names = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return list(map(Path, names))


def scrolling(content: QWidget, width_px: int = 0) -> QScrollArea:
    """Wrap `content`, so that it scrolls where there is too little room for it."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    if width_px:
        area.setFixedWidth(min(width_px, area.screen().availableGeometry().width() // 2))
    return area
