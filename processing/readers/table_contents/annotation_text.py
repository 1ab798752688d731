"""Lists of beats that are not tables: WFDB annotations as text, and Empatica's IBI file."""

import re

import numpy as np

from ...model.errors import PulsescopeError
from ...model.source import EventList
from ..common.event_lists import BEAT_SYMBOLS, events_from_intervals, events_from_times
from ..common.raw_data import RawDevice, ReadJob
from ..common.text_file import TextFile
from ..tables.cells import NUMBER, Dialect
from ..tables.vendors import empatica_start
from ..timing.datetime_parser import DatetimeParser

_ANNOTATION = re.compile(r"\s*\[?([\d:.]+)(?: [\d/]+)?\]?\s+(\d+)\s+(\S)\s+-?\d+\s+\d+\s+-?\d+\b.*")


def read_non_tabular_events(
    text: TextFile, lines: list[str], device: RawDevice, job: ReadJob
) -> bool:
    """Read WFDB annotations as text, or Empatica's IBI file. Return whether the file is either."""
    filled = [line for line in lines[:50] if line.strip() and not line.startswith("#")]
    if not filled:
        return False
    first = Dialect(",").split(filled[0])
    marks = [match[3] for match in map(_ANNOTATION.fullmatch, filled) if match]
    if len(marks) > max(len(filled) - 4, 1) and BEAT_SYMBOLS.intersection(marks):
        device.events.append(_annotations(text, device.name))
    elif first[1:] == ["IBI"] and (start := empatica_start(first[0])):
        device.start = start
        device.events += _empatica_intervals(text)
    else:
        return False
    job.guesses["kind"] = "beats"
    return True


def _annotations(text: TextFile, name: str) -> EventList:
    rate_hz, rows = None, []
    for line in text.lines():
        if resolution := re.search(r"time resolution: (\d+\.?\d*)", line):
            rate_hz = float(resolution[1])
        elif (match := _ANNOTATION.fullmatch(line)) and match[3] in BEAT_SYMBOLS:
            rows.append(match.groups())
    if rate_hz:
        return events_from_times("beats", np.array([row[1] for row in rows], float) / rate_hz)
    times = [row[0] for row in rows]
    if all(map(NUMBER.fullmatch, times)):
        return events_from_times("beats", np.array(times, float))
    return events_from_times("beats", DatetimeParser().parse(times).second)


def _empatica_intervals(text: TextFile) -> list[EventList]:
    rows = [Dialect(",").split(line) for line in text.lines() if line.strip()][1:]
    for row in rows:
        if len(row) != 2 or not all(map(NUMBER.fullmatch, row)):
            raise PulsescopeError(f"The row {','.join(row)[:40]!r} is not a time and an interval.")
    time_s, interval_s = np.array(rows, float).reshape(-1, 2).T
    return [events_from_intervals("IBI", interval_s, time_s)] if rows else []
