"""Opening one subject for scoring, with its devices aligned where that is sure."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from enum import StrEnum

from ..alignment.suggestion import Suggestion
from ..analysis.channels.clearest_channel import clearest_channel, heart_channels
from ..analysis.configuration.analysis_names import analyses_from_names
from ..analysis.configuration.configure import configure_parts
from ..analysis.configuration.reference_choice import reference_channel
from ..analysis.device_alignment import aligned_clock, suggest_clock
from ..methods.by_scene import is_by_scene
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Role
from ..model.time.clock import Clock
from ..model.workspace import Analysis
from ..study.devices import awaits_alignment, has_been_moved, share_a_clock, with_moved_device
from ..study.overrides import matching_channel
from ..study.study import Study
from ..study.study_request import StudyRequest

# A monitor shows a rate up to this long after the beats that it was computed from.
_LONGEST_LAG_S = 30.0
# A monitor writes a reading about once a second, so its file ends up to this far from the signal's.
_SAME_LENGTH_S = 2.0


class AlignmentState(StrEnum):
    ONE_CLOCK = "one clock"
    SAVED = "saved"
    SUGGESTED = "suggested"
    UNSURE = "unsure"


@dataclass(frozen=True)
class OpenSubject:
    """The study's notes say what was done to align it, or why that is unsure."""

    study: Study
    alignment: AlignmentState


@contextmanager
def open_subject(request: StudyRequest, progress: Progress = SILENT) -> Iterator[OpenSubject]:
    """Open a subject, and align in memory the devices that its scores depend on."""
    with request.open(progress.part(0, 0.6)) as study:
        devices = scored_devices(study, request.signals)
        waiting = waiting_devices(study, devices) if request.align else []
        states = [alignment_so_far(study, devices)]
        # The reference comes last. It is laid onto a signal, and further signals onto it.
        for name in sorted(waiting, key=lambda name: name != devices[-1]):
            settled = next(each for each in devices if each not in waiting)
            onto = settled if name == devices[-1] else devices[-1]
            study, state = _aligned(study, name, onto, name == devices[-1], progress.part(0.6, 1))
            states.append(state)
        yield OpenSubject(study, max(states, key=list(AlignmentState).index))


def analysis_for(study: Study, wanted: Analysis) -> Analysis:
    """Return a run's analysis with the channels of `study`, or raise if it cannot run there.

    A typed delay, and the stretches that the settings were chosen on, belong to one recording. They
    are kept only if the analysis is that recording's own.
    """
    signals = tuple(matching_channel(study, name).id for name in wanted.signals)
    marks = wanted.name, wanted.chosen_on, wanted.delay_s
    if all(marks != (own.name, own.chosen_on, own.delay_s) for own in study.workspace.analyses):
        wanted = replace(wanted, chosen_on=(), delay_s=None)
    analysis = replace(wanted, signals=signals)
    if is_by_scene(analysis):
        # A label that this subject lacks only gives a note.
        configure_parts(study, analysis)
        return analysis
    (fitted,) = analyses_from_names(
        study, [wanted.method], preset=wanted.preset, settings=wanted.settings, signals=signals
    )
    return replace(analysis, preset=fitted.preset)


def scored_devices(study: Study, named_signals: Sequence[str] = ()) -> list[str]:
    """The devices of the possible signals, and last that of their reference."""
    if len(study.workspace.devices) < 2:
        return []
    signals = study.with_role(Role.PPG) + study.with_role(Role.DISPLACEMENT)
    for name in named_signals:
        # A channel that is lacking is reported by the analysis that names it.
        with suppress(PulsescopeError):
            signals.append(matching_channel(study, name))
    signals = [c for c in signals if c.id != study.workspace.reference and c.role is not Role.ACC]
    signals = signals or study.with_role(Role.ECG)[:1]
    with suppress(PulsescopeError):
        if signals and (reference := reference_channel(study, "heart", signals[:1])):
            others = dict.fromkeys(c.device for c in signals if c.device != reference.device)
            return [*others, reference.device]
    return []


def waiting_devices(study: Study, devices: Sequence[str]) -> list[str]:
    """Those of `devices` that must be moved to agree with the rest. At least one always stays."""
    # An averaging that was estimated brings its own delay, which the user has accepted.
    tied = {key.partition("/")[0] for key, each in study.workspace.averaging.items() if each.source}
    waiting = [name for name in devices if awaits_alignment(study, name) and name not in tied]
    if len(waiting) < len(devices):
        return waiting
    first = [study.stored(name) for name in devices[:1]]
    return [name for name in waiting[1:] if not share_a_clock(first[0], study.stored(name))]


def alignment_so_far(study: Study, devices: Sequence[str]) -> AlignmentState:
    """SAVED if the user has moved one of several `devices`; otherwise ONE_CLOCK."""
    moved = any(has_been_moved(study, name) for name in devices)
    return AlignmentState.SAVED if moved and len(devices) > 1 else AlignmentState.ONE_CLOCK


def _aligned(
    study: Study, name: str, onto: str, is_reference: bool, progress: Progress
) -> tuple[Study, AlignmentState]:
    """Move the device `name` onto the device `onto`, if the suggestion is sure."""
    moving, fixed = (_clearest(study, each, progress.part(0, 0.3)) for each in (name, onto))
    unsure = f"The alignment of {name} and {onto} is unsure, so {name} was not moved."
    if moving is None or fixed is None:
        note = f"{unsure} One of them shows no heartbeats."
        return study.with_inputs(notes=[note]), AlignmentState.UNSURE
    signal, reference = (fixed, moving) if is_reference else (moving, fixed)
    found = suggest_clock(study, signal, reference, progress.part(0.3, 1))
    relation = Clock(found.offset_s, found.drift_ppm)
    clock = aligned_clock(study, moving, fixed, relation.inverse() if is_reference else relation)
    if _is_one_export(study, moving, fixed, found, clock):
        note = (
            f"{name} and {onto} are equally long, so they are taken to share a clock. Neither was "
            "moved, and the scores include the monitor's lag."
        )
        return study.with_inputs(notes=[note]), AlignmentState.ONE_CLOCK
    if found.ambiguous:
        return study.with_inputs(notes=[f"{unsure} {found.reason}"]), AlignmentState.UNSURE
    note = (
        f"{name} was aligned with {onto} by suggestion, and starts at {clock.offset_s:.3f} s. "
        f"{found.reason}"
    )
    moved = study.edited(with_moved_device(study, name, clock))
    return moved.with_inputs(notes=[note]), AlignmentState.SUGGESTED


def _clearest(study: Study, device: str, progress: Progress) -> StudyChannel | None:
    channels = heart_channels(study, (c for c in study.channels if c.device == device))
    return clearest_channel(study, channels, progress) if channels else None


def _is_one_export(
    study: Study, moving: StudyChannel, fixed: StudyChannel, found: Suggestion, clock: Clock
) -> bool:
    """Whether a monitor's readings and a signal were cut from one stretch of time.

    Readings lag, and a suggestion cannot tell that from an error of the clock. Moving them would
    hide the lag and flatter the scores. Only a sure offset that is too large for a lag counts.
    """
    one, other = (study.device_span(channel.device) for channel in (moving, fixed))
    apart_s = max(abs(one.start_s - other.start_s), abs(one.end_s - other.end_s))
    could_be_lag = found.ambiguous or abs(clock.offset_s - one.start_s) <= _LONGEST_LAG_S
    return Role.RATE in (moving.role, fixed.role) and apart_s <= _SAME_LENGTH_S and could_be_lag
