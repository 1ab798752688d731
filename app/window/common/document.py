"""The open study: its edits, their undo history and its file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ....processing.model.display import Display
from ....processing.model.history import History
from ....processing.model.time.span import Span
from ....processing.model.workspace import Analysis, Workspace
from ....processing.study.saving.workspace_file import WorkspaceFile
from ....processing.study.study import Study
from .autosave import Autosave


class Document(QObject):
    """The open study. `changed` is emitted after every change.

    `replaced` is emitted before it when another study is opened or this one is closed. `edited` is
    emitted before it when the change is a new edit that can be undone.
    """

    replaced = Signal()
    changed = Signal()
    edited = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.study = Study(Workspace(), {})
        self.history = History(self.study.workspace)
        self.autosave = Autosave(self)
        self.title = ""

    @property
    def workspace(self) -> Workspace:
        return self.study.workspace

    @property
    def is_open(self) -> bool:
        return bool(self.workspace.devices)

    @property
    def path(self) -> Path | None:
        return self.autosave.file.path if self.autosave.file else None

    @property
    def selected(self) -> int:
        """The index of the analysis being tuned; -1 if there is none."""
        return min(max(self.workspace.view.selected_analysis, 0), len(self.workspace.analyses) - 1)

    @property
    def analysis(self) -> Analysis | None:
        return self.workspace.analyses[self.selected] if self.workspace.analyses else None

    @property
    def visible_analyses(self) -> list[Analysis]:
        return [analysis for analysis in self.workspace.analyses if analysis.visible]

    def show_study(self, study: Study, file: WorkspaceFile | None, title: str) -> None:
        """Replace the open study, which the caller closes. Without `file`, edits are not saved."""
        self.autosave.switch_to(file)
        self.study, self.history, self.title = study, History(study.workspace), title
        self.replaced.emit()
        self.changed.emit()

    def edit(self, description: str, workspace: Workspace, gesture: object = None) -> None:
        """Apply an edit and save it. An empty description is for a change of the view alone.

        Consecutive edits with the same `gesture`, such as the steps of a drag, are undone together.
        """
        if workspace != self.workspace:
            self.history.record(description, workspace, gesture)
            if description:
                self.edited.emit()
            self._publish()

    def extend(self, description: str, study: Study) -> None:
        """Apply an edit that also adds recordings to the study."""
        self.study = study.edited(self.workspace)
        self.edit(description, study.workspace)

    def change_display(self, description: str, display: Display, gesture: object = None) -> None:
        self.edit(description, replace(self.workspace, display=display), gesture)

    def change_view(self, **changes: Any) -> None:
        self.edit("", replace(self.workspace, view=replace(self.workspace.view, **changes)))

    def remember_span(self, span: Span) -> None:
        """Save the visible stretch. No result depends on it, so no signal is emitted."""
        if self.is_open and span != self.workspace.view.span:
            workspace = replace(self.workspace, view=replace(self.workspace.view, span=span))
            self.history.record("", workspace)
            self.study = self.study.edited(workspace)
            self.autosave.save(workspace)

    def undo(self) -> None:
        self.history.undo()
        self._publish()

    def redo(self) -> None:
        self.history.redo()
        self._publish()

    def _publish(self) -> None:
        self.study = self.study.edited(self.history.current)
        self.autosave.save(self.workspace)
        self.changed.emit()
