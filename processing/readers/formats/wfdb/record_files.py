"""The files that belong to a WFDB record."""

import glob
from pathlib import Path

from ....system.file_access import contained_parts
from ...format_registry import FORMAT_OF_SUFFIX
from .wfdb_header import header_lines

# An annotation file can have any ending, so the endings of other things are listed.
_NON_ANNOTATION_SUFFIXES = {
    *(FORMAT_OF_SUFFIX.keys() - {".ecg", ".resp"}),
    *(".xws", ".hea-", ".json", ".xml", ".md", ".bak", ".pulsescope"),
    *(".png", ".jpg", ".jpeg", ".svg", ".pdf", ".html", ".htm"),
    *(".py", ".m", ".r", ".ipynb", ".docx"),
}


def record_files(header: Path) -> list[Path]:
    """Return the record's header, segment, signal and annotation files."""
    files = {header, *annotation_files(header)}
    for name in _listed_names(header):
        files.add(listed_file(header, name))
        if (segment := listed_file(header, f"{name}.hea")).is_file():
            files |= {segment, *(listed_file(segment, each) for each in _listed_names(segment))}
    return sorted(filter(Path.is_file, files))


def listed_file(header: Path, name: str) -> Path:
    """Return the file that a header names. It is never outside the header's folder.

    A path from another computer, or a name in the wrong letter case, is looked for in that folder.
    """
    parts = contained_parts(name[:200]) or ["~"]
    for path in (header.parent.joinpath(*parts), header.with_name(parts[-1])):
        if path.is_file():
            return path
    spellings = (header.with_name(parts[-1].upper()), header.with_name(parts[-1].lower()))
    return next(filter(Path.is_file, spellings), path)


def annotation_files(header: Path) -> list[Path]:
    signals = {listed_file(header, name).name for name in _listed_names(header)}
    files = [
        path
        for path in header.parent.glob(f"{glob.escape(header.stem)}.*")
        if path.stem == header.stem
        and path.suffix.lower() not in _NON_ANNOTATION_SUFFIXES
        and path.name not in signals
        and path.is_file()
    ]
    # By convention `atr` holds the reference annotations.
    return sorted(files, key=lambda path: (path.suffix != ".atr", path.name))


def _listed_names(header: Path) -> list[str]:
    """Return the names of the signal files or segments that the header lists."""
    return [words[0] for line in header_lines(header)[1:] if (words := line.split())]
