"""Choosing the channel that an estimate is scored against."""

from collections.abc import Sequence

from ...methods.method import Quantity
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.source import Role
from ...model.time.clock import Clock
from ...study.study import Study
from .lead_choice import ecg_leads


def can_be_reference(channel: StudyChannel, quantity: Quantity) -> bool:
    if channel.role is Role.RATE:
        return True
    return channel.has_beats and channel.shows_breathing == (quantity == "breathing")


def reference_channel(
    study: Study, quantity: Quantity, signals: Sequence[StudyChannel] = ()
) -> StudyChannel | None:
    """Return the chosen reference, or else the most reliable channel that is not in `signals`."""
    workspace = study.workspace
    chosen = workspace.reference if quantity == "heart" else workspace.breathing_reference
    if chosen is None:
        return next((c for c in _candidates(study, quantity, signals) if c not in signals), None)
    channel = study.find(chosen)
    if not can_be_reference(channel, quantity):
        wanted = "an ECG, a PPG, a rate channel or a list of beats"
        if quantity == "breathing":
            wanted = "a respiration channel, a rate channel or a list of breaths"
        raise PulsescopeError(
            f"{study.label(channel)} cannot be the reference for a {quantity} rate. "
            f"Choose {wanted}, or correct the channel's role."
        )
    return channel


def are_unaligned(study: Study, first: StudyChannel, second: StudyChannel) -> bool:
    """Return whether the two channels' devices are only assumed to have started together.

    A channel's shift corrects a lag within its device, and so aligns no device.
    """
    clocks = [study.workspace.device(channel.device).clock for channel in (first, second)]
    if first.device == second.device or clocks != [Clock(), Clock()]:
        return False
    one, other = (study.stored(channel.device).header for channel in (first, second))
    if one.offset_s is not None and one.offset_s == other.offset_s:
        return False
    return one.start is None or one.start != other.start


def _candidates(
    study: Study, quantity: Quantity, signals: Sequence[StudyChannel]
) -> list[StudyChannel]:
    """Return the possible references, the most reliable first."""
    if quantity == "breathing":
        return [c for c in study.channels if c.kind == "breaths"] + study.with_role(Role.RESP)
    lists = [channel for channel in study.channels if channel.kind == "beats"]
    own = {channel.device for channel in signals}
    oximeters = [c for c in study.with_role(Role.PPG) if signals and c.device not in own]
    ecgs = ecg_leads(study)
    # For an ECG signal, prefer a list of beats: another lead would use the same detector.
    best = lists + ecgs if signals and signals[0].role is Role.ECG else ecgs + lists
    return [c for c in best + oximeters + study.with_role(Role.RATE) if not c.role_is_unsure]
