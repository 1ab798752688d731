"""All that a person did to their recordings, as one immutable value.

The field names are the keys of the workspace file: renaming one needs a migration.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter

from .parameters import Value
from .source import Role
from .time.clock import Clock
from .time.scenes import Scene, Trial
from .time.span import Span


@dataclass(frozen=True, kw_only=True)
class RecordingLink:
    """`path` is absolute in memory and relative in the file."""

    path: str
    fingerprint: str


@dataclass(frozen=True, kw_only=True)
class Device:
    """Device number `index` of recording number `recording`. `range_bin` counts from 0."""

    name: str
    recording: int
    index: int
    clock: Clock = field(default_factory=Clock)
    carrier_hz: float | None = None
    range_bin: int | None = None


@dataclass(frozen=True, kw_only=True)
class BeatEdits:
    """Corrections to one channel's beats, in its device's own seconds.

    `trusted` stretches overrule the detector's doubts; `excluded` ones overrule everything.
    """

    added_s: tuple[float, ...] = ()
    removed_s: tuple[float, ...] = ()
    excluded: tuple[Span, ...] = ()
    trusted: tuple[Span, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A method as configured. `settings` are the departures from `preset`.

    Without `signals` it takes the channels of the roles it needs. `chosen_on` is where its
    settings were picked from the scores, and so where it must not be scored.
    """

    name: str
    method: str
    preset: str = "default"
    settings: Mapping[str, Value] = field(default_factory=dict)
    signals: tuple[str, ...] = ()
    chosen_on: tuple[Span, ...] = ()
    visible: bool = True
    colour: int = 0


@dataclass(frozen=True, kw_only=True)
class HrvSettings:
    """Without a `channel`, the first ECG or else the first PPG."""

    channel: str | None = None
    lf_low_hz: float = 0.04
    lf_high_hz: float = 0.15
    hf_low_hz: float = 0.15
    hf_high_hz: float = 0.4
    drop_ectopic: bool = False


@dataclass(frozen=True, kw_only=True)
class View:
    """What the window showed. It is saved, but undo leaves it alone."""

    span: Span | None = None
    channels: tuple[str, ...] | None = None
    selected_analysis: int = 0
    clock_time: bool = True
    intervals: bool = False
    spectrogram: bool = True


@dataclass(frozen=True, kw_only=True)
class Workspace:
    """Channels are named by their `id`. The first device's clock is the shared timeline.

    Scenes lie on the shared timeline. Trials belong to a sensor, so they are kept in the seconds
    of `trial_device` and follow it when it is aligned. A reference of None is chosen by role.
    """

    recordings: tuple[RecordingLink, ...] = ()
    devices: tuple[Device, ...] = ()
    roles: Mapping[str, Role] = field(default_factory=dict)
    scenes: tuple[Scene, ...] = ()
    trials: tuple[Trial, ...] = ()
    trial_device: str | None = None
    beat_edits: Mapping[str, BeatEdits] = field(default_factory=dict)
    reference: str | None = None
    breathing_reference: str | None = None
    min_confidence: float = 0.0
    hrv: HrvSettings = field(default_factory=HrvSettings)
    analyses: tuple[Analysis, ...] = ()
    view: View = field(default_factory=View)

    def device(self, name: str) -> Device:
        return next(device for device in self.devices if device.name == name)

    def with_device(self, changed: Device) -> Workspace:
        devices = tuple(changed if old.name == changed.name else old for old in self.devices)
        return replace(self, devices=devices)

    def with_clock(self, device: str, clock: Clock) -> Workspace:
        return self.with_device(replace(self.device(device), clock=clock))

    def with_scenes(self, scenes: Iterable[Scene]) -> Workspace:
        ordered = sorted(scenes, key=attrgetter("start_s", "end_s"))
        return replace(self, scenes=tuple(ordered))

    def with_analysis(self, index: int, changed: Analysis) -> Workspace:
        analyses = (*self.analyses[:index], changed, *self.analyses[index + 1 :])
        return replace(self, analyses=analyses)

    def with_new_analysis(self, analysis: Analysis) -> Workspace:
        """`analysis` added last, under a name and in a colour that no other has."""
        name = unused_name(analysis.name, [old.name for old in self.analyses])
        colour = min(set(range(len(self.analyses) + 1)) - {old.colour for old in self.analyses})
        return self.with_analysis(len(self.analyses), replace(analysis, name=name, colour=colour))

    def same_work(self, other: Workspace) -> bool:
        """Whether the two differ at most in their view."""
        return replace(self, view=other.view) == other


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    used = {name.casefold() for name in taken}
    names = (wanted if number == 1 else f"{wanted} {number}" for number in range(1, len(used) + 2))
    return next(name for name in names if name.casefold() not in used)
