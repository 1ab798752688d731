"""The data that a reader or a simulation passes to the store: headers, then blocks of samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple

from .array_types import Floats, Numbers
from .errors import PulsescopeError
from .progress import Progress
from .radar_cube import CubeLayout
from .time.scenes import Scene
from .time.span import Span


class Role(StrEnum):
    PPG = "ppg"
    ECG = "ecg"
    ACC = "acc"
    RADAR_I = "radar_i"
    RADAR_Q = "radar_q"
    DISPLACEMENT = "displacement"
    RESP = "resp"
    RATE = "rate"
    SPO2 = "spo2"
    OTHER = "other"

    @classmethod
    def from_name(cls, name: str) -> "Role":
        if name.lower() not in set(cls):
            raise PulsescopeError(f"There is no role {name!r}. Choose from: {', '.join(cls)}.")
        return cls(name.lower())


@dataclass(frozen=True, kw_only=True)
class ChannelHeader:
    """The description of one channel of a source.

    The physical value is `stored * gain + offset`, so integer counts can be stored unchanged. A
    missing sample is NaN among floats, and the value `missing` among integers. A channel of
    integers must set `missing` if there are gaps between its blocks. `role_is_unsure` marks a role
    that was guessed although the samples show no heartbeat.
    """

    name: str
    rate_hz: float
    role: Role = Role.OTHER
    role_is_unsure: bool = False
    unit: str = ""
    gain: float = 1.0
    offset: float = 0.0
    missing: int | None = None


@dataclass(frozen=True, kw_only=True)
class CubeHeader:
    """The description of a radar's complex echoes. `rate_hz` is the rate of its frames."""

    name: str
    rate_hz: float
    layout: CubeLayout


@dataclass(frozen=True, kw_only=True, eq=False)
class EventList:
    """Beats or breaths that a file lists, as sorted times on its device's clock.

    `bad` holds the stretches where the file says that the list cannot be trusted.
    """

    name: str
    kind: Literal["beats", "breaths"]
    time_s: Floats
    bad: tuple[Span, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DeviceHeader:
    """Channels that share one clock and start together.

    `start` is the wall-clock time of the first sample, with a zone only if the file states one.
    Names of channels and event lists are unique within the device. `scenes` are the file's own
    annotations; one without duration is a mark. `notes` tell the user what was assumed.
    `offset_s` is the time of the first sample on a clock without a date, which the device shares
    with others.
    """

    name: str
    channels: tuple[ChannelHeader, ...] = ()
    cube: CubeHeader | None = None
    events: tuple[EventList, ...] = ()
    scenes: tuple[Scene, ...] = ()
    start: datetime | None = None
    offset_s: float | None = None
    carrier_hz: float | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()


# In a block, this stands for the device's cube in place of a channel's index.
CUBE_INDEX = -1


class Block(NamedTuple):
    """Samples of one channel from index `start` on.

    A channel's blocks have the same dtype and come in order. Samples that they skip are a gap.
    The samples of a cube are frames × antennas × range bins.
    """

    device: int
    channel: int
    start: int
    samples: Numbers


@dataclass(frozen=True, kw_only=True)
class Source:
    """One file, folder or simulation. `sha256` is called once, when the source is stored."""

    name: str
    devices: tuple[DeviceHeader, ...]
    blocks: Callable[[Progress], Iterator[Block]]
    sha256: Callable[[], str] = str
