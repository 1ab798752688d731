"""A first look at a file, for the import dialog."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ..model.array_types import Floats
from ..model.source import Role


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelPreview:
    """`key` picks this channel in the read options, whatever it has been renamed to."""

    key: str
    name: str
    device: str
    role: Role
    unit: str
    rate_hz: float | None
    samples: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Preview:
    """`guesses` are keyed by read option, and only text tables have them, or rows and columns.

    `question` is what stands in the way of importing, and `option` the field that answers it.
    """

    rows: tuple[tuple[str, ...], ...] = ()
    columns: tuple[str, ...] = ()
    guesses: Mapping[str, str] = field(default_factory=dict)
    channels: tuple[ChannelPreview, ...] = ()
    events: tuple[ChannelPreview, ...] = ()
    start: datetime | None = None
    carrier_hz: float | None = None
    notes: tuple[str, ...] = ()
    question: str = ""
    option: str = ""
