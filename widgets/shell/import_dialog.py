"""Shows how files would be read, and lets each guess be corrected before importing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QShowEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QPlainTextEdit,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...processing.model.errors import OptionNeededError
from ...processing.readers.common.read_options import ReadOptions
from ...processing.readers.preview import Preview
from ..common.style import (
    column,
    current_theme,
    heading,
    muted_label,
    row,
    show_text,
    swatch,
    tooltip,
    warning_label,
)
from ..common.table_view import compact
from .import_channels import ChannelTable
from .import_form import TITLES, ImportForm, options_from

_TYPING_PAUSE_MS = 250
_ASKS = {
    "rate_hz": "Type the sampling rate.",
    "time_unit": "Choose the time unit, or type the sampling rate.",
    "date_order": "Choose the date order.",
    "decimal": "Choose the decimal mark.",
    "encoding": "Choose another encoding.",
    "time_column": "Choose another time column.",
}
_FLAGS = {option.replace("_hz", "").replace("_", "-"): title for option, title in TITLES.items()}
_FLAGS |= {"content": TITLES["kind"], "role": "Role"}
# After these the channels may be others, so what was said about the old ones is dropped.
_RESHAPING = ("kind", "time_column", "separator", "decimal", "encoding")


@dataclass
class _File:
    """`options` is None while a field cannot be read; `answered` says that `preview` is theirs."""

    path: Path
    given: dict[str, str | None] = field(default_factory=dict)
    by_channel: dict[str, dict[str, Any]] = field(default_factory=dict)
    options: ReadOptions | None = field(default_factory=ReadOptions)
    preview: Preview = field(default_factory=Preview)
    answered: bool = False
    problem: str = ""
    asked: str = ""

    @property
    def ready(self) -> bool:
        return self.answered and not self.problem


class ImportDialog(QDialog):
    """Reads nothing itself: it emits `preview_wanted(path, options)` and waits for the answer."""

    preview_wanted = Signal(object, object)

    def __init__(self, paths: Sequence[Path], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._files = [_File(path) for path in dict.fromkeys(paths)]
        self._waiting = list(self._files)
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._timer.timeout.connect(self._ask)
        self.setWindowTitle("Import")
        self._build()
        self.resize(1080, 640)
        self._show_current()

    def requests(self) -> list[tuple[Path, ReadOptions]]:
        return [(file.path, file.options or ReadOptions()) for file in self._files]

    def show_preview(self, path: Path, options: ReadOptions, preview: Preview) -> None:
        self._answer(path, options, preview, preview.question, preview.option)

    def show_error(self, path: Path, options: ReadOptions, message: str) -> None:
        self._answer(path, options, None, message, "")

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._ask()

    def _build(self) -> None:
        self.file_list = QListWidget()
        self.file_list.addItems([file.path.name for file in self._files])
        self.file_list.setCurrentRow(0)
        self.file_list.setVisible(len(self._files) > 1)
        self.file_list.setFixedHeight(min(len(self._files), 5) * self.fontMetrics().height() + 16)
        self.file_list.currentRowChanged.connect(self._show_current)
        self.title = heading("")
        self.title.setMinimumWidth(1)
        self.question = warning_label()
        self.question.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.form = ImportForm()
        self.form.edited.connect(self._field_edited)
        self.channels = ChannelTable()
        self.channels.edited.connect(self._channel_edited)
        self.rows = QTableWidget()
        compact(self.rows)
        self.rows.horizontalHeader().hide()
        self.rows.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.rows.setAccessibleName("The file's first rows")
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.notes.viewport().setAutoFillBackground(False)
        self.notes.setAccessibleName("What was assumed")
        self.status = muted_label(wrap=False)
        self.status.setMinimumWidth(1)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._lay_out(buttons)
        # Enter in a field must never mean Cancel.
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.import_button.setDefault(True)

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        tables = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        tables.addWidget(self.channels)
        tables.addWidget(self.rows)
        tables.setSizes([320, 220])
        side = QWidget()
        side.setFixedWidth(37 * self.fontMetrics().horizontalAdvance("n"))
        column(side, self.file_list, self.form, self.notes, grow=self.notes, margin=0).setSpacing(8)
        body = row(side, tables, grow=tables)
        body.setSpacing(12)
        foot = row(self.status, buttons, grow=self.status)
        column(self, self.title, self.question, body, foot, grow=body, margin=12).setSpacing(8)

    @property
    def _current(self) -> _File:
        return self._files[max(self.file_list.currentRow(), 0)]

    def _field_edited(self, option: str, text: str | None) -> None:
        self._current.given[option] = text
        if option in _RESHAPING:
            self._current.by_channel.clear()
        self._changed(typing=option in self.form.boxes)

    def _channel_edited(self, option: str, key: str, value: object) -> None:
        self._current.by_channel.setdefault(option, {})[key] = value
        self._changed(typing=False)

    def _changed(self, *, typing: bool) -> None:
        file = self._current
        pairs: dict[str, Any] = {
            option: tuple((key, value) for key, value in values.items() if value is not None)
            for option, values in file.by_channel.items()
        }
        file.answered = False
        try:
            file.options = replace(options_from(file.given), **pairs)
        except OptionNeededError as error:
            file.options, file.problem, file.asked = None, str(error), error.option
        self._waiting += [] if any(each is file for each in self._waiting) else [file]
        self._show_status()
        self._timer.start(_TYPING_PAUSE_MS if typing else 0)

    def _ask(self) -> None:
        waiting, self._waiting = self._waiting, []
        for file in waiting:
            if file.options is not None:
                self.preview_wanted.emit(file.path, file.options)
            elif file is self._current:
                # Only now, so that half a date is not scolded while it is being typed.
                self._show_current()

    def _answer(
        self, path: Path, options: ReadOptions, preview: Preview | None, problem: str, asked: str
    ) -> None:
        file = next((f for f in self._files if (f.path, f.options) == (path, options)), None)
        if file is None:
            return
        first_question = bool(asked) and asked != file.asked
        file.preview = preview or replace(file.preview, channels=(), events=(), notes=())
        file.answered, file.asked = True, asked
        file.problem = _in_dialog_words(problem.removeprefix(f"{path.name}: "), asked)
        if file is self._current:
            self._show_current()
            if first_question and asked in self.form.fields:
                self.form.fields[asked].setFocus()
        elif (
            problem
            and self._current.ready
            and not (self._current.given or self._current.by_channel)
        ):
            self.file_list.setCurrentRow(self._files.index(file))
        self._show_status()

    def _show_current(self) -> None:
        file = self._current
        self.title.setText(file.path.name)
        self.title.setToolTip(tooltip(str(file.path)))
        show_text(self.question, file.problem)
        self.form.show_state(file.given, file.preview, file.asked)
        self.channels.show_preview(file.preview)
        self._show_rows(file.preview.rows)
        self.notes.setPlainText("\n\n".join(map(_in_dialog_words, file.preview.notes)))
        self._show_status()

    def _show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.rows.setVisible(bool(rows))
        self.rows.clear()
        self.rows.setRowCount(len(rows))
        self.rows.setColumnCount(max(map(len, rows), default=0))
        for number, cells in enumerate(rows):
            for section, cell in enumerate(cells):
                self.rows.setItem(number, section, QTableWidgetItem(cell))
        self.rows.resizeColumnsToContents()
        for section in range(self.rows.columnCount()):
            self.rows.setColumnWidth(section, min(self.rows.columnWidth(section) + 12, 360))

    def _show_status(self) -> None:
        for number, file in enumerate(self._files):
            mark = swatch(current_theme().warning) if file.problem else QIcon()
            self.file_list.item(number).setIcon(mark)
        held = next((file for file in self._files if not file.ready), None)
        self.import_button.setEnabled(held is None)
        if held is None:
            self.status.setText("Check the roles, then import. The source is never changed.")
        elif held.answered or held.options is None:
            self.status.setText(f"{held.path.name} cannot be imported yet.")
        else:
            self.status.setText(f"Reading {held.path.name}…")


def _in_dialog_words(message: str, asked: str = "") -> str:
    """Messages name command-line flags; here the fields are at hand."""
    if asked in _ASKS:
        causes = [part for part in re.split(r"(?<=\.) ", message) if "--" not in part]
        return " ".join([*causes, _ASKS[asked]])
    message = re.sub(r" \(see --[a-z-]+\)| --channel-rate .*| HZ\b", "", message)
    return re.sub(r"--([a-z-]+)", lambda flag: f"“{_FLAGS.get(flag[1], flag[1])}”", message)
