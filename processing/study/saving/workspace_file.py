"""The workspace on disk: a small versioned JSON file beside the first recording."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...model.errors import PulsescopeError
from ...model.version import VERSION
from ...model.workspace import Workspace, unused_name
from ...store.typed_json import from_json_values, to_json
from ...system.atomic_write import atomic_write, write_error
from ...system.file_access import retry_while_busy
from ...system.file_locks import holding_lock
from .preset_values import PresetValues, presets_in_use, presets_of_format_1

SUFFIX = ".pulsescope"
FORMAT = "pulsescope-workspace"
# Versions 2 to 4 only add entries. `_migrate_from_1` gives those that have no default, and all
# others get theirs.
FORMAT_VERSION = 4
_OTHER_SAVE_WAIT_S = 20.0


class ConflictError(PulsescopeError):
    """Another window or command saved different work to the same file."""


def workspace_path(recording: Path) -> Path:
    stem = recording.stem if recording.suffix.lower() == ".h5" else recording.name
    return recording.parent / (stem + SUFFIX)


def unused_path(path: Path, remark: str = "") -> Path:
    """Return an unused path beside `path`, adding `remark` and, if needed, a number to its stem."""
    taken = [other.stem for other in path.parent.glob(f"*{path.suffix}")]
    return path.with_stem(unused_name(path.stem + remark, taken))


class WorkspaceFile:
    """A workspace file. It remembers what it last read or wrote, to detect changes by others.

    After `load`, `written_by` is the version that saved it, and `presets` holds that version's
    values of the presets.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._last_seen: tuple[bytes, Workspace] | None = None
        self._line_cache: dict[str, tuple[object, str]] = {}
        self.written_by = VERSION
        self.presets: PresetValues = {}

    def load(self) -> Workspace:
        content = self._content()
        workspace, self.written_by, self.presets = self._parse(content)
        self._last_seen = content, workspace
        return workspace

    def differs_from(self, workspace: Workspace) -> bool:
        """Return whether `workspace` differs from the one that was last loaded or saved."""
        return self._last_seen is None or self._last_seen[1] != workspace

    def save(self, workspace: Workspace, *, overwrite: bool = False) -> None:
        """Replace the file, unless that would lose work that someone else saved to it.

        In that case it raises `ConflictError`, or does nothing if only the view has changed here.
        With `overwrite`, the file is always replaced.
        """
        try:
            # Without the lock, two saves could both find the file unchanged, and one would be lost.
            with holding_lock(self.path.resolve(), _OTHER_SAVE_WAIT_S):
                self._save(workspace, overwrite=overwrite)
        except TimeoutError:
            raise ConflictError(f"{self.path.name} is held by another window or command.") from None
        except OSError as error:
            raise write_error(self.path, error) from error

    def _save(self, workspace: Workspace, *, overwrite: bool) -> None:
        if not overwrite and self._changed_elsewhere():
            if self._last_seen is not None and workspace.equals_ignoring_view(self._last_seen[1]):
                return
            raise ConflictError(f"{self.path.name} was changed by another window or command.")
        links = [replace(link, path=self._relative(link.path)) for link in workspace.recordings]
        entries: dict[str, object] = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "written_by": VERSION,
        }
        entries |= {**vars(workspace), "presets": presets_in_use(workspace)}
        lines = [self._line(key, value) for key, value in (entries | {"recordings": links}).items()]
        # A lone surrogate, from a file name that is not UTF-8, becomes a JSON escape.
        content = ("{\n" + ",\n".join(lines) + "\n}\n").encode(errors="backslashreplace")
        self._keep_other_versions_copy()
        with atomic_write(self.path) as file:
            file.write(content)
        self._last_seen, self.written_by = (content, workspace), VERSION

    def _keep_other_versions_copy(self) -> None:
        """Keep the file as another version saved it, so that its numbers can be made again."""
        version = re.sub(r"[^\w.]", "", self.written_by)[:20]
        copy = self.path.with_name(f"{self.path.name}.{version}.bak")
        if self.written_by != VERSION and self._last_seen is not None and not copy.exists():
            with atomic_write(copy) as file:
                file.write(self._last_seen[0])

    def _line(self, key: str, value: object) -> str:
        """Return one entry as a line of JSON.

        The line is cached by object identity, because most edits leave the long entries unchanged.
        """
        if key not in self._line_cache or self._line_cache[key][0] is not value:
            self._line_cache[key] = value, f' "{key}": {to_json(value)}'
        return self._line_cache[key][1]

    def _changed_elsewhere(self) -> bool:
        if not self.path.exists():
            return False
        if self._last_seen is None:
            return True
        content = self._content()
        try:
            seen, workspace = self._last_seen
            return content != seen and not self._parse(content)[0].equals_ignoring_view(workspace)
        except PulsescopeError:
            return True

    def _content(self) -> bytes:
        try:
            return retry_while_busy(self.path.read_bytes)
        except OSError as error:
            raise PulsescopeError(f"Cannot read {self.path}: {error.strerror}.") from error

    def _parse(self, content: bytes) -> tuple[Workspace, str, PresetValues]:
        try:
            entries = self._entries(content)
            written_by = from_json_values(str, entries.pop("written_by", None), "written_by")
            presets = from_json_values(PresetValues, entries.pop("presets", None), "presets")
            workspace: Workspace = from_json_values(Workspace, entries)
            _check_references(workspace)
        except _NewerFormatError:
            raise
        except (ValueError, OverflowError, RecursionError, PulsescopeError) as error:
            raise PulsescopeError(
                f"{self.path.name} is not a sound workspace: {str(error).rstrip('.')}. Restore it "
                "from a backup, or move it away to open the recording afresh."
            ) from error
        links = [
            replace(link, path=os.path.normpath(self.path.parent / link.path))
            for link in workspace.recordings
        ]
        return replace(workspace, recordings=tuple(links)), written_by, presets

    def _entries(self, content: bytes) -> dict[str, Any]:
        entries = json.loads(content)
        if not isinstance(entries, dict) or entries.pop("format", None) != FORMAT:
            raise ValueError("it lacks the format's name")
        version = from_json_values(int, entries.pop("format_version", None), "format_version")
        if version > FORMAT_VERSION:
            raise _NewerFormatError(
                f"{self.path.name} was written by a newer Pulsescope (workspace format {version}; "
                f"this one reads up to {FORMAT_VERSION}). Update Pulsescope to open it."
            )
        return _migrate_from_1(entries) if version < 2 else entries

    def _relative(self, path: str) -> str:
        try:
            return Path(os.path.relpath(path, self.path.parent)).as_posix()
        except ValueError:  # Windows has no relative path to another drive.
            return path


class _NewerFormatError(PulsescopeError):
    """The file was written in a newer format than this version can read."""


def _migrate_from_1(entries: dict[str, Any]) -> dict[str, Any]:
    return entries | {"written_by": "0.1.0", "presets": presets_of_format_1()}


def _check_references(workspace: Workspace) -> None:
    names = [device.name for device in workspace.devices]
    if not names or len(set(names)) < len(names):
        raise ValueError("its devices are missing or repeated")
    if any(not 0 <= device.recording < len(workspace.recordings) for device in workspace.devices):
        raise ValueError("a device belongs to no recording")
    if any(each.duration_s <= 0 for device in workspace.devices for each in device.bin_stretches):
        raise ValueError("a stretch of a range bin does not end after its start")
    if workspace.trials and workspace.trial_device not in names:
        raise ValueError("its trials belong to no device")
