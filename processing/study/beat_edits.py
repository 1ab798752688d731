"""Corrections to beats. Each takes times on the shared timeline and returns a new workspace."""

from dataclasses import replace

from ..beats.edit_helpers import snap_to_peak
from ..model.channel import StudyChannel
from ..model.time.span import Span, merge_spans, subtract_spans
from ..model.workspace import BeatEdits, Workspace
from .study import Study

# Beats closer than this count as the same beat. So a saved edit still applies if a later release of
# the detector times the beat a little differently.
SAME_BEAT_S = 0.04


def edits_of(study: Study, channel: StudyChannel) -> BeatEdits:
    return study.workspace.beat_edits.get(channel.id, BeatEdits())


def add_beat(study: Study, channel: StudyChannel, time_s: float, reach_s: float) -> Workspace:
    """Add a beat at the peak within `reach_s` of `time_s`, or at `time_s` if `reach_s` is 0."""
    own_s = study.clock(channel).to_device(time_s)
    if reach_s and not channel.is_list:
        own_s = snap_to_peak(study.stored_signal(channel), channel.role, own_s, reach_s)
    edits = edits_of(study, channel)
    added_s = tuple(sorted((*_without_time(edits.added_s, own_s), float(own_s))))
    return _with_edits(study, channel, replace(edits, added_s=added_s))


def remove_beat(study: Study, channel: StudyChannel, time_s: float) -> Workspace:
    own_s = float(study.clock(channel).to_device(time_s))
    edits = edits_of(study, channel)
    added_s, removed_s = _without_time(edits.added_s, own_s), (*edits.removed_s, own_s)
    return _with_edits(study, channel, replace(edits, added_s=added_s, removed_s=removed_s))


def move_beat(
    study: Study, channel: StudyChannel, from_s: float, to_s: float, reach_s: float
) -> Workspace:
    return add_beat(study.edited(remove_beat(study, channel, from_s)), channel, to_s, reach_s)


def exclude_stretch(study: Study, channel: StudyChannel, span: Span) -> Workspace:
    edits = edits_of(study, channel)
    excluded = merge_spans([*edits.excluded, study.clock(channel).span_to_device(span)])
    return _with_edits(study, channel, replace(edits, excluded=tuple(excluded)))


def trust_stretch(study: Study, channel: StudyChannel, span: Span) -> Workspace:
    """Mark `span` as usable, even if it was excluded or was detected as noisy or clipped."""
    edits, own = edits_of(study, channel), study.clock(channel).span_to_device(span)
    excluded, trusted = subtract_spans(edits.excluded, [own]), merge_spans([*edits.trusted, own])
    return _with_edits(
        study, channel, replace(edits, excluded=tuple(excluded), trusted=tuple(trusted))
    )


def _without_time(times_s: tuple[float, ...], time_s: float) -> tuple[float, ...]:
    return tuple(other_s for other_s in times_s if abs(other_s - time_s) > SAME_BEAT_S)


def _with_edits(study: Study, channel: StudyChannel, edits: BeatEdits) -> Workspace:
    return replace(study.workspace, beat_edits={**study.workspace.beat_edits, channel.id: edits})
