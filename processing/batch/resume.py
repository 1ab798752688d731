"""Storing a batch's finished runs, each under the key of its result."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ..analysis.keys import unopened_scores_key
from ..model.workspace import Analysis
from ..study.study_request import StudyRequest
from ..system.atomic_write import atomic_write
from .task import RunOutcome

_NAME_DIGITS = 32


class FinishedRuns:
    """The stored outcomes of one recording, for the state of its files at construction."""

    def __init__(self, folder: Path, request: StudyRequest) -> None:
        self._folder, self._request = folder, request
        self._workspace_stamp = request.workspace_stamp()
        self._file_state = request.file_state()

    def recall(self, analysis: Analysis) -> RunOutcome | None:
        with suppress(OSError, ValueError, TypeError):
            outcome = RunOutcome(**json.loads(self._file(analysis).read_bytes()))
            return outcome if outcome.rows else None
        return None

    def keep(self, analysis: Analysis, outcome: RunOutcome) -> None:
        """Store an outcome. A failure is not stored, because its cause may be temporary."""
        if not outcome.error and self._files_are_unchanged():
            with atomic_write(self._file(analysis)) as file:
                file.write(json.dumps(asdict(outcome)).encode())

    def _files_are_unchanged(self) -> bool:
        """A file that changed during the batch may have been scored in either state."""
        now = self._request.workspace_stamp(), self._request.file_state()
        return now == (self._workspace_stamp, self._file_state)

    def _file(self, analysis: Analysis) -> Path:
        key = unopened_scores_key(self._request, self._file_state, analysis)
        return self._folder / f"{key[:_NAME_DIGITS]}.json"
