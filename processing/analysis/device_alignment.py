"""Aligning two devices of a study."""

from contextlib import closing
from pathlib import Path

from ..alignment.suggestion import Suggestion
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Role
from ..model.time.clock import Clock
from ..model.workspace import Workspace
from ..study.devices import with_moved_device
from ..study.open_study import is_stored, open_stored
from ..study.study import Study
from .alignment_evidence import best_finding
from .channels.clearest_channel import clearest_channel, heart_channels

_SENSORS = (Role.PPG, Role.DISPLACEMENT)


def suggest_clock(
    study: Study, signal: StudyChannel, reference: StudyChannel, progress: Progress = SILENT
) -> Suggestion:
    """Estimate how the signal's own seconds map to the reference's, ignoring current clocks."""
    if signal == reference:
        raise PulsescopeError("The signal and the reference are the same channel.")
    return best_finding(study, signal, reference, progress).suggestion


def is_signal_of(channel: StudyChannel, other: StudyChannel) -> bool:
    """Whether `channel` is a PPG or a radar and `other` is not, which makes it the signal."""
    return channel.role in _SENSORS and other.role not in _SENSORS


def channels_to_align(
    study: Study, signal: str | None, reference: str | None, progress: Progress = SILENT
) -> tuple[StudyChannel, StudyChannel]:
    """Return the named signal and reference. For one not named, take its device's clearest."""
    named = [None if name is None else study.find(name) for name in (signal, reference)]
    taken = {channel.device for channel in named if channel}
    hearts = heart_channels(study, (c for c in study.channels if c.device not in taken))
    free = [d.name for d in study.workspace.devices if any(c.device == d.name for c in hearts)]
    if None in named and len(free) != named.count(None):
        problem = "more than two devices" if len(free) > named.count(None) else "no two devices"
        raise PulsescopeError(
            f"There are {problem} with heartbeats or a pulse rate. "
            f"Name --signal and --reference among: {study.channel_list()}."
        )

    def clearest(device: str, share: Progress) -> StudyChannel:
        return clearest_channel(study, [c for c in hearts if c.device == device], share)

    first = named[0] or clearest(free[-1], progress.part(0, 0.5))
    second = named[1] or clearest(free[0], progress.part(0.5, 1))
    return (second, first) if not taken and is_signal_of(second, first) else (first, second)


def aligned_clock(
    study: Study, moving: StudyChannel, fixed: StudyChannel, relation: Clock
) -> Clock:
    """The clock of `moving`'s device under which `relation` maps it onto `fixed`."""
    shift_s = study.workspace.shifts_s.get(moving.id, 0.0)
    return study.clock(fixed).after(relation.after(Clock(-shift_s)) if shift_s else relation)


def aligned_shift_s(
    study: Study, moving: StudyChannel, fixed: StudyChannel, relation: Clock
) -> float:
    """As `aligned_clock`, but shift `moving` alone. It then fits in the overlap's middle."""
    own_s = overlap_middle_s(study, moving, fixed, relation)
    shared_s = study.clock(fixed).to_shared(relation.to_shared(own_s))
    return study.workspace.device(moving.device).clock.to_device(shared_s) - own_s


def overlap_middle_s(
    study: Study, moving: StudyChannel, fixed: StudyChannel, relation: Clock
) -> float:
    """The middle of the time that both recorded under `relation`, in the seconds of `moving`."""
    own_s, other_s = (study.stored(channel.device).duration_s for channel in (moving, fixed))
    return (max(relation.to_device(0.0), 0.0) + min(relation.to_device(other_s), own_s)) / 2


def apply_alignment(
    study: Study, signal: StudyChannel, reference: StudyChannel, relation: Clock
) -> Workspace:
    """Return a workspace in which `relation` maps the signal's seconds to the reference's.

    The first device defines the shared timeline. If the signal is on that device, the reference's
    clock is changed instead of the signal's. The shifts of single channels stay.
    """
    if signal.device == reference.device:
        raise PulsescopeError(
            f"{signal.name} and {reference.name} are on one device and so share a clock. "
            "Import them from separate files to align them, or shift one in the Align mode."
        )
    if signal.device == study.workspace.devices[0].name:
        signal, reference, relation = reference, signal, relation.inverse()
    clock = aligned_clock(study, signal, reference, relation)
    return with_moved_device(study, signal.device, clock)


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
