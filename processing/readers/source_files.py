"""The files that make up a source, and their checksum."""

import glob
import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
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
_OUTPUT_SUFFIXES = (
    ".pulsescope",
    ".pulsescope-subjects",
    ".bak",
    ".svg",
    ".png",
    ".pdf",
    ".jpg",
    ".jpeg",
    ".html",
    ".htm",
)
_DOCUMENT_SUFFIXES = (".json", ".md", ".py", ".m", ".r", ".ipynb", ".docx", ".xml", ".cfg", ".xws")
# Every table that a batch writes has one of these columns, and no table of samples has.
_RESULT_HEADER = re.compile(rb"[^\n]*\b(?:recordings?|method|person|people),")
NON_RECORDING_NAME = re.compile(
    r"(?:readme|licen[cs]e|info|records|sha\d+sums|tags)\b.*", re.IGNORECASE
)


def source_files(path: Path) -> list[Path]:
    """Return all the files that make up a source, always in the same order."""
    if path.is_dir():
        return _folder_files(path)
    if header := wfdb_header_of(path):
        return record_files(header)
    if is_capture(path):
        return capture_files(path)
    return [path, *filter(None, [ishne_annotations_of(path), infineon_config_of(path)])]


def main_files(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Return the file that stands for each source among `paths`, and those that are only parts.

    A WFDB record is represented by its header, and a radar's capture by its first part.
    """
    files = {path: [path] for path in paths}
    for path in paths:
        with suppress(OSError, PulsescopeError):
            main = wfdb_header_of(path) or source_files(path)[0]
            parts = [] if main in files and main != path else source_files(main)
            files[path] = [main, *(part for part in parts if part != main)]
    parts_of_others = {part for listed in files.values() for part in listed[1:]}
    mains = dict.fromkeys(listed[0] for listed in files.values())
    kept = [path for path in mains if path not in parts_of_others] or list(mains)
    return kept, [path for path in paths if path not in kept]


def is_document(path: Path) -> bool:
    """Whether a file's name shows that it holds no samples. A workspace is not meant."""
    name = path.name.lower()
    endings = (*_OUTPUT_SUFFIXES, *_DOCUMENT_SUFFIXES)
    is_listed = NON_RECORDING_NAME.fullmatch(name) and path.suffix.lower() in ("", ".txt", ".csv")
    return not name.endswith(".pulsescope") and (
        name.endswith(endings) or bool(is_listed) or _is_batch_result(path)
    )


def is_export(path: Path) -> bool:
    return path.with_name(path.name + _PROVENANCE).exists()


def is_results_folder(folder: Path) -> bool:
    """Whether a batch has written into `folder`, and it holds no data besides."""
    return _has_results(folder) and not any(
        each.is_file() and not (each.name.startswith(".") or is_document(each) or is_export(each))
        for each in folder.iterdir()
    )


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
    files = [] if is_results_folder(folder) else files
    return [path for path in files if not _is_own_output(path, folder)] or files


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def _is_own_output(path: Path, folder: Path) -> bool:
    between = path.parents[: len(path.parts) - len(folder.parts) - 1]
    return (
        any(map(_has_results, between))
        or _is_batch_result(path)
        or path.name.lower().endswith((*_OUTPUT_SUFFIXES, _PROVENANCE))
        or is_export(path)
        or (path.suffix.lower() == ".h5" and _is_recording(path))
    )


def _is_batch_result(path: Path) -> bool:
    """Results may have been written into the folder that holds the data."""
    if path.suffix != ".csv" or not _has_results(path.parent):
        return path.name == "provenance.json" and _has_results(path.parent)
    with suppress(OSError), path.open("rb") as file:
        return _RESULT_HEADER.match(file.read(1024)) is not None
    return False


def _has_results(folder: Path) -> bool:
    """A batch in which nothing was scored leaves no `.finished`."""
    tables = ("summary.csv", "failures.csv", "provenance.json")
    return (folder / ".finished").is_dir() or all((folder / name).is_file() for name in tables)


def _is_recording(path: Path) -> bool:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return "pulsescope" in str(file.attrs.get("format", ""))
    except OSError:
        return False
