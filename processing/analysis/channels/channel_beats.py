"""A channel's beats: detected or listed, then corrected by the user's edits."""

from dataclasses import replace

import numpy as np

from ...beats.detectors.channel_detector import ChannelDetector
from ...beats.detectors.preset_fit import fitted_detector
from ...beats.detectors.signal_faults import find_faults
from ...beats.steady_channels import fault_limits
from ...methods.beat_finding import find_beats
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ...model.source import Role
from ...model.time.clock import Clock
from ...model.time.span import ALL_TIME
from ...study.beat_edits import detector_settings, edits_of
from ...study.study import Study
from .. import keys
from ..configuration.channel_timing import in_seconds_of
from ..configuration.signal_choice import motion_for_pulses
from ..result_cache import RESULTS
from .edited_beats import apply_edits
from .radar_beats import radar_beats


def own_beats(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> BeatSequence:
    """The beats with the user's edits, in the channel's own seconds."""
    return apply_edits(unedited_beats(study, channel, progress), edits_of(study, channel))


def shared_beats(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> BeatSequence:
    """The beats with the user's edits, on the shared timeline."""
    clock = study.clock(channel)
    return RESULTS.get(
        keys.shared_beats_key(study, channel),
        lambda: on_clock(own_beats(study, channel, progress), clock),
    )


def on_clock(beats: BeatSequence, clock: Clock) -> BeatSequence:
    bad = beats.bad if clock == Clock() else tuple(map(clock.span_to_shared, beats.bad))
    return replace(
        beats,
        time_s=clock.to_shared(beats.time_s),
        bad=bad,
        odd_shape_s=clock.to_shared(beats.odd_shape_s),
        reviewed_s={kind: clock.to_shared(each_s) for kind, each_s in beats.reviewed_s.items()},
    )


def unedited_beats(
    study: Study, channel: StudyChannel, progress: Progress = SILENT
) -> BeatSequence:
    if channel.is_list:
        events = study.events(channel)
        bad = (BadStretch(span.start_s, span.end_s, Fault.NOISY) for span in events.bad)
        return BeatSequence(events.time_s, tuple(bad))
    if channel.role is Role.DISPLACEMENT:
        key = keys.detection_key(study, channel)
        return RESULTS.get(key, lambda: radar_beats(study, channel, progress))
    if channel.role in (Role.RADAR_I, Role.RADAR_Q):
        raise PulsescopeError(
            f"{channel.name} is one half of a radar's echo. Choose that radar's channel "
            "displacement, which has the beats of the whole echo."
        )
    if not channel.has_beats:
        raise PulsescopeError(
            f"{channel.name} has the role {channel.role}, and beats are found only in ecg, ppg, "
            "resp and displacement channels. If it is one, say so, as with "
            f"--role '{channel.name}=ppg'."
        )
    signal, chosen = study.stored_signal(channel), detector_settings(study, channel)
    motion = tuple(
        in_seconds_of(study, channel, axis, study.stored_signal(axis))
        for axis in motion_for_pulses(study, channel)
    )
    return RESULTS.get(
        keys.detection_key(study, channel),
        lambda: find_beats(signal, channel.role, chosen.preset, chosen.settings, progress, motion),
    )


def own_faults(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> BeatSequence:
    """The gaps, flat lines and clipping of a recorded channel whose role has no beats."""
    signal = study.stored_signal(channel)

    def find() -> tuple[BadStretch, ...]:
        whole = signal.envelope(ALL_TIME, 1)
        extremes = (
            np.fmin.reduce(whole.low, initial=np.nan),
            np.fmax.reduce(whole.high, initial=np.nan),
        )
        return find_faults(signal, progress, fault_limits(signal, channel.role, extremes))

    return BeatSequence(np.empty(0), RESULTS.get(keys.faults_key(study, channel), find))


def channel_detector(study: Study, channel: StudyChannel) -> ChannelDetector:
    """The detector that finds the beats of a recorded channel."""
    chosen = detector_settings(study, channel)
    return fitted_detector(
        study.stored_signal(channel), channel.role, chosen.preset, chosen.settings
    )[0]
