"""Opening one person's files with their saved work, whichever of the files is given."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ..model.errors import LEFT_OUT, OptionNeededError, PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Role
from ..model.workspace import Workspace
from ..readers.common.read_options import ReadOptions
from ..store.stored_recording import StoredDevice
from .devices import new_study, with_recording
from .open_study import is_stored, open_earlier_import, open_stored, temporary_recording
from .overrides import with_roles_and_carrier
from .saved_work import SavedWork, WorkFinder, member_files
from .study import Study


def open_with_work(
    paths: Sequence[Path], options: ReadOptions, progress: Progress = SILENT
) -> Study:
    """Open a recording, a workspace, or the sources of one session. Nothing is written beside them.

    Sources are read anew only if they were never imported, have changed since, or were imported
    otherwise than `options` ask. The study's notes say which it was.
    """
    finder = WorkFinder(quick=False)
    if is_stored(paths[0]):
        return _with_options(_open_imported(paths[0], options, finder), options)
    works = finder.of_sources(paths)
    for work in works:
        with ExitStack() as stack:
            study = stack.enter_context(closing(open_earlier_import(work.path, paths)[0]))
            if _agrees_with_options(study, options):
                stack.pop_all()
                return _completed(study, work, works, paths, options, finder)
    try:
        fresh = new_study(temporary_recording(paths, options, progress)).with_inputs(*paths)
    except OptionNeededError:
        if not works:
            raise
        study = open_earlier_import(works[0].path, paths)[0]
        study = study.with_inputs(notes=[_options_unused(works[0].path)])
        return _completed(study, works[0], works, paths, options, finder)
    for work in works:
        with ExitStack() as stack:
            stack.callback(fresh.close)
            study = open_earlier_import(work.path, paths)[0]
            if _was_read_alike(study, fresh, options):
                return _completed(study, work, works, paths, options, finder)
            study.close()
            stack.pop_all()
    return fresh.with_inputs(notes=_unused_work_notes(paths, works, finder))


def tuned_workspace(path: Path) -> Workspace:
    """Return the workspace of any of a recording's files, with only its ticked analyses."""
    if not path.exists():
        raise PulsescopeError(f"There is no file {path}.")
    works = [] if is_stored(path) else WorkFinder(quick=False).of_sources([path.absolute()])
    workspace = Workspace()
    if works or is_stored(path):
        with closing(open_stored(works[0].path if works else path)[0]) as study:
            workspace = study.workspace
    if not (ticked := tuple(each for each in workspace.analyses if each.visible)):
        raise PulsescopeError(f"{path.name} has no saved analysis that is ticked. Add one first.")
    return replace(workspace, analyses=ticked)


def _open_imported(path: Path, options: ReadOptions, finder: WorkFinder) -> Study:
    work = finder.of_stored(path.absolute())
    is_elsewhere = work is not None and work.path.with_suffix("") != path.absolute().with_suffix("")
    study = open_stored(work.path if work and is_elsewhere else path)[0]
    notes = [f"{path.name} is opened with the work in {work.path.name}."] if work else []
    study = study.with_inputs(notes=notes if is_elsewhere else ())
    agrees = _agrees_with_options(study, options)
    return study if agrees else study.with_inputs(notes=[_options_unused(path)])


def _options_unused(path: Path) -> str:
    return f"{path.name} is used as it was imported, and not with the import options given now."


def _agrees_with_options(study: Study, options: ReadOptions) -> bool:
    """Whether the headers alone show that the options would change nothing."""
    if options.shared:
        # Such options only supply what a file lacks, and an import lacks nothing.
        return True
    rates_hz = [c.rate_hz for c in study.channels if c.rate_hz and c.role is not Role.RATE]
    wanted_hz = options.rate_hz
    has_rate = wanted_hz is None or all(math.isclose(each, wanted_hz) for each in rates_hz)
    rest = replace(options, rate_hz=None, start=None, roles=(), carrier_hz=None)
    # These two may be meant for a table of scenes.
    rest = replace(rest, encoding=None, date_order=None)
    return has_rate and options.start in (None, study.start) and rest == ReadOptions()


def _was_read_alike(saved: Study, fresh: Study, options: ReadOptions) -> bool:
    """Whether reading with the options gives the samples and times that the work was made on."""

    def shape(device: StoredDevice) -> object:
        names = [signal.header.name for signal in device.signals] if options.names else None
        cube = device.cube and (device.cube.rate_hz, device.cube.length)
        signals = [(signal.rate_hz, signal.length) for signal in device.signals]
        lists = [events.time_s.tobytes() for events in device.header.events]
        return signals, cube, lists, names, options.start and device.header.start

    old, new = (
        [device for recording in study.recordings.values() for device in recording.devices]
        for study in (saved, fresh)
    )
    # Each may hold devices that the other lacks.
    both = {each.header.name for each in old} & {each.header.name for each in new}
    shapes = [shape(device) for device in old]
    return bool(both) and all(shape(each) in shapes for each in new if each.header.name in both)


def _completed(
    study: Study,
    work: SavedWork,
    works: Sequence[SavedWork],
    paths: Sequence[Path],
    options: ReadOptions,
    finder: WorkFinder,
) -> Study:
    """Add the sources that the work lacks, and name the workspaces that were passed over."""
    notes = []
    if others := [each.path.name for each in works if each.is_workspace and each != work]:
        notes.append(f"The work in {', '.join(others)} is not used. Give that file to use it.")
    lacking = [path for path in paths if not finder.holds(work, path)]
    for source in (each for path in lacking for each in member_files(path)):
        if finder.holds(work, source):
            continue
        try:
            added = temporary_recording([source], replace(options, shared=True), SILENT)
        except PulsescopeError as error:
            notes.append(f"{LEFT_OUT}{error}")
        else:
            study = with_recording(study, added)
            notes.append(f"{source.name} is not part of {work.path.name}, so it was added.")
    return _with_options(study.with_inputs(notes=notes), options)


def _with_options(study: Study, options: ReadOptions) -> Study:
    with ExitStack() as stack:
        stack.callback(study.close)
        study = with_roles_and_carrier(study, options)
        stack.pop_all()
    return study


def _unused_work_notes(
    paths: Sequence[Path], works: Sequence[SavedWork], finder: WorkFinder
) -> list[str]:
    name = paths[0].name
    if works:
        return [
            f"The import options differ from those of {works[0].path.name}. {name} was read with "
            "the options given now, so that import and any work saved on it are not used."
        ]
    return [
        f"{name} has changed since it was imported, so the work in {work.path.name} is not used."
        for work in finder.named_like(paths)
        if work.is_workspace and is_default_import(work, paths[0])
    ]


def is_default_import(work: SavedWork, source: Path) -> bool:
    """Whether `work` has the name and the place that an import of `source` gets by default."""
    return any(
        each.name == path.name
        and each.recording.parent == path.parent
        and each.recording.stem == path.name.removesuffix(".gz").rsplit(".", 1)[0]
        for path in (source, *member_files(source))
        for each in work.sources
    )
