"""Convert a typed time (seconds, clock time, or date and time) to seconds into a recording."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from ...model.errors import PulsescopeError
from ...model.time.time_format import UNKNOWN_DATE
from ..timing.datetime_parser import DAY_S, EXCEL_EPOCH, DatetimeParser, datetime_form
from .cells import Dialect

_UNIT_S = {"d": 86_400, "h": 3600, "m": 60, "min": 60, "s": 1, "sec": 1, "ms": 1e-3}
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?(ms|min|sec|[dhms]) ?")
# A larger number of seconds is a Unix time, from about the year 2000 on.
_MIN_UNIX_S = 9.4e8
_NEAR_START_DAYS = 14


@dataclass(frozen=True)
class TimeConverter:
    """Converts typed times to seconds from the start of one recording.

    A plain number is multiplied by `unit_s`, and `zero_s` is then subtracted. Without a `start`,
    `h:mm:ss` and `m:ss` are elapsed time.
    """

    start: datetime | None
    duration_s: float
    date_order: str = "dmy"
    dialect: Dialect = Dialect(",")  # noqa: RUF009
    unit_s: float = 1.0
    zero_s: float = 0.0

    def detect_excel_dates(self, numbers: list[str | None]) -> "TimeConverter":
        """Return a converter for Excel dates if the numbers are such dates, or else this one.

        Spreadsheets turn dates into days since 1899. The numbers are taken as such if all of them
        then lie within the recording or the day before it, and one has many digits.
        """
        if self.start is None or not numbers or self.unit_s != 1:
            return self
        since_s = (self.start.replace(tzinfo=None) - EXCEL_EPOCH).total_seconds()
        times_s = [float(number or "nan") * DAY_S - since_s for number in numbers]
        if all(-DAY_S < time_s < self.duration_s for time_s in times_s) and any(
            len(number or "") > 9 for number in numbers
        ):
            return replace(self, unit_s=DAY_S, zero_s=since_s)
        return self

    def seconds(self, text: str) -> tuple[float, bool]:
        """Return the time in seconds, and whether it is a clock time, which recurs every day."""
        text = unicodedata.normalize("NFKC", text).strip()
        if number := self.dialect.number(text):
            return self._from_number(float(number) * self.unit_s - self.zero_s, text), False
        amounts = _AMOUNT.findall(text.lower())
        if amounts and not _AMOUNT.sub("", text.lower()):
            return sum(float(n.replace(",", ".")) * _UNIT_S[unit] for n, unit in amounts), False
        form = datetime_form(text)
        parser = DatetimeParser(self.date_order, pairs_are_minutes=self.start is None)
        parsed = parser.parse([text])
        if form is None or not parsed.valid[0]:
            raise PulsescopeError(
                f"{text!r} is not a time. Write seconds (90.5), a clock time (23:03) or a date "
                "and time (2024-03-01 23:03:00)."
            )
        if form.has_date:
            return self._since_start(parsed.datetime_at(0, form), text), False
        if self.start is None and re.search("[ap]", text, re.IGNORECASE):
            raise self._no_start_error(text)
        second = float(parsed.second[0])
        if self.start is None or form.is_stopwatch:
            return second, False
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        return (second - (self.start - midnight).total_seconds()) % DAY_S, True

    def nearest_occurrence_s(self, clock_s: float) -> float:
        """Move a clock time back by one day if that puts it nearer to the recording."""
        return clock_s - DAY_S if DAY_S - clock_s < clock_s - self.duration_s else clock_s

    def _from_number(self, seconds: float, text: str) -> float:
        if not math.isfinite(seconds) or abs(seconds) > 5 * _MIN_UNIX_S:
            raise PulsescopeError(f"{text!r} is too large for a time in seconds.")
        if seconds > _MIN_UNIX_S:
            return self._since_start(datetime.fromtimestamp(seconds, UTC), text)
        return seconds

    def _since_start(self, moment: datetime, text: str) -> float:
        if self.start is None or self.start.date() == UNKNOWN_DATE != moment.date():
            raise self._no_start_error(text)
        # If only one of the two has a time zone, both are read as the recording's local time.
        if (moment.tzinfo is None) != (self.start.tzinfo is None):
            moment = moment.replace(tzinfo=self.start.tzinfo)
        return (moment - self.start).total_seconds()

    def _no_start_error(self, text: str) -> PulsescopeError:
        return PulsescopeError(
            f"{text!r} needs the recording's start, which is unknown. "
            "Give it with --start, or write seconds from the beginning."
        )


def parse_moment(text: str, *, start: datetime | None, duration_s: float) -> float:
    """Return a typed time as seconds from the recording's start.

    A clock time means its first occurrence in the recording or, if it has none, the nearest one.
    """
    parser = DatetimeParser()
    parser.parse([text.strip()])
    order = date_order_for(parser, [text.strip()], start)
    converter = TimeConverter(start, duration_s, order)
    seconds, recurs = converter.seconds(text)
    return converter.nearest_occurrence_s(seconds) if recurs else seconds


def date_order_for(parser: DatetimeParser, cells: list[str], start: datetime | None) -> str:
    """Return the order of day and month in the cells that `parser` has read.

    If both orders are possible, the one that puts a date near the recording's start is chosen.
    Raises `OptionNeededError` if that does not decide it.
    """
    orders = parser.possible_orders()
    if len(orders) > 1 and start is not None:
        day = (start.date() - datetime.fromtimestamp(0, UTC).date()).days
        near = [
            o
            for o in orders
            if (abs(DatetimeParser(o).parse(cells).day - day) <= _NEAR_START_DAYS).any()
        ]
        if len(near) == 1:
            return near[0]
    return parser.resolve_order()
