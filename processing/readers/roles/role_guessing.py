"""Guess each channel's role from its name, then the other channels' names, then its samples."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.array_types import Floats
from ...model.source import Role
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice
from .role_names import has_generic_name, iq_pairs, role_from_name, spaced_words, split_words
from .waveform_features import (
    MAX_READING_RATE_HZ,
    WaveformFeatures,
    is_bookkeeping,
    is_gravity,
    is_quadrature,
    typical_range,
    varies_like_heart_rate,
    waveform_features,
    within_heart_rates,
)

_EXCERPT_S = 60.0
_EXCERPT_SAMPLES = 1 << 20
# With more unknown channels than this, as in an EEG cap, one may look cardiac by chance.
_MAX_UNKNOWN_CHANNELS = 12
# Within one beat, a heart rate changes by less than this and a pulse wave in counts by more.
_MAX_RATE_RANGE_BPM = 8.0
_CARDIAC = (Role.PPG, Role.ECG, Role.RADAR_I, Role.DISPLACEMENT)
_LETTER_SETS = (
    dict.fromkeys("rgb", Role.PPG),
    dict.fromkeys("xyz", Role.ACC),
)
_ASSUMED_RATE_HZ = 100.0
_MIN_EXCERPT_SAMPLES = 600


@dataclass
class _Excerpt:
    """Some of a channel's physical values, from which its role is guessed."""

    channel: RawChannel
    values: Floats

    @property
    def rate_hz(self) -> float:
        return self.channel.rate_hz or 0.0

    @cached_property
    def features(self) -> WaveformFeatures:
        return waveform_features(self.values, self.rate_hz)

    @property
    def shows_heart(self) -> bool:
        if self.channel.role is Role.RATE:
            return varies_like_heart_rate(self.values)
        beats = self.features.is_ecg or self.features.is_pulse
        return beats and not is_bookkeeping(self.values, self.rate_hz)

    @property
    def holds_rates(self) -> bool:
        """Whether the values look like heart rates in bpm rather than a waveform."""
        if not within_heart_rates(self.values):
            return False
        if self.channel.unit.lower() == "bpm":
            return True
        return (
            self.rate_hz <= MAX_READING_RATE_HZ
            or typical_range(self.values, self.rate_hz) < _MAX_RATE_RANGE_BPM
        )


