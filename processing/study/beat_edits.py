"""Corrections to beats. Each takes times on the shared timeline and returns a new workspace."""

from dataclasses import replace

from ..model.channel import StudyChannel
from ..model.results.beat_sequence import BeatClass
from ..model.time.span import Span, merge_spans, subtract_spans
from ..model.workspace import BeatEdits, DetectorSettings, ReviewedBeat, Workspace
from .study import Study

# Edits closer than this concern the same beat.
SAME_BEAT_S = 0.04


def edits_of(study: Study, channel: StudyChannel) -> BeatEdits:
    return study.workspace.beat_edits.get(channel.id, BeatEdits())


def detector_settings(study: Study, channel: StudyChannel) -> DetectorSettings:
    return study.workspace.detectors.get(channel.id, DetectorSettings())


def add_beat(study: Study, channel: StudyChannel, time_s: float) -> Workspace:
    own_s, edits = float(study.clock(channel).to_device(time_s)), edits_of(study, channel)
    added_s = tuple(sorted((*_without_time(edits.added_s, own_s), own_s)))
    return _with_edits(study, channel, replace(edits, added_s=added_s))


def restore_beat(study: Study, channel: StudyChannel, time_s: float, reach_s: float) -> Workspace:
    """Take back the edits within `reach_s` that remove or replace the detected beat at `time_s`."""
    own_s, edits = float(study.clock(channel).to_device(time_s)), edits_of(study, channel)
    added_s, removed_s = (
        _without_time(each, own_s, reach_s) for each in (edits.added_s, edits.removed_s)
    )
    return _with_edits(study, channel, replace(edits, added_s=added_s, removed_s=removed_s))


def remove_beat(
    study: Study, channel: StudyChannel, time_s: float, *, detected: bool = True
) -> Workspace:
    """`detected` is False for an added beat that replaces no detected one."""
    own_s, edits = float(study.clock(channel).to_device(time_s)), edits_of(study, channel)
    changed = replace(
        edits,
        added_s=_without_time(edits.added_s, own_s),
        removed_s=(*edits.removed_s, own_s) if detected else edits.removed_s,
        classes=_without_class(edits, own_s),
    )
    return _with_edits(study, channel, changed)


def set_beat_class(
    study: Study, channel: StudyChannel, time_s: float, kind: BeatClass
) -> Workspace:
    own_s, edits = float(study.clock(channel).to_device(time_s)), edits_of(study, channel)
    classes = tuple(sorted((*_without_class(edits, own_s), ReviewedBeat(own_s, kind))))
    return _with_edits(study, channel, replace(edits, classes=classes))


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


def _without_time(
    times_s: tuple[float, ...], time_s: float, reach_s: float = SAME_BEAT_S
) -> tuple[float, ...]:
    return tuple(other_s for other_s in times_s if abs(other_s - time_s) > reach_s)


def _without_class(edits: BeatEdits, time_s: float) -> tuple[ReviewedBeat, ...]:
    return tuple(each for each in edits.classes if abs(each.time_s - time_s) > SAME_BEAT_S)


def _with_edits(study: Study, channel: StudyChannel, edits: BeatEdits) -> Workspace:
    others = {key: each for key, each in study.workspace.beat_edits.items() if key != channel.id}
    changed = {} if edits == BeatEdits() else {channel.id: edits}
    return replace(study.workspace, beat_edits=others | changed)
