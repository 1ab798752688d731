"""The open list of subjects: its edits, their undo history and its file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ....processing.batch.subject_list_file import SubjectList, save_subject_list
from ....processing.model.errors import PulsescopeError

_NOTHING = SubjectList(results="")


class ListDocument(QObject):
    """Every change is saved at once. `replaced` comes before `changed` when another list opens."""

    replaced = Signal()
    changed = Signal()
    problem = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.value = _NOTHING
        self.path: Path | None = None
        self._past: list[tuple[str, SubjectList]] = []
        self._future: list[tuple[str, SubjectList]] = []

    @property
    def is_open(self) -> bool:
        return self.path is not None

    @property
    def title(self) -> str:
        return self.path.stem if self.path else ""

    @property
    def undo_description(self) -> str:
        return self._past[-1][0] if self._past else ""

    @property
    def redo_description(self) -> str:
        return self._future[-1][0] if self._future else ""

    def show_list(self, path: Path | None, subjects: SubjectList = _NOTHING) -> None:
        self.path, self.value, self._past, self._future = path, subjects, [], []
        self.replaced.emit()
        self.changed.emit()

    def edit(self, description: str, **changes: Any) -> None:
        changed = replace(self.value, **changes)
        if changed != self.value:
            self._past.append((description, self.value))
            self._future.clear()
            self._publish(changed)

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def save_as(self, path: Path) -> None:
        save_subject_list(path, self.value)
        self.path = path
        self.changed.emit()

    def _move(
        self, source: list[tuple[str, SubjectList]], target: list[tuple[str, SubjectList]]
    ) -> None:
        if source:
            description, subjects = source.pop()
            target.append((description, self.value))
            self._publish(subjects)

    def _publish(self, subjects: SubjectList) -> None:
        self.value = subjects
        self.changed.emit()
        try:
            if self.path is not None:
                save_subject_list(self.path, subjects)
        except PulsescopeError as error:
            self.problem.emit(f"{error} Your list is still here: use More > Save the list as.")
