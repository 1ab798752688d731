"""Modal dialogs that ask the user for a file, a value or a confirmation."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

_TITLE = "Pulsescope"


def ask_files(parent: QWidget, title: str, folder: Path, patterns: str) -> list[Path]:
    return list(map(Path, QFileDialog.getOpenFileNames(parent, title, str(folder), patterns)[0]))


def ask_file(parent: QWidget, title: str, folder: Path, patterns: str) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, str(folder), patterns)[0]
    return Path(name) if name else None


def ask_save_path(parent: QWidget, title: str, proposed: Path) -> Path | None:
    """Ask where to save. A missing suffix is added before the dialog checks for overwriting."""
    dialog = QFileDialog(parent, title, str(proposed.parent), f"*{proposed.suffix}")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(proposed.suffix[1:])
    dialog.selectFile(proposed.name)
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def ask_text(parent: QWidget, question: str, text: str = "") -> str:
    answer, accepted = QInputDialog.getText(parent, _TITLE, question, text=text)
    return answer.strip() if accepted else ""


def ask_lines(parent: QWidget, question: str, text: str) -> str:
    answer, accepted = QInputDialog.getMultiLineText(parent, _TITLE, question, text)
    return answer if accepted else ""


def ask_number(
    parent: QWidget, question: str, value: float, highest: float, decimals: int = 0
) -> float | None:
    answer, accepted = QInputDialog.getDouble(parent, _TITLE, question, value, 0, highest, decimals)
    return answer if accepted else None


def ask_choice(parent: QWidget, question: str, choices: list[str]) -> int | None:
    answer, accepted = QInputDialog.getItem(parent, _TITLE, question, choices, editable=False)
    return choices.index(answer) if accepted else None


def confirm(parent: QWidget, text: str, action: str) -> bool:
    box = QMessageBox(
        QMessageBox.Icon.Warning, _TITLE, text, QMessageBox.StandardButton.Cancel, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    go_on = box.addButton(action, QMessageBox.ButtonRole.AcceptRole)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is go_on