def read_excerpts(
    group: ChannelGroup, seconds: float, *, fraction: float = 0.0, skip_start: bool = False
) -> list[Floats]:
    """Return about `seconds` of each channel's physical values.

    `fraction` positions the excerpt, from 0 (the group's start) to 1 (its end). With `skip_start`,
    the excerpt instead begins shortly after the start, to skip the time in which the sensor
    settles. It then still lies within the part of the file that a preview reads.
    """
    first = group.channels[0]
    wanted = (
        max(seconds * (first.rate_hz or _ASSUMED_RATE_HZ), _MIN_EXCERPT_SAMPLES)
        / first.samples_per_row
    )
    rows = max(int(min(wanted, group.rows_for_samples(_EXCERPT_SAMPLES), group.rows)), 1)
    start = (
        min((group.rows - rows) // 4, rows // 2)
        if skip_start
        else int((group.rows - rows) * fraction)
    )
    stored = group.read(start, start + rows)
    return [c.to_physical(samples) for c, samples in zip(group.channels, stored, strict=True)]


def guess_roles(device: RawDevice) -> None:
    """Fill in every role that neither the format nor the user gave."""
    excerpts = [
        _Excerpt(channel, values)
        for group in device.groups
        if not group.cube
        for channel, values in zip(
            group.channels, read_excerpts(group, _EXCERPT_S, skip_start=True), strict=True
        )
        if channel.role is None
    ]
    for excerpt in excerpts:
        excerpt.channel.role = role_from_name(excerpt.channel)
    _assign_iq_pairs([excerpt.channel for excerpt in excerpts])
    _assign_letter_sets([e.channel for e in excerpts if e.channel.role is None], device)
    _assign_single_letter_leads(device.channels)
    for excerpt in excerpts:
        _correct_role_from_values(excerpt, device)
    _assign_from_values([excerpt for excerpt in excerpts if excerpt.channel.role is None], device)
    accelerometers = [excerpt.channel for excerpt in excerpts if excerpt.channel.role is Role.ACC]
    for channel in accelerometers[3:]:
        channel.role = Role.OTHER
    for channel in device.channels:
        channel.role = channel.role or Role.OTHER


def _assign_iq_pairs(channels: list[RawChannel]) -> None:
    free = [each for each in channels if each.role in (None, Role.RADAR_I, Role.RADAR_Q)]
    for first, second in iq_pairs([channel.name for channel in free]):
        free[first].role, free[second].role = Role.RADAR_I, Role.RADAR_Q


def _assign_letter_sets(channels: list[RawChannel], device: RawDevice) -> None:
    """Assign roles to complete sets of names, such as R, G and B (camera), or X, Y and Z."""
    is_other_sensor = re.search(r"\b(?:gyr|mag)", spaced_words(device.name))
    for letters in _LETTER_SETS:
        sets: dict[tuple[str, ...], dict[str, RawChannel]] = {}
        for channel in channels:
            words = split_words(channel.name)
            for letter in set(words) & set(letters):
                rest = tuple(word for word in words if word != letter)
                sets.setdefault(rest, {})[letter] = channel
        for members in (members for members in sets.values() if len(members) == len(letters)):
            for letter, channel in members.items():
                role = letters[letter]
                channel.role = channel.role or (
                    Role.OTHER if role is Role.ACC and is_other_sensor else role
                )


def _assign_single_letter_leads(channels: list[RawChannel]) -> None:
    """Treat `I` and `V` as ECG leads only if they are in mV or there is another ECG channel."""
    leads = any(channel.role is Role.ECG for channel in channels)
    for channel in channels:
        lettered = channel.role is None and channel.name.upper() in ("I", "V")
        if lettered and (leads or channel.unit == "mV"):
            channel.role = Role.ECG


def _correct_role_from_values(excerpt: _Excerpt, device: RawDevice) -> None:
    """Change the role that the channel's name suggested, if its values contradict it."""
    channel, named = excerpt.channel, excerpt.channel.role
    finite = excerpt.values[np.isfinite(excerpt.values)]
    varies = len(finite) > 1 and np.ptp(finite) > 0
    if named is Role.RATE and not excerpt.holds_rates:
        if varies and not 0 < excerpt.rate_hz <= MAX_READING_RATE_HZ:
            channel.role = Role.ECG if excerpt.features.is_ecg else Role.PPG
        elif not np.any(finite > 0) and not _has_later_reading(channel, device):
            channel.role = Role.OTHER
    elif named in (Role.PPG, Role.ECG) and 0 < excerpt.rate_hz <= MAX_READING_RATE_HZ:
        channel.role = Role.RATE if excerpt.holds_rates else Role.OTHER
    elif named is Role.PPG and varies and excerpt.holds_rates and not excerpt.features.is_pulse:
        # A rate repeats its value between updates. Without such repeats, this is a weak PPG.
        if np.mean(np.diff(finite) == 0) > 0.9:
            channel.role = Role.RATE
    elif named is Role.SPO2 and excerpt.features.is_pulse and not _holds_saturations(finite):
        channel.role = Role.PPG
    elif named is Role.RESP and 0 < excerpt.rate_hz <= 1 and _holds_breath_rates(finite):
        channel.role = Role.OTHER
    if channel.role not in (named, Role.OTHER):
        device.notes.append(
            f"{channel.name!r} was taken as {channel.role} from its values, despite its name "
            "(see --role)."
        )


def _has_later_reading(channel: RawChannel, device: RawDevice) -> bool:
    """Return whether a channel with no heart rate at its start has one later in the recording."""
    return any(within_heart_rates(each.values) for each in _excerpts_throughout(channel, device))


def _holds_saturations(values: Floats) -> bool:
    return bool(
        np.mean((values >= 50) & (values <= 100)) > 0.5 and np.mean(np.diff(values) == 0) > 0.5
    )


def _holds_breath_rates(values: Floats) -> bool:
    return bool(len(values) and values.min() >= 0 and values.max() < 100 and not np.any(values % 1))


def _assign_from_values(excerpts: list[_Excerpt], device: RawDevice) -> None:
    """Guess roles from the samples, for channels whose names gave none.

    If the device already has a cardiac channel, only channels with generic names are examined.
    """
    known = any(channel.role in _CARDIAC for channel in device.channels)
    excerpts = [e for e in excerpts if e.rate_hz and (has_generic_name(e.channel) or not known)]
    if len(excerpts) > _MAX_UNKNOWN_CHANNELS:
        return
    for index in reversed(range(len(excerpts) - 2)):
        triplet = excerpts[index : index + 3]
        if all(e.channel.role is None for e in triplet) and _is_accelerometer(triplet):
            for excerpt in triplet:
                excerpt.channel.role = Role.ACC
    rest = [excerpt for excerpt in excerpts if excerpt.channel.role is None]
    if len(rest) == len(device.channels) == 2 and _is_radar(*rest):
        rest[0].channel.role, rest[1].channel.role = Role.RADAR_I, Role.RADAR_Q
    else:
        # A wearable's only signal, or one beside an accelerometer, is likely PPG even if noisy.
        likely_cardiac = not known and (len(rest) < len(excerpts) or len(device.channels) == 1)
        for excerpt in rest:
            excerpt.channel.role = _role_from_values(
                excerpt, likely_cardiac=likely_cardiac, device_name=device.name
            )
    if guessed := [excerpt.channel for excerpt in excerpts if excerpt.channel.role]:
        listed = ", ".join(f"{channel.name} as {channel.role}" for channel in guessed)
        device.notes.append(f"Roles were guessed from the samples: {listed} (see --role).")
    for channel in guessed:
        if channel.role in (Role.ECG, Role.PPG, Role.RATE) and not _has_heartbeat(channel, device):
            channel.role_is_unsure = True
            device.notes.append(
                f"No heartbeat was seen in {channel.name}, so it is the reference only if you "
                "choose it."
            )


def _has_heartbeat(channel: RawChannel, device: RawDevice) -> bool:
    """Return whether the samples show a heart, in any of a few parts of the recording."""
    return any(excerpt.shows_heart for excerpt in _excerpts_throughout(channel, device))


def _excerpts_throughout(channel: RawChannel, device: RawDevice) -> Iterator[_Excerpt]:
    group = next(s for s in device.groups if any(c is channel for c in s.channels))
    index = next(index for index, each in enumerate(group.channels) if each is channel)
    for fraction in (0.1, 0.4, 0.7, 1.0):
        yield _Excerpt(channel, read_excerpts(group, _EXCERPT_S, fraction=fraction)[index])


def _is_accelerometer(axes: list[_Excerpt]) -> bool:
    return axes[0].rate_hz > MAX_READING_RATE_HZ and is_gravity([axis.values for axis in axes])


def _is_radar(first: _Excerpt, second: _Excerpt) -> bool:
    alike = (first.rate_hz, len(first.values)) == (second.rate_hz, len(second.values))
    if not alike or first.rate_hz <= MAX_READING_RATE_HZ:
        return False
    generic = has_generic_name(first.channel) and has_generic_name(second.channel)
    # The sudden movement at each beat makes both I and Q look a little like an ECG.
    one_ecg = first.features.is_ecg != second.features.is_ecg and (
        first.features.is_pulse or second.features.is_pulse
    )
    cardiac = one_ecg or first.features.is_clear_ecg or second.features.is_clear_ecg
    return generic and not cardiac and is_quadrature(first.values, second.values)


def _role_from_values(excerpt: _Excerpt, *, likely_cardiac: bool, device_name: str) -> Role | None:
    """Return the role that one channel's samples suggest, or None.

    `likely_cardiac` relaxes the tests, and lets the device's name suggest the role.
    """
    if is_bookkeeping(excerpt.values, excerpt.rate_hz) and not likely_cardiac:
        return None
    if excerpt.features.is_ecg:
        return Role.ECG
    device_role = role_from_name(RawChannel(name=device_name)) if likely_cardiac else None
    if (
        device_role in (Role.ECG, Role.PPG, Role.RESP, Role.DISPLACEMENT)
        and excerpt.rate_hz > MAX_READING_RATE_HZ
    ):
        return device_role
    if (
        likely_cardiac
        and excerpt.features.qrs_regularity > 0.4
        and excerpt.features.qrs_power_fraction > 0.06
    ):
        return (
            Role.ECG
            if not excerpt.features.is_pulse or excerpt.features.qrs_power_fraction > 0.15
            else Role.PPG
        )
    generic = has_generic_name(excerpt.channel)
    if (
        excerpt.holds_rates
        and generic
        and (not excerpt.features.is_pulse or device_role is Role.RATE)
    ):
        # Values that all lie between 85 and 100 may be oxygen saturation in percent.
        oxygen = np.nanmin(excerpt.values) > 85 and np.nanmax(excerpt.values) <= 100
        return (
            Role.RATE
            if likely_cardiac or (excerpt.rate_hz <= MAX_READING_RATE_HZ and not oxygen)
            else None
        )
    return (
        Role.PPG
        if excerpt.features.is_pulse or (likely_cardiac and excerpt.rate_hz > MAX_READING_RATE_HZ)
        else None
    )
