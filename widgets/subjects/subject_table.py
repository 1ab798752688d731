"""The table of a study's subjects, with each one's state, person and group."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QBrush, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QTableWidget, QTableWidgetItem

from ...processing.model.colours import on_dark
from ..common.style import current_theme, tint, tooltip
from ..common.table_view import compact

TICK, NAME, STATE, ERROR, PERSON, GROUP = range(6)
_HEADINGS = (
    ("", "Untick a subject to leave it out of the scores"),
    ("Subject", "Click a name to open that subject"),
    ("State", "Select a row to read more below"),
    ("MAE", "Mean absolute error, in the last run, of the analysis whose plots are shown"),
    ("Person", "Give the recordings of one person the same name. Double-click to type"),
    ("Group", "Double-click to type. With several rows selected, typing fills them all"),
)
_FIELDS = {PERSON: "person", GROUP: "group"}
_TICK_PX, _PADDING_PX, _MOST_NAME_PX, _MOST_FIELD_PX, _LEAST_STATE_PX = 24, 14, 190, 100, 90


@dataclass(frozen=True, kw_only=True)
class SubjectRow:
    """`detail` explains `state`. `error` is the last run's, and `outdated` if it may be no more."""

    name: str
    state: str
    detail: str = ""
    is_problem: bool = False
    error: str = ""
    outdated: bool = False
    person: str = ""
    group: str = ""
    left_out: bool = False
    is_open: bool = False


class SubjectTable(QTableWidget):
    """`edited` carries subjects' names, the name of one of their fields, and the new value."""

    open_wanted = Signal(str)
    remove_wanted = Signal()
    edited = Signal(list, str, object)

    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self.rows: Sequence[SubjectRow] = ()
        self._dark = current_theme().dark
        compact(self)
        self.setAccessibleName("Subjects")
        for section, (title, tip) in enumerate(_HEADINGS):
            item = QTableWidgetItem(title)
            item.setToolTip(tooltip(tip))
            item.setTextAlignment(_alignment(section))
            self.setHorizontalHeaderItem(section, item)
        self.cellClicked.connect(self._click)
        self.cellDoubleClicked.connect(self._double_click)
        self.itemChanged.connect(self._take_edit)

    def selected_rows(self) -> list[SubjectRow]:
        numbers = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.rows[number] for number in numbers if number < len(self.rows)]

    def show_rows(self, rows: Sequence[SubjectRow], unit: str) -> None:
        """Only the rows that changed are filled again, so that typing in another goes on."""
        old = self.rows if self._dark == current_theme().dark else ()
        if [row.name for row in rows] != [row.name for row in self.rows]:
            self.clearSelection()
        self.rows, self._dark = rows, current_theme().dark
        with QSignalBlocker(self):
            self.setRowCount(len(rows))
            for number, row in enumerate(rows):
                if number >= len(old) or row != old[number]:
                    self._fill(number, row)
        if title := self.horizontalHeaderItem(ERROR):
            title.setText(f"MAE ({unit})" if unit else "MAE")
        self.setColumnHidden(ERROR, not any(row.error for row in rows))
        self._fit_columns()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        editing = self.state() == QTableWidget.State.EditingState
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not editing:
            for row in self.selected_rows()[:1]:
                self.open_wanted.emit(row.name)
        elif event.key() == Qt.Key.Key_Delete:
            self.remove_wanted.emit()
        else:
            super().keyPressEvent(event)

    def _fill(self, number: int, row: SubjectRow) -> None:
        theme = current_theme()
        colours = {
            NAME: on_dark(theme.accent) if theme.dark else theme.accent,
            STATE: theme.warning if row.is_problem else "",
            ERROR: theme.muted if row.outdated else "",
        }
        for section, text in enumerate(_texts(row)):
            if (item := self.item(number, section)) is None:
                self.setItem(number, section, item := _new_item(section))
            item.setText(text)
            item.setToolTip(tooltip((row.detail or text) if section == STATE else text))
            colour = theme.muted if row.left_out else colours.get(section)
            item.setForeground(tint(colour) if colour else QBrush())
            if section == TICK:
                ticks = Qt.CheckState
                item.setCheckState(ticks.Unchecked if row.left_out else ticks.Checked)
            if section == NAME:
                font = self.font()
                font.setUnderline(True)
                font.setBold(row.is_open)
                item.setFont(font)

    def _fit_columns(self) -> None:
        """The state gets the width that the other columns leave."""
        widths = {TICK: _TICK_PX}
        for section in (NAME, ERROR, PERSON, GROUP):
            title = self.horizontalHeaderItem(section)
            texts = [title.text() if title else "", *(_texts(row)[section] for row in self.rows)]
            needed = self.fontMetrics().horizontalAdvance(max(texts, key=len)) + _PADDING_PX
            most = _MOST_NAME_PX if section == NAME else _MOST_FIELD_PX
            if not self.isColumnHidden(section):
                widths[section] = min(needed + _PADDING_PX * (section == NAME), most)
        widths[STATE] = max(self.viewport().width() - sum(widths.values()), _LEAST_STATE_PX)
        self.horizontalHeader().setMinimumSectionSize(_TICK_PX)
        for section, width in widths.items():
            self.setColumnWidth(section, width)

    def _click(self, number: int, section: int) -> None:
        selecting = QApplication.keyboardModifiers() != Qt.KeyboardModifier.NoModifier
        if section == NAME and not selecting:
            self.open_wanted.emit(self.rows[number].name)

    def _double_click(self, number: int, section: int) -> None:
        if section in (STATE, ERROR):
            self.open_wanted.emit(self.rows[number].name)

    def _take_edit(self, item: QTableWidgetItem) -> None:
        name = self.rows[item.row()].name
        if item.column() == TICK:
            self.edited.emit([name], "left_out", item.checkState() == Qt.CheckState.Unchecked)
        elif item.column() in _FIELDS:
            selected = [row.name for row in self.selected_rows()]
            names = selected if name in selected else [name]
            self.edited.emit(names, _FIELDS[item.column()], item.text().strip())


def _texts(row: SubjectRow) -> tuple[str, ...]:
    return "", row.name, row.state, row.error, row.person, row.group


def _alignment(section: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignHCenter if section == ERROR else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter


def _new_item(section: int) -> QTableWidgetItem:
    item, flags = QTableWidgetItem(), Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
    if section == TICK:
        flags |= Qt.ItemFlag.ItemIsUserCheckable
    item.setFlags(flags | Qt.ItemFlag.ItemIsEditable if section in _FIELDS else flags)
    item.setTextAlignment(_alignment(section))
    return item
