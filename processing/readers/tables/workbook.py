"""Read Excel workbooks by converting them to text for the general table reader."""

import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

import openpyxl

from ..common.limits import check_unpacked
from ..common.raw_data import NotDataError, RawDevice, ReadJob
from .text_table import read_table

_PREVIEW_ROWS = 3000


def read_workbook(path: Path, job: ReadJob) -> list[RawDevice]:
    """Return one device for each worksheet that holds a table."""
    devices: list[RawDevice] = []
    refusal = NotDataError("It has no sheet of numbers.")
    options = replace(job.options, encoding="utf-8", separator="\t")
    for title, lines in worksheet_lines(path):
        text = job.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for line in islice(lines, _PREVIEW_ROWS if job.preview_only else None):
            job.progress.check()
            text.write(f"{line}\n".encode())
        part = replace(job, options=options, guesses={})
        try:
            devices += [replace(each, name=title) for each in read_table(path, text, part)]
        except NotDataError as error:
            refusal = error
        finally:
            if len(devices) <= 1 and (part.columns or not job.rows):
                job.rows, job.columns, job.guesses = part.rows, part.columns, part.guesses
    if not devices:
        raise refusal
    if len(devices) == 1:
        devices[0].name = path.stem
    return devices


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
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
