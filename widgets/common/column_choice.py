"""The menu that chooses which columns a table shows."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from .column_headings import Heading
from .style import menu_text, tooltip

_ALL = "all"
# These say what a row is, so they cannot be hidden.
_ALWAYS = ("method", "scene", "signal", "recording", "other_method")


class ColumnMenu(QMenu):
    """`choice` is empty for the main columns, "all", or the keys of columns with commas between."""

    changed = Signal(str)

    def __init__(
        self, table: QWidget, main: Sequence[str], heading_of: Callable[[str], Heading]
    ) -> None:
        super().__init__("Columns", table)
        self._main, self._heading_of, self.choice = main, heading_of, ""
        self.offered: Sequence[str] = ()
        self.setToolTipsVisible(True)
        self.aboutToShow.connect(self._fill)

    def shown(self) -> list[str]:
        chosen = self._chosen()
        return [key for key in self.offered if key in chosen or key in _ALWAYS]

    def choose(self, choice: str) -> None:
        self.choice = choice
        self.changed.emit(choice)

    def _chosen(self) -> Collection[str]:
        if self.choice == _ALL:
            return self.offered
        return self.choice.split(",") if self.choice else self._main

    def _fill(self) -> None:
        self.clear()
        for text, choice in (("Main columns", ""), ("All columns", _ALL)):
            action = self.addAction(text, partial(self.choose, choice))
            action.setCheckable(True)
            action.setChecked(choice == self.choice)
        self.addSeparator()
        for key in self.offered:
            if key not in _ALWAYS:
                heading = self._heading_of(key)
                action = self.addAction(menu_text(heading.title), partial(self._toggle, key))
                action.setToolTip(tooltip(heading.help))
                action.setCheckable(True)
                action.setChecked(key in self._chosen())

    def _toggle(self, key: str) -> None:
        self.choose(",".join(sorted({*self._chosen()} ^ {key} | {*_ALWAYS})))
