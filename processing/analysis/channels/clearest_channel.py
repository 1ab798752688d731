"""Choosing the channel that shows the heart most clearly. No other channel is consulted."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...alignment.beat_refinement import MIN_INTERVALS
from ...alignment.interval_pattern import valid_intervals
from ...model.channel import StudyChannel
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BeatSequence
from ...model.source import Role
from ...study.study import Study
from ..configuration.lead_choice import ecg_leads
from .channel_beats import own_beats
from .reference_rates import own_readings

_RANKS = {Role.ECG: 0, Role.PPG: 2, Role.DISPLACEMENT: 3, Role.RATE: 4}
_LIST_RANK = 1
# A channel that is usable for this share of the time is taken without examining the rest.
_CLEAR_SHARE = 0.9


def heart_channels(study: Study, channels: Iterable[StudyChannel]) -> list[StudyChannel]:
    """Those that show beats or a rate: the chosen reference first, then the most exact kinds."""
    found = [c for c in channels if c.kind == "beats" or c.role in _RANKS]
    devices = {channel.device for channel in found}
    leads = [lead for device in devices for lead in ecg_leads(study, device)[:1]]
    return sorted(
        found,
        key=lambda c: (
            c.id != study.workspace.reference,
            _RANKS.get(c.role, _LIST_RANK),
            c not in leads,
        ),
    )


def clearest_channel(
    study: Study, channels: Sequence[StudyChannel], progress: Progress = SILENT
) -> StudyChannel:
    """Return the one of `channels` that is usable for the longest time; the first among equals.

    A rate channel is taken only if no other has enough usable beats.
    """
    if len(channels) == 1:
        return channels[0]
    rates = [channel for channel in channels if channel.role is Role.RATE]
    clarity: dict[StudyChannel, tuple[float, int]] = {}
    for channel, share in zip(channels, progress.split(len(channels)), strict=True):
        if channel not in rates:
            beats = own_beats(study, channel, share)
            clarity[channel] = usable_share(study, channel, beats), len(beats.time_s)
            if clarity[channel][0] >= _CLEAR_SHARE:
                return channel
    if clarity and (max(clarity.values())[0] > 0 or not rates):
        return max(clarity, key=clarity.__getitem__)
    read = {c: float(np.mean(~np.isnan(own_readings(study, c).rate_bpm))) for c in rates}
    return max(rates, key=lambda channel: min(read[channel], _CLEAR_SHARE))


def usable_share(study: Study, channel: StudyChannel, beats: BeatSequence) -> float:
    """The share of the device's time that lies in usable intervals; 0 if there are too few."""
    usable_s = np.diff(beats.time_s)[valid_intervals(beats)]
    if len(usable_s) < MIN_INTERVALS:
        return 0.0
    return float(usable_s.sum() / study.stored(channel.device).duration_s)
