"""The files that a study was read from. No output may replace one of them."""

from collections.abc import Iterable
from pathlib import Path

from ..model.errors import PulsescopeError
from ..system.file_access import are_same_file
from .study import Study


def files_read_for(path: Path) -> list[Path]:
    """Return a source's files, with the side files that its reader may look at."""
    # Imported on use, so that opening a stored recording does not wait for the readers.
    from ..readers.source_files import sidecar_files, source_files

    try:
        return [*source_files(path), *sidecar_files(path)]
    except (OSError, PulsescopeError):
        return [path]


def refuse_replacing(output: Path, inputs: Iterable[Path]) -> None:
    for path in inputs:
        if any(are_same_file(output, each) for each in (path, *files_read_for(path))):
            part = "" if are_same_file(output, path) else f", as a part of {path.name}"
            raise PulsescopeError(
                f"{output.name} is one of the inputs{part}. Choose another output."
            )


def refuse_replacing_input(study: Study, output: Path) -> None:
    """Raise if `output` is a file of the study, or of a source that lies beside its recording."""
    sources = [
        Path(path).parent / device.source_name
        for path, recording in study.recordings.items()
        for device in recording.devices
        if device.source_name and not device.header.simulated
    ]
    beside = filter(Path.exists, dict.fromkeys(sources))
    refuse_replacing(output, [*study.read_from, *map(Path, study.recordings), *beside])
