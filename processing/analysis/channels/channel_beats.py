"""A channel's beats: detected or listed, then corrected by the user's edits."""

import numpy as np

from ...beats.detectors.detection import detect_beats
from ...beats.detectors.signal_faults import find_faults
from ...model.array_types import Floats
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.clock import Clock
from ...model.time.span import subtract_spans
from ...model.workspace import BeatEdits
from ...study.beat_edits import SAME_BEAT_S, edits_of
from ...study.study import Study
from .. import keys
from ..result_cache import RESULTS
from .channel_signals import channel_signal


def own_beats(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> BeatSequence:
    """The beats with the user's edits, in the device's own seconds."""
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
    return BeatSequence(clock.to_shared(beats.time_s), bad, beats.reason)


def unedited_beats(
    study: Study, channel: StudyChannel, progress: Progress = SILENT
) -> BeatSequence:
    if channel.is_list:
        events = study.events(channel)
        bad = (BadStretch(span.start_s, span.end_s, Fault.NOISY) for span in events.bad)
        return BeatSequence(events.time_s, tuple(bad))
    if channel.role is Role.DISPLACEMENT:
        key = keys.detection_key(study, channel)
        return RESULTS.get(
            key, lambda: _radar_beats(channel_signal(study, channel, progress), progress)
        )
    if not channel.has_beats:
        raise PulsescopeError(
            f"{channel.name} has the role {channel.role}, and beats are found only in ecg, ppg, "
            "resp and displacement channels. If it is one, say so, as with "
            f"--role '{channel.name}=ppg'."
        )
    signal = study.stored_signal(channel)
    return RESULTS.get(
        keys.detection_key(study, channel), lambda: detect_beats(signal, channel.role, progress)
    )


def own_faults(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> BeatSequence:
    """The gaps, flat lines and clipping of a recorded channel whose role has no beats."""
    signal = study.stored_signal(channel)
    faults = RESULTS.get(keys.faults_key(study, channel), lambda: find_faults(signal, progress))
    # A steady value is normal in a monitor's rate channel, so only gaps are faults there.
    faults = tuple(f for f in faults if channel.role is not Role.RATE or f.fault is Fault.GAP)
    return BeatSequence(np.empty(0), faults)


def apply_edits(beats: BeatSequence, edits: BeatEdits) -> BeatSequence:
    if edits == BeatEdits():
        return beats
    # An added beat replaces a detected one beside it, so that no beat is counted twice.
    replaced_s = np.array(edits.removed_s + edits.added_s)
    kept_s = np.delete(beats.time_s, _matching_rows(beats.time_s, replaced_s))
    time_s = np.unique(np.concatenate([kept_s, edits.added_s]))
    suspect = [each for each in beats.bad if each.fault in (Fault.NOISY, Fault.CLIPPED)]
    bad = [each for each in beats.bad if each.fault not in (Fault.NOISY, Fault.CLIPPED)]
    bad += subtract_spans(suspect, edits.trusted)
    bad += [BadStretch(span.start_s, span.end_s, Fault.EXCLUDED) for span in edits.excluded]
    return BeatSequence(time_s, tuple(sorted(bad)), "" if len(time_s) else beats.reason)


def _radar_beats(displacement: Signal, progress: Progress) -> BeatSequence:
    """Use the ends of the matched filter's intervals as beats. Time between them is noisy."""
    from ...methods import method, pipeline
    from ...methods.radar import matched_filter

    inputs = method.Inputs(signals=(displacement,), progress=progress)
    found = pipeline.run_method(matched_filter.METHOD, inputs, matched_filter.METHOD.parameters())
    found = found.rows(~np.isnan(found.rate_bpm))
    apart = found.start_s[1:] - found.end_s[:-1] > SAME_BEAT_S
    lost_s = zip(found.end_s[:-1][apart].tolist(), found.start_s[1:][apart].tolist(), strict=True)
    time_s = np.unique(np.concatenate([found.start_s[:1], found.start_s[1:][apart], found.end_s]))
    return BeatSequence(
        time_s, tuple(BadStretch(*span, Fault.NOISY) for span in lost_s), found.reason
    )


def _matching_rows(time_s: Floats, wanted_s: Floats) -> list[int]:
    """Return the indices of the times that lie within `SAME_BEAT_S` of any of `wanted_s`."""
    firsts = np.searchsorted(time_s, wanted_s - SAME_BEAT_S)
    stops = np.searchsorted(time_s, wanted_s + SAME_BEAT_S)
    return [row for first, stop in zip(firsts, stops, strict=True) for row in range(first, stop)]
