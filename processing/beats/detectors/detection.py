"""Finding the beats of a whole channel, one block at a time."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...dsp.blocks import map_blocks
from ...dsp.gaps import runs
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ...model.results.rate_series import RateSeries
from ...model.signal import Signal
from ...model.time.span import Span, overlap_s
from .channel_detector import ChannelDetector
from .picks import BeatPicks
from .signal_faults import merge_faults

BLOCK_S = 3600.0
# Estimates the heart rate in a signal, to guide a detector.
Guide: TypeAlias = Callable[[Signal, Progress], RateSeries]
_GUIDE_PROGRESS = 0.8
_FAINT_NOTE = (
    "The pulses hardly stand out from the noise. Their mean rate is usable, but single intervals "
    "are imprecise, and that inflates RMSSD and HF."
)


def detect_beats(
    detector: ChannelDetector, guide: Guide | None = None, progress: Progress = SILENT
) -> BeatSequence:
    """Find an ECG's R peaks, a PPG's systolic peaks, or breaths, and the bad stretches."""
    signal, kind, slowing = detector.signal, detector.kind, detector.slowing
    if not detector.can_run:
        needed = f"Finding {kind.events} needs {kind.lowest_rate_hz * slowing:.0f} Hz or more"
        reason = f"{needed}; this channel has {signal.rate_hz * slowing:g} Hz."
        return BeatSequence(np.empty(0), reason=reason)
    terms = detector.terms()
    if guide is not None:
        terms = replace(terms, guide=guide(signal, progress.part(0, _GUIDE_PROGRESS)))
        progress = progress.part(_GUIDE_PROGRESS, 1)
    # Smoothed noise looks like faint pulses, so they are sought only where a guide can confirm
    # them.
    terms = replace(terms, faint=terms.faint and bool(terms.guide))

    def detect_in_block(number: int) -> tuple[BeatPicks, list[BadStretch]]:
        span = Span(number * BLOCK_S, min((number + 1) * BLOCK_S, signal.duration_s))
        trace, faults = detector.read(span.widened(kind.margin_s))
        picks = kind.find(trace, terms)
        return picks.select(span.contains(picks.time_s)), faults

    numbers = range(math.ceil(signal.duration_s / BLOCK_S))
    blocks = list(map_blocks(detect_in_block, numbers, progress))
    picks = BeatPicks.concatenate([picks for picks, _ in blocks])
    faults = merge_faults(fault for _, faults in blocks for fault in faults)
    longest_s = kind.longest_intervals * terms.longest_s
    noisy = _noisy_stretches(picks, faults, signal.duration_s, longest_s)
    bad = tuple(
        BadStretch(each.start_s / slowing, each.end_s / slowing, each.fault)
        for each in sorted((*faults, *noisy), key=lambda each: each.start_s)
    )
    listed = picks.select(picks.are_listed())
    if not len(listed.time_s):
        return BeatSequence(np.empty(0), bad, _no_beats_reason(detector, faults, longest_s))
    time_s, notes = listed.time_s / slowing, (_FAINT_NOTE,) * terms.faint
    return BeatSequence(time_s, bad, notes=notes, odd_shape_s=time_s[listed.odd])


def _noisy_stretches(
    picks: BeatPicks, faults: tuple[BadStretch, ...], duration_s: float, longest_s: float
) -> list[BadStretch]:
    """Return the stretches that are next to an untrusted pick or too long without a pick.

    Stretches that already have another fault are left out.
    """
    edges_s = [edge_s for fault in faults for edge_s in (fault.start_s, fault.end_s)]
    boundaries_s = np.unique(np.concatenate([[0.0, duration_s], edges_s, picks.time_s]))
    untrusted = np.isin(boundaries_s, picks.time_s[~picks.trusted])
    length_s = np.diff(boundaries_s)
    noisy = untrusted[:-1] | untrusted[1:] | (length_s > longest_s)
    noisy &= overlap_s(faults, boundaries_s[:-1], boundaries_s[1:]) < length_s / 2
    starts_s, ends_s = (boundaries_s[each].tolist() for each in runs(noisy))
    return [BadStretch(*pair, Fault.NOISY) for pair in zip(starts_s, ends_s, strict=True)]


def _no_beats_reason(
    detector: ChannelDetector, faults: tuple[BadStretch, ...], longest_s: float
) -> str:
    """Return the message that explains why no beats were found."""
    signal = detector.signal
    lost_s = sum(fault.duration_s for fault in faults)
    if lost_s > signal.duration_s / 2:
        kind = max(faults, key=lambda fault: fault.duration_s).fault
        cause = f"the channel is mostly {'missing' if kind is Fault.GAP else kind}"
    elif signal.duration_s < longest_s / 2:
        cause = f"the channel lasts only {signal.duration_s / detector.slowing:.3g} s"
    else:
        cause = "nothing stands out from the noise. Check the channel's role and sampling rate"
    return f"No {detector.kind.events} were found: {cause}."
