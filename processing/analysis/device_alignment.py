"""Aligning two devices of a study."""

from contextlib import closing
from pathlib import Path

from ..alignment.suggestion import Suggestion, suggest_alignment, suggest_from_rates
from ..model.array_types import Floats
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Role
from ..model.time.clock import Clock
from ..model.workspace import Analysis, Workspace
from ..study.open_study import is_stored, open_stored
from ..study.study import Study
from .channels.channel_beats import own_beats
from .channels.reference_rates import own_readings
from .configuration.configure import configure
from .estimation import estimate

_LEAST_CONFIDENCE = 0.3


def suggest_clock(
    study: Study, signal: StudyChannel, reference: StudyChannel, progress: Progress = SILENT
) -> Suggestion:
    """Estimate how the signal's device seconds map to the reference's, ignoring current clocks."""
    if signal == reference:
        raise PulsescopeError("The signal and the reference are the same channel.")
    first, second, rest = progress.part(0, 0.35), progress.part(0.35, 0.7), progress.part(0.7, 1)
    if Role.RATE in (signal.role, reference.role):
        rates = *_own_rates(study, signal, first), *_own_rates(study, reference, second)
        return suggest_from_rates(*rates, rest)
    beats = own_beats(study, signal, first), own_beats(study, reference, second)
    return suggest_alignment(*beats, rest)


def apply_alignment(
    study: Study, signal: StudyChannel, reference: StudyChannel, relation: Clock
) -> Workspace:
    """Return a workspace in which `relation` maps the signal's seconds to the reference's.

    The first device defines the shared timeline. If the signal is on that device, the reference's
    clock is changed instead of the signal's.
    """
    workspace = study.workspace
    if signal.device == reference.device:
        raise PulsescopeError(
            f"{signal.name} and {reference.name} are on one device and so share a clock. "
            "Import them from separate files to align them."
        )
    if signal.device == workspace.devices[0].name:
        return workspace.with_clock(reference.device, relation.inverse())
    return workspace.with_clock(signal.device, study.clock(reference).after(relation))


def save_alignment(
    path: Path, signal: StudyChannel, reference: StudyChannel, found: Suggestion
) -> Path:
    """Save an alignment in the workspace of `path`, and return the path of the workspace."""
    if not is_stored(path):
        raise PulsescopeError(
            f"An alignment is saved in a recording's workspace. Import {path.name} first."
        )
    study, file = open_stored(path)
    with closing(study):
        file.save(apply_alignment(study, signal, reference, Clock(found.offset_s, found.drift_ppm)))
    return file.path


def _own_rates(study: Study, channel: StudyChannel, progress: Progress) -> tuple[Floats, Floats]:
    """Return times in device seconds, and a channel's readings or its confident estimates."""
    if channel.role is Role.RATE:
        return own_readings(study, channel, progress).rates_over_time()
    method = "tracker" if channel.role is Role.PPG else "peaks"
    analysis = Analysis(name=method, method=method, signals=(channel.id,))
    unmoved = study.edited(study.workspace.with_clock(channel.device, Clock()))
    series = estimate(unmoved, configure(unmoved, analysis), progress=progress)
    confident = series.rows(series.confidence >= _LEAST_CONFIDENCE)
    return confident.time_s, confident.rate_bpm
