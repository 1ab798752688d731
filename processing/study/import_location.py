"""Importing from the window: the recording's path is chosen here, and no file is overwritten."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..store.stored_recording import StoredRecording
from ..system.file_access import is_writable
from ..system.home_folder import home_folder
from .earlier_import import imports_by_name
from .import_sources import Request, import_files, set_aside_stale_workspace
from .saving.workspace_file import unused_path


class _AlreadyImportedError(Exception):
    pass


def import_beside(
    requests: Sequence[Request], progress: Progress = SILENT
) -> tuple[Path, list[str]]:
    """Import the sources, and return the recording's path and notes for the user.

    The recording is written beside the first source, or into Pulsescope's own folder if that folder
    is read-only. If an earlier import there gave an identical recording, that one is returned
    instead, so that the user keeps its workspace.
    """
    first = requests[0][0].absolute()
    folder = first.parent if is_writable(first.parent) else home_folder()
    stem = first.name.removesuffix(".gz").rsplit(".", 1)[0] or "recording"
    if folder != first.parent:
        # Sources of one name from many folders meet there.
        stem = f"{first.parent.name} {stem}".strip()
    earlier = sorted(imports_by_name([path for path, _ in requests]))

    def refuse_duplicate(written: Path) -> None:
        identity = _identity(written)
        for path in earlier:
            if _identity(path) == identity:
                raise _AlreadyImportedError(path)

    output = unused_path(folder / f"{stem}.h5")
    try:
        import_files(requests, output, progress, refuse_duplicate)
    except _AlreadyImportedError as duplicate:
        return duplicate.args[0], [
            f"This was imported before, so {duplicate.args[0].name} is opened."
        ]
    notes = set_aside_stale_workspace(output)
    if own := [
        each for each in earlier if each.parent == first.parent or each.stem.startswith(stem)
    ]:
        notes.append(
            f"This import differs from the earlier one in {own[0].name}, which keeps its work."
        )
    if folder != first.parent:
        notes.append(f"The source's folder is read-only, so the recording is kept as {output}.")
    return output, notes


def recording_title(path: Path) -> str:
    """Name a recording or workspace with its folder, since each subject's file may be PPG.csv."""
    folder = path.absolute().parent
    with suppress(PulsescopeError):
        if folder == home_folder().absolute():
            return path.stem
    return path.stem if folder.name in ("", path.stem) else f"{folder.name}/{path.stem}"


def _identity(path: Path) -> object:
    """Return a value that is equal for recordings with equal content; None if unreadable."""
    try:
        with closing(StoredRecording(path)) as recording:
            headers = [replace(device.header, events=()) for device in recording.devices]
            lists = [
                [(e.name, e.time_s.tobytes()) for e in d.header.events] for d in recording.devices
            ]
            return recording.fingerprint, headers, lists
    except PulsescopeError:
        return None
