"""Bringing a subject into the window in the state in which a batch scores it."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ....processing.batch.subject_opening import AlignmentState, analysis_for, open_subject
from ....processing.model.errors import OptionNeededError, PulsescopeError
from ....processing.model.progress import Progress
from ....processing.model.workspace import Analysis, Workspace, unused_name
from ....processing.study.open_study import is_stored
from ....processing.study.open_with_work import open_with_work
from ....processing.study.saved_work import WorkFinder
from ....processing.study.saving.workspace_file import SUFFIX
from ....processing.study.study import Study
from ....processing.study.study_request import StudyRequest

_LACKS_FILES = (
    "This subject is scored with files that are not part of this recording, so its numbers here "
    "may differ. Add them with File > Add device."
)


@dataclass(frozen=True)
class SubjectSetup:
    """`workspace` has the clocks and the references of the batch, and `analyses` its analyses."""

    workspace: Workspace
    alignment: AlignmentState
    analyses: Sequence[Analysis]
    problems: Sequence[str]


def files_to_open(request: StudyRequest, progress: Progress) -> list[Path]:
    """The recording or workspace that a batch would use, or else the sources to import."""
    files = request.files
    if not is_stored(files[0]) and not WorkFinder(quick=False).of_sources(files):
        return files
    try:
        study = open_with_work(files, request.read_options, progress)
    except OptionNeededError:
        return files
    with closing(study):
        saved = [path for path in study.read_from if path.suffix.lower() == SUFFIX]
    if not saved:
        return files
    return [saved[0] if saved[0].exists() else Path(study.workspace.recordings[0].path)]


def setup_for(
    study: Study, request: StudyRequest, wanted: Sequence[Analysis], progress: Progress
) -> SubjectSetup:
    """`study` is the subject as the window has opened it."""
    with open_subject(request, progress) as opened:
        workspace, alignment, problems = opened.study.workspace, opened.alignment, []
    if workspace.recordings != study.workspace.recordings:
        workspace, alignment, problems = study.workspace, AlignmentState.ONE_CLOCK, [_LACKS_FILES]
    analyses, refusals = fitted_analyses(study.edited(workspace), wanted)
    return SubjectSetup(workspace, alignment, analyses, problems + refusals)


def fitted_analyses(study: Study, wanted: Sequence[Analysis]) -> tuple[list[Analysis], list[str]]:
    """The analyses as a batch runs them on this subject, and why any of them cannot run."""
    analyses, problems = [], []
    for analysis in wanted:
        try:
            analyses.append(analysis_for(study, analysis))
        except PulsescopeError as error:
            problems.append(f"{analysis.name} cannot run here. {error}")
    return analyses, problems


def with_only_ticked(workspace: Workspace, wanted: Sequence[Analysis]) -> Workspace:
    """Tick exactly `wanted`. An own analysis of the same name is kept under another name."""
    if not wanted or same_analyses([each for each in workspace.analyses if each.visible], wanted):
        return workspace
    workspace = replace(
        workspace, analyses=tuple(replace(each, visible=False) for each in workspace.analyses)
    )
    for analysis in wanted:
        workspace = _with_ticked(workspace, replace(analysis, visible=True))
    first = next(number for number, each in enumerate(workspace.analyses) if each.visible)
    return replace(workspace, view=replace(workspace.view, selected_analysis=first))


def same_analyses(these: Sequence[Analysis], those: Sequence[Analysis]) -> bool:
    def by_name(analyses: Sequence[Analysis]) -> dict[str, Analysis]:
        return {each.name: replace(each, visible=True, colour=0) for each in analyses}

    return by_name(these) == by_name(those)


def _with_ticked(workspace: Workspace, analysis: Analysis) -> Workspace:
    names = [each.name for each in workspace.analyses]
    for number, own in enumerate(workspace.analyses):
        if own.name.casefold() != analysis.name.casefold():
            continue
        untuned = Analysis(name=own.name, method=analysis.method, preset=analysis.preset)
        if same_analyses([own], [analysis]) or same_analyses([own], [untuned]):
            return workspace.with_analysis(number, replace(analysis, colour=own.colour))
        kept = replace(own, name=unused_name(f"{own.name} (earlier)", names))
        workspace = workspace.with_analysis(number, kept)
    return workspace.with_new_analysis(analysis)
