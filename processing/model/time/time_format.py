"""Formatting times, dates and durations for display."""

from datetime import date, datetime, timedelta

# The placeholder for a file that gives times of day but no date. EDF uses the same date.
UNKNOWN_DATE = date(1985, 1, 1)


def format_moment(time_s: float, start: datetime | None, decimals: int = 0) -> str:
    """Format as the recording's time of day if `start` is known, else as elapsed h:mm:ss."""
    if start is not None:
        time_s += seconds_of_day(start)
    ticks = round(time_s * 10**decimals)
    if start is not None:
        ticks %= 86400 * 10**decimals
    seconds, fraction = divmod(abs(ticks), 10**decimals)
    hours = f"{seconds // 3600:02d}" if start is not None else f"{seconds // 3600}"
    text = f"{'-' if ticks < 0 else ''}{hours}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
    return f"{text}.{fraction:0{decimals}d}" if decimals else text


def format_date(time_s: float, start: datetime) -> str:
    """Return the recording's date at `time_s`, or "" if it is unknown or out of range."""
    if start.date() == UNKNOWN_DATE:
        return ""
    try:
        return (start + timedelta(seconds=time_s)).date().isoformat()
    except OverflowError:
        return ""


def format_duration(duration_s: float) -> str:
    # From 59.95 s on, three significant digits would round to "60 s".
    if duration_s < 59.95:
        return f"{duration_s:.3g} s"
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    hours, minutes = divmod(round(duration_s / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def seconds_of_day(moment: datetime) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


_STEPS_WITHIN_A_DAY_S = (
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    10800,
    21600,
    43200,
)
_TICK_STEPS_S = (
    *(digit * 10.0**power for power in range(-10, 0) for digit in (1, 2, 5)),
    *_STEPS_WITHIN_A_DAY_S,
    *(days * 86400 for days in (1, 2, 5, 10, 100, 1000)),
)


def time_ticks(
    start_s: float, end_s: float, most: float, start: datetime | None
) -> list[tuple[float, str]]:
    """Return the time and label of up to about `most` axis ticks, placed at round times."""
    min_step_s = (end_s - start_s) / max(most, 1)
    step_s = next((step for step in _TICK_STEPS_S if step >= min_step_s), min_step_s)
    phase_s = seconds_of_day(start) if start is not None else 0.0
    first, last = -int(-(start_s + phase_s) // step_s), int((end_s + phase_s) // step_s)
    times_s = [index * step_s - phase_s for index in range(first, last + 1)]
    return [(time_s, _tick_label(time_s, step_s, start)) for time_s in times_s]


def _tick_label(time_s: float, step_s: float, start: datetime | None) -> str:
    """Format a tick's time as precisely as `step_s` needs.

    Times of day that are a minute or more apart have no seconds, and midnight shows the date.
    """
    decimals = next(count for count in range(11) if step_s * 10**count >= 0.999)
    text = format_moment(time_s, start, decimals)
    if start is None or step_s < 60:
        return text
    return (format_date(time_s + 1, start) if text == "00:00:00" else "") or text[:-3]
