"""A study that is described but not yet open, so that another process can open it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.workspace import View
from ..readers.common.read_options import ReadOptions
from ..store.stored_recording import is_recording
from .earlier_import import imports_by_name
from .input_files import files_read_for
from .open_study import open_study
from .overrides import with_scoring, with_tables
from .saving.workspace_file import SUFFIX, WorkspaceFile, workspace_path
from .study import Study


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

    def file_state(self) -> object:
        """Return a value that changes whenever a file that `open` reads is changed."""
        tables = [table and _file_stamp(table) for table in (self.scenes, self.trials)]
        return _state(self.path), tables

    def workspace_stamp(self) -> object:
        """Return a value that changes with every save, even one that undoes the save before."""
        is_workspace = self.path.suffix.lower() == SUFFIX
        return _file_stamp(self.path if is_workspace else workspace_path(self.path))


def _state(path: Path) -> object:
    is_workspace = path.suffix.lower() == SUFFIX
    if not is_workspace and not is_recording(path):
        # An earlier import of the source may be opened in its place.
        earlier = [_state(each) for each in sorted(imports_by_name([path]))]
        return [_file_stamp(part) for part in files_read_for(path)], earlier
    saved = path if is_workspace else workspace_path(path)
    try:
        workspace = WorkspaceFile(saved).load()
    except PulsescopeError:
        return _file_stamp(path), _file_stamp(saved)
    links = [Path(link.path) for link in workspace.recordings]
    files = [*([] if is_workspace else [path]), *links, *(saved.with_name(p.name) for p in links)]
    # A batch names its own methods, so the view and the saved analyses do not affect its scores.
    return replace(workspace, view=View(), analyses=()), [_file_stamp(file) for file in files]


def _file_stamp(path: Path) -> object:
    """Return path, size and times. The change time shows an edit even if its date was reset."""
    try:
        status = path.stat()
    except OSError:
        return str(path.absolute())
    return str(path.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns
