"""A preview of a file's contents, for the import dialog."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ..model.array_types import Floats
from ..model.radar_cube import CubeLayout
from ..model.source import Role


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelPreview:
    """The first samples of a channel. `key` selects it in the read options, even if renamed.

    The samples of a `cube` are the phase of the bin in which most moves.
    """

    key: str
    name: str
    device: str
    role: Role
    unit: str
    rate_hz: float | None
    samples: Floats
    cube: CubeLayout | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Preview:
    """What was found at the beginning of a file.

    Only text tables have `rows` and `columns`. The keys of `guesses` are fields of
    `ReadOptions`. `question` is the problem that prevents the import, if there is one, and `option`
    is the field of `ReadOptions` that solves it.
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
