"""The registry of actions: menus, the toolbar and the list of shortcuts all come from it."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from ....processing.model.results.table import Table, table_from_rows
from ....widgets.common.style import set_icon


@dataclass(frozen=True)
class Entry:
    """One action. With `checked` it can be ticked; with `always` it needs no open recording."""

    name: str
    text: str
    run: Callable[[], object]
    keys: str = ""
    icon: str = ""
    checked: Callable[[], bool] | None = None
    enabled: Callable[[], bool] | None = None
    always: bool = False


class Actions:
    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._entries: dict[str, Entry] = {}
        self._actions: dict[str, QAction] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def add_to(self, menu: QMenu, *entries: Entry) -> None:
        """Add a group of entries, with a separator before it."""
        if not menu.isEmpty():
            menu.addSeparator()
        for entry in entries:
            menu.addAction(self._action(entry))

    def refresh(self, is_open: bool) -> None:
        for name, entry in self._entries.items():
            usable = (entry.always or is_open) and (entry.enabled is None or entry.enabled())
            self._actions[name].setEnabled(usable)
            if entry.checked is not None:
                self._actions[name].setChecked(entry.checked())

    def shortcuts(self) -> Table:
        native = QKeySequence.SequenceFormat.NativeText
        return table_from_rows(
            {
                "Action": entry.text.replace("&", "").rstrip("…"),
                "Keys": " or ".join(keys.toString(native) for keys in self[name].shortcuts()),
            }
            for name, entry in self._entries.items()
            if entry.keys
        )

    def _action(self, entry: Entry) -> QAction:
        action = QAction(entry.text, self._window)
        action.setShortcuts([QKeySequence(keys) for keys in entry.keys.split()])
        action.setCheckable(entry.checked is not None)
        action.triggered.connect(lambda: entry.run())
        if entry.keys:
            action.setToolTip(f"{action.iconText()} ({entry.keys.split()[0]})")
        if entry.icon:
            set_icon(action, entry.icon)
        self._entries[entry.name], self._actions[entry.name] = entry, action
        return action
