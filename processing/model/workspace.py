"""All of a user's edits and settings for their recordings, as one immutable value.

The field names are the keys of the workspace file: renaming one needs a migration.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

from .display import Display
from .parameters import Value
from .results.beat_sequence import BeatClass
from .source import Role
from .time.averaging import Averaging
from .time.clock import Clock
from .time.scenes import Scene, Trial
from .time.span import Span, subtract_spans

LONGEST_DELAY_S = 10.0


@dataclass(frozen=True, kw_only=True)
class RecordingLink:
    """A link to a recording. `path` is absolute in memory and relative in the workspace file."""

    path: str
    fingerprint: str


@dataclass(frozen=True, order=True)
class BinStretch(Span):
    """A stretch of a radar's own seconds, and its range bin, counted from 0."""

    range_bin: int


@dataclass(frozen=True, kw_only=True)
class Device:
    """Device number `index` of recording number `recording`.

    A radar's `range_bin` counts from 0; if it is None, the person is followed from bin to bin. In
    `bin_stretches`, their bins are used instead.
    """

    name: str
    recording: int
    index: int
    clock: Clock = field(default_factory=Clock)
    carrier_hz: float | None = None
    range_bin: int | None = None
    bin_stretches: tuple[BinStretch, ...] = ()

    def with_range_bin(self, range_bin: int | None, span: Span | None = None) -> Device:
        """Choose a bin for a `span` of own seconds, or for all time. None withdraws the choice."""
        if span is None:
            return replace(self, range_bin=range_bin, bin_stretches=())
        added = [] if range_bin is None else [BinStretch(span.start_s, span.end_s, range_bin)]
        stretches = sorted([*subtract_spans(self.bin_stretches, [span]), *added])
        return replace(self, bin_stretches=tuple(stretches))


class ReviewedBeat(NamedTuple):
    time_s: float
    kind: BeatClass


