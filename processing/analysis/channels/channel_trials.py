"""The trials of a study: the user's own, or else those found in the signal."""

from collections.abc import Sequence
from dataclasses import replace

from ...model.channel import StudyChannel
from ...model.progress import SILENT, Progress
from ...model.source import Role
from ...model.time.clock import Clock
from ...model.time.scenes import Trial
from ...study.study import Study
from .. import keys
from ..configuration.channel_timing import in_seconds_of, shift_s
from ..result_cache import RESULTS
from .channel_signals import channel_signal


def shared_trials(study: Study) -> tuple[Trial, ...]:
    """The workspace's trials on the shared timeline."""
    workspace = study.workspace
    if workspace.trial_device is None:
        return ()
    return tuple(
        map(workspace.device(workspace.trial_device).clock.span_to_shared, workspace.trials)
    )


def found_trials(
    study: Study, channels: Sequence[StudyChannel], progress: Progress = SILENT
) -> tuple[Trial, ...]:
    """Detect trials in the channels of the first channel's device, in that device's seconds."""
    from ...beats.detectors.trial_detection import find_trials

    own = [channel for channel in channels if channel.device == channels[0].device]

    def find() -> tuple[Trial, ...]:
        signals = [in_seconds_of(study, own[0], c, channel_signal(study, c, progress)) for c in own]
        shift = Clock(shift_s(study, own[0]))
        return tuple(map(shift.span_to_shared, find_trials(signals, progress)))

    return RESULTS.get(keys.found_trials_key(study, own), find)


def trials_for(
    study: Study, channels: Sequence[StudyChannel], progress: Progress = SILENT
) -> tuple[Trial, ...]:
    """All trials, excluded ones too, in the own seconds of the first of `channels`."""
    workspace, first = study.workspace, channels[0]
    if workspace.trial_device not in (None, first.device):
        return tuple(map(study.clock(first).span_to_device, shared_trials(study)))
    trials = workspace.trials if workspace.trial_device else found_trials(study, channels, progress)
    return tuple(map(Clock(shift_s(study, first)).span_to_device, trials))


def with_found_trials(study: Study, device: str) -> Study:
    """Detect trials in a device's PPG channels, and store them in the workspace."""
    trials = found_trials(study, study.with_role(Role.PPG, device))
    return study.edited(replace(study.workspace, trials=trials, trial_device=device))
