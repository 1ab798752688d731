"""Changes that a command or a script makes to a study for one run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..beats.detectors.detector_parameters import detector_parameters
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.parameters import Value
from ..model.source import Role
from ..model.time.scenes import Trial
from ..model.time.span import Span
from ..model.workspace import LONGEST_DELAY_S, Analysis, DetectorSettings, Workspace
from ..readers.common.read_options import ReadOptions
from ..readers.roles.role_names import split_words
from ..readers.tables.scene_table import parse_moment, read_scenes, read_trials
from .beat_edits import detector_settings
from .study import Study


def with_tables(
    study: Study, scenes: Path | None, trials: Path | None, options: ReadOptions | None = None
) -> Study:
    """Replace the study's scenes and trials by those in the files that are given."""
    options = options or ReadOptions()
    start, duration_s, order = study.start, study.span.end_s, options.date_order
    if scenes is not None:
        listed = read_scenes(
            scenes, start=start, duration_s=duration_s, encoding=options.encoding, date_order=order
        )
        study = study.edited(study.workspace.with_scenes(listed))
    if trials is not None:
        touches = read_trials(
            trials, start=start, duration_s=duration_s, encoding=options.encoding, date_order=order
        )
        study = study.edited(with_shared_trials(study, touches))
    return study.with_inputs(scenes, trials)


def with_shared_trials(study: Study, trials: tuple[Trial, ...]) -> Workspace:
    """Set the workspace's trials from times on the shared timeline.

    They are stored in the seconds of the touched sensor's device, so they move with it when it is
    aligned.
    """
    workspace = study.workspace
    sensors = [c.device for c in study.with_role(Role.PPG) if c.id != workspace.reference]
    name = workspace.trial_device or next(iter(sensors), workspace.devices[0].name)
    own = sorted(map(workspace.device(name).clock.span_to_device, trials))
    return replace(workspace, trials=tuple(own), trial_device=name)


def with_roles_and_carrier(study: Study, options: ReadOptions) -> Study:
    """Apply those import options that an imported recording can still take."""
    roles = {study.find(name).id: role for name, role in options.roles}
    workspace = replace(study.workspace, roles={**study.workspace.roles, **roles})
    if options.carrier_hz is not None:
        for device in workspace.devices:
            workspace = workspace.with_device(replace(device, carrier_hz=options.carrier_hz))
    return study.edited(workspace)


def matching_channel(study: Study, wanted: str) -> StudyChannel:
    """As `Study.find`, but `device/name` may be that of another recording.

    Devices are named after their files. So the channel's own name decides, and among several
    channels of that name, the words that the devices' names share.
    """
    try:
        return study.find(wanted)
    except PulsescopeError:
        device, _, name = wanted.partition("/")
        words = set(split_words(device))
        likeness = {
            channel: sum(not word.isdecimal() for word in words & {*split_words(channel.device)})
            for channel in study.channels
            if channel.name.casefold() == name.casefold()
        }
        best = [channel for channel, each in likeness.items() if each == max(likeness.values())]
        if len(best) != 1:
            raise
        return best[0]


def with_usual_references(study: Study, heart: str | None, breathing: str | None) -> Study:
    """Take over another recording's references, where the user has chosen none for this one."""
    workspace, notes = study.workspace, []

    def carried(own: str | None, wanted: str | None) -> str | None:
        try:
            return own or (wanted and matching_channel(study, wanted).id)
        except PulsescopeError:
            notes.append(f"No one channel matches the reference {wanted}, so the default is used.")
            return None

    workspace = replace(
        workspace,
        reference=carried(workspace.reference, heart),
        breathing_reference=carried(workspace.breathing_reference, breathing),
    )
    return study.edited(workspace).with_inputs(notes=notes)


def with_scoring(study: Study, reference: str | None, min_confidence: float | None = None) -> Study:
    """Set the reference and the least confidence, if they are given.

    The channel becomes the reference for both heart and breathing rates. An analysis for which it
    is unsuitable raises an error when it is configured.
    """
    workspace = study.workspace
    if reference is not None:
        chosen = study.find(reference).id
        workspace = replace(workspace, reference=chosen, breathing_reference=chosen)
    if min_confidence is not None:
        if not 0 <= min_confidence <= 1:
            raise PulsescopeError(f"A confidence lies from 0 to 1, not at {min_confidence:g}.")
        workspace = replace(workspace, min_confidence=min_confidence)
    return study.edited(workspace)


def with_detector(
    study: Study,
    channels: Sequence[StudyChannel],
    preset: str | None,
    settings: Mapping[str, Value] | None,
) -> Study:
    """Change how these channels' beats are found. A preset replaces their saved settings."""
    if preset is None and not settings:
        return study
    workspace = study.workspace
    detected = [channel for channel in channels if channel.kind == "samples"]
    if not detected:
        raise PulsescopeError(
            f"The beats of {channels[0].name} do not come from a beat detector, so a preset or a "
            "setting has no effect on them."
        )
    for channel in detected:
        saved = (
            DetectorSettings(preset=preset)
            if preset is not None
            else detector_settings(study, channel)
        )
        chosen = replace(saved, settings={**saved.settings, **(settings or {})})
        values = detector_parameters(chosen.preset, chosen.settings).values()
        parsed = {name: values[name] for name in chosen.settings}
        workspace = workspace.with_detector(channel.id, replace(chosen, settings=parsed))
    return study.edited(workspace)


def with_hrv(study: Study, **given: object) -> Study:
    """Change the HRV settings whose given value is not None."""
    changes = {name: value for name, value in given.items() if value is not None}
    return study.edited(study.workspace.with_hrv(**changes))


def with_delay(analyses: Sequence[Analysis], delay_s: float | None) -> list[Analysis]:
    """Set the delay from the reference's beats to the signal's, if it is given."""
    if delay_s is not None and not abs(delay_s) <= LONGEST_DELAY_S:
        raise PulsescopeError(
            f"A delay is in seconds, from -{LONGEST_DELAY_S:g} to {LONGEST_DELAY_S:g}, not "
            f"{delay_s:g}."
        )
    return [each if delay_s is None else replace(each, delay_s=delay_s) for each in analyses]


def moment_s(study: Study, moment: str | float, *, elapsed: bool = False) -> float:
    """Convert seconds, a clock time or an ISO time to seconds on the shared timeline.

    With `elapsed`, h:mm:ss counts from the start even if the clock time is known.
    """
    start = None if elapsed else study.start
    return parse_moment(str(moment), start=start, duration_s=study.span.end_s)


def span_between(study: Study, first: str | float | None, last: str | float | None) -> Span:
    """Return the stretch from `first` to `last`. The defaults are the study's start and end."""
    whole = study.span
    span = Span(
        whole.start_s if first is None else moment_s(study, first),
        whole.end_s if last is None else moment_s(study, last),
    )
    if not max(span.start_s, whole.start_s) < min(span.end_s, whole.end_s):
        raise PulsescopeError(
            f"The stretch from {span.start_s:g} s to {span.end_s:g} s holds nothing of the "
            f"recording, which runs from {whole.start_s:g} s to {whole.end_s:g} s."
        )
    return span
