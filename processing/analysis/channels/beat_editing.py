"""Adding, moving and deleting a beat, so that only what differs from the detector counts as edited.

Times are on the shared timeline. `detected_s` holds the channel's beats before any edit.
"""

import numpy as np

from ...beats.snapping import snap_to_peak
from ...model.array_types import Floats
from ...model.channel import StudyChannel
from ...model.workspace import Workspace
from ...study import beat_edits
from ...study.study import Study
from .channel_beats import channel_detector
from .edited_beats import beats_at, edit_reach_s


def place_beat(
    study: Study, channel: StudyChannel, detected_s: Floats, time_s: float, reach_s: float
) -> Workspace:
    """Put back the detected beat within `reach_s`, or else add one at exactly `time_s`."""
    distance_s = np.abs(detected_s - time_s)
    if distance_s.min(initial=np.inf) > reach_s:
        return beat_edits.add_beat(study, channel, time_s)
    nearest_s = float(detected_s[distance_s.argmin()])
    return beat_edits.restore_beat(study, channel, nearest_s, edit_reach_s(detected_s))


def place_beat_on_peak(
    study: Study, channel: StudyChannel, detected_s: Floats, time_s: float, reach_s: float
) -> Workspace:
    """As `place_beat`, but a new beat goes to the peak within `reach_s`."""
    if channel.is_list or np.any(np.abs(detected_s - time_s) <= reach_s):
        return place_beat(study, channel, detected_s, time_s, reach_s)
    clock = study.clock(channel)
    peak_s = snap_to_peak(channel_detector(study, channel), clock.to_device(time_s), reach_s)
    return beat_edits.add_beat(study, channel, float(clock.to_shared(peak_s)))


def delete_beat(
    study: Study, channel: StudyChannel, detected_s: Floats, time_s: float
) -> Workspace:
    detected = len(beats_at(detected_s, np.array([time_s]))) > 0
    return beat_edits.remove_beat(study, channel, time_s, detected=detected)


def move_beat(
    study: Study,
    channel: StudyChannel,
    detected_s: Floats,
    from_s: float,
    to_s: float,
    reach_s: float,
) -> Workspace:
    without = study.edited(delete_beat(study, channel, detected_s, from_s))
    return place_beat(without, channel, detected_s, to_s, reach_s)
