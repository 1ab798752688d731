"""Parse dates and clock times in many notations, a whole column at a time.

Cells that differ only in their digits have the same "shape". The patterns are matched once for each
shape, and the digits of all cells with that shape are then read together.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...model.array_types import Floats, Integers, Mask, Numbers
from ...model.errors import OptionNeededError
from ...model.time.time_format import UNKNOWN_DATE

DAY_S = 86_400
EPOCH = datetime(1970, 1, 1)
EXCEL_EPOCH = datetime(1899, 12, 30)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DATES = (
    r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)日?",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*(?P<year>\d{{4}}|\d\d)",
    rf"{_MONTH}[- ](?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<year>\d{{4}})",
)
_FRACTION = r"(?:[.,:](?P<fraction>\d{1,12}))?"
_ZONE = r"(?: ?(?P<utc>z|utc|gmt))?(?: ?(?P<sign>[+-])(?P<zh>\d\d)(?::?(?P<zm>\d\d))?)?"
_CLOCK = (
    rf"(?P<h>\d{{1,3}})[:時](?P<m>\d\d?)(?:[:分](?P<s>\d\d?))?{_FRACTION}[分秒]?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_PATTERNS = tuple(
    re.compile(rf"[\s'\"\[]*{pattern}[\s'\"\]]*", re.IGNORECASE | re.ASCII)
    for pattern in (
        _CLOCK + r"(?: ?(?P<utc>z|utc))?",
        r"(?P<h>\d\d?) ?(?P<half>[ap])\.?m\.?",
        *(rf"{_WEEKDAY}{day}(?:(?:[T_-]|,? +(?:at )?){_CLOCK}{_ZONE})?" for day in _DATES),
        *(rf"{_CLOCK},? +{day}" for day in _DATES),
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[T_ ](?P<h>\d\d):?(?P<m>\d\d):?(?P<s>\d\d)"
        + _FRACTION
        + _ZONE,
    )
)
_ZEROED = str.maketrans("123456789", "0" * 9)


@dataclass(frozen=True)
class DatetimeForm:
    """Which parts of a date and time a cell has.

    `is_pair` marks a bare `12:30`, which can be hours and minutes or minutes and seconds.
    `is_stopwatch` marks minutes and seconds with a fraction, such as `12:30.5`.
    """

    has_date: bool
    has_time: bool
    has_zone: bool
    is_pair: bool
    is_stopwatch: bool


@dataclass(frozen=True, eq=False)
class ParsedDatetimes:
    """Parsed cells, with one array element for each. A part that a cell does not give is 0.

    `day` counts days since 1970, `second` is the time of day, and `zone_s` is the offset from UTC.
    """

    valid: Mask
    day: Integers
    second: Floats
    zone_s: Integers

    def datetime_at(self, row: int, form: DatetimeForm) -> datetime:
        day = int(self.day[row]) if form.has_date else (UNKNOWN_DATE - EPOCH.date()).days
        local = EPOCH + timedelta(days=day, seconds=float(self.second[row]))
        zone = timezone(timedelta(seconds=int(self.zone_s[row])))
        return local.replace(tzinfo=zone) if form.has_zone else local


def datetime_form(cell: str) -> DatetimeForm | None:
    """Return the form of the cell, or None if it is not a date or time."""
    match = _match(cell.translate(_ZEROED)) if len(cell) < 64 else None
    if match is None:
        return None
    has = {name for name, text in match.groupdict().items() if text}
    short = "h" in has and not has & {"s", "year", "half"}
    return DatetimeForm(
        has_date="year" in has,
        has_time="h" in has,
        has_zone=bool(has & {"utc", "sign"}),
        is_pair=short and "fraction" not in has,
        is_stopwatch=short and "fraction" in has,
    )


def from_unix(seconds: float) -> datetime:
    return EPOCH.replace(tzinfo=UTC) + timedelta(seconds=seconds)


class DatetimeParser:
    """Parses dates and times, and reads a date like `01/02/2024` in `order` (dmy or mdy).

    It remembers such dates, so that their true order can be decided afterwards. With
    `pairs_are_minutes`, `12:30` means minutes and seconds.
    """

    def __init__(self, order: str | None = None, *, pairs_are_minutes: bool = False) -> None:
        self.order = order or "dmy"
        self._given = order is not None
        self.pairs_are_minutes = pairs_are_minutes
        self._ambiguous_dates: dict[tuple[int, int, int], None] = {}
        self._dotted = False

    def parse(self, cells: ArrayLike) -> ParsedDatetimes:
        texts = np.asarray(cells, dtype=object)
        count = len(texts)
        parsed = ParsedDatetimes(
            np.zeros(count, bool), np.zeros(count, int), np.zeros(count), np.zeros(count, int)
        )
        for rows, digits, match in _group_by_shape(texts):
            self._read(_DatetimeFields(digits, match), rows, parsed)
        return parsed

    def possible_orders(self) -> list[str]:
        """Return the orders in which all dates so far are valid and span the fewest days."""
        if self._given or all(first == second for _, first, second in self._ambiguous_dates):
            return [self.order]
        spans = {
            order: span for order in ("dmy", "mdy") if (span := self._span_days(order)) is not None
        }
        orders = [order for order, span in spans.items() if span == min(spans.values())]
        # Dates written with dots have the day first.
        return orders[:1] if self._dotted else orders or [self.order]

    def resolve_order(self) -> str:
        """Return the only possible date order. Raises `OptionNeededError` if there are two."""
        orders = self.possible_orders()
        if len(orders) > 1:
            year, first, second = next(iter(self._ambiguous_dates))
            raise OptionNeededError(
                f"The date {first}/{second}/{year} could have the day or the month first. "
                "Give --date-order dmy or --date-order mdy.",
                "date_order",
            )
        return orders[0]

    def _span_days(self, order: str) -> int | None:
        try:
            days = [
                date(year, *((second, first) if order == "dmy" else (first, second)))
                for year, first, second in self._ambiguous_dates
            ]
        except ValueError:
            return None
        return (max(days) - min(days)).days

    def _read(self, fields: "_DatetimeFields", rows: Numbers, parsed: ParsedDatetimes) -> None:
        hour, minute, second = fields["h"], fields["m"], fields["s"]
        short = not any(map(fields.text, ("s", "year", "half")))
        if short and (fields.text("fraction") or self.pairs_are_minutes):
            valid, hour, minute, second = minute <= 60, second, hour, minute
        else:
            valid = (minute < 60) & (second <= 60)
        if half := fields.text("half"):
            valid &= hour <= 12
            hour = hour % 12 + (12 if half.lower() == "p" else 0)
        fraction = fields["fraction"] / 10 ** len(fields.text("fraction"))
        parsed.second[rows] = hour * 3600 + minute * 60 + second + fraction
        if sign := fields.text("sign"):
            valid &= fields["zh"] <= 14
            parsed.zone_s[rows] = (fields["zh"] * 3600 + fields["zm"] * 60) * int(f"{sign}1")
        if fields.text("year"):
            parsed.day[rows], exists = self._days(fields)
            valid &= exists & (hour <= 24)
        parsed.valid[rows] = valid

    def _days(self, fields: "_DatetimeFields") -> tuple[Integers, Mask]:
        """Return the days since 1970, and whether each date exists."""
        year, month, day = fields["year"], fields["month"], fields["day"]
        if len(fields.text("year")) == 2:
            year = year + np.where(year < 70, 2000, 1900)
        if name := fields.text("name"):
            month = month + _MONTHS.index(name.lower()) + 1
        if fields.text("first"):
            first, second = fields["first"], fields["second"]
            self._dotted |= fields.text("mark") == "."
            for code in np.unique(year * 10_000 + first * 100 + second).tolist():
                self._ambiguous_dates[code // 10_000, code // 100 % 100, code % 100] = None
            day, month = (first, second) if self.order == "dmy" else (second, first)
        months = (year - 1970) * 12 + month - 1
        if months.min() == months.max():
            months = months[:1]
        month_start, next_month_start = (
            (months + later).astype("M8[M]").astype("M8[D]").astype(int) for later in (0, 1)
        )
        exists = (
            (year > 1)
            & (month >= 1)
            & (month <= 12)
            & (day >= 1)
            & (day <= next_month_start - month_start)
        )
        return month_start + day - 1, exists


def parse_datetime(text: str, order: str | None = None) -> datetime | None:
    """Parse a date with a time. Returns None if it is not one or its date order is ambiguous."""
    form = datetime_form(text)
    if form is None or not (form.has_date and form.has_time):
        return None
    orders = possible_date_orders([text], order)
    parsed = DatetimeParser(orders[0]).parse([text])
    return parsed.datetime_at(0, form) if len(orders) == 1 and parsed.valid[0] else None


def possible_date_orders(cells: Iterable[str], order: str | None) -> list[str]:
    parser = DatetimeParser(order)
    parser.parse(list(cells))
    return parser.possible_orders()


class _DatetimeFields:
    """The numeric fields of cells with the same shape. A field that the shape lacks reads as 0."""

    def __init__(self, digits: Numbers, match: re.Match[str]) -> None:
        self._digits = digits
        self._match = match

    def text(self, name: str) -> str:
        return self._match.groupdict().get(name) or ""

    def __getitem__(self, name: str) -> Integers:
        value = np.zeros(len(self._digits), np.int64)
        for place in range(*self._match.span(name)) if self.text(name) else ():
            value *= 10
            value += self._digits[:, place]
        return value


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if "0" not in shape:
        return None
    return next(filter(None, (pattern.fullmatch(shape) for pattern in _PATTERNS)), None)


def _group_by_shape(texts: Numbers) -> Iterator[tuple[Numbers, Numbers, re.Match[str]]]:
    """Yield (row indices, characters as digit values, match) for each shape of date or time."""
    if not len(texts):
        return
    width = min(max(map(len, texts)), 64) or 1
    codes: Numbers
    try:
        codes = texts.astype(f"S{width}").view(np.uint8).reshape(-1, width)
    except UnicodeError:
        codes = texts.astype(f"U{width}").view(np.uint32).reshape(-1, width)
    digits = codes - codes.dtype.type(ord("0"))
    shapes = codes - digits * (digits < 10)
    keys = shapes.view(f"V{shapes.itemsize * width}").ravel()
    if (shapes == shapes[0]).all():
        groups = [np.arange(len(texts))]
    else:
        order = np.argsort(keys, kind="stable")
        groups = np.split(order, np.flatnonzero(keys[order][1:] != keys[order][:-1]) + 1)
    for rows in groups:
        text = texts[rows[0]]
        if len(text) < 64 and (match := _match(text.translate(_ZEROED))):
            yield rows, digits if len(groups) == 1 else digits[rows], match
