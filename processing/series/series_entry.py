"""The two kinds of entry in the registry of series."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from ..analysis.comparison import Comparison
from ..beats.detectors.channel_detector import ChannelDetector
from ..model.array_types import Floats
from ..model.channel import StudyChannel
from ..model.progress import Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.source import Role
from ..model.workspace import HrvSettings


@dataclass(frozen=True, kw_only=True)
class BeatInputs:
    """A channel's beats, with the user's edits, and its samples. Times are the channel's own.

    `detector` reads the samples as the beats were found in them; only a recorded channel has one.
    `ecg_beats` are those of the same device, for a series that `needs_ecg`.
    """

    beats: BeatSequence
    detector: ChannelDetector | None
    ecg_beats: BeatSequence | None
    duration_s: float
    hrv: HrvSettings
    progress: Progress


@dataclass(frozen=True, kw_only=True)
class BeatSeries:
    """A measure of one channel, by beat or by window.

    `measure` returns rising times and a value for each, NaN where there is none. A `unit` of None
    is the channel's own. Values in "ms" are durations, and are corrected for the clock's drift.
    `roles` are the kinds of channel that it applies to, best first. Menus show the series of one
    `group` together. `no_values` explains a result without any, and `notes`
    gives other warnings.
    """

    title: str
    summary: str
    unit: str | None
    roles: tuple[Role, ...]
    measure: Callable[[BeatInputs], tuple[Floats, Floats]]
    takes_lists: bool = False
    needs_ecg: bool = False
    group: str = ""
    notes: Callable[[BeatInputs], Iterable[str]] = lambda _: ()
    no_values: str = "Too few beats lie outside bad stretches."

    @property
    def long_title(self) -> str:
        return f"{self.group}: {self.title}" if self.group else self.title

    def applies_to(self, channel: StudyChannel) -> bool:
        if channel.is_list:
            return self.takes_lists and (Role.RESP in self.roles or not channel.shows_breathing)
        return channel.role in self.roles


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

    @property
    def long_title(self) -> str:
        return self.title


SeriesEntry: TypeAlias = BeatSeries | AnalysisSeries
