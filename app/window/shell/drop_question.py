"""Asking what files are meant for when they are dropped on an open recording."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget


def ask_add_or_open(
    parent: QWidget,
    paths: Sequence[Path],
    title: str,
    *,
    add: Callable[[], None],
    open_instead: Callable[[], None],
) -> None:
    """This does not block, because the file manager waits until a drop has been handled."""
    several = len(paths) > 1
    names = f"these {len(paths)} files" if several else paths[0].name
    box = QMessageBox(
        QMessageBox.Icon.Question,
        "Pulsescope",
        f"Add {names} to {title}, or open {'them' if several else 'it'} instead?",
        QMessageBox.StandardButton.Cancel,
        parent,
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    role = QMessageBox.ButtonRole.AcceptRole
    adding = box.addButton("Add as devices" if several else "Add as a device", role)
    opening = box.addButton("Open instead", role)
    # Several files are usually the next subject's, and one is usually the reference.
    box.setDefaultButton(opening if several else adding)
    adding.clicked.connect(lambda: add())
    opening.clicked.connect(lambda: open_instead())
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
