"""Choosing the channels that a method or a beat detector reads."""

from collections.abc import Sequence
from typing import Any

from ...methods.method import Method, Quantity
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.source import Role
from ...study.study import Study
from .lead_choice import ecg_leads
from .reference_choice import reference_channel

# The signals, and the accelerometer's axes.
_Channels = tuple[tuple[StudyChannel, ...], tuple[StudyChannel, ...]]


def default_beat_channel(study: Study) -> StudyChannel:
    lists = [channel for channel in study.channels if channel.kind == "beats"]
    waveforms = ecg_leads(study) + study.with_role(Role.PPG) + study.with_role(Role.DISPLACEMENT)
    for channel in (*waveforms, *lists):
        return channel
    raise _no_channel(study, "Finding beats", (Role.ECG, Role.PPG))


def hrv_channel(study: Study) -> StudyChannel:
    chosen = study.workspace.hrv.channel
    return _with_heartbeats(study, study.find(chosen) if chosen else _default_hrv_channel(study))


def hrv_channels(study: Study) -> list[StudyChannel]:
    """The HRV channel, and the one that it is compared with, if there is one."""
    first, compared = hrv_channel(study), study.workspace.hrv.compared
    return list(
        dict.fromkeys([first, _with_heartbeats(study, study.find(compared)) if compared else first])
    )


def _with_heartbeats(study: Study, channel: StudyChannel) -> StudyChannel:
    if channel.shows_breathing:
        raise PulsescopeError(
            f"{study.label(channel)} shows breaths. HRV needs a channel with heartbeats."
        )
    return channel


def _default_hrv_channel(study: Study) -> StudyChannel:
    """Return the default beat channel, or the reference if the workspace has trials.

    A sensor that is only touched briefly has no continuous sequence of beats.
    """
    touched = study.workspace.trial_device
    reference = (
        reference_channel(study, "heart", study.with_role(Role.PPG, touched)) if touched else None
    )
    return reference if reference and reference.has_beats else default_beat_channel(study)


def given_channels(study: Study, method: Method[Any], names: Sequence[str]) -> _Channels:
    """Return the signals and the motion channels when the user has named channels."""
    given = list(dict.fromkeys(_waveform(study, study.find(name)) for name in names))
    signals = [channel for channel in given if channel.role is not Role.ACC] or given
    motion = [channel for channel in given if channel not in signals and "motion" in method.needs]
    if len(signals) > 1 and "all_channels" not in method.needs:
        raise PulsescopeError(f"{method.name} works on one channel; {len(signals)} were given.")
    if "motion" in method.needs and not motion:
        # Naming a PPG channel keeps the accelerometer. Only `use_motion` turns that off.
        motion = [each for each in _motion_for(study, signals[0]) if each not in signals]
    return tuple(signals), tuple(motion)


def _waveform(study: Study, channel: StudyChannel) -> StudyChannel:
    """Return the channel to analyse: for a radar's I or Q channel, its displacement."""
    if channel.role is Role.RATE:
        raise PulsescopeError(
            f"{channel.name} holds rates, not a waveform, so it can only be the reference. "
            f"If it is a waveform, say so with --role '{channel.name}=ppg'."
        )
    if channel.role in (Role.RADAR_I, Role.RADAR_Q):
        derived = (c for c in study.channels if c.kind == "derived" and c.device == channel.device)
        return next(derived, channel)
    return channel


def channels_by_role(study: Study, method: Method[Any], quantity: Quantity) -> _Channels:
    """Return the signals and the motion channels when the user has named none."""
    roles = [role for role in method.roles if role is not Role.RESP or quantity == "breathing"]
    fitting = [channel for role in roles for channel in study.with_role(role)]
    if "beats" in method.needs:
        fitting += [channel for channel in study.channels if channel.kind == "beats"]
    if not fitting and Role.RESP in method.roles:
        fitting = study.with_role(Role.RESP)
    if not fitting and "beats" not in method.needs:
        unnamed = study.with_role(Role.OTHER)
        beside = study.with_role(Role.ACC) + study.with_role(Role.SPO2)
        fitting = unnamed if len(unnamed) + len(beside) == len(study.channels) else []
    if not fitting:
        raise _no_channel(study, method.name, roles)
    workspace = study.workspace
    reference = workspace.reference if quantity == "heart" else workspace.breathing_reference
    fitting = [channel for channel in fitting if channel.id != reference] or fitting
    first = fitting[0]
    alike = [c for c in fitting if (c.device, c.role) == (first.device, first.role)]
    signals = alike if "all_channels" in method.needs else [first]
    return tuple(signals), _motion_for(study, first) if "motion" in method.needs else ()


def motion_for_pulses(study: Study, channel: StudyChannel) -> list[StudyChannel]:
    """A PPG's own accelerometer. Another device's would make its beats depend on the alignment."""
    return study.with_role(Role.ACC, channel.device) if channel.role is Role.PPG else []


def _motion_for(study: Study, signal: StudyChannel) -> tuple[StudyChannel, ...]:
    """The accelerometer of the signal's device, or else of a device that has nothing else."""
    devices = [signal.device] + [
        device.name
        for device in study.workspace.devices
        if all(c.role is Role.ACC for c in study.channels if c.device == device.name)
    ]
    found = (study.with_role(Role.ACC, device) for device in devices)
    return tuple(next(filter(None, found), []))


def _no_channel(study: Study, job: str, roles: Sequence[Role]) -> PulsescopeError:
    return PulsescopeError(
        f"{job} needs a channel with the role {' or '.join(roles)}, and there are only: "
        f"{study.channel_list()}. Give one that role, as with --role 'CHANNEL={roles[0]}'."
    )
