"""The first screen."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QPushButton, QWidget

from ...processing.batch.subject_list_file import is_subject_list
from ...processing.study.import_location import recording_title
from ...resources import ICON
from ..common.style import column, heading, muted_label, row, set_icon, tooltip

_DEMO_ICONS = {"day": "weather-night", "fingertip": "fingerprint", "radar": "radar"}


class Welcome(QWidget):
    demo_wanted = Signal(str)
    file_wanted = Signal(object)

    def __init__(self, demos: Mapping[str, str]) -> None:
        super().__init__()
        logo, title = QLabel(), heading("Pulsescope")
        logo.setPixmap(QIcon(str(ICON)).pixmap(QSize(64, 64), self.devicePixelRatioF()))
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.2)
        title.setFont(font)
        about = muted_label("Heart rate from long PPG, ECG and radar recordings", wrap=False)
        self.open_button = _button("folder-open-outline", "Open a recording…")
        self.study_button = _button("account-group-outline", "Open a folder of subjects…")
        self.demo_buttons = {kind: self._demo_button(kind, text) for kind, text in demos.items()}
        self._recent_heading, self.recent = heading("Recent"), QListWidget()
        self.recent.setFrameShape(QListWidget.Shape.NoFrame)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.recent.setSpacing(2)
        for chosen in (self.recent.itemClicked, self.recent.itemActivated):
            chosen.connect(
                lambda item: self.file_wanted.emit(Path(item.data(Qt.ItemDataRole.UserRole)))
            )
        card = QWidget()
        card.setFixedWidth(480)
        layout = column(
            card,
            row(logo, column(None, title, about), None),
            row(self.open_button, self.study_button),
            muted_label(
                "Or drop files, a folder or a zip here: CSV and other tables, EDF, BDF, WFDB, "
                "MATLAB, HDF5, WAV, BIOPAC, XDF."
            ),
            heading("Try a demo"),
            *self.demo_buttons.values(),
            self._recent_heading,
            self.recent,
        )
        layout.setSpacing(8)
        # Space between the sections, inserted from the bottom up so that the indices stay valid.
        for index in (7, 3, 1):
            layout.insertSpacing(index, 10)
        notice = muted_label("A research tool, not a medical device.")
        notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column(self, None, row(None, card, None), None, notice, margin=12)

    def show_recent(self, paths: Sequence[Path]) -> None:
        self.recent.clear()
        for path in paths:
            title = f"{path.stem} (subjects)" if is_subject_list(path) else recording_title(path)
            item = QListWidgetItem(f"{title}   –   {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tooltip(str(path)))
        self.recent.setFixedHeight(min(len(paths), 6) * (self.recent.sizeHintForRow(0) + 4) + 4)
        for part in (self._recent_heading, self.recent):
            part.setVisible(bool(paths))

    def _demo_button(self, kind: str, text: str) -> QPushButton:
        button = _button(_DEMO_ICONS[kind], text)
        button.clicked.connect(lambda: self.demo_wanted.emit(kind))
        return button


def _button(icon: str, text: str) -> QPushButton:
    button = QPushButton(f"  {text}")
    set_icon(button, icon)
    button.setIconSize(QSize(22, 22))
    button.setMinimumHeight(38)
    return button
