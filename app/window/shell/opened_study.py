"""The background work of opening: from files to a study that the window can show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ....processing.analysis.channels.clearest_channel import heart_channels
from ....processing.model.progress import Progress
from ....processing.study.devices import awaits_alignment
from ....processing.study.earlier_import import earlier_imports
from ....processing.study.import_location import import_beside
from ....processing.study.import_sources import Request
from ....processing.study.open_study import (
    is_stored,
    open_earlier_import,
    open_stored,
)
from ....processing.study.saving.workspace_file import WorkspaceFile
from ....processing.study.study import Study


@dataclass(frozen=True)
class OpenedStudy:
    study: Study
    file: WorkspaceFile
    path: Path
    notes: Sequence[str] = field(default_factory=list)
    sources: Sequence[Path] = ()
    then: Callable[[], None] | None = None


def open_earlier(sources: Sequence[Path]) -> OpenedStudy | None:
    earlier = earlier_imports(sources)
    if not earlier:
        return None
    return OpenedStudy(*open_earlier_import(earlier[0], sources), earlier[0], sources=sources)


def import_and_open(requests: Sequence[Request], progress: Progress) -> OpenedStudy:
    path, notes = import_beside(requests, progress)
    return OpenedStudy(*open_stored(path), path, notes, [source for source, _ in requests])


def open_or_import(requests: Sequence[Request], progress: Progress) -> OpenedStudy:
    if is_stored(path := requests[0][0]):
        return OpenedStudy(*open_stored(path), path)
    return import_and_open(requests, progress.part(0.2, 0.7))


def brings_unaligned_devices(study: Study, sources: Sequence[Path]) -> bool:
    """Whether several files that were opened together show one heart on clocks of their own."""
    if len(sources) < 2 and not any(source.is_dir() for source in sources):
        return False
    devices = {channel.device for channel in heart_channels(study, study.channels)}
    waiting = [
        awaits_alignment(study, name) for name in devices - {study.workspace.devices[0].name}
    ]
    return len(devices) > 1 and all(waiting)
