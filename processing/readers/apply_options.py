"""Apply the user's options and the role guesses to raw devices, and check the size limits."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from ..model.errors import OptionNeededError, PulsescopeError
from ..model.source import ChannelHeader, CubeHeader, DeviceHeader, Role
from .block_stream import allow_gaps
from .common.limits import check_channels, check_extent
from .common.raw_data import NotDataError, RawChannel, RawDevice
from .common.read_options import ReadOptions
from .roles.role_guessing import guess_roles

T = TypeVar("T")
_SHORTEST_S = 0.25


def apply_options(devices: list[RawDevice], options: ReadOptions) -> list[str]:
    """Set the names, rates, roles, start times and carrier frequency of `devices` in place.

    Returns the channel names as they were before the user's renaming.
    """
    if not any(device.groups or device.events for device in devices):
        if any(device.scenes for device in devices):
            raise NotDataError(
                "It holds annotations but no signal. Open the folder that also has the recording."
            )
        raise NotDataError("It holds neither samples nor beats.")
    check_channels(sum(len(device.channels) for device in devices))
    for device, name in zip(
        devices, unique_names([device.name for device in devices]), strict=True
    ):
        device.name = name
        _name_uniquely(device)
    original_names = [channel.name for device in devices for channel in device.channels]
    _set_rate(devices, options)
    for channel, rate_hz in _match_channels(
        devices, options.channel_rates, "--channel-rate", options
    ):
        channel.rate_hz = rate_hz
    for channel, name in list(_match_channels(devices, options.names, "--name", options)):
        channel.hint, channel.name = f"{channel.name} {channel.hint}", name.strip() or channel.name
    for channel, role in _match_channels(devices, options.roles, "--role", options, original_names):
        if channel.cube:
            raise PulsescopeError(f"{channel.name!r} is a radar cube, and takes no --role.")
        channel.role = Role(role)
    _set_start(devices, options)
    for device in devices:
        _name_uniquely(device)
        guess_roles(device)
        device.carrier_hz = options.carrier_hz or device.carrier_hz
    return original_names


def device_header(device: RawDevice) -> DeviceHeader:
    """Return the device's header. Raises if a rate is still unknown or a limit is exceeded.

    Also prepares its channel groups for gaps (see `allow_gaps`).
    """
    channels, cube = [], None
    for group in device.groups:
        allow_gaps(group)
        last = group.runs[-1]
        for channel in group.channels:
            header = _channel_header(channel, device)
            rows = last.position + group.rows - last.first_row
            check_extent(rows * channel.samples_per_row, header.rate_hz)
            if channel.cube:
                cube = CubeHeader(name=header.name, rate_hz=header.rate_hz, layout=channel.cube)
            else:
                channels.append(header)
            if rows * channel.samples_per_row < _SHORTEST_S * header.rate_hz:
                device.notes.append(
                    f"At {header.rate_hz:g} Hz it lasts under {_SHORTEST_S:g} s, which is less "
                    "than a heartbeat. Check the rate."
                )
    return DeviceHeader(
        name=device.name,
        channels=tuple(channels),
        cube=cube,
        events=tuple(device.events),
        scenes=tuple(sorted(device.scenes)),
        start=device.start,
        offset_s=device.offset_s,
        carrier_hz=device.carrier_hz,
        notes=tuple(dict.fromkeys(device.notes)),
    )


def unique_names(names: Sequence[str]) -> list[str]:
    """Append a number to each name that occurs more than once, ignoring letter case."""
    counts = Counter(name.casefold() for name in names)
    taken = set(counts)
    distinct = []
    for name in names:
        if counts[name.casefold()] > 1:
            candidates = (f"{name} {number}" for number in range(1, 2 * len(names) + 1))
            name = next(option for option in candidates if option.casefold() not in taken)
            taken.add(name.casefold())
        distinct.append(name)
    return distinct


def _channel_header(channel: RawChannel, device: RawDevice) -> ChannelHeader:
    if channel.rate_hz is None:
        rivals = "".join({f"{note} " for note in device.notes if "several rates" in note})
        listed = " If it lists beat intervals, give --content intervals."
        could_be_list = len(device.channels) == 1 and not channel.cube
        raise OptionNeededError(
            f"The sampling rate of {channel.name!r} in {device.name} is not stated. "
            f"{rivals}Give it with --rate HZ." + (listed if could_be_list else ""),
            "rate_hz",
        )
    if not (math.isfinite(channel.rate_hz) and channel.rate_hz > 0):
        raise OptionNeededError(
            f"It gives {channel.name!r} a rate of {channel.rate_hz:g} Hz. Correct it with --rate.",
            "rate_hz",
        )
    if not (math.isfinite(channel.gain) and math.isfinite(channel.offset)):
        raise PulsescopeError(f"The scale of {channel.name!r} is no number. Export it again.")
    return ChannelHeader(
        name=channel.name,
        rate_hz=float(channel.rate_hz),
        role=channel.role or Role.OTHER,
        role_is_unsure=channel.role_is_unsure,
        unit=channel.unit,
        gain=float(channel.gain),
        offset=float(channel.offset),
        missing=channel.missing,
    )


def _name_uniquely(device: RawDevice) -> None:
    channels = device.channels
    names = [channel.name or f"ch{number}" for number, channel in enumerate(channels, 1)]
    names = unique_names(
        [_printable(name) for name in names + [each.name for each in device.events]]
    )
    for channel, name in zip(channels, names, strict=False):
        channel.name = name
    device.events = [
        replace(events, name=name)
        for events, name in zip(device.events, names[len(channels) :], strict=True)
    ]


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name).strip() or "unnamed"


def _set_rate(devices: list[RawDevice], options: ReadOptions) -> None:
    """Give the user's rate to the channels without one. If all have one, replace the file's rate.

    The file's rate is replaced only if there is one device with one rate, and the options are not
    shared between files.
    """
    channels = [channel for device in devices for channel in device.channels]
    lacking = [channel for channel in channels if not (channel.rate_hz or 0) > 0]
    stated = {channel.rate_hz for channel in channels}
    if options.rate_hz is None:
        return
    if not lacking and not options.shared and len(devices) == 1 and channels:
        if len(stated) > 1:
            devices[0].notes.append(
                "--rate was not used, as the file states several rates. "
                "--channel-rate CH=HZ corrects one."
            )
            return
        lacking = channels
        if not math.isclose(own_hz := stated.pop() or 0, options.rate_hz, rel_tol=1e-6):
            devices[0].notes.append(
                f"The given {options.rate_hz:g} Hz replaces the file's own {own_hz:g} Hz."
            )
    for channel in lacking:
        channel.rate_hz = options.rate_hz


def _set_start(devices: list[RawDevice], options: ReadOptions) -> None:
    """Give the user's start time to the first device, and keep the others' offsets from it.

    With shared options, only devices without a start time are changed.
    """
    if options.start is None:
        return
    origin = devices[0].start
    for device in devices:
        if device.start is None:
            device.start = options.start
        elif origin and not options.shared and bool(origin.tzinfo) == bool(device.start.tzinfo):
            device.start = options.start + (device.start - origin)


def _match_channels(
    devices: list[RawDevice],
    pairs: Sequence[tuple[str, T]],
    flag: str,
    options: ReadOptions,
    former_names: Sequence[str] = (),
) -> Iterator[tuple[RawChannel, T]]:
    """Yield (channel, value) for each channel that a (name, value) pair refers to.

    A channel can be given by its name, its former name, `device/name`, its name with its unit, or
    its position from 1. `flag` is the command-line option to name in an error.
    """
    device_channels = [(device, channel) for device in devices for channel in device.channels]
    names = [channel.name for _, channel in device_channels]
    spellings = (
        names,
        former_names,
        [f"{device.name}/{channel.name}" for device, channel in device_channels],
        [f"{c.name} {a}{c.unit}{b}" for a, b in ("[]", "()") for _, c in device_channels],
    )
    numbered = [index for index, (_, each) in enumerate(device_channels) if not each.cube]
    for wanted, value in pairs:
        key = wanted.strip().casefold()
        found = [i for each in spellings for i, name in enumerate(each) if name.casefold() == key]
        if not found and key.isdecimal() and 1 <= int(key) <= len(numbered):
            found = [numbered[int(key) - 1]]
        if not found and not options.shared:
            listed = ", ".join(f"{n} {names[index]}" for n, index in enumerate(numbered[:40], 1))
            raise PulsescopeError(
                f"{flag} names the channel {wanted!r}, which it lacks. It has: {listed or 'none'}."
            )
        for index in found:
            yield device_channels[index % len(device_channels)][1], value
