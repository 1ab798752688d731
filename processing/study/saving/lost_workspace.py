"""Finding the workspace of a recording that was renamed or moved without it.

A recording never changes, so it cannot say that it has a workspace. Pulsescope's own folder keeps
the place of the workspace that was last used with each recording.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from ...model.errors import PulsescopeError
from ...store.stored_recording import StoredRecording
from ...system.atomic_write import atomic_write
from ...system.file_access import are_same_file
from ...system.home_folder import home_folder
from ..study import Study
from .workspace_file import SUFFIX, WorkspaceFile, workspace_path


def remember_workspace(study: Study, workspace: Path) -> None:
    recording = study.recordings[study.workspace.recordings[0].path]
    with suppress(OSError, PulsescopeError):
        if _remembered(recording) != workspace:
            _entry(recording).parent.mkdir(exist_ok=True)
            with atomic_write(_entry(recording)) as file:
                file.write(os.fsencode(workspace))


def find_lost_workspace(recording: StoredRecording) -> tuple[Path | None, list[str]]:
    """Return the workspace of a recording that has none under its own name, and notes."""
    remembered = _remembered(recording)
    candidates = {*recording.path.absolute().parent.glob(f"*{SUFFIX}"), *filter(None, [remembered])}
    links = {path: link for path in candidates if (link := _linked_path(path, recording))}
    orphans = [path for path, link in links.items() if not _has_recording(path, link)]
    name = recording.path.name
    if orphans:
        newest = max(orphans, key=lambda path: path.stat().st_mtime_ns)
        return newest, [f"{name} was renamed or moved. Its work was found in {newest}."]
    if remembered in links:
        return None, [f"{name} opens without saved work. There is work on it in {remembered}."]
    # A workspace that is gone from beside its recording was removed on purpose.
    if remembered and not are_same_file(remembered, workspace_path(recording.path)):
        return None, [
            f"{name} had the workspace {remembered}, which is missing. To keep that work, put it "
            f"beside the recording as {workspace_path(recording.path).name}."
        ]
    return None, []


def _linked_path(workspace: Path, recording: StoredRecording) -> Path | None:
    """Return where a workspace expects the recording, or None if it was made for another."""
    with suppress(PulsescopeError):
        link = WorkspaceFile(workspace).load().recordings[0]
        return Path(link.path) if link.fingerprint == recording.fingerprint else None
    return None


def _has_recording(workspace: Path, link: Path) -> bool:
    return link.exists() or workspace.with_suffix(".h5").exists()


def _remembered(recording: StoredRecording) -> Path | None:
    with suppress(OSError, PulsescopeError):
        return Path(os.fsdecode(_entry(recording).read_bytes()))
    return None


def _entry(recording: StoredRecording) -> Path:
    # The time of writing survives a move, and tells two imports of one source apart.
    identity = f"{recording.fingerprint} {recording.path.stat().st_mtime_ns // 10**6}"
    return home_folder() / "workspaces" / hashlib.sha256(identity.encode()).hexdigest()[:32]
