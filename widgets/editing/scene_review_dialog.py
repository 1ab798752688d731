"""The list of suggested scenes, in which the user unticks and relabels them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QHeaderView,
    QPushButton,
    QRadioButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...processing.model.time.scenes import Scene
from ...processing.model.time.suggested_labels import SuggestedLabel
from ...processing.model.time.time_format import format_duration, format_moment
from ..common.style import column, muted_label, plain_label, row, show_text, swatch, tooltip

_NAME, _LENGTH = range(2)
_TICKED = Qt.CheckState.Checked
_WIDTH, _BOTTOM_MARGIN = 306, 30
# A longer list starts with only its kinds in view.
_MOST_OPEN_ROWS = 12


class _SceneItem(QTreeWidgetItem):
    """One suggestion, or a kind with its suggestions as children. `label` is the user's choice."""

    def __init__(self, scenes: Sequence[Scene]) -> None:
        super().__init__()
        self.scenes, self.label, self.relabelled = scenes, scenes[0].label, False
        self.setFlags(self.flags() | Qt.ItemFlag.ItemIsAutoTristate)
        self.setCheckState(_NAME, _TICKED)
        self.setText(_LENGTH, format_duration(sum(scene.duration_s for scene in scenes)))
        self.setTextAlignment(_LENGTH, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


class SceneReviewDialog(QDialog):
    """`changed` follows each choice. `picked` follows a click on a row, or a move to one."""

    changed = Signal()
    picked = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Tool)
        self.setWindowTitle("Suggested scenes")
        self._suggested: Sequence[Scene] = ()
        self._kinds: dict[_SceneItem, list[_SceneItem]] = {}
        self._rows: list[_SceneItem] = []
        self.basis, self.limits, self.outcome = plain_label(), muted_label(), plain_label()
        self.tree, self.label_box = self._make_tree(), self._make_label_box()
        self.keep = QRadioButton("Keep my scenes, and fill unmarked time")
        self.replace = QRadioButton("Replace my scenes")
        self.keep.setChecked(True)
        self.keep.toggled.connect(self.changed)
        self.apply_button, self.cancel_button = QPushButton("Apply"), QPushButton("Cancel")
        for button, action in ((self.apply_button, self.accept), (self.cancel_button, self.reject)):
            # Enter ends the typing of a label, and must not end the review.
            button.setAutoDefault(False)
            button.clicked.connect(action)
        self._choices = QWidget()
        how = muted_label("Click a row to see it. Untick what is wrong.")
        label_row = row(plain_label("Label", wrap=False), self.label_box, grow=self.label_box)
        column(self._choices, how, self.tree, label_row, grow=self.tree, margin=0)
        buttons = row(None, self.apply_button, self.cancel_button)
        parts = (self.basis, self.limits, self._choices, self.keep, self.replace, self.outcome)
        column(self, *parts, buttons, grow=self._choices, margin=8)

    @property
    def accepted_scenes(self) -> list[Scene]:
        """The ticked suggestions in order of time, with the labels that the user gave them."""
        ticked = (each for each in self._rows if each.checkState(_NAME) == _TICKED)
        return [replace(each.scenes[0], label=each.label) for each in ticked]

    @property
    def current_scenes(self) -> Sequence[Scene]:
        """The suggestion of the selected row, or all those of the selected kind."""
        item = self.tree.currentItem()
        return item.scenes if isinstance(item, _SceneItem) else ()

    def open_beside(self, centre: QWidget) -> None:
        """Open over the panels at the window's right edge, so that the lanes stay in view."""
        if not self.isVisible():
            window = centre.window().geometry()
            top = centre.mapToGlobal(centre.rect().topLeft()).y()
            self.resize(_WIDTH, window.bottom() - top - _BOTTOM_MARGIN)
            self.move(window.right() - _WIDTH - 2, top)
        self.show()
        self.raise_()
        self.activateWindow()

    def show_waiting(self, message: str) -> None:
        """Show a message in place of the list, whose choices are kept."""
        self.basis.setText(message)
        self.basis.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for part in (self.limits, self._choices, self.keep, self.replace, self.outcome):
            part.hide()
        self.apply_button.setEnabled(False)

    def show_suggestions(self, scenes: Sequence[Scene], basis: str, limits: str) -> None:
        """The user's choices are kept if the suggestions are the same as before."""
        self.basis.setText(basis)
        self.basis.setAlignment(Qt.AlignmentFlag.AlignLeft)
        show_text(self.limits, limits)
        self._choices.show()
        if scenes != self._suggested:
            self._fill(scenes)

    def show_labels(self, colours: Mapping[str, str], start: datetime | None) -> None:
        """Write each row's text. `colours` has every label that can be chosen."""
        with QSignalBlocker(self.tree):
            for kind, rows in self._kinds.items():
                count = f" ×{len(rows)}" * (len(rows) > 1)
                _write(kind, f"{kind.label}{count}, {kind.text(_LENGTH)}", colours.get(kind.label))
                for each in rows:
                    scene, differs = each.scenes[0], each.label != kind.label
                    edges = (format_moment(at_s, start) for at_s in (scene.start_s, scene.end_s))
                    text = f"{each.label}, {next(edges)}" if differs else " – ".join(edges)
                    _write(each, text, colours.get(each.label) if differs else None)
        self.tree.viewport().update()

    def show_outcome(self, text: str, *, can_apply: bool, has_scenes: bool) -> None:
        show_text(self.outcome, text)
        self.apply_button.setEnabled(can_apply)
        self.keep.setVisible(has_scenes)
        self.replace.setVisible(has_scenes)

    def offer_labels(self, labels: Sequence[str]) -> None:
        box = self.label_box
        if list(labels) != [box.itemText(index) for index in range(box.count())]:
            with QSignalBlocker(box):
                box.clear()
                box.addItems(labels)
            self._show_current_label()

    def select_at(self, time_s: float) -> None:
        """Select the suggestion at this time, without `picked`."""
        for each in self._rows:
            if each.scenes[0].start_s <= time_s < each.scenes[0].end_s:
                with QSignalBlocker(self):
                    self.tree.setCurrentItem(each)
                self.tree.scrollToItem(each)

    def forget(self) -> None:
        self._fill(())
        with QSignalBlocker(self):
            self.keep.setChecked(True)

    def _make_tree(self) -> QTreeWidget:
        tree = QTreeWidget()
        tree.setAccessibleName("Suggested scenes")
        tree.setColumnCount(2)
        tree.setHeaderHidden(True)
        tree.setIndentation(12)
        tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        tree.header().setSectionResizeMode(_LENGTH, QHeaderView.ResizeMode.ResizeToContents)
        tree.itemChanged.connect(self.changed)
        tree.currentItemChanged.connect(self._show_current_label)
        tree.currentItemChanged.connect(self.picked)
        tree.itemClicked.connect(self.picked)
        return tree

    def _make_label_box(self) -> QComboBox:
        box = QComboBox()
        box.setEditable(True)
        box.setCompleter(None)  # type: ignore[arg-type]
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setAccessibleName("Label")
        box.setToolTip("Choose or type the label of the selected row, or of the whole kind")
        box.editTextChanged.connect(self._relabel)
        return box

    def _fill(self, scenes: Sequence[Scene]) -> None:
        self._suggested, self._rows, self._kinds = scenes, [_SceneItem([s]) for s in scenes], {}
        with QSignalBlocker(self.tree):
            self.tree.clear()
            for label in SuggestedLabel:
                if rows := [each for each in self._rows if each.label == label]:
                    kind = _SceneItem([each.scenes[0] for each in rows])
                    kind.addChildren(rows)
                    self._kinds[kind] = rows
                    self.tree.addTopLevelItem(kind)
                    kind.setFirstColumnSpanned(True)
                    kind.setExpanded(len(scenes) <= _MOST_OPEN_ROWS)
        self._show_current_label()

    def _show_current_label(self) -> None:
        item = self.tree.currentItem()
        label, suggested = (
            (item.label, item.scenes[0].label) if isinstance(item, _SceneItem) else ("", "")
        )
        with QSignalBlocker(self.label_box):
            self.label_box.setCurrentIndex(self.label_box.findText(label))
            self.label_box.setEditText(label)
        self.label_box.setEnabled(item is not None)
        if editor := self.label_box.lineEdit():
            editor.setPlaceholderText(suggested or "Select a row to change its label")

    def _relabel(self, text: str) -> None:
        """An empty text gives back the suggested label."""
        item = self.tree.currentItem()
        if not isinstance(item, _SceneItem):
            return
        item.label, item.relabelled = text.strip() or item.scenes[0].label, bool(text.strip())
        for each in self._kinds.get(item, []):
            if not each.relabelled:
                each.label = item.label
        self.changed.emit()


def _write(item: QTreeWidgetItem, text: str, colour: str | None) -> None:
    item.setText(_NAME, text)
    item.setToolTip(_NAME, tooltip(text))
    item.setData(_NAME, Qt.ItemDataRole.DecorationRole, swatch(colour) if colour else None)
