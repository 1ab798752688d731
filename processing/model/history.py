"""Undo and redo, by keeping earlier workspaces."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from .workspace import Workspace

_STEPS_KEPT = 500


class _Step(NamedTuple):
    description: str
    workspace: Workspace


class History:
    def __init__(self, workspace: Workspace) -> None:
        self.current = workspace
        self._past: deque[_Step] = deque(maxlen=_STEPS_KEPT)
        self._future: deque[_Step] = deque()
        self._gesture: object = None

    @property
    def undo_description(self) -> str:
        return self._past[-1].description if self._past else ""

    @property
    def redo_description(self) -> str:
        return self._future[-1].description if self._future else ""

    def record(self, description: str, workspace: Workspace, gesture: object = None) -> None:
        """Edits in a row with the same `gesture`, such as one drag, are undone together."""
        if not workspace.same_work(self.current):
            if gesture is None or gesture != self._gesture:
                self._past.append(_Step(description, self.current))
            self._future.clear()
            self._gesture = gesture
        self.current = workspace

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def _move(self, source: deque[_Step], target: deque[_Step]) -> None:
        if source:
            description, workspace = source.pop()
            target.append(_Step(description, self.current))
            self.current = replace(workspace, view=self.current.view)
            self._gesture = None
