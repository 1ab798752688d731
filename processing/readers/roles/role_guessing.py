"""Guessing each channel's role: from its name, its neighbours' names, then its samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.array_types import Floats
from ...model.source import Role
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice
from .role_names import is_nameless, role_from_name, words_of
from .waveform_features import (
    SLOW_HZ,
    Look,
    is_gravity,
    is_quadrature,
    look_of,
    swing,
    within_heart_rates,
)

_EXCERPT_S = 60.0
_EXCERPT_SAMPLES = 1 << 20
# Among more unnamed channels than this, as in an EEG cap, a heart-like one is chance.
_MOST_NAMELESS = 12
# Within one beat a heart rate changes by less than this, and a pulse wave in counts by more.
_RATE_SWING_BPM = 8.0
_CARDIAC = (Role.PPG, Role.ECG, Role.RADAR_I, Role.DISPLACEMENT)
_LETTER_SETS = (
    {"i": Role.RADAR_I, "q": Role.RADAR_Q},
    {"real": Role.RADAR_I, "imag": Role.RADAR_Q},
    {"re": Role.RADAR_I, "im": Role.RADAR_Q},
    dict.fromkeys("rgb", Role.PPG),
    dict.fromkeys("xyz", Role.ACC),
)


@dataclass
class _Trace:
    channel: RawChannel
    values: Floats

    @property
    def rate_hz(self) -> float:
        return self.channel.rate_hz or 0.0

    @cached_property
    def look(self) -> Look:
        return look_of(self.values, self.rate_hz)

    @property
    def holds_rates(self) -> bool:
        if not within_heart_rates(self.values):
            return False
        if self.channel.unit.lower() == "bpm":
            return True
        return self.rate_hz <= SLOW_HZ or swing(self.values, self.rate_hz) < _RATE_SWING_BPM


def excerpts(
    sheet: ChannelGroup, seconds: float, *, at: float = 0.0, settled: bool = False
) -> list[Floats]:
    """Physical values of each channel, from the share `at` of the way through the sheet.

    `settled` skips the sensor's first moments, but stays within what a preview reads.
    """
    first = sheet.channels[0]
    wanted = max(seconds * (first.rate_hz or 100.0), 600) / first.per_row
    rows = max(int(min(wanted, sheet.rows_in(_EXCERPT_SAMPLES), sheet.rows)), 1)
    start = min((sheet.rows - rows) // 4, rows // 2) if settled else int((sheet.rows - rows) * at)
    stored = sheet.read(start, start + rows)
    return [c.physical(samples) for c, samples in zip(sheet.channels, stored, strict=True)]


def guess_roles(device: RawDevice) -> None:
    """Fill in every role that neither the format nor the user gave."""
    traces = [
        _Trace(channel, values)
        for sheet in device.sheets
        for channel, values in zip(
            sheet.channels, excerpts(sheet, _EXCERPT_S, settled=True), strict=True
        )
        if channel.role is None
    ]
    for trace in traces:
        trace.channel.role = role_from_name(trace.channel)
    _by_letter_sets([trace.channel for trace in traces if trace.channel.role is None])
    _lone_leads(device.channels)
    for trace in traces:
        _check_name(trace, device)
    _by_content([trace for trace in traces if trace.channel.role is None], device)
    accelerometers = [trace.channel for trace in traces if trace.channel.role is Role.ACC]
    for channel in accelerometers[3:]:
        channel.role = Role.OTHER
    for channel in device.channels:
        channel.role = channel.role or Role.OTHER


def _by_letter_sets(channels: list[RawChannel]) -> None:
    """`I` is radar beside `Q`, and `G` a camera's green beside `R` and `B`."""
    for letters in _LETTER_SETS:
        groups: dict[tuple[str, ...], dict[str, RawChannel]] = {}
        for channel in channels:
            words = words_of(channel.name)
            for letter in set(words) & set(letters):
                rest = tuple(word for word in words if word != letter)
                groups.setdefault(rest, {})[letter] = channel
        for group in (group for group in groups.values() if len(group) == len(letters)):
            for letter, channel in group.items():
                channel.role = channel.role or letters[letter]


def _lone_leads(channels: list[RawChannel]) -> None:
    """`I` and `V` are leads in millivolts or beside other leads, and otherwise too vague."""
    leads = any(channel.role is Role.ECG for channel in channels)
    for channel in channels:
        lettered = channel.role is None and channel.name.upper() in ("I", "V")
        if lettered and (leads or channel.unit == "mV"):
            channel.role = Role.ECG


