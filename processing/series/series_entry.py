"""The two kinds of entry in the registry of series."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ..analysis.comparison import Comparison
from ..model.array_types import Floats
from ..model.channel import StudyChannel
from ..model.progress import Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.signal import Signal
from ..model.source import Role


@dataclass(frozen=True, kw_only=True)
class BeatInputs:
    """A channel's beats, with the user's edits, and its samples. A list of beats has no `signal`.

    Times are in the device's own seconds.
    """

    beats: BeatSequence
    signal: Signal | None
    progress: Progress


@dataclass(frozen=True, kw_only=True)
class BeatSeries:
    """A measure of one channel, by beat or by window.

    `measure` returns rising times and a value for each, NaN where there is none. A `unit` of None
    is the channel's own. Values in "ms" are durations, and are corrected for the clock's drift.
    `roles` are the kinds of channel that it applies to, best first.
    """

    title: str
    summary: str
    unit: str | None
    roles: tuple[Role, ...]
    measure: Callable[[BeatInputs], tuple[Floats, Floats]]
    takes_lists: bool = False

    def applies_to(self, channel: StudyChannel) -> bool:
        return self.takes_lists if channel.is_list else channel.role in self.roles


@dataclass(frozen=True, kw_only=True)
class AnalysisSeries:
    """A measure of an analysis, with a value for each of its rows.

    A `unit` of None is that of the analysis's rate. A series that is `always_shown` has a
    permanent lane in the window, so the View menu does not offer another.
    """

    title: str
    summary: str
    measure: Callable[[Comparison], Floats]
    unit: str | None = None
    needs_reference: bool = False
    always_shown: bool = False


SeriesEntry: TypeAlias = BeatSeries | AnalysisSeries
