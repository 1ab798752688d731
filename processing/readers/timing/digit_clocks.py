"""Times that are written as digits without separators, such as 142010 or 20240305142010."""

from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from ...model.array_types import Floats
from ...model.time.time_format import UNKNOWN_DATE
from .datetime_parser import DAY_S
from .row_times import ReadColumn, backward_steps, unwrapped

_HEAD_ROWS = 100_000
_TIME_DIGITS = 10**6


def digit_clock(
    first: float, since_first: ReadColumn, rows: int
) -> tuple[datetime, ReadColumn] | None:
    """Return the start and a reader of seconds since then, or None for an ordinary number.

    Three more digits may give the milliseconds.
    """
    if not 0 <= first < 1e17:
        return None
    for per_second in (1, 1000):
        # Only the time of day is added as a float, since 17 digits would not fit into one.
        day, first_time = divmod(first, _TIME_DIGITS * per_second)

        def digits(
            start: int, stop: int, zero: float = first_time, scale: int = per_second
        ) -> Floats:
            return (since_first(start, stop) + zero) / scale

        start = _start(int(day), digits(0, min(rows, _HEAD_ROWS)))
        if start is not None:
            return start, _seconds_reader(digits, rows)
    return None


def _start(day: int, head: Floats) -> datetime | None:
    time = head % _TIME_DIGITS
    if not np.all((time % 100 < 60) & (time // 100 % 100 < 60) & (time < 240_000)):
        return None
    steps = np.diff(time)
    # Without a date, the digits give themselves away only by leaping from 59 to 100.
    leaps = (np.diff(time // 100) > 0) & (steps > 40) & (steps < 50)
    if not day and not (
        leaps.any() and np.median(steps) < 10 and leaps.sum() >= 0.9 * np.sum(steps > 40)
    ):
        return None
    with suppress(ValueError):
        date = datetime(day // 10_000, day // 100 % 100, day % 100) if day else None
        if date is None or 1990 < date.year < 2100:
            midnight = date or datetime.combine(UNKNOWN_DATE, datetime.min.time())
            return midnight + timedelta(seconds=float(_second_of_day(time)[0]))
    return None


def _second_of_day(digits: Floats) -> Floats:
    time = digits % _TIME_DIGITS
    return np.asarray(time // 10_000 * 3600 + time // 100 % 100 * 60 + time % 100)


def _seconds_reader(digits: ReadColumn, rows: int) -> ReadColumn:
    first_s = _second_of_day(digits(0, 1))[0]

    def of_day(start: int, stop: int) -> Floats:
        return np.asarray(_second_of_day(digits(start, stop)) - first_s)

    # A change of the date shows as a step back of the time of day.
    return unwrapped(of_day, [row for row, _ in backward_steps(of_day, rows, DAY_S / 2)], DAY_S)
