"""What is measured in a stretch of a channel, as its lane shows it. Both ends count."""

import math
from dataclasses import dataclass

import numpy as np

from ...dsp.sample_statistics import (
    SampleStatistics,
    WelchSpectrum,
    sample_statistics,
    welch_spectrum,
)
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BeatSequence
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span, overlap_s
from ...model.time.time_format import format_duration
from ...study.study import Study
from .. import keys
from ..result_cache import RESULTS
from .channel_beats import shared_beats
from .displayed_signals import displayed_signal, displayed_unit

# A sample or a beat at an end of the stretch must not be lost to the rounding of clocks.
_END_SAMPLES, _END_S = 1e-3, 1e-7
# The frequencies that matter in each kind of signal. An ECG's include the mains.
_USUAL_RANGES_HZ = {
    Role.PPG: (0.5, 8.0),
    Role.ECG: (0.5, 65.0),
    Role.ACC: (0.3, 10.0),
    Role.RESP: (0.05, 2.0),
    Role.DISPLACEMENT: (0.1, 4.0),
}
# Any other signal is shown up to a few times the frequency below which most of its power lies.
_SHOWN_SHARE, _ROOM_ABOVE, _FEWEST_BINS = 0.95, 3, 60


@dataclass(frozen=True, kw_only=True)
class StretchStatistics:
    """`signal` says in words which samples were measured. A list of beats has no `samples`.

    `mean_rate_bpm` is 60 over the mean interval, without those that overlap a bad stretch.
    """

    channel: str
    unit: str
    signal: str
    samples: SampleStatistics | None
    beats: int | None = None
    mean_rate_bpm: float = math.nan
    breathing: bool = False
    note: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class StretchSpectrum:
    channel: str
    unit: str
    signal: str
    welch: WelchSpectrum

    @property
    def density_unit(self) -> str:
        unit = self.unit or "unit"
        return f"{unit}²/Hz" if unit.isalpha() else f"({unit})²/Hz"


def signal_in_words(study: Study, channel: StudyChannel) -> str:
    """Whether the channel is shown as recorded, or else how it was changed."""
    look = study.workspace.display.channel(channel.id)
    if channel.is_list:
        return f"list of {channel.kind}"
    changes = ["inverted"] * look.inverted + [f"display filter {look.filter}"] * bool(look.filter)
    return ", ".join(changes) or ("as demodulated" if channel.kind == "derived" else "as recorded")


def usual_range_hz(channel: StudyChannel, welch: WelchSpectrum) -> tuple[float, float]:
    """The frequencies to show at first: those of the channel's role, or else where its power is."""
    highest_hz = welch.rate_hz / 2
    low_hz, high_hz = _USUAL_RANGES_HZ.get(channel.role, (math.inf, math.inf))
    if 2 * low_hz < highest_hz:
        return low_hz, min(high_hz, highest_hz)
    power = np.cumsum(welch.density)
    bins = max(_ROOM_ABOVE * int(np.searchsorted(power, _SHOWN_SHARE * power[-1])), _FEWEST_BINS)
    return 0.0, min(float(f"{bins * welch.step_hz:.1g}"), highest_hz)


def with_both_ends(span: Span, signal: Signal) -> Span:
    return span.widened(_END_SAMPLES / signal.rate_hz)


def stretch_statistics(
    study: Study, channel: StudyChannel, span: Span, progress: Progress = SILENT
) -> StretchStatistics:
    def compute() -> StretchStatistics:
        samples = None
        if not channel.is_list:
            signal, start, stop = _samples(study, channel, span, progress.part(0, 0.1))
            samples = sample_statistics(signal, start, stop, progress.part(0.1, 0.6))
        beats, mean_rate_bpm, note = _beats(study, channel, span, progress.part(0.6, 1))
        return StretchStatistics(
            channel=study.label(channel),
            unit="" if channel.is_list else displayed_unit(channel),
            signal=signal_in_words(study, channel),
            samples=samples,
            beats=beats,
            mean_rate_bpm=mean_rate_bpm,
            breathing=channel.shows_breathing,
            note=note or _monitor_note(channel, samples),
        )

    return RESULTS.get(("statistics", keys.stretch_key(study, channel, span)), compute)


def stretch_spectrum(
    study: Study, channel: StudyChannel, span: Span, progress: Progress = SILENT
) -> StretchSpectrum:
    def compute() -> StretchSpectrum:
        if channel.is_list:
            raise PulsescopeError(f"A list of {channel.kind} has no waveform, and so no spectrum.")
        signal, start, stop = _samples(study, channel, span, progress.part(0, 0.1))
        return StretchSpectrum(
            channel=study.label(channel),
            unit=displayed_unit(channel),
            signal=signal_in_words(study, channel),
            welch=welch_spectrum(signal, start, stop, progress.part(0.1, 1)),
        )

    return RESULTS.get(("spectrum", keys.stretch_key(study, channel, span)), compute)


def _samples(
    study: Study, channel: StudyChannel, span: Span, progress: Progress
) -> tuple[Signal, int, int]:
    """The signal and the range of its samples, which may reach beyond the signal's ends."""
    signal = displayed_signal(study, channel, progress)
    own = with_both_ends(study.clock(channel).span_to_device(span), signal)
    start, stop = (math.ceil(each_s * signal.rate_hz) for each_s in (own.start_s, own.end_s))
    # The timeline ends one step after the last sample, and no sample is missing there.
    return signal, start, stop - (start < stop == signal.length + 1)


def _beats(
    study: Study, channel: StudyChannel, span: Span, progress: Progress
) -> tuple[int | None, float, str]:
    """The number of beats, their mean rate, and what limits them."""
    if not channel.has_beats:
        return None, math.nan, ""
    try:
        beats = shared_beats(study, channel, progress)
    except PulsescopeError as error:
        progress.check()
        return None, math.nan, str(error)
    first, stop = np.searchsorted(beats.time_s, [span.start_s - _END_S, span.end_s + _END_S])
    intervals_s = beats.intervals_s()[first : max(stop - 1, first)]
    usable_s = intervals_s[intervals_s > 0]
    mean_rate_bpm = float(60 / usable_s.mean()) if len(usable_s) else math.nan
    note = _bad_signal_note(beats, span, len(intervals_s) - len(usable_s), len(intervals_s))
    return int(stop - first), mean_rate_bpm, note


def _bad_signal_note(beats: BeatSequence, span: Span, left_out: int, intervals: int) -> str:
    bad_s = float(overlap_s(beats.bad, np.array([span.start_s]), np.array([span.end_s]))[0])
    if bad_s <= 0:
        return ""
    note = f"Beats may be missed in {format_duration(bad_s)} of bad signal."
    return note + f" The mean rate omits {left_out:,} of {intervals:,} intervals." * bool(left_out)


def _monitor_note(channel: StudyChannel, samples: SampleStatistics | None) -> str:
    has_zeros = samples is not None and 0 in (samples.minimum, samples.maximum)
    if has_zeros and channel.role in (Role.RATE, Role.SPO2):
        return "The numbers include zeros, which a monitor may write while it has no reading."
    return ""
