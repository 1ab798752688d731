"""Shows how files would be read, and lets each guess be corrected before importing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QPalette, QShowEvent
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
from ..common.noted_view import NotedView, NoteLabel
from ..common.screen_fit import resize_within_screen, scrolling
from ..common.style import (
    column,
    current_theme,
    heading,
    muted_label,
    row,
    show_text,
    swatch,
    tooltip,
)
from ..common.table_view import compact
from ..common.window_wording import MessagePlace, window_text
from .import_channels import ChannelTable
from .import_form import ImportForm, parse_options

_TYPING_PAUSE_MS = 250
# Changing one of these options may give different channels, so the edits to the channels are
# discarded.
_OPTIONS_THAT_RESET_CHANNELS = ("axes", "kind", "time_column", "separator", "decimal", "encoding")


@dataclass
class _FileState:
    """The state of one file in the dialog.

    `entries` holds the text of the form's fields, and `channel_edits` the edits in the channel
    table. `options` is None while a field is invalid. `has_result` says that a preview or an error
    has arrived for these options. `needed_option` is the option that the user must still give.
    """

    path: Path
    entries: dict[str, str | None] = field(default_factory=dict)
    channel_edits: dict[str, dict[str, Any]] = field(default_factory=dict)
    options: ReadOptions | None = field(default_factory=ReadOptions)
    preview: Preview = field(default_factory=Preview)
    has_result: bool = False
    problem: str = ""
    needed_option: str = ""

    @property
    def ready(self) -> bool:
        return self.has_result and not self.problem


class ImportDialog(QDialog):
    """The import dialog. It reads no files itself.

    It emits `preview_wanted(path, options)`, and the result is passed to `show_preview` or
    `show_error`.
    """

    preview_wanted = Signal(object, object)

    def __init__(self, paths: Sequence[Path], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._files = [_FileState(path) for path in dict.fromkeys(paths)]
        self._pending = list(self._files)
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._timer.timeout.connect(self._request_previews)
        self.setWindowTitle("Import")
        self._build()
        resize_within_screen(self, 1080, 640)
        self._show_current()

    def requests(self) -> list[tuple[Path, ReadOptions]]:
        return [(file.path, file.options or ReadOptions()) for file in self._files]

    def show_preview(self, path: Path, options: ReadOptions, preview: Preview) -> None:
        self._receive_preview(path, options, preview, preview.question, preview.option)

    def show_error(self, path: Path, options: ReadOptions, message: str) -> None:
        self._receive_preview(path, options, None, message, "")

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._request_previews()

    def _build(self) -> None:
        self.file_list = QListWidget()
        self.file_list.addItems([file.path.name for file in self._files])
        self.file_list.setCurrentRow(0)
        self.file_list.setVisible(len(self._files) > 1)
        self.file_list.setFixedHeight(min(len(self._files), 5) * self.fontMetrics().height() + 16)
        self.file_list.currentRowChanged.connect(self._show_current)
        self.title = heading("")
        self.title.setMinimumWidth(1)
        self.question = NoteLabel(QPalette.ColorRole.BrightText)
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
        column(side, self.file_list, self.form, self.notes, grow=self.notes, margin=0).setSpacing(8)
        halves = row(
            scrolling(side, 37 * self.fontMetrics().horizontalAdvance("n")), tables, grow=tables
        )
        halves.setSpacing(12)
        column(content := QWidget(), halves, margin=0).setContentsMargins(0, 4, 0, 0)
        body = NotedView(content, self.question, above=True)
        foot = row(self.status, buttons, grow=self.status)
        column(self, self.title, body, foot, grow=body, margin=12).setSpacing(8)

    @property
    def _current(self) -> _FileState:
        return self._files[max(self.file_list.currentRow(), 0)]

    def _field_edited(self, option: str, text: str | None) -> None:
        self._current.entries[option] = text
        if option in _OPTIONS_THAT_RESET_CHANNELS:
            self._current.channel_edits.clear()
        self._update_options(typing=option in self.form.boxes)

    def _channel_edited(self, option: str, key: str, value: object) -> None:
        self._current.channel_edits.setdefault(option, {})[key] = value
        self._update_options(typing=False)

    def _update_options(self, *, typing: bool) -> None:
        """Rebuild the current file's options, and schedule a new preview."""
        file = self._current
        pairs: dict[str, Any] = {
            option: tuple((key, value) for key, value in values.items() if value is not None)
            for option, values in file.channel_edits.items()
        }
        file.has_result = False
        try:
            file.options = replace(parse_options(file.entries), **pairs)
        except OptionNeededError as error:
            file.options, file.needed_option = None, error.option
            file.problem = _reword(str(error))
        self._pending += [] if any(each is file for each in self._pending) else [file]
        self._show_status()
        self._timer.start(_TYPING_PAUSE_MS if typing else 0)

    def _request_previews(self) -> None:
        waiting, self._pending = self._pending, []
        for file in waiting:
            if file.options is not None:
                self.preview_wanted.emit(file.path, file.options)
            elif file is self._current:
                # The error is shown only after the typing pause, so that a half-typed date is not
                # reported as wrong.
                self._show_current()

    def _receive_preview(
        self,
        path: Path,
        options: ReadOptions,
        preview: Preview | None,
        problem: str,
        needed_option: str,
    ) -> None:
        """Store a preview or an error. It is ignored if the file's options have changed since."""
        file = next((f for f in self._files if (f.path, f.options) == (path, options)), None)
        if file is None:
            return
        first_question = bool(needed_option) and needed_option != file.needed_option
        file.preview = preview or replace(file.preview, channels=(), events=(), notes=())
        file.has_result, file.needed_option = True, needed_option
        file.problem = _reword(problem.removeprefix(f"{path.name}: "))
        if file is self._current:
            self._show_current()
            if first_question and needed_option in self.form.fields:
                self.form.fields[needed_option].setFocus()
        elif (
            problem
            and self._current.ready
            and not (self._current.entries or self._current.channel_edits)
        ):
            self.file_list.setCurrentRow(self._files.index(file))
        self._show_status()

    def _show_current(self) -> None:
        file = self._current
        self.title.setText(file.path.name)
        self.title.setToolTip(tooltip(str(file.path)))
        show_text(self.question, file.problem)
        notes = "\n\n".join(map(_reword, file.preview.notes))
        self.form.show_state(file.entries, file.preview, file.needed_option, file.problem + notes)
        self.channels.show_preview(file.preview)
        self._show_rows(file.preview.rows)
        self.notes.setPlainText(notes)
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
        not_ready = next((file for file in self._files if not file.ready), None)
        self.import_button.setEnabled(not_ready is None)
        if not_ready is None:
            self.status.setText("Check the roles, then import. The source is never changed.")
        elif not_ready.has_result or not_ready.options is None:
            self.status.setText(f"{not_ready.path.name} cannot be imported yet.")
        else:
            self.status.setText(f"Reading {not_ready.path.name}…")


def _reword(message: str) -> str:
    return window_text(message, MessagePlace.IMPORT)
