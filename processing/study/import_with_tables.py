"""Importing sources with their scene and trial tables. An invalid table stops the import."""

from collections.abc import Sequence
from pathlib import Path

from ..model.progress import SILENT, Progress
from ..readers.common.read_options import ReadOptions
from ..store.stored_recording import StoredRecording
from .devices import new_study
from .import_sources import import_together, set_aside_stale_workspace
from .input_files import refuse_replacing
from .open_study import open_stored
from .overrides import with_tables
from .saving.lost_workspace import remember_workspace
from .study import Study


def create_recording(
    sources: Sequence[Path],
    options: ReadOptions,
    output: Path,
    scenes: Path | None = None,
    trials: Path | None = None,
    progress: Progress = SILENT,
) -> tuple[Study, list[str]]:
    """Import the sources into `output`. Return the open study and notes for the user."""

    def check_tables(written: Path) -> None:
        study = new_study(StoredRecording(written))
        try:
            with_tables(study, scenes, trials, options)
        finally:
            study.close()

    refuse_replacing(output, filter(None, (scenes, trials)))
    import_together(sources, options, output, progress, check_tables)
    notes = set_aside_stale_workspace(output)
    study, file = open_stored(output)
    if scenes or trials:
        study = with_tables(study, scenes, trials, options)
        file.save(study.workspace)
        remember_workspace(study, file.path)
    return study.with_inputs(*sources), [*notes, *study.notes, *study.reading_notes]
