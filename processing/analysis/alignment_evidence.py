"""What two channels are compared by: their beats, their doubtful beats, or else their rates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..alignment.clock_search import Pattern
from ..alignment.interval_pattern import interval_pattern, valid_intervals
from ..alignment.rate_alignment import rate_pattern, suggest_from_rates
from ..alignment.suggestion import Suggestion, beats_chance, suggest_alignment
from ..model.array_types import Floats
from ..model.channel import StudyChannel
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence, Fault
from ..model.results.rate_series import RateSeries
from ..model.source import Role
from ..model.time.clock import Clock
from ..model.workspace import Analysis
from ..study.study import Study
from .channels.channel_beats import own_beats
from .channels.clearest_channel import usable_share
from .channels.radar_beats import beats_of_intervals
from .channels.reference_rates import own_readings
from .configuration.configure import configure
from .estimation import estimate

_LEAST_CONFIDENCE = 0.3
# If both channels are usable for this share of their time, their beats have the last word. Weaker
# evidence could then only add a false match.
_AMPLE_SHARE = 0.5
_BY_BEATS = "Compared the beats of {}."
_BY_DOUBTFUL_BEATS = "Compared the beats of {}, doubtful ones included."
_BY_READINGS = "Compared the rates of {}."
_BY_RATES = "Compared the rates of {}, for lack of usable beats."


class RateLine(NamedTuple):
    """Rates in a channel's own seconds, NaN where there is none. `source` names their origin."""

    time_s: Floats
    rate_bpm: Floats
    source: str

    @property
    def is_averaged(self) -> bool:
        return self.source in ("readings", "tracker")

    def on_timeline(self, clock: Clock) -> "RateLine":
        return RateLine(clock.to_shared(self.time_s), self.rate_bpm / clock.pace, self.source)


@dataclass(frozen=True, eq=False)
class Finding:
    """A suggestion, and a sentence on its `evidence` with a place for the channels' names.

    `patterns` gives what was compared, if there is a candidate. No weaker evidence is tried after
    a finding that `is_final`.
    """

    suggestion: Suggestion
    evidence: str
    patterns: Callable[[], tuple[Pattern, Pattern]]
    is_final: bool


def best_finding(
    study: Study, signal: StudyChannel, reference: StudyChannel, progress: Progress = SILENT
) -> Finding:
    """Try each kind of evidence, the strongest first, and say in the reason which one was used."""
    tried = []
    for finding in _findings(study, (signal, reference), progress):
        tried.append(finding)
        if finding.is_final:
            break
    best = tried[-1]
    if not best.is_final:
        best = max(tried, key=lambda each: each.suggestion.confidence)
    names = " and ".join(_name(study, channel) for channel in (signal, reference))
    reason = f"{best.evidence.format(names)} {best.suggestion.reason}"
    return replace(best, suggestion=replace(best.suggestion, reason=reason))


def rate_lines(
    study: Study, channels: tuple[StudyChannel, StudyChannel], progress: Progress = SILENT
) -> list[RateLine]:
    """The two series to overlay: beat by beat where that is possible, and otherwise estimated."""
    by_beat = all(channel.role is not Role.RATE for channel in channels)

    def line(channel: StudyChannel, share: Progress) -> RateLine:
        if channel.role is Role.RATE or channel.kind == "derived":
            return _own_rates(study, channel, share)
        if channel.role is Role.PPG and not by_beat:
            return _own_rates(study, channel, share)
        beats = own_beats(study, channel, share)
        if channel.role is Role.PPG and usable_share(study, channel, beats) < _AMPLE_SHARE:
            beats = _with_doubtful_beats(study, channel, beats, share)
        if channel.role is Role.PPG and not usable_share(study, channel, beats):
            return _own_rates(study, channel, share)
        middle_s = (beats.time_s[1:] + beats.time_s[:-1]) / 2
        rate_bpm = 60 / np.where(valid_intervals(beats), np.diff(beats.time_s), np.nan)
        return RateLine(middle_s, rate_bpm, "beats")

    return list(map(line, channels, progress.split(2)))


def _name(study: Study, channel: StudyChannel) -> str:
    """A list is often just called "beats", so it is named with its device."""
    label = study.label(channel)
    return channel.id if channel.is_list and label == channel.name else label


