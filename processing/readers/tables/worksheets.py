"""The sheets of an Excel workbook, as lines of text."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl

from ..common.limits import check_unpacked

# A time of day that passes midnight becomes a date at the start of Excel's calendar.
_FIRST_REAL_YEAR = 1905


def worksheet_lines(path: Path) -> Iterator[tuple[str, Iterator[str]]]:
    """Yield each visible worksheet's title, and its rows as tab-separated lines."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as file:
        # openpyxl warns of styles and extensions that it skips, none of which holds data.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            # Some programs store a wrong worksheet size, which would stop the reading early.
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
            yield sheet.title, ("\t".join(map(_text, row)) for row in rows)


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year < _FIRST_REAL_YEAR:
        return value.time().isoformat()
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
