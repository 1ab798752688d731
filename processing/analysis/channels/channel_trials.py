"""The trials of a study: the user's own, or else those found in the signal."""

from collections.abc import Sequence
from dataclasses import replace

from ...model.channel import StudyChannel
from ...model.progress import SILENT, Progress
from ...model.source import Role
from ...model.time.scenes import Trial
from ...study.study import Study
from .. import keys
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
    return RESULTS.get(
        keys.found_trials_key(study, own),
        lambda: find_trials([channel_signal(study, each, progress) for each in own], progress),
    )


def trials_for(
    study: Study, channels: Sequence[StudyChannel], progress: Progress = SILENT
) -> tuple[Trial, ...]:
    """All trials, excluded ones too, in the seconds of the device that has `channels`."""
    if study.workspace.trial_device is None:
        return found_trials(study, channels, progress)
    if study.workspace.trial_device == channels[0].device:
        return study.workspace.trials
    return tuple(map(study.clock(channels[0]).span_to_device, shared_trials(study)))


def with_found_trials(study: Study, device: str) -> Study:
    """Detect trials in a device's PPG channels, and store them in the workspace."""
    trials = found_trials(study, study.with_role(Role.PPG, device))
    return study.edited(replace(study.workspace, trials=trials, trial_device=device))
