"""Read Excel workbooks by converting them to text for the general table reader."""

import tempfile
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ..common.raw_data import NotDataError, RawDevice, ReadJob
from ..tables.worksheets import worksheet_lines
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