def _findings(
    study: Study, channels: tuple[StudyChannel, StudyChannel], progress: Progress
) -> Iterator[Finding]:
    if all(channel.role is not Role.RATE for channel in channels):
        shares = progress.part(0, 0.5).split(2)
        beats = [own_beats(study, c, share) for c, share in zip(channels, shares, strict=True)]
        scant = [
            usable_share(study, *each) < _AMPLE_SHARE for each in zip(channels, beats, strict=True)
        ]
        found = _from_beats(beats, _BY_BEATS, progress.part(0.5, 0.7))
        yield found if any(scant) else replace(found, is_final=True)
        progress = progress.part(0.7, 1)
        wider = [
            _with_doubtful_beats(study, channel, own, progress.part(0, 0)) if is_scant else own
            for channel, own, is_scant in zip(channels, beats, scant, strict=True)
        ]
        if sum(map(_usable_count, wider)) > sum(map(_usable_count, beats)):
            yield _from_beats(wider, _BY_DOUBTFUL_BEATS, progress.part(0, 0))
    yield _from_rates(study, channels, progress)


def _from_beats(beats: list[BeatSequence], evidence: str, progress: Progress) -> Finding:
    """Beats that fit better than chance are final: a rate could not tell which beat is meant."""
    signal, reference = beats
    found = suggest_alignment(signal, reference, progress)
    return Finding(
        found,
        evidence,
        lambda: (interval_pattern(signal).pattern(), interval_pattern(reference).pattern()),
        bool(found.candidates) and found.candidates[0].score >= beats_chance(signal, reference),
    )


def _from_rates(
    study: Study, channels: tuple[StudyChannel, StudyChannel], progress: Progress
) -> Finding:
    signal = _own_rates(study, channels[0], progress.part(0, 0.35))[:2]
    reference = _own_rates(study, channels[1], progress.part(0.35, 0.7))[:2]
    found = suggest_from_rates(*signal, *reference, progress.part(0.7, 1))
    has_monitor = any(channel.role is Role.RATE for channel in channels)
    if not found.ambiguous:
        lag = "The offset includes the few seconds by which an oximeter lags."
        caution = lag if has_monitor else "The offset may be wrong by a second or two."
        found = replace(found, reason=f"{found.reason} {caution}")
    return Finding(
        found,
        _BY_READINGS if has_monitor else _BY_RATES,
        lambda: (rate_pattern(*signal), rate_pattern(*reference)),
        not found.ambiguous,
    )


def _with_doubtful_beats(
    study: Study, channel: StudyChannel, beats: BeatSequence, progress: Progress
) -> BeatSequence:
    """Add the beats of noisy stretches, or the intervals that a radar could not time.

    They are too inexact to be measured, but false ones do not fit the other device's rhythm.
    """
    if channel.kind == "derived":
        series = replace(_own_estimate(study, channel, "echo", progress), timed=None)
        return beats_of_intervals(series, channel.duration_s)
    doubts = () if channel.is_list else (Fault.NOISY, Fault.CLIPPED)
    return replace(beats, bad=tuple(each for each in beats.bad if each.fault not in doubts))


def _usable_count(beats: BeatSequence) -> int:
    return int(np.count_nonzero(valid_intervals(beats)))


def _own_rates(study: Study, channel: StudyChannel, progress: Progress) -> RateLine:
    """Return a channel's readings, or its confident estimates."""
    if channel.role is Role.RATE:
        return RateLine(*own_readings(study, channel, progress).rates_over_time(), "readings")
    method = "tracker" if channel.role is Role.PPG else "peaks"
    method = "echo" if channel.kind == "derived" else method
    series = _own_estimate(study, channel, method, progress)
    rate_bpm = np.where(series.confidence >= _LEAST_CONFIDENCE, series.rate_bpm, np.nan)
    # A NaN in each pause, so that no line is drawn across it.
    pauses = np.flatnonzero(series.start_s[1:] > series.end_s[:-1] + 1) + 1
    time_s = np.insert(series.time_s, pauses, series.end_s[pauses - 1])
    return RateLine(time_s, np.insert(rate_bpm, pauses, np.nan), method)


def _own_estimate(
    study: Study, channel: StudyChannel, method: str, progress: Progress
) -> RateSeries:
    analysis = Analysis(name=method, method=method, signals=(channel.id,))
    workspace = study.workspace.with_clock(channel.device, Clock()).with_shift(channel.id, 0)
    unmoved = study.edited(workspace)
    return estimate(unmoved, configure(unmoved, analysis), progress=progress)
