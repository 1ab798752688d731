"""A batch's finished work, kept under a checksum of all that went into it."""

import glob
import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.version import VERSION
from ..model.workspace import Analysis, View
from ..readers.folders_and_zips import files_of
from ..store.atomic_write import atomic_write
from ..store.stored_recording import is_recording
from ..store.workspace_file import SUFFIX, WorkspaceFile, workspace_path
from .plan import BatchPlan
from .task import RunOutcome


class FinishedRuns:
    """The outcomes of one recording, as its files stand when this is made."""

    def __init__(self, folder: Path, plan: BatchPlan, path: Path) -> None:
        self._folder = folder
        tables = [table and _stamp(table) for table in (plan.scenes, plan.trials)]
        choices = plan.read_options, plan.reference, plan.signals, plan.min_confidence
        self._inputs = ascii((VERSION, _state(path, folder.parent.absolute()), tables, choices))

    def recall(self, analysis: Analysis) -> RunOutcome | None:
        with suppress(OSError, ValueError, TypeError):
            outcome = RunOutcome(**json.loads(self._file(analysis).read_bytes()))
            return outcome if outcome.rows else None
        return None

    def keep(self, analysis: Analysis, outcome: RunOutcome) -> None:
        """A failure is not kept: its cause may be gone by the next run."""
        if not outcome.error:
            with atomic_write(self._file(analysis)) as file:
                file.write(json.dumps(asdict(outcome)).encode())

    def _file(self, analysis: Analysis) -> Path:
        run = analysis.name, analysis.preset, sorted(analysis.settings.items())
        key = hashlib.sha256(ascii((self._inputs, run)).encode()).hexdigest()
        return self._folder / f"{key[:32]}.json"


def _state(path: Path, results: Path) -> object:
    """What a study of `path` depends on."""
    is_workspace = path.suffix.lower() == SUFFIX
    if not is_workspace and not is_recording(path):
        return [_stamp(part) for part in _source_files(path, results)]
    saved = path if is_workspace else workspace_path(path)
    try:
        workspace = WorkspaceFile(saved).load()
    except PulsescopeError:
        return _stamp(path), _stamp(saved)
    links = [Path(link.path) for link in workspace.recordings]
    files = [*([] if is_workspace else [path]), *links, *(saved.with_name(p.name) for p in links)]
    # Looking round in the window saves the workspace too, and changes no score.
    return replace(workspace, view=View(), analyses=()), [_stamp(file) for file in files]


def _source_files(path: Path, results: Path) -> list[Path]:
    """With any JSON file that could be its BIDS sidecar, which may lie some folders up."""
    ending = glob.escape(path.name.partition(".")[0].rpartition("_")[2])
    try:
        sidecars = [each for folder in path.parents[:4] for each in folder.glob(f"*{ending}.json")]
        files = files_of(path)
    except (OSError, PulsescopeError):
        return [path]
    # A batch may write into the very folder that it reads.
    own = [each for each in files if not (path in results.parents and results in each.parents)]
    return own + sorted(sidecars)


def _stamp(path: Path) -> object:
    """Unlike a checksum this costs no reading. The change time shows even a backdated edit."""
    try:
        status = path.stat()
    except OSError:
        return str(path.absolute())
    return str(path.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns
