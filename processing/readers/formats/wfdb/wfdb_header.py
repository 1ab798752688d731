"""Parse a WFDB header file."""

import math
import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from ....model.errors import PulsescopeError
from ...common.limits import check_channels
from ...common.raw_data import truncation_error
from ...common.text_file import guess_encoding

# The values that header(5) gives to fields that are missing.
_DEFAULT_RATE_HZ = 250.0
_DEFAULT_GAIN = 200.0
_DEFAULT_UNIT = "mV"
_MAX_HEADER_BYTES = 16 << 20
_FORMAT = re.compile(r"(\d{1,3})((?:[x:+]\d{1,15})*)", re.ASCII)
_GAIN = re.compile(r"([-+.\d][-+.\deE]*)(?:\(([-+]?\d{1,18})\))?(?:/(\S*))?", re.ASCII)
_INTEGER = re.compile(r"[-+]?\d{1,18}", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class SignalSpec:
    """One signal's line. `gain` is in counts for each physical unit, and `skew` in frames."""

    file_name: str
    format: int
    samples_per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str
    initial_value: int
    checksum: int
    name: str


@dataclass(frozen=True, kw_only=True)
class WfdbHeader:
    """A header lists either `signals`, or `segments` as pairs of a record's name and its length.

    `frames` is 0 if the header does not state the length.
    """

    path: Path
    rate_hz: float
    frames: int
    time_of_day: timedelta
    day: date | None
    signals: tuple[SignalSpec, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()


def header_lines(path: Path) -> list[str]:
    """Return the lines that are neither empty nor comments."""
    with path.open("rb") as file:
        data = file.read(_MAX_HEADER_BYTES)
    lines = data.decode(guess_encoding(data), "replace").lstrip("\ufeff").splitlines()
    return [text for line in lines if (text := line.strip(" \t\0\x1a")) and text[0] != "#"]


def read_header(path: Path) -> WfdbHeader:
    if not (lines := header_lines(path)):
        raise PulsescopeError(f"The header {path.name} is empty.")
    name, signal_count, rate, frames, time, day = [*lines[0].split(), *[""] * 6][:6]
    segment_count = name.partition("/")[2]
    try:
        count = _count(segment_count or signal_count)
        if len(listed := lines[1 : count + 1]) < count:
            raise truncation_error(
                f"{path.name} describes {len(listed)} of its {count} signals or segments"
            )
        check_channels(_count(signal_count))
        return WfdbHeader(
            path=path,
            # A counter frequency follows the slash. It only names places on a tape.
            rate_hz=_rate_hz(rate.partition("/")[0]),
            frames=_count(frames or "0"),
            time_of_day=_time_of_day(time),
            day=_day(day),
            signals=() if segment_count else tuple(map(_signal, listed)),
            segments=tuple(map(_segment, listed)) if segment_count else (),
        )
    except ValueError as error:
        raise PulsescopeError(f"{path.name} is not a valid WFDB header: {error}.") from None


def _count(text: str) -> int:
    if not _INTEGER.fullmatch(text) or int(text) < 0:
        raise ValueError(f"{text[:40]!r} stands where a count belongs")
    return int(text)


def _rate_hz(text: str) -> float:
    rate_hz = float(text[:40].replace(",", ".")) if text else _DEFAULT_RATE_HZ
    if not 0 < rate_hz < math.inf:
        raise ValueError(f"its sampling rate is {text[:40]}")
    return rate_hz


def _time_of_day(text: str) -> timedelta:
    """Read `h:m:s`, `m:s` or `s`, where the seconds may have a fraction."""
    if not re.fullmatch(r"(?:\d\d?:){0,2}\d\d?(?:\.\d*)?", text):
        return timedelta()
    parts = reversed(text.split(":"))
    return timedelta(seconds=sum(float(part) * 60**place for place, part in enumerate(parts)))


def _day(text: str) -> date | None:
    """Read `d/m/y`. `0/0/0` means that the date is unknown."""
    try:
        day, month, year = map(int, text[:10].split("/"))
        century = 0 if year >= 100 else 2000 if year < 70 else 1900
        return date(year + century, month, day)
    except ValueError:
        return None


def _segment(line: str) -> tuple[str, int]:
    name, frames = [*line.split(), ""][:2]
    return name, _count(frames)


def _signal(line: str) -> SignalSpec:
    file_name, format_text, rest = [*line.split(None, 2), "", ""][:3]
    if not (layout := _FORMAT.fullmatch(format_text)):
        raise ValueError(f"{format_text[:40]!r} stands where a signal's format belongs")
    modifiers = {sign: int(value) for sign, value in re.findall(r"(\D)(\d+)", layout[2])}
    scale, numbers, name = _optional_fields(rest)
    zero = numbers[1] if len(numbers) > 1 else 0
    return SignalSpec(
        file_name=file_name,
        format=int(layout[1]),
        samples_per_frame=modifiers.get("x") or 1,
        skew=modifiers.get(":", 0),
        byte_offset=modifiers.get("+", 0),
        gain=(scale and float(scale[1])) or _DEFAULT_GAIN,
        baseline=int(scale[2]) if scale and scale[2] else zero,
        unit=(scale and scale[3]) or _DEFAULT_UNIT,
        initial_value=numbers[2] if len(numbers) > 2 else zero,
        checksum=numbers[3] if len(numbers) > 3 else 0,
        name=name,
    )


def _optional_fields(text: str) -> tuple[re.Match[str] | None, list[int], str]:
    """Return the gain; resolution, zero, first value, checksum and block size; the description.

    Some programs write the description without all the numbers before it.
    """
    word, rest = [*text.split(None, 1), "", ""][:2]
    if not (scale := _GAIN.fullmatch(word)):
        if re.match(r"[-+.\d]", word):
            raise ValueError(f"{word[:40]!r} stands where a signal's gain belongs")
        return None, [], text
    numbers: list[int] = []
    while len(numbers) < 5:
        word, after = [*rest.split(None, 1), "", ""][:2]
        if not _INTEGER.fullmatch(word):
            break
        numbers.append(int(word))
        rest = after
    return scale, numbers, rest
