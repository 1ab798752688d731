"""A study that is described but not yet open, so that another process can open it."""

import glob
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.workspace import View
from ..readers.common.read_options import ReadOptions
from ..store.stored_recording import is_recording
from ..store.workspace_file import SUFFIX, WorkspaceFile, workspace_path
from .open_study import open_study
from .overrides import with_scoring, with_tables
from .study import Study

_SIDECAR_FOLDERS_UP = 4


@dataclass(frozen=True, kw_only=True)
class StudyRequest:
    """A file with the options for reading and scoring it."""

    path: Path
    read_options: ReadOptions = field(default_factory=ReadOptions)
    scenes: Path | None = None
    trials: Path | None = None
    reference: str | None = None
    min_confidence: float | None = None

    @contextmanager
    def open(self, progress: Progress = SILENT) -> Iterator[Study]:
        with closing(open_study(self.path, self.read_options, progress)) as opened:
            study = with_tables(opened, self.scenes, self.trials, self.read_options)
            yield with_scoring(study, self.reference, self.min_confidence)

    def file_state(self, output_folder: Path) -> object:
        """Return a value that changes whenever a file that `open` reads is changed."""
        tables = [table and _file_stamp(table) for table in (self.scenes, self.trials)]
        return _state(self.path, output_folder.absolute()), tables

    def workspace_stamp(self) -> object:
        """Return a value that changes with every save, even one that undoes the save before."""
        is_workspace = self.path.suffix.lower() == SUFFIX
        return _file_stamp(self.path if is_workspace else workspace_path(self.path))


def _state(path: Path, output_folder: Path) -> object:
    is_workspace = path.suffix.lower() == SUFFIX
    if not is_workspace and not is_recording(path):
        return [_file_stamp(part) for part in _source_files(path, output_folder)]
    saved = path if is_workspace else workspace_path(path)
    try:
        workspace = WorkspaceFile(saved).load()
    except PulsescopeError:
        return _file_stamp(path), _file_stamp(saved)
    links = [Path(link.path) for link in workspace.recordings]
    files = [*([] if is_workspace else [path]), *links, *(saved.with_name(p.name) for p in links)]
    # A batch names its own methods, so the view and the saved analyses do not affect its scores.
    return replace(workspace, view=View(), analyses=()), [_file_stamp(file) for file in files]


def _source_files(path: Path, output_folder: Path) -> list[Path]:
    """The source's files, and any JSON file in the folders above that could be a BIDS sidecar."""
    # Imported on use, so that opening a stored recording does not wait for the readers.
    from ..readers.folders_and_zips import source_files

    ending = glob.escape(path.name.partition(".")[0].rpartition("_")[2])
    try:
        sidecars = [
            each
            for folder in path.parents[:_SIDECAR_FOLDERS_UP]
            for each in folder.glob(f"*{ending}.json")
        ]
        files = source_files(path)
    except (OSError, PulsescopeError):
        return [path]
    # The output folder may lie inside a source folder. Its files are not part of the source.
    own = [
        each
        for each in files
        if not (path in output_folder.parents and output_folder in each.parents)
    ]
    return own + sorted(sidecars)


def _file_stamp(path: Path) -> object:
    """Return path, size and times. The change time shows an edit even if its date was reset."""
    try:
        status = path.stat()
    except OSError:
        return str(path.absolute())
    return str(path.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns
