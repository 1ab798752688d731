"""Modal dialogs that ask the user for a file, a value or a confirmation."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QInputDialog,
    QMessageBox,
    QWidget,
)

from ....widgets.common.input_boxes import NumberBox
from ....widgets.common.screen_fit import chosen_paths
from ....widgets.common.style import column, plain_label
from ....widgets.common.window_wording import window_text

_TITLE = "Pulsescope"


def ask_files(parent: QWidget, title: str, folder: Path, patterns: str) -> list[Path]:
    dialog = QFileDialog(parent, title, str(folder), patterns)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return chosen_paths(dialog)


def ask_file(parent: QWidget, title: str, folder: Path, patterns: str) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder), patterns)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return next(iter(chosen_paths(dialog)), None)


def ask_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return next(iter(chosen_paths(dialog)), None)


def ask_save_path(parent: QWidget, title: str, proposed: Path) -> Path | None:
    """Ask where to save. A missing suffix is added before the dialog checks for overwriting."""
    dialog = QFileDialog(parent, title, str(proposed.parent), f"*{proposed.suffix}")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(proposed.suffix[1:])
    dialog.selectFile(proposed.name)
    return next(iter(chosen_paths(dialog)), None)


def ask_text(parent: QWidget, question: str, text: str = "") -> str:
    answer, accepted = QInputDialog.getText(parent, _TITLE, question, text=text)
    return answer.strip() if accepted else ""


def ask_lines(parent: QWidget, question: str, text: str) -> str:
    answer, accepted = QInputDialog.getMultiLineText(parent, _TITLE, question, text)
    return answer if accepted else ""


def ask_number(
    parent: QWidget,
    question: str,
    value: float,
    highest: float,
    decimals: int = 0,
    zero_text: str = "",
) -> float | None:
    """Ask for a number from 0 to `highest`. `zero_text` is shown in place of 0."""
    dialog, box = QDialog(parent), NumberBox(0, highest, decimals=decimals, zero_text=zero_text)
    dialog.setWindowTitle(_TITLE)
    kinds = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    column(dialog, plain_label(question), box, buttons, margin=10).setSpacing(8)
    box.setValue(value)
    box.selectAll()
    accepted = dialog.exec()
    box.interpretText()
    dialog.deleteLater()
    return box.value() if accepted else None


def ask_choice(parent: QWidget, question: str, choices: list[str]) -> int | None:
    answer, accepted = QInputDialog.getItem(parent, _TITLE, question, choices, editable=False)
    return choices.index(answer) if accepted else None


def confirm(parent: QWidget, text: str, action: str) -> bool:
    box = QMessageBox(
        QMessageBox.Icon.Warning,
        _TITLE,
        window_text(text),
        QMessageBox.StandardButton.Cancel,
        parent,
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    go_on = box.addButton(action, QMessageBox.ButtonRole.AcceptRole)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is go_on
