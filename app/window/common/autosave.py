"""Saving the workspace in the background after every edit."""

from concurrent.futures import Future, ThreadPoolExecutor

from PySide6.QtCore import QObject, Signal

from ....processing.model.errors import PulsescopeError
from ....processing.model.workspace import Workspace
from ....processing.study.saving.workspace_file import ConflictError, WorkspaceFile, unused_path
from ....processing.system.error_log import log_unexpected


class Autosave(QObject):
    """Writes workspaces on its own thread. If several are waiting, only the newest is written."""

    problem = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.file: WorkspaceFile | None = None
        self.failure = ""
        self._writer = ThreadPoolExecutor(1)
        self._last: Future[None] | None = None

    def save(self, workspace: Workspace) -> None:
        if self._last is not None:
            self._last.cancel()
        self._last = self._writer.submit(self._write, workspace)

    def flush(self) -> None:
        if self._last is not None:
            self._last.result()

    def switch_to(self, file: WorkspaceFile | None) -> None:
        self.flush()
        self.file, self.failure = file, ""

    def _write(self, workspace: Workspace) -> None:
        try:
            self._write_without_overwriting(workspace)
            self.failure = ""
        except PulsescopeError as error:
            self._fail(str(error))
        except Exception as error:
            self._fail(log_unexpected(error))

    def _write_without_overwriting(self, workspace: Workspace) -> None:
        if self.file is None:
            return
        try:
            self.file.save(workspace)
        except ConflictError as error:
            self.file = WorkspaceFile(unused_path(self.file.path, " (this window)"))
            self.file.save(workspace)
            self.problem.emit(
                f"{error} That work is untouched; yours is now saved in {self.file.path.name}."
            )

    def _fail(self, message: str) -> None:
        if message != self.failure:
            self.problem.emit(f"{message} Your edits are still here: use File > Save workspace as.")
        self.failure = message
