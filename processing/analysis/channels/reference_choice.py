"""Choosing and reading the reference. Nothing that estimates imports this."""

from collections.abc import Sequence

import numpy as np

from ...dsp.envelopes import scan_envelope
from ...methods.method import Quantity
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.source import Role
from ...model.time.clock import Clock
from ...model.time.span import ALWAYS
from ...scoring.reference import BeatReference, RateReference, Reference
from ...study.study import Study
from ..result_cache import RESULTS
from .channel_beats import shared_beats

# Monitors write 0, 255 or 511 while they have no reading.
_READINGS_BPM = (1.0, 254.0)
_MOST_READINGS_HZ = 4.0


def can_be_reference(channel: StudyChannel, quantity: Quantity) -> bool:
    if channel.role is Role.RATE:
        return True
    return channel.has_beats and channel.shows_breathing == (quantity == "breathing")


def reference_channel(
    study: Study, quantity: Quantity, signals: Sequence[StudyChannel] = ()
) -> StudyChannel | None:
    """The user's choice, else the most trustworthy channel that is not among `signals`."""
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
            f"{channel.name} cannot be the reference for a {quantity} rate. Choose {wanted}, "
            "or correct the channel's role."
        )
    return channel


def read_reference(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> Reference:
    if channel.role is not Role.RATE:
        return BeatReference(shared_beats(study, channel, progress))
    own = own_readings(study, channel, progress)
    return RateReference(study.clock(channel).to_shared(own.time_s), own.rate_bpm)


def own_readings(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> RateReference:
    """A rate channel in its device's seconds, thinned if it was stored at a waveform's rate."""
    signal = study.stored_signal(channel)

    def read() -> RateReference:
        bins = int(min(signal.length, signal.duration_s * _MOST_READINGS_HZ)) or 1
        envelope = scan_envelope(signal, ALWAYS, bins, progress)
        sound = (envelope.low >= _READINGS_BPM[0]) & (envelope.high <= _READINGS_BPM[1])
        middle_bpm = (envelope.low + envelope.high) / 2
        return RateReference(envelope.time_s, np.where(sound, middle_bpm, np.nan))

    return RESULTS.get(("readings", signal.key), read)


def are_unaligned(study: Study, first: StudyChannel, second: StudyChannel) -> bool:
    """Whether nothing but the guess that both began together relates the two channels' clocks."""
    if first.device == second.device or any(study.clock(c) != Clock() for c in (first, second)):
        return False
    one, other = (study.stored(channel.device).header.start for channel in (first, second))
    return one is None or one != other


def _candidates(
    study: Study, quantity: Quantity, signals: Sequence[StudyChannel]
) -> list[StudyChannel]:
    if quantity == "breathing":
        return [c for c in study.channels if c.kind == "breaths"] + study.with_role(Role.RESP)
    lists = [channel for channel in study.channels if channel.kind == "beats"]
    own = {channel.device for channel in signals}
    oximeters = [c for c in study.with_role(Role.PPG) if signals and c.device not in own]
    ecgs = study.with_role(Role.ECG)
    # An ECG's beats are better judged by labels than by the same detector on another lead.
    best = lists + ecgs if signals and signals[0].role is Role.ECG else ecgs + lists
    return best + oximeters + study.with_role(Role.RATE)
