"""What a format reader finds in a file, before the user's options and the guesses are applied."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, TypeAlias

import numpy as np

from ...model.array_types import Floats, Numbers
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.radar_cube import CubeLayout
from ...model.source import EventList, Role
from ...model.time.scenes import Scene
from .read_options import ReadOptions

ReadRows: TypeAlias = Callable[[int, int], Sequence[Numbers]]


class NotDataError(PulsescopeError):
    """The file is not a recording (rather than a damaged one). In a folder, it is skipped."""


@dataclass(kw_only=True)
class RawChannel:
    """A channel as the file describes it. `rate_hz` and `role` are None until they are known.

    `hint` is other text about the channel, such as its sensor type, used to guess its role.
    `missing` is the stored value that marks a missing sample. A channel with a `cube` is alone in
    its group, and each of its samples is a complex frame of antennas × range bins.
    """

    name: str
    rate_hz: float | None = None
    role: Role | None = None
    role_is_unsure: bool = False
    unit: str = ""
    hint: str = ""
    gain: float = 1.0
    offset: float = 0.0
    missing: int | None = None
    samples_per_row: int = 1
    cube: CubeLayout | None = None

    def to_physical(self, stored: Numbers) -> Floats:
        """Convert stored samples to the channel's unit. Missing and infinite ones become NaN."""
        values = stored.astype(np.float64) * self.gain + self.offset
        if self.missing is not None:
            values[stored == self.missing] = np.nan
        values[np.isinf(values)] = np.nan
        return values


class RowRun(NamedTuple):
    """Consecutive rows without a gap, beginning at `first_row`.

    `position` is the time of that row since the device's start, measured in rows.
    """

    first_row: int
    position: float


@dataclass(kw_only=True)
class ChannelGroup:
    """Channels that are stored side by side. A row is a table line, EDF record or WFDB frame.

    `read(start, stop)` returns each channel's samples in those rows, always in the same dtype.
    """

    channels: list[RawChannel]
    rows: int
    read: ReadRows
    runs: Sequence[RowRun] = (RowRun(0, 0.0),)

    @property
    def cube(self) -> CubeLayout | None:
        return self.channels[0].cube if self.channels else None

    def runs_with_stops(self) -> list[tuple[RowRun, int]]:
        """Return each run together with the index of the row after its last."""
        stops = [*(run.first_row for run in self.runs[1:]), self.rows]
        return list(zip(self.runs, stops, strict=True))

    def rows_for_samples(self, samples: int) -> int:
        """Return how many rows hold about this many samples, counted over all channels."""
        if self.cube:
            return max(samples // (self.cube.antennas * self.cube.bins), 1)
        return max(samples // sum(channel.samples_per_row for channel in self.channels), 1)


@dataclass(kw_only=True)
class RawDevice:
    name: str
    groups: list[ChannelGroup] = field(default_factory=list)
    events: list[EventList] = field(default_factory=list)
    scenes: list[Scene] = field(default_factory=list)
    start: datetime | None = None
    offset_s: float | None = None
    carrier_hz: float | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def channels(self) -> list[RawChannel]:
        return [channel for group in self.groups for channel in group.channels]


@dataclass(kw_only=True)
class ReadJob:
    """The options and state of reading one source.

    `resources` are closed when the reading ends. With `preview_only`, a reader may stop after the
    beginning of the file. Readers fill in `rows`, `columns` and `guesses` (keyed by option) as they
    go, so that a preview can show them even if an error stops the reading.
    """

    options: ReadOptions
    resources: ExitStack
    progress: Progress = SILENT
    preview_only: bool = False
    rows: list[tuple[str, ...]] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)


def group_from_arrays(channels: list[RawChannel], arrays: Sequence[Numbers]) -> ChannelGroup:
    """Return a channel group that reads from arrays of equal length in memory."""
    return ChannelGroup(
        channels=channels,
        rows=len(arrays[0]),
        read=lambda start, stop: [array[start:stop] for array in arrays],
    )


def truncation_error(detail: str) -> PulsescopeError:
    return PulsescopeError(f"The file is cut short: {detail}. Copy or export it again.")
