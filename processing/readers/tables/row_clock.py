"""Turn a table's cells of time into the time since its first row, one chunk after another."""

from datetime import datetime
from functools import reduce

import numpy as np
import pandas as pd

from ...model.array_types import Floats, Numbers
from ..timing.datetime_parser import DAY_S, DatetimeParser, datetime_form
from .cells import CellKind, Dialect, cell_kind, is_missing
from .table_header import Column


class RowClock:
    """Time is in seconds for dates and clock times, and in the column's own unit for numbers.

    It remembers the first row's time, and the last stamp and corrections of the chunk before.
    """

    def __init__(self, columns: list[Column], dialect: Dialect, parser: DatetimeParser) -> None:
        self._columns, self._dialect, self.parser = columns, dialect, parser
        self.has_datetimes = bool(columns) and columns[0].kind is CellKind.DATETIME
        self.first_stamped_row, self._last_stamp = _first_stamp_if_rare(columns)
        self.first_time: float | int | None = None
        self.start: datetime | None = None
        self.was_put_back = False
        self.first_second = self._last_s = self._carried_s = 0.0

    def repeat_stamps(self, frame: pd.DataFrame) -> bool:
        """Give each row the stamp of its packet. Return False if a row is entirely empty."""
        if not self._last_stamp:
            return True
        if len(self._columns) > 1 or frame.isna().all(axis=1).any():
            return False
        index = self._columns[0].index
        if not self.has_datetimes and frame[index].dtype.kind not in "iuf":
            return False
        before = self._last_stamp if self.has_datetimes else self._dialect.value(self._last_stamp)
        frame[index] = frame[index].ffill().where(frame[index].notna().cummax(), before)
        last = frame[index].iloc[-1]
        self._last_stamp = last if self.has_datetimes else repr(float(last))
        return True

    def cell(self, cells: list[str]) -> str | None:
        """Return a row's time as text that pandas can read, or None if it has none."""
        cell = " ".join(cells[column.index] for column in self._columns)
        if self._last_stamp and is_missing(cell.strip()):
            cell = self._last_stamp
        elif self._last_stamp and cell_kind(cell) is self._columns[0].kind:
            self._last_stamp = cell
        if self.has_datetimes:
            form = datetime_form(cell)
            return " ".join(cell.replace('"', "").split()) if form and form.has_time else None
        return self._dialect.number(cell)

    def since_first(self, time: Numbers) -> Floats:
        """Return the times relative to the table's first row.

        Integers are subtracted before they are converted, because nanoseconds since 1970 exceed the
        precision of a float.
        """
        if time.dtype.kind != "i":
            time = time.astype(np.float64, copy=False)
        if self.first_time is None:
            self.first_time = time[0].item()
        return np.asarray(time - self.first_time, np.float64)

    def datetime_seconds(self, parts: list[Numbers]) -> Floats | None:
        """Convert dates and clock times to seconds since the first row, or None if any is invalid.

        Corrects for the end of summer time, and for times without a date that wrap round to zero.
        """
        try:
            cells = reduce(lambda left, right: left + " " + right, parts)
            parsed, form = self.parser.parse(cells), datetime_form(cells[0])
        except TypeError:
            # pandas gives an empty cell as a float.
            return None
        if form is None or not parsed.valid.all():
            return None
        whole_s = parsed.day * DAY_S - parsed.zone_s
        if self.first_time is None:
            self.first_time, self.first_second = int(whole_s[0]), float(parsed.second[0])
            elapsed = not form.has_date and (
                form.is_stopwatch or form.is_pair or self.first_second < 1
            )
            self.start = None if elapsed else parsed.datetime_at(0, form)
        time_s = (whole_s - self.first_time) + (parsed.second - self.first_second)
        steps = np.diff(time_s, prepend=self._last_s)
        corrections_s = np.zeros(len(steps))
        if not form.has_zone:
            # Summer time ends on the hour, before 04:00. The time then steps back by 3596 to 3600
            # s.
            change = (np.abs(steps + 3598) <= 2) & (parsed.second % 3600 < 5)
            change &= (parsed.second < 4 * 3600) & (not form.is_stopwatch)
            corrections_s[change] = 3600
            self.was_put_back |= bool(change.any())
        if not form.has_date:
            wrap_s = 3600 if form.is_stopwatch or self.parser.pairs_are_minutes else DAY_S
            corrections_s[steps < -wrap_s / 2] = wrap_s
        carried_s = self._carried_s + np.cumsum(corrections_s)
        self._last_s, self._carried_s = time_s[-1], carried_s[-1]
        return np.asarray(time_s + carried_s)


def _first_stamp_if_rare(time_columns: list[Column]) -> tuple[int, str]:
    """Return the first stamp and its row, if most rows have none because only packets have one."""
    rows = zip(*(column.first_cells for column in time_columns), strict=True)
    cells = [" ".join(row).strip() for row in rows]
    stamps = [(row, cell) for row, cell in enumerate(cells) if not is_missing(cell)]
    return stamps[0] if 0 < len(stamps) < 0.7 * len(cells) else (0, "")