def _check_name(trace: _Trace, device: RawDevice) -> None:
    channel, named = trace.channel, trace.channel.role
    finite = trace.values[np.isfinite(trace.values)]
    varies = len(finite) > 1 and np.ptp(finite) > 0
    if named is Role.RATE and not trace.holds_rates:
        if varies and not 0 < trace.rate_hz <= SLOW_HZ:
            channel.role = Role.ECG if trace.look.is_ecg else Role.PPG
        elif not np.any(finite > 0) and not _ever_reads(channel, device):
            channel.role = Role.OTHER
    elif named in (Role.PPG, Role.ECG) and 0 < trace.rate_hz <= SLOW_HZ:
        channel.role = Role.RATE if trace.holds_rates else Role.OTHER
    elif named is Role.PPG and varies and trace.holds_rates and not trace.look.is_pulse:
        # Only values that are held between updates give a rate away; a faint pulse is still PPG.
        if np.mean(np.diff(finite) == 0) > 0.9:
            channel.role = Role.RATE
    elif named is Role.RESP and 0 < trace.rate_hz <= 1 and _holds_breath_rates(finite):
        channel.role = Role.OTHER
    if channel.role not in (named, Role.OTHER):
        device.notes.append(
            f"{channel.name!r} was taken as {channel.role} from its values, despite its name "
            "(see --role)."
        )


def _ever_reads(channel: RawChannel, device: RawDevice) -> bool:
    """Whether a monitor that showed nothing at first has a reading later on."""
    sheet = next(s for s in device.sheets if any(c is channel for c in s.channels))
    index = next(index for index, each in enumerate(sheet.channels) if each is channel)
    return any(within_heart_rates(excerpts(sheet, 60, at=at)[index]) for at in (0.4, 0.7, 1.0))


def _holds_breath_rates(values: Floats) -> bool:
    return bool(len(values) and values.min() >= 0 and values.max() < 100 and not np.any(values % 1))


def _by_content(traces: list[_Trace], device: RawDevice) -> None:
    known = any(channel.role in _CARDIAC for channel in device.channels)
    traces = [t for t in traces if t.rate_hz and (is_nameless(t.channel) or not known)]
    if len(traces) > _MOST_NAMELESS:
        return
    for index in reversed(range(len(traces) - 2)):
        triplet = traces[index : index + 3]
        if all(t.channel.role is None for t in triplet) and _is_accelerometer(triplet):
            for trace in triplet:
                trace.channel.role = Role.ACC
    rest = [trace for trace in traces if trace.channel.role is None]
    if len(rest) == len(device.channels) == 2 and _is_radar(*rest):
        rest[0].channel.role, rest[1].channel.role = Role.RADAR_I, Role.RADAR_Q
    else:
        # Beside an accelerometer or on its own, a wearable's signal is PPG however noisy it is.
        likely = not known and (len(rest) < len(traces) or len(device.channels) == 1)
        for trace in rest:
            trace.channel.role = _role_from_values(trace, likely=likely, title=device.name)
    if guessed := [trace.channel for trace in traces if trace.channel.role]:
        listed = ", ".join(f"{channel.name} as {channel.role}" for channel in guessed)
        device.notes.append(f"Roles were guessed from the samples: {listed} (see --role).")


def _is_accelerometer(axes: list[_Trace]) -> bool:
    return axes[0].rate_hz > SLOW_HZ and is_gravity([axis.values for axis in axes])


def _is_radar(first: _Trace, second: _Trace) -> bool:
    alike = (first.rate_hz, len(first.values)) == (second.rate_hz, len(second.values))
    if not alike or first.rate_hz <= SLOW_HZ:
        return False
    nameless = is_nameless(first.channel) and is_nameless(second.channel)
    # The jolt of each beat makes I and Q both look a little like an ECG.
    one_ecg = first.look.is_ecg != second.look.is_ecg and (
        first.look.is_pulse or second.look.is_pulse
    )
    cardiac = one_ecg or first.look.is_clear_ecg or second.look.is_clear_ecg
    return nameless and not cardiac and is_quadrature(first.values, second.values)


def _role_from_values(trace: _Trace, *, likely: bool, title: str) -> Role | None:
    if trace.look.is_ecg:
        return Role.ECG
    titled = role_from_name(RawChannel(name=title)) if likely else None
    if titled in (Role.ECG, Role.PPG, Role.RESP, Role.DISPLACEMENT) and trace.rate_hz > SLOW_HZ:
        return titled
    if likely and trace.look.spike_regularity > 0.4 and trace.look.sharp_share > 0.06:
        return Role.ECG if not trace.look.is_pulse or trace.look.sharp_share > 0.15 else Role.PPG
    nameless = is_nameless(trace.channel)
    if trace.holds_rates and nameless and (not trace.look.is_pulse or titled is Role.RATE):
        oxygen = np.nanmin(trace.values) > 85 and np.nanmax(trace.values) <= 100
        return Role.RATE if likely or (trace.rate_hz <= SLOW_HZ and not oxygen) else None
    return Role.PPG if trace.look.is_pulse or (likely and trace.rate_hz > SLOW_HZ) else None
