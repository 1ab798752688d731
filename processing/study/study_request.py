"""A study that is described but not yet open, so that another process can open it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.workspace import View
from ..readers.common.read_options import ReadOptions
from .input_files import files_read_for
from .open_study import is_stored
from .open_with_work import open_with_work
from .overrides import matching_channel, with_scoring, with_tables, with_usual_references
from .saved_work import WorkFinder
from .saving.workspace_file import SUFFIX, WorkspaceFile, workspace_path
from .study import Study


@dataclass(frozen=True, kw_only=True)
class StudyRequest:
    """A person's file, with the options for reading and scoring it.

    `companions` are the files of further devices. `usual_references`, for the heart and for
    breathing, apply where the workspace has none. `signals` are all channels that will be read by
    name. With `align`, their devices are to be aligned with the reference's.
    """

    path: Path
    companions: tuple[Path, ...] = ()
    read_options: ReadOptions = field(default_factory=ReadOptions)
    scenes: Path | None = None
    trials: Path | None = None
    reference: str | None = None
    usual_references: tuple[str | None, str | None] = (None, None)
    min_confidence: float | None = None
    signals: tuple[str, ...] = ()
    align: bool = True

    @property
    def files(self) -> list[Path]:
        return [path.absolute() for path in (self.path, *self.companions)]

    @contextmanager
    def open(self, progress: Progress = SILENT) -> Iterator[Study]:
        with closing(open_with_work(self.files, self.read_options, progress)) as study:
            if self.reference is None:
                study = with_usual_references(study, *self.usual_references)
            study = with_tables(study, self.scenes, self.trials, self.read_options)
            reference = self.reference and matching_channel(study, self.reference).id
            yield with_scoring(study, reference, self.min_confidence)

    def file_state(self) -> object:
        """Return a value that changes whenever a file that `open` reads is changed."""
        tables = [table and _file_stamp(table) for table in (self.scenes, self.trials)]
        sources = [] if is_stored(self.path) else self.files
        parts = [_file_stamp(part) for path in sources for part in files_read_for(path)]
        return parts, [_state(path) for path in self._stored_files()], tables

    def workspace_stamp(self) -> object:
        """Return a value that changes with every save, even one that undoes the save before."""
        return [_file_stamp(_workspace_of(path)) for path in self._stored_files()]

    def _stored_files(self) -> list[Path]:
        """The recordings and workspaces that `open` chooses from, in the order of its choice."""
        finder, path = WorkFinder(quick=True), self.files[0]
        if is_stored(path):
            work = finder.of_stored(path)
            return [path, *([work.path] if work and work.path.stem != path.stem else [])]
        works = sorted(finder.named_like(self.files), key=lambda work: work.rank, reverse=True)
        return [work.path for work in works]


def _workspace_of(path: Path) -> Path:
    return path if path.suffix.lower() == SUFFIX else workspace_path(path)


def _state(path: Path) -> object:
    saved = _workspace_of(path)
    try:
        workspace = WorkspaceFile(saved).load()
    except PulsescopeError:
        return _file_stamp(path), _file_stamp(saved)
    links = [Path(link.path) for link in workspace.recordings]
    files = [*([] if saved == path else [path]), *links, *(saved.with_name(p.name) for p in links)]
    # A batch brings its own analyses. Of a saved one it uses only what belongs to this recording.
    own = [(each.name, each.chosen_on, each.delay_s) for each in workspace.analyses]
    marks = [each for each in own if each[1:] != ((), None)]
    return replace(workspace, view=View(), analyses=()), marks, list(map(_file_stamp, files))


def _file_stamp(path: Path) -> object:
    """Return path, size and times. The change time shows an edit even if its date was reset."""
    try:
        status = path.stat()
    except OSError:
        return str(path.absolute())
    return str(path.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns
