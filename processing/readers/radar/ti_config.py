"""The .cfg file of commands that sets up a radar of Texas Instruments (mmWave SDK 1 to 3)."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import PulsescopeError
from ..common.limits import MAX_ANTENNAS, MAX_FRAME_VALUES, MAX_RANGE_BINS
from ..common.text_file import guess_encoding, normalise_text

_MAX_BYTES = 1 << 20
_PLATFORM = re.compile(r"platform\s*[:=]\s*[a-z]wr(\d\d)", re.IGNORECASE)
_FOUR_LANE_FAMILIES = ("12", "14", "22")
_MAX_CHIRP_INDEX = 511
_HARDWARE_TRIGGER = 2


@dataclass(frozen=True, kw_only=True)
class TiConfig:
    """A frame repeats a *loop* of chirps. `transmitters` has a bit mask for each chirp of a loop.

    `lanes` is None if the file does not say, and `frames` is 0 if the radar ran until stopped.
    """

    receivers: int
    transmitters: tuple[int, ...]
    loops: int
    samples: int
    frames: int
    bits: int
    is_complex: bool
    has_q_first: bool
    lanes: int | None
    frame_rate_hz: float | None
    carrier_hz: float
    bandwidth_hz: float


@dataclass(frozen=True)
class _Command:
    name: str
    line: int
    words: list[str]

    def number(self, position: int, meaning: str, low: float, high: float) -> float:
        """Return the argument at `position`, counted from 1, or from the end if negative."""
        word = self.words[position] if abs(position) < len(self.words) else ""
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise PulsescopeError(
                f"In line {self.line}, {self.name} gives {word[:20] or 'nothing'} as {meaning}, "
                f"which must be from {low:g} to {high:g}."
            )
        return value

    def integer(self, position: int, meaning: str, low: int, high: int) -> int:
        if not (value := self.number(position, meaning, low, high)).is_integer():
            raise PulsescopeError(f"In line {self.line}, {meaning} must be a whole number.")
        return int(value)


def config_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(_MAX_BYTES)
    return normalise_text(raw.decode(guess_encoding(raw), "replace"))


def read_ti_config(path: Path) -> TiConfig:
    try:
        return _parse(config_text(path))
    except PulsescopeError as error:
        raise PulsescopeError(f"Its configuration {path.name} cannot be used. {error}") from None


def _parse(text: str) -> TiConfig:
    commands = _commands(text)
    _refuse_other_streams(commands)
    frame, adc = _last(commands, "frameCfg"), _last(commands, "adcCfg")
    chirps = _loop_chirps(commands, frame)
    profile = _profile(commands, chirps)
    samples = profile.integer(10, "the number of samples", 8, MAX_RANGE_BINS)
    slope_hz_s = profile.number(8, "the slope in MHz/µs", 0.001, 1000) * 1e12
    sampled_s = samples / (profile.number(11, "the sampling rate in ksps", 100, 100_000) * 1e3)
    # The range FFT's window is centred on the samples, and so is the frequency that sets the phase.
    middle_s = profile.number(4, "the ADC's start in µs", 0, 5000) / 1e6
    middle_s += sampled_s * (samples - 1) / samples / 2
    buffer = next(iter(_named(commands, "adcbufCfg")[-1:]), None)
    config = TiConfig(
        receivers=_last(commands, "channelCfg").integer(1, "the receivers", 1, 15).bit_count(),
        transmitters=tuple(chirp.integer(8, "the transmitters", 0, 15) for chirp in chirps),
        loops=frame.integer(3, "the number of loops", 1, 255),
        samples=samples,
        frames=frame.integer(4, "the number of frames", 0, 65_535),
        bits=12 + 2 * adc.integer(1, "the code for the ADC's bits", 0, 2),
        is_complex=adc.integer(2, "the ADC's format", 0, 2) > 0,
        # Counted from the end, because SDK 1 has no number of a subframe before these.
        has_q_first=bool(buffer and buffer.integer(-3, "the order of I and Q", 0, 1)),
        lanes=_lanes(text, buffer),
        frame_rate_hz=_frame_rate_hz(frame),
        carrier_hz=profile.number(2, "the start in GHz", 20, 300) * 1e9 + slope_hz_s * middle_s,
        bandwidth_hz=slope_hz_s * sampled_s,
    )
    _check_size(config)
    return config


def _commands(text: str) -> list[_Command]:
    lines = (re.split("[%#]|//", line)[0].split() for line in text.split("\n"))
    return [_Command(words[0], number, words) for number, words in enumerate(lines, 1) if words]


def _named(commands: list[_Command], name: str) -> list[_Command]:
    return [command for command in commands if command.name.lower() == name.lower()]


def _last(commands: list[_Command], name: str) -> _Command:
    if not (found := _named(commands, name)):
        raise PulsescopeError(f"It has no line {name}.")
    return found[-1]


def _refuse_other_streams(commands: list[_Command]) -> None:
    for mode in _named(commands, "dfeDataOutputMode")[-1:]:
        if mode.words[1:2] != ["1"]:
            raise PulsescopeError("Only plain frames can be read (dfeDataOutputMode 1).")
    for stream in _named(commands, "lvdsStreamCfg")[-1:]:
        if stream.words[2:] not in (["0", "0", "0"], ["0", "1", "0"]):
            raise PulsescopeError(
                "With its lvdsStreamCfg, headers or other data lie between the samples. "
                "Record with lvdsStreamCfg -1 0 1 0."
            )


def _loop_chirps(commands: list[_Command], frame: _Command) -> list[_Command]:
    """Return the chirpCfg of each chirp in a loop."""
    defined: dict[int, _Command] = {}
    for chirp in _named(commands, "chirpCfg"):
        defined |= dict.fromkeys(_chirp_indices(chirp), chirp)
    if lacking := [index for index in _chirp_indices(frame) if index not in defined]:
        raise PulsescopeError(f"frameCfg uses chirp {lacking[0]}, which no chirpCfg describes.")
    return [defined[index] for index in _chirp_indices(frame)]


def _chirp_indices(command: _Command) -> range:
    first = command.integer(1, "the first chirp", 0, _MAX_CHIRP_INDEX)
    return range(first, command.integer(2, "the last chirp", first, _MAX_CHIRP_INDEX) + 1)


def _profile(commands: list[_Command], chirps: list[_Command]) -> _Command:
    used = {chirp.integer(3, "the profile", 0, 3) for chirp in chirps}
    variations = [c.number(at, "a variation", -1e9, 1e9) for c in chirps for at in (4, 5, 7)]
    if len(used) > 1 or any(variations):
        raise PulsescopeError("Its chirps differ in their sweep. Only equal ones can be read.")
    profiles = {p.integer(1, "its number", 0, 3): p for p in _named(commands, "profileCfg")}
    if (number := used.pop()) not in profiles:
        raise PulsescopeError(f"It has no line profileCfg for profile {number}.")
    return profiles[number]


def _lanes(text: str, buffer: _Command | None) -> int | None:
    """Radars with four lanes interleave their receivers, and those with two do not."""
    if platform := _PLATFORM.search(text):
        return 4 if platform[1] in _FOUR_LANE_FAMILIES else 2
    if buffer is None:
        return None
    return 2 if buffer.integer(-2, "the interleaving", 0, 1) else 4


def _frame_rate_hz(frame: _Command) -> float | None:
    period_ms = frame.number(5, "the frame period in ms", 0.1, 10_000)
    is_triggered = frame.integer(6, "the trigger", 1, _HARDWARE_TRIGGER) == _HARDWARE_TRIGGER
    return None if is_triggered else 1000 / period_ms


def _check_size(config: TiConfig) -> None:
    lines = config.receivers * len(config.transmitters)
    if lines > MAX_ANTENNAS or lines * config.loops * config.samples > MAX_FRAME_VALUES:
        raise PulsescopeError(f"A frame would exceed the limit of {MAX_FRAME_VALUES:,} samples.")
    if config.is_complex and config.samples % 2:
        raise PulsescopeError("Its number of samples in a chirp is odd, and they come in pairs.")
