"""Renaming, inverting and filtering channels for display."""

from collections.abc import Sequence

from ...model.channel import StudyChannel
from ...model.display import Display, DisplayFilter, FixedScale
from ...model.errors import PulsescopeError
from ...study.study import Study
from .displayed_signals import channel_lane_key, check_cutoffs


def with_name(study: Study, channel: StudyChannel, name: str) -> Display:
    """Give a channel a name that no other has. Its name in the file withdraws the user's."""
    name = " ".join(name.split())
    if name == channel.name:
        return study.workspace.display.with_channel(channel.id, name="")
    for other in study.channels:
        taken = (each.casefold() for each in (other.name, other.id, study.label(other)))
        if other != channel and name.casefold() in taken:
            raise PulsescopeError(f"{name} is the name of another channel. Choose a different one.")
    return study.workspace.display.with_channel(channel.id, name=name)


def with_inversion(study: Study, channels: Sequence[StudyChannel], inverted: bool) -> Display:
    """Invert the channels of one lane. A fixed scale is mirrored, so that they stay in sight."""
    display, key = study.workspace.display, channel_lane_key(channels[0])
    for channel in channels:
        display = display.with_channel(channel.id, inverted=inverted)
    if (scale := display.lane(key).scale) and display != study.workspace.display:
        return display.with_lane(key, scale=FixedScale(-scale.high, -scale.low, scale.unit))
    return display


def with_filter(
    study: Study, channels: Sequence[StudyChannel], wanted: DisplayFilter, rate_hz: float
) -> Display:
    """Filter the channels of one lane, whose lowest sampling rate is `rate_hz`."""
    check_cutoffs(wanted, rate_hz)
    display = study.workspace.display
    for channel in channels:
        # A high-pass removes the level, and a fixed scale would then show nothing.
        if bool(display.channel(channel.id).filter.highpass_hz) != bool(wanted.highpass_hz):
            display = display.with_lane(channel_lane_key(channel), scale=None)
        display = display.with_channel(channel.id, filter=wanted)
    return display
