"""The unit of times that are given as numbers, and the date that they count from."""

from datetime import datetime, timedelta

import numpy as np

from ...model.array_types import Numbers
from ...model.errors import OptionNeededError
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import split_words
from .datetime_parser import DAY_S, EXCEL_EPOCH, from_unix

_UNIT_WORDS = {
    "s": "s sec secs second seconds 秒",
    "ms": "ms msec msecs millis millisecond milliseconds millisec ミリ秒",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "min": "min mins minute minutes",
    "h": "hour hours",
    "d": "days",
    "samples": "sample samples",
}
UNIT_OF_WORD = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
# Unix times from about the year 2000 to 2100.
_UNIX_RANGE_S = (9.4e8, 4.2e9)
# Excel dates, in days since 1899, from about 1982 to 2091.
_MIN_EXCEL_DAY = 30_000
_MAX_EXCEL_DAY = 70_000
# MATLAB's `datenum` counts days from the year 0, and so is larger than Excel's by this.
_MATLAB_DAYS = 693_960
# Samples that are closer than this many seconds are no recording of a heart.
_SHORTEST_STEP_S = 4e-6


def stated_unit(name: str, unit: str = "") -> str | None:
    words = [*split_words(unit), *reversed(split_words(name))]
    return next((UNIT_OF_WORD[word] for word in words if word in UNIT_OF_WORD), None)


def is_unix_time(numbers: Numbers) -> bool:
    """Return whether the numbers are a clock that counts from 1970, in any unit."""
    numbers = numbers[np.isfinite(numbers)].astype(np.float64)
    if len(numbers) < 3:
        return False
    steps = np.diff(numbers)
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_RANGE_S[0] < numbers[0] * unit_s < _UNIX_RANGE_S[1]:
            mean_step_s = steps.mean() * unit_s
            return bool(np.mean(steps < 0) < 0.02 and _SHORTEST_STEP_S < mean_step_s < 3600)
    return False


def guess_unit(
    first: float, step: float, *, monitor_readings: bool | None, name: str, rate_hz: float | None
) -> str | None:
    """Guess the unit of numeric times from their first value and their typical step.

    `monitor_readings` says whether the table holds readings such as heart rates rather than
    waveforms, and is None if that is unclear. Returns None if no unit agrees with `rate_hz`, which
    is then to be used instead of the times.
    """
    for unit in ("s", "ms", "us", "ns"):
        seconds = SECONDS_PER_UNIT[unit]
        if _UNIX_RANGE_S[0] < first * seconds < _UNIX_RANGE_S[1] and step * seconds < (
            3600 if monitor_readings else 61
        ):
            return unit
    if _excel_day(first) and 0 < step * DAY_S < (61 if monitor_readings else 1.7):
        return "d"
    if rate_hz is not None:
        fits = (
            u for u in ("s", "ms", "us", "ns") if 0.8 < step * SECONDS_PER_UNIT[u] * rate_hz < 1.25
        )
        return next(fits, None)
    # .NET counts tenths of a microsecond from the year 1, and some sensors nanoseconds from 2000.
    if "tick" in name.lower() or first > 1e17:
        raise OptionNeededError(
            f"The time in {name!r} counts ticks of an unknown length. "
            "Give --time-unit, or the sampling rate with --rate HZ.",
            "time_unit",
        )
    if 0 < step < _SHORTEST_STEP_S:
        raise OptionNeededError(
            f"The time in {name!r} steps by {step:g}, which is too little for seconds. "
            "Give --time-unit, such as d or h.",
            "time_unit",
        )
    # Readings are assumed to be at most 100 s apart, and waveform samples at most 0.25 s.
    if step <= (100 if monitor_readings else 0.25):
        return "s"
    if monitor_readings or step > (10 if monitor_readings is None else 1):
        return "ms" if monitor_readings or step <= 250 else "us" if step <= 250_000 else "ns"
    raise OptionNeededError(
        f"The time in column {name!r} steps by {step:g}, which could be seconds or "
        "milliseconds. Give --time-unit s or ms, or the sampling rate with --rate HZ.",
        "time_unit",
    )


def start_from_number(first: float, unit: str) -> datetime | None:
    """Return the date and time if `first` is a Unix time or a day of Excel or MATLAB."""
    seconds = first * SECONDS_PER_UNIT[unit]
    if unit == "d":
        day = _excel_day(first)
        return EXCEL_EPOCH + timedelta(seconds=round(day * DAY_S, 3)) if day else None
    return from_unix(seconds) if _UNIX_RANGE_S[0] < seconds < _UNIX_RANGE_S[1] else None


def _excel_day(number: float) -> float | None:
    days = (number, number - _MATLAB_DAYS)
    return next((day for day in days if _MIN_EXCEL_DAY < day < _MAX_EXCEL_DAY), None)
