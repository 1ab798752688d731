"""Undo and redo, by keeping earlier workspaces."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from .workspace import Workspace

_MAX_UNDO_STEPS = 500


class _UndoStep(NamedTuple):
    description: str
    workspace: Workspace


class History:
    """The current workspace, and the earlier and later ones that undo and redo restore."""

    def __init__(self, workspace: Workspace) -> None:
        self.current = workspace
        self._past: deque[_UndoStep] = deque(maxlen=_MAX_UNDO_STEPS)
        self._future: deque[_UndoStep] = deque()
        self._gesture: object = None

    @property
    def undo_description(self) -> str:
        return self._past[-1].description if self._past else ""

    @property
    def redo_description(self) -> str:
        return self._future[-1].description if self._future else ""

    def record(self, description: str, workspace: Workspace, gesture: object = None) -> None:
        """Make `workspace` current, and add an undo step unless only the view changed.

        Successive edits with the same `gesture`, such as one drag, are undone together.
        """
        if not workspace.equals_ignoring_view(self.current):
            if gesture is None or gesture != self._gesture:
                self._past.append(_UndoStep(description, self.current))
            self._future.clear()
            self._gesture = gesture
        self.current = workspace

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def _move(self, source: deque[_UndoStep], target: deque[_UndoStep]) -> None:
        if source:
            description, workspace = source.pop()
            target.append(_UndoStep(description, self.current))
            self.current = replace(workspace, view=self.current.view)
            self._gesture = None
