"""Channels as the user has chosen to see them: inverted, or through a display filter."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy

from ...dsp.envelopes import scan_envelope
from ...dsp.filtering.filter_design import PASS_ALL, Filter, FilteredSignal, IirFilter, iir_band
from ...model.channel import StudyChannel
from ...model.display import DisplayFilter
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.envelope import Envelope
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span
from ...study.study import Study
from .channel_signals import channel_envelope, channel_signal

_USUAL_UNITS = {Role.RATE: "bpm", Role.SPO2: "%"}
# The axes of an accelerometer take colours that the first analyses do not have.
FIRST_AXIS_COLOUR = 3
# The order of each edge, which acts twice since the filter runs forwards and backwards. A steeper
# edge would ring around a QRS complex.
_ORDER = 2
_NOTCH_WIDTH_HZ = 2.0
# Mains hum is rarely a pure sine, so its overtones are removed too, up to this multiple.
_HIGHEST_HARMONIC = 3


def channel_lane_key(channel: StudyChannel) -> str:
    """The key of a channel's lane. The axes of an accelerometer share one."""
    return f"{channel.device}//motion {channel.unit}" if channel.role is Role.ACC else channel.id


def displayed_unit(channel: StudyChannel) -> str:
    if channel.is_list:
        return "per minute" if channel.shows_breathing else "bpm"
    return channel.unit or _USUAL_UNITS.get(channel.role, "")


def joined_changes(study: Study, channels: Sequence[StudyChannel]) -> str:
    """How a lane's channels differ from the recorded ones; by name, if not all differ alike."""
    changes = {study.label(each): _changes(study, each) for each in channels}
    if len(alike := set(changes.values())) == 1:
        return alike.pop()
    return "; ".join(f"{name}: {change}" for name, change in changes.items() if change)


def _changes(study: Study, channel: StudyChannel) -> str:
    shift_s = study.workspace.shifts_s.get(channel.id)
    shifted = f"shifted by {shift_s:+.3f} s" if shift_s else ""
    return ", ".join(filter(None, [study.workspace.display.channel(channel.id).changes, shifted]))


def displayed_signal(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> Signal:
    """A channel's samples as its lane shows them."""
    signal, look = (
        channel_signal(study, channel, progress),
        study.workspace.display.channel(channel.id),
    )
    if not look.changes:
        return signal
    design = design_display_filter(look.filter, signal.rate_hz)
    return FilteredSignal(signal, design, invert=look.inverted)


def displayed_envelope(
    study: Study, channel: StudyChannel, span: Span, bins: int, progress: Progress = SILENT
) -> Envelope:
    """As `channel_envelope`. With a filter, it reads every sample in `span`."""
    look, clock = study.workspace.display.channel(channel.id), study.clock(channel)
    if not look.filter:
        found = channel_envelope(study, channel, span, bins, progress)
        return found.inverted() if look.inverted else found
    signal = displayed_signal(study, channel, progress)
    return scan_envelope(signal, clock.span_to_device(span), bins, progress).on_timeline(clock)


def check_cutoffs(wanted: DisplayFilter, rate_hz: float) -> None:
    if (highest_hz := max(vars(wanted).values())) >= rate_hz / 2:
        raise PulsescopeError(
            f"At {rate_hz:g} samples a second, a channel holds nothing above {rate_hz / 2:g} Hz. "
            f"A filter at {highest_hz:g} Hz is not possible."
        )


@lru_cache(maxsize=64)
def design_display_filter(wanted: DisplayFilter, rate_hz: float) -> Filter:
    """A Butterworth band and notches, all without delay."""
    check_cutoffs(wanted, rate_hz)
    band = iir_band("butterworth", wanted.highpass_hz, wanted.lowpass_hz, _ORDER, rate_hz, True)
    sections = [band.sections] if isinstance(band, IirFilter) else []
    if wanted.notch_hz:
        count = min(math.ceil(rate_hz / 2 / wanted.notch_hz) - 1, _HIGHEST_HARMONIC)
        for hum_hz in wanted.notch_hz * np.arange(1, count + 1):
            notch = scipy.signal.iirnotch(hum_hz, hum_hz / _NOTCH_WIDTH_HZ, rate_hz)
            sections.append(np.concatenate(notch))
    return IirFilter(np.vstack(sections), zero_phase=True) if sections else PASS_ALL
