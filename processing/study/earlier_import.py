"""Finding the recording that a source was imported into before, so that its work is kept."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..model.errors import PulsescopeError
from ..store.stored_recording import source_checksums
from ..system.home_folder import home_folder
from .saving.workspace_file import workspace_path


def earlier_imports(sources: Sequence[Path]) -> list[Path]:
    """Return the recordings that were made from exactly these sources, as they are now.

    The one with the most recent work comes first.
    """
    from ..readers.source_files import source_sha256

    named = imports_by_name(sources)
    with suppress(OSError, PulsescopeError):
        now = {path.name: source_sha256(path) for path in sources} if named else {}
        same = [path for path, checksums in named.items() if checksums == now]
        return sorted(same, key=_last_use, reverse=True)
    return []


def imports_by_name(sources: Sequence[Path]) -> dict[Path, dict[str, str]]:
    """Return the recordings whose sources have these names, each with their checksums.

    They are looked for beside the first source and in Pulsescope's own folder.
    """
    folders, names = [sources[0].absolute().parent], {path.name for path in sources}
    with suppress(PulsescopeError):
        folders.append(home_folder())
    found = {path: source_checksums(path) for folder in folders for path in folder.glob("*.h5")}
    return {path: checksums for path, checksums in found.items() if checksums.keys() == names}


def _last_use(recording: Path) -> tuple[bool, int]:
    workspace = workspace_path(recording)
    return workspace.exists(), (workspace if workspace.exists() else recording).stat().st_mtime_ns
