"""Opening a recording, a workspace or a source file as a study."""

import secrets
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.workspace import RecordingLink
from ..readers.common.read_options import ReadOptions
from ..store.stored_recording import StoredRecording, is_recording
from ..store.workspace_file import SUFFIX, WorkspaceFile, workspace_path
from .devices import new_study
from .import_sources import import_files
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

    Nothing is written beside `path`.
    """
    options = options or ReadOptions()
    if not is_stored(path):
        return new_study(_temporary_recording(path, options, progress))
    return with_options(open_stored(path)[0], options)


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
    is_workspace = path.suffix.lower() == SUFFIX
    file = WorkspaceFile(path if is_workspace else workspace_path(path))
    if not is_workspace and not file.path.exists():
        return new_study(StoredRecording(path)), file
    workspace = file.load()
    places = dict(found or {})
    if not is_workspace:
        places[workspace.recordings[0].path] = path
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
    return Study(workspace, dict(zip(paths, recordings, strict=True))), file


def _open_link(link: RecordingLink, given: Path | None, workspace: Path) -> StoredRecording:
    places = [given] if given else [Path(link.path), workspace.with_name(Path(link.path).name)]
    path = next((place for place in places if place.exists()), None)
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


def _temporary_recording(path: Path, options: ReadOptions, progress: Progress) -> StoredRecording:
    temporary = Path(tempfile.gettempdir()) / f"pulsescope-{secrets.token_hex(8)}.h5"
    import_files([(path, options)], temporary, progress)
    recording = StoredRecording(temporary)
    try:
        # An open file stays readable after it is deleted. Deleting it now leaves nothing behind
        # even if the process is killed. Windows refuses this, so there it is deleted later.
        temporary.unlink()
    except PermissionError:
        weakref.finalize(recording, _remove, temporary)
    return recording


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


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
    roles = {study.find(name).id: role for name, role in options.roles}
    workspace = replace(study.workspace, roles={**study.workspace.roles, **roles})
    if options.carrier_hz is not None:
        for device in workspace.devices:
            workspace = workspace.with_device(replace(device, carrier_hz=options.carrier_hz))
    return study.edited(workspace)
