"""Applying the user's edits to the beats that were detected or listed."""

from dataclasses import replace

import numpy as np

from ...model.array_types import Floats, Integers
from ...model.results.beat_sequence import BadStretch, BeatClass, BeatSequence, Fault
from ...model.time.span import subtract_spans
from ...model.workspace import BeatEdits

# An edit concerns the nearest beat within this time. So it still applies if other settings, or a
# later release, mark that beat on another of its waves.
EDIT_REACH_S = 0.08
# In a fast heart, the reach is at most this share of the usual interval.
_REACH_SHARE = 0.3


def apply_edits(beats: BeatSequence, edits: BeatEdits) -> BeatSequence:
    if edits == BeatEdits():
        return beats
    # An added beat replaces a detected one beside it, so that no beat is counted twice.
    kept_s = np.delete(
        beats.time_s, beats_at(beats.time_s, np.array(edits.removed_s + edits.added_s))
    )
    time_s = np.unique(np.concatenate([kept_s, edits.added_s]))
    suspect = [each for each in beats.bad if each.fault in (Fault.NOISY, Fault.CLIPPED)]
    bad = [each for each in beats.bad if each.fault not in (Fault.NOISY, Fault.CLIPPED)]
    bad += subtract_spans(suspect, edits.trusted)
    bad += [BadStretch(span.start_s, span.end_s, Fault.EXCLUDED) for span in edits.excluded]
    return replace(
        beats,
        time_s=time_s,
        bad=tuple(sorted(bad)),
        reason="" if len(time_s) else beats.reason,
        reviewed_s=_reviewed_s(time_s, edits),
    )


def beats_at(time_s: Floats, wanted_s: Floats) -> Integers:
    """Return the index of the beat that each of `wanted_s` concerns, if there is one."""
    if not len(time_s):
        return np.empty(0, np.intp)
    nearest = np.searchsorted((time_s[1:] + time_s[:-1]) / 2, wanted_s)
    return nearest[np.abs(time_s[nearest] - wanted_s) < edit_reach_s(time_s)]


def edit_reach_s(time_s: Floats) -> float:
    if len(time_s) < 2:
        return EDIT_REACH_S
    return min(EDIT_REACH_S, _REACH_SHARE * float(np.median(np.diff(time_s))))


def _reviewed_s(time_s: Floats, edits: BeatEdits) -> dict[BeatClass, Floats]:
    """If two entries concern one beat, the nearer one decides its class."""
    given_s = np.array([each.time_s for each in edits.classes])
    beats_s = time_s[np.unique(beats_at(time_s, given_s))]
    nearest = np.searchsorted((given_s[1:] + given_s[:-1]) / 2, beats_s)
    kinds = np.array([each.kind.value for each in edits.classes], str)[nearest]
    return {kind: beats_s[kinds == kind.value] for kind in BeatClass}
