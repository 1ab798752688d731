"""What a format reader finds in a file, before options and guesses settle the rest."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, TypeAlias

import numpy as np

from ...model.array_types import Floats, Numbers
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.source import EventList, Role
from ...model.time.scenes import Scene
from .read_options import ReadOptions

ReadRows: TypeAlias = Callable[[int, int], Sequence[Numbers]]


class NotDataError(PulsescopeError):
    """The file is no recording at all, as opposed to a damaged one. A folder may hold such."""


@dataclass(kw_only=True)
class RawChannel:
    """`rate_hz` and `role` are None until known. `hint` is more of the file's words about it."""

    name: str
    rate_hz: float | None = None
    role: Role | None = None
    unit: str = ""
    hint: str = ""
    gain: float = 1.0
    offset: float = 0.0
    missing: int | None = None
    samples_per_row: int = 1

    def to_physical(self, stored: Numbers) -> Floats:
        values = stored.astype(np.float64) * self.gain + self.offset
        if self.missing is not None:
            values[stored == self.missing] = np.nan
        values[np.isinf(values)] = np.nan
        return values


class RowRun(NamedTuple):
    """Rows from `first_row` follow each other without a gap, from `position` rows into time."""

    first_row: int
    position: float


@dataclass(kw_only=True)
class ChannelGroup:
    """Channels stored side by side. A row is a table's line, an EDF record or a WFDB frame.

    `read(start, stop)` gives each channel's samples in those rows, always in the same dtype.
    """

    channels: list[RawChannel]
    rows: int
    read: ReadRows
    runs: Sequence[RowRun] = (RowRun(0, 0.0),)

    def runs_with_stops(self) -> list[tuple[RowRun, int]]:
        """Each run with the row before which it stops."""
        stops = [*(run.first_row for run in self.runs[1:]), self.rows]
        return list(zip(self.runs, stops, strict=True))

    def rows_for_samples(self, samples: int) -> int:
        """How many rows hold about this many samples, over all channels."""
        return max(samples // sum(channel.samples_per_row for channel in self.channels), 1)


@dataclass(kw_only=True)
class RawDevice:
    name: str
    groups: list[ChannelGroup] = field(default_factory=list)
    events: list[EventList] = field(default_factory=list)
    scenes: list[Scene] = field(default_factory=list)
    start: datetime | None = None
    carrier_hz: float | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def channels(self) -> list[RawChannel]:
        return [channel for group in self.groups for channel in group.channels]


@dataclass(kw_only=True)
class ReadJob:
    """One reading. `resources` close when it ends; `quick` asks only for a preview's worth.

    Readers leave what they saw in `rows`, `columns` and `guesses` (keyed by option) as they go,
    so that a preview has it even if a question stops them.
    """

    options: ReadOptions
    resources: ExitStack
    progress: Progress = SILENT
    preview_only: bool = False
    rows: list[tuple[str, ...]] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)


def group_from_arrays(channels: list[RawChannel], arrays: Sequence[Numbers]) -> ChannelGroup:
    """A sheet over equally long arrays in memory."""
    return ChannelGroup(
        channels=channels,
        rows=len(arrays[0]),
        read=lambda start, stop: [array[start:stop] for array in arrays],
    )


def truncation_error(detail: str) -> PulsescopeError:
    return PulsescopeError(f"The file is cut short: {detail}. Copy or export it again.")
