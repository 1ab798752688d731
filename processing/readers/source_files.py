"""The files that make up a source, and their checksum."""

import glob
import hashlib
from itertools import islice
from pathlib import Path

from ..model.errors import PulsescopeError
from .common.limits import MAX_FILES
from .format_registry import is_capture, ishne_annotations_of, wfdb_header_of
from .formats.wfdb.record_files import record_files
from .radar.capture_files import capture_files
from .radar.infineon import infineon_config_of

_SIDECAR_FOLDERS_UP = 4
_PROVENANCE = ".provenance.json"
# Workspaces, figures and reports. Saving one into a source's folder does not change the source.
_OUTPUT_SUFFIXES = (".pulsescope", ".bak", ".svg", ".png", ".pdf", ".jpg", ".jpeg", ".html", ".htm")


def source_files(path: Path) -> list[Path]:
    """Return all the files that make up a source, always in the same order."""
    if path.is_dir():
        return _folder_files(path)
    if header := wfdb_header_of(path):
        return record_files(header)
    if is_capture(path):
        return capture_files(path)
    return [path, *filter(None, [ishne_annotations_of(path), infineon_config_of(path)])]


def sidecar_files(path: Path) -> list[Path]:
    """Return the JSON files in the folders above `path` that could be its BIDS sidecars."""
    ending = glob.escape(path.name.partition(".")[0].rpartition("_")[2])
    folders = path.absolute().parents[:_SIDECAR_FOLDERS_UP]
    return sorted(each for folder in folders for each in folder.glob(f"*{ending}.json"))


def source_sha256(path: Path) -> str:
    """Return the file's SHA-256. A source's several files are hashed one after another."""
    digest = hashlib.sha256()
    for each in source_files(path):
        with each.open("rb") as file:
            while data := file.read(1 << 20):
                digest.update(data)
    return digest.hexdigest()


def check_file_count(files: int) -> None:
    if files > MAX_FILES:
        raise PulsescopeError(f"It holds more than the limit of {MAX_FILES:,} files. Open fewer.")


def _folder_files(folder: Path) -> list[Path]:
    found = (each for each in folder.rglob("*") if not _is_hidden(each.relative_to(folder)))
    files = sorted(islice(filter(Path.is_file, found), MAX_FILES + 1))
    check_file_count(len(files))
    # A folder that holds nothing but exports is read like any other.
    return [path for path in files if not _is_own_output(path, folder)] or files


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def _is_own_output(path: Path, folder: Path) -> bool:
    in_batch_folder = path.parent != folder and path.with_name(".finished").is_dir()
    return (
        in_batch_folder
        or path.name.lower().endswith((*_OUTPUT_SUFFIXES, _PROVENANCE))
        or path.with_name(path.name + _PROVENANCE).exists()
        or (path.suffix.lower() == ".h5" and _is_recording(path))
    )


def _is_recording(path: Path) -> bool:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return "pulsescope" in str(file.attrs.get("format", ""))
    except OSError:
        return False
