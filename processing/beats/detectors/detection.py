"""Beats of a whole channel, found a block at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...dsp.blocks import map_blocks
from ...dsp.cache import Cache
from ...dsp.gaps import runs
from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span, overlap_s
from . import breaths, ecg, pulse
from .picks import BeatPicks
from .signal_faults import FaultLimits, joined_faults
from .working_trace import WorkingTrace, read_trace

BLOCK_S = 3600.0
_PROBE_S = 30.0
_MOST_PROBES = 120
_ENOUGH_VOTES = 250
_POLARITIES = Cache(limit_bytes=1 << 16)


@dataclass(frozen=True, kw_only=True)
class Detector:
    """How one role's channel is read and searched.

    `find` gets an upright trace. `margin_s` exceeds the distance over which a sample can affect a
    pick. A stretch longer than `longest_interval_s` without a pick counts as noisy.
    """

    events: str
    find: Callable[[WorkingTrace], BeatPicks]
    polarity_votes: Callable[[WorkingTrace], Floats] | None
    working_rate_hz: float
    smoothing_s: float
    lowest_rate_hz: float
    limits: FaultLimits
    margin_s: float
    longest_interval_s: float

    def read(self, signal: Signal, span: Span) -> tuple[WorkingTrace, list[BadStretch]]:
        return read_trace(signal, span, self.working_rate_hz, self.smoothing_s, self.limits)


_DETECTORS = {
    Role.ECG: Detector(
        events="R peaks",
        find=ecg.find_r_peaks,
        polarity_votes=ecg.polarity_votes,
        working_rate_hz=125.0,
        smoothing_s=0.005,
        lowest_rate_hz=40.0,
        # Saturated tips of R and T waves are briefer, and hide no beat.
        limits=FaultLimits(clipped_s=0.2, baseline_share=0.5),
        margin_s=75.0,
        longest_interval_s=6.0,
    ),
    Role.PPG: Detector(
        events="pulses",
        find=pulse.find_pulses,
        polarity_votes=pulse.polarity_votes,
        working_rate_hz=60.0,
        smoothing_s=0.01,
        lowest_rate_hz=8.0,
        limits=FaultLimits(clipped_s=0.5),
        margin_s=75.0,
        longest_interval_s=4.0,
    ),
    Role.RESP: Detector(
        events="breaths",
        find=breaths.find_breaths,
        polarity_votes=None,
        working_rate_hz=20.0,
        smoothing_s=0.025,
        lowest_rate_hz=2.0,
        # A capnogram rests at exactly zero between breaths.
        limits=FaultLimits(flat_s=15.0, clipped_s=15.0),
        margin_s=240.0,
        longest_interval_s=60.0,
    ),
}


def detect_beats(signal: Signal, role: Role, progress: Progress = SILENT) -> BeatSequence:
    """R peaks of an ECG, systolic peaks of a PPG, or breaths, with the stretches not to trust."""
    detector = detector_for(role)
    if signal.rate_hz < detector.lowest_rate_hz:
        needed = f"Finding {detector.events} needs {detector.lowest_rate_hz:g} Hz or more"
        return BeatSequence(
            np.empty(0), reason=f"{needed}; this channel has {signal.rate_hz:g} Hz."
        )
    sign = polarity(signal, role)

    def in_block(number: int) -> tuple[BeatPicks, list[BadStretch]]:
        span = Span(number * BLOCK_S, min((number + 1) * BLOCK_S, signal.duration_s))
        trace, faults = detector.read(signal, span.widened(detector.margin_s))
        picks = detector.find(trace.signed(sign))
        return picks.rows(span.holds(picks.time_s)), faults

    numbers = range(math.ceil(signal.duration_s / BLOCK_S))
    blocks = list(map_blocks(in_block, numbers, progress))
    picks = BeatPicks.joined([picks for picks, _ in blocks])
    faults = joined_faults(fault for _, faults in blocks for fault in faults)
    noisy = _noisy_stretches(picks, faults, signal.duration_s, detector.longest_interval_s)
    bad = tuple(sorted((*faults, *noisy), key=lambda each: each.start_s))
    if not picks.trusted.any():
        return BeatSequence(np.empty(0), bad, _why_none(signal, detector, faults))
    return BeatSequence(picks.kept_s(), bad)


def detector_for(role: Role) -> Detector:
    if role not in _DETECTORS:
        raise PulsescopeError(
            f"Beats are found in ecg, ppg and resp channels, and this one's role is {role}. "
            "Choose another channel, or change its role."
        )
    return _DETECTORS[role]


def polarity(signal: Signal, role: Role) -> float:
    """1 if the peaks point up and -1 if down, by a vote of stretches from all over the channel.

    One answer for the whole channel keeps the mark from hopping between two waves of a beat.
    """
    return _POLARITIES.get((signal.key, role), lambda: _voted_polarity(signal, detector_for(role)))


def _voted_polarity(signal: Signal, detector: Detector) -> float:
    if detector.polarity_votes is None:
        return 1.0
    count = math.ceil(signal.duration_s / _PROBE_S)
    # Steps of the golden ratio spread the probes evenly, however early the vote ends.
    places = (np.arange(_MOST_PROBES) * 0.6180339887 + 0.5) % 1 * count
    votes: list[float] = []
    for number in dict.fromkeys(places.astype(int).tolist()):
        span = Span(number * _PROBE_S, (number + 1) * _PROBE_S)
        votes += detector.polarity_votes(detector.read(signal, span)[0]).tolist()
        if len(votes) >= _ENOUGH_VOTES:
            break
    lead = sum(votes) or next(iter(votes), 1.0)
    return math.copysign(1.0, lead)


def _noisy_stretches(
    picks: BeatPicks, faults: tuple[BadStretch, ...], duration_s: float, longest_s: float
) -> list[BadStretch]:
    """What lies beside an untrusted pick or is too long without one, and has no other fault."""
    edges_s = [edge_s for fault in faults for edge_s in (fault.start_s, fault.end_s)]
    knots_s = np.unique(np.concatenate([[0.0, duration_s], edges_s, picks.time_s]))
    doubted = np.isin(knots_s, picks.time_s[~picks.trusted])
    length_s = np.diff(knots_s)
    noisy = doubted[:-1] | doubted[1:] | (length_s > longest_s)
    noisy &= overlap_s(faults, knots_s[:-1], knots_s[1:]) < length_s / 2
    starts_s, ends_s = (knots_s[each].tolist() for each in runs(noisy))
    return [BadStretch(*pair, Fault.NOISY) for pair in zip(starts_s, ends_s, strict=True)]


def _why_none(signal: Signal, detector: Detector, faults: tuple[BadStretch, ...]) -> str:
    lost_s = sum(fault.duration_s for fault in faults)
    if lost_s > signal.duration_s / 2:
        kind = max(faults, key=lambda fault: fault.duration_s).fault
        cause = f"the channel is mostly {'missing' if kind is Fault.GAP else kind}"
    elif signal.duration_s < detector.longest_interval_s / 2:
        cause = f"the channel lasts only {signal.duration_s:.3g} s"
    else:
        cause = "nothing stands out from the noise. Check the channel's role and sampling rate"
    return f"No {detector.events} were found: {cause}."
