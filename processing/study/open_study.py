"""Opening a recording, a workspace or a source file as a study."""

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

from ..model.errors import OptionNeededError, PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Role
from ..model.workspace import RecordingLink
from ..readers.common.read_options import ReadOptions
from ..store.stored_recording import StoredRecording, is_recording
from ..system.atomic_write import write_error
from ..system.scratch_folder import scratch_folder
from .devices import new_study
from .earlier_import import earlier_imports
from .import_sources import import_together
from .overrides import with_roles_and_carrier
from .saving.lost_workspace import find_lost_workspace
from .saving.preset_values import with_saved_values
from .saving.version_changes import readers_changed_since, workspace_notes
from .saving.workspace_file import SUFFIX, WorkspaceFile, workspace_path
from .study import Study


class MissingRecordingError(PulsescopeError):
    """A workspace's recording is no longer at `path`."""

    def __init__(self, message: str, path: str = "") -> None:
        super().__init__(message)
        self.path = path


def is_stored(path: Path) -> bool:
    """Return whether `path` is a recording or a workspace, and so needs no import."""
    return path.suffix.lower() == SUFFIX or is_recording(path)


def open_study(
    path: Path, options: ReadOptions | None = None, progress: Progress = SILENT
) -> Study:
    """Open a recording or a workspace, or import a source into a temporary file and open that.

    Without options, a source's earlier import is opened instead if it has saved work, or if the
    source cannot be read without an option. Nothing is written beside `path`.
    """
    options = options or ReadOptions()
    if is_stored(path):
        return with_options(open_stored(path)[0], options)
    earlier = earlier_imports([path]) if options == ReadOptions() else []
    if not (earlier and workspace_path(earlier[0]).exists()):
        try:
            return new_study(temporary_recording([path], options, progress)).with_inputs(path)
        except OptionNeededError:
            if not earlier:
                raise
    return open_earlier_import(earlier[0], [path])[0]


def open_earlier_import(recording: Path, sources: Sequence[Path]) -> tuple[Study, WorkspaceFile]:
    study, file = open_stored(recording)
    work = " with its saved work" * file.path.exists()
    notes = [f"{sources[0].name} was imported before, so {recording.name} is opened{work}."]
    version = next(iter(study.recordings.values())).written_by
    if readers_changed_since(version):
        notes.append(
            f"Pulsescope {version} made that import. Some files are now read more correctly, so "
            "import it again to check."
        )
    return study.with_inputs(*sources, notes=notes), file


def check_readable(path: Path, options: ReadOptions) -> None:
    """Raise `PulsescopeError` if the file is empty, truncated or of an unknown format.

    A missing option or a moved recording is accepted, because the window can ask for it.
    """
    if is_stored(path):
        with suppress(MissingRecordingError):
            open_stored(path)[0].close()
    else:
        from ..readers.open_source import preview_source

        preview_source(path, options)


def open_stored(path: Path, found: Mapping[str, Path] | None = None) -> tuple[Study, WorkspaceFile]:
    """Open a workspace, or a recording with its workspace.

    `found` maps the old path of each moved recording to its new path.
    """
    if path.suffix.lower() == SUFFIX:
        file = WorkspaceFile(path)
        return _open_workspace(file, found or {}), file
    file = WorkspaceFile(workspace_path(path))
    if file.path.exists():
        return _open_workspace(file, found or {}, path), file
    recording = StoredRecording(path)
    lost, notes = find_lost_workspace(recording)
    if lost is None:
        return new_study(recording).with_inputs(file.path, notes=notes), file
    recording.close()
    # The work will be saved under the recording's new name, and the old file stays as it is.
    study = _open_workspace(WorkspaceFile(lost), found or {}, path)
    return study.with_inputs(file.path, notes=notes), file


def _open_workspace(
    file: WorkspaceFile, found: Mapping[str, Path], first_recording: Path | None = None
) -> Study:
    workspace, places = file.load(), dict(found)
    if first_recording:
        places[workspace.recordings[0].path] = first_recording
    with ExitStack() as stack:
        recordings = []
        for link in workspace.recordings:
            recordings.append(_open_link(link, places.get(link.path), file.path))
            stack.callback(recordings[-1].close)
        if any(not 0 <= d.index < len(recordings[d.recording].devices) for d in workspace.devices):
            raise PulsescopeError(f"{file.path.name} names a device that its recording lacks.")
        stack.pop_all()
    paths = [str(recording.path.absolute()) for recording in recordings]
    links = (replace(link, path=at) for link, at in zip(workspace.recordings, paths, strict=True))
    workspace = replace(workspace, recordings=tuple(links))
    study = Study(workspace, dict(zip(paths, recordings, strict=True)))
    has_radar = bool(study.with_role(Role.DISPLACEMENT))
    notes = workspace_notes(workspace, file.written_by, has_radar=has_radar)
    return with_saved_values(study, file.presets).with_inputs(file.path, notes=notes)


def _open_link(link: RecordingLink, given: Path | None, workspace: Path) -> StoredRecording:
    places = [given] if given else [Path(link.path), workspace.with_name(Path(link.path).name)]
    path = next((place for place in places if place.exists()), None)
    path = path or _renamed_recording(link, workspace.parent)
    if path is None:
        raise MissingRecordingError(
            f"{workspace.name} needs the recording {link.path}, which is not there. Put it back or "
            "beside the workspace, or open the workspace in the window and point to it.",
            link.path,
        )
    recording = StoredRecording(path)
    if recording.fingerprint != link.fingerprint:
        recording.close()
        raise PulsescopeError(
            f"{workspace.name} was made for another recording than {path.name} is now. Restore "
            "that recording, or move the workspace away to start afresh."
        )
    return recording


def _renamed_recording(link: RecordingLink, folder: Path) -> Path | None:
    for path in filter(is_recording, sorted(folder.glob("*.h5"))):
        with suppress(PulsescopeError), closing(StoredRecording(path)) as recording:
            if recording.fingerprint == link.fingerprint:
                return path
    return None


def temporary_recording(
    paths: Sequence[Path], options: ReadOptions, progress: Progress
) -> StoredRecording:
    """Import sources into a file that is gone once the recording is closed."""
    with ExitStack() as stack:
        try:
            temporary = stack.enter_context(scratch_folder()) / "recording.h5"
        except OSError as error:
            raise write_error(Path(tempfile.gettempdir()), error) from error
        import_together(paths, options, temporary, progress)
        recording = StoredRecording(temporary)
        try:
            # An open file stays readable after it is deleted, and then nothing is left behind even
            # if the process is killed. Windows refuses this, so there the folder is kept till
            # later.
            temporary.unlink()
        except PermissionError:
            recording.resources.push(stack.pop_all())
    return recording


def with_options(study: Study, options: ReadOptions) -> Study:
    """Apply the roles and the carrier frequency in `options` to an imported recording.

    Options for parsing a source cannot be applied any more. They close the study and raise
    `PulsescopeError`.
    """
    if replace(options, roles=(), carrier_hz=None, encoding=None, date_order=None) != ReadOptions():
        study.close()
        raise PulsescopeError(
            "This recording is already imported, so its rates, start and columns are fixed. "
            "Import its source again with those options."
        )
    return with_roles_and_carrier(study, options)