@dataclass(frozen=True, kw_only=True)
class BeatEdits:
    """Corrections to one channel's beats, timed on its device's clock.

    In `trusted` stretches, the detector's "noisy" and "clipped" faults are ignored. `excluded`
    stretches are always bad, even where they are also trusted. `classes` holds the beats whose
    class the user has set.
    """

    added_s: tuple[float, ...] = ()
    removed_s: tuple[float, ...] = ()
    excluded: tuple[Span, ...] = ()
    trusted: tuple[Span, ...] = ()
    classes: tuple[ReviewedBeat, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DetectorSettings:
    """How one channel's beats are found. `settings` holds the values that differ from `preset`."""

    preset: str = "human"
    settings: Mapping[str, Value] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A method with its settings. `settings` holds the values that differ from `preset`.

    If `signals` is empty, the channels are chosen by the roles that the method needs. `chosen_on`
    holds the stretches whose scores were used to choose the settings. The analysis must not be
    scored on them. `delay_s` is the time from a beat of the reference to the same beat in the
    signal; if it is None, it is estimated.
    """

    name: str
    method: str
    preset: str = "default"
    settings: Mapping[str, Value] = field(default_factory=dict)
    signals: tuple[str, ...] = ()
    chosen_on: tuple[Span, ...] = ()
    delay_s: float | None = None
    visible: bool = True
    colour: int = 0


@dataclass(frozen=True, kw_only=True)
class HrvSettings:
    """The settings for HRV. If `channel` is None, an ECG is used, or else the first PPG.

    `compared` is a second channel, whose variability is shown beside the first's. `window_s` and
    `step_s` are those of the series over sliding windows.
    """

    channel: str | None = None
    lf_low_hz: float = 0.04
    lf_high_hz: float = 0.15
    hf_low_hz: float = 0.15
    hf_high_hz: float = 0.4
    drop_ectopic: bool = False
    correct: bool = False
    detrend: bool = False
    detrend_lambda: float = 500.0
    compared: str | None = None
    window_s: float = 300.0
    step_s: float = 60.0


@dataclass(frozen=True, kw_only=True)
class View:
    """The state of the window's view. It is saved, but undo does not change it."""

    span: Span | None = None
    channels: tuple[str, ...] | None = None
    selected_analysis: int = 0
    clock_time: bool = True
    intervals: bool = False
    spectrogram: bool = True


@dataclass(frozen=True, kw_only=True)
class Workspace:
    """The recordings of a study, with all edits, analyses and settings.

    Channels are named by their `id`. The first device's clock is the shared timeline, on which the
    scenes are timed. Trials belong to a sensor, so they are timed on the clock of `trial_device`
    and move with it when it is aligned. If a reference is None, it is chosen by role.

    `shifts_s` moves single channels later within their device. `averaging` holds the rate channels
    through whose averaging the estimates are scored.
    """

    recordings: tuple[RecordingLink, ...] = ()
    devices: tuple[Device, ...] = ()
    roles: Mapping[str, Role] = field(default_factory=dict)
    shifts_s: Mapping[str, float] = field(default_factory=dict)
    averaging: Mapping[str, Averaging] = field(default_factory=dict)
    scenes: tuple[Scene, ...] = ()
    trials: tuple[Trial, ...] = ()
    trial_device: str | None = None
    beat_edits: Mapping[str, BeatEdits] = field(default_factory=dict)
    detectors: Mapping[str, DetectorSettings] = field(default_factory=dict)
    reference: str | None = None
    breathing_reference: str | None = None
    min_confidence: float = 0.0
    hrv: HrvSettings = field(default_factory=HrvSettings)
    analyses: tuple[Analysis, ...] = ()
    display: Display = field(default_factory=Display)
    view: View = field(default_factory=View)

    def device(self, name: str) -> Device:
        return next(device for device in self.devices if device.name == name)

    def with_device(self, changed: Device) -> Workspace:
        devices = tuple(changed if old.name == changed.name else old for old in self.devices)
        return replace(self, devices=devices)

    def with_clock(self, device: str, clock: Clock) -> Workspace:
        return self.with_device(replace(self.device(device), clock=clock))

    def with_shift(self, channel_id: str, shift_s: float) -> Workspace:
        others = {key: each for key, each in self.shifts_s.items() if key != channel_id}
        return replace(self, shifts_s=others | ({channel_id: shift_s} if shift_s else {}))

    def with_hrv(self, **changes: Any) -> Workspace:
        return replace(self, hrv=replace(self.hrv, **changes))

    def with_detector(self, channel_id: str, chosen: DetectorSettings) -> Workspace:
        others = {key: each for key, each in self.detectors.items() if key != channel_id}
        changed = {} if chosen == DetectorSettings() else {channel_id: chosen}
        return replace(self, detectors=others | changed)

    def with_scenes(self, scenes: Iterable[Scene]) -> Workspace:
        ordered = sorted(scenes, key=attrgetter("start_s", "end_s"))
        return replace(self, scenes=tuple(ordered))

    def with_analysis(self, index: int, changed: Analysis) -> Workspace:
        analyses = (*self.analyses[:index], changed, *self.analyses[index + 1 :])
        return replace(self, analyses=analyses)

    def with_new_analysis(self, analysis: Analysis) -> Workspace:
        """Return a copy with `analysis` added last, with a name and colour that no other has."""
        name = unused_name(analysis.name, [old.name for old in self.analyses])
        colour = min(set(range(len(self.analyses) + 1)) - {old.colour for old in self.analyses})
        return self.with_analysis(len(self.analyses), replace(analysis, name=name, colour=colour))

    def equals_ignoring_view(self, other: Workspace) -> bool:
        """Whether the two differ at most in their view."""
        return replace(self, view=other.view) == other


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """Return `wanted`, with a number added if it is already `taken` (ignoring case)."""
    used = {name.casefold() for name in taken}
    names = (wanted if number == 1 else f"{wanted} {number}" for number in range(1, len(used) + 2))
    return next(name for name in names if name.casefold() not in used)
