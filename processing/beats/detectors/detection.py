"""Finding the beats of a whole channel, one block at a time."""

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
from .signal_faults import FaultLimits, merge_faults
from .working_trace import WorkingTrace, read_trace

BLOCK_S = 3600.0
# The polarity is decided from short stretches (probes), which are read until there are enough
# votes.
_PROBE_S = 30.0
_MAX_PROBES = 120
_ENOUGH_VOTES = 250
_GOLDEN_RATIO_FRACTION = 0.6180339887
_POLARITIES = Cache(limit_bytes=1 << 16)


@dataclass(frozen=True, kw_only=True)
class Detector:
    """The functions and settings that find the beats in a channel of one role.

    `events` names the beats in messages. `find` takes a trace whose peaks point up. `margin_s` is
    longer than the time over which a sample can affect a pick. A stretch longer than
    `longest_interval_s` without a pick counts as noisy.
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
        # Clipped tips of R and T waves are shorter than this, and do not hide a beat.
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
        # A capnogram stays at exactly zero between breaths.
        limits=FaultLimits(flat_s=15.0, clipped_s=15.0),
        margin_s=240.0,
        longest_interval_s=60.0,
    ),
}


def detect_beats(signal: Signal, role: Role, progress: Progress = SILENT) -> BeatSequence:
    """Find an ECG's R peaks, a PPG's systolic peaks, or breaths, and the bad stretches."""
    detector = detector_for(role)
    if signal.rate_hz < detector.lowest_rate_hz:
        needed = f"Finding {detector.events} needs {detector.lowest_rate_hz:g} Hz or more"
        return BeatSequence(
            np.empty(0), reason=f"{needed}; this channel has {signal.rate_hz:g} Hz."
        )
    sign = polarity(signal, role)

    def detect_in_block(number: int) -> tuple[BeatPicks, list[BadStretch]]:
        span = Span(number * BLOCK_S, min((number + 1) * BLOCK_S, signal.duration_s))
        trace, faults = detector.read(signal, span.widened(detector.margin_s))
        picks = detector.find(trace.with_polarity(sign))
        return picks.select(span.contains(picks.time_s)), faults

    numbers = range(math.ceil(signal.duration_s / BLOCK_S))
    blocks = list(map_blocks(detect_in_block, numbers, progress))
    picks = BeatPicks.concatenate([picks for picks, _ in blocks])
    faults = merge_faults(fault for _, faults in blocks for fault in faults)
    noisy = _noisy_stretches(picks, faults, signal.duration_s, detector.longest_interval_s)
    bad = tuple(sorted((*faults, *noisy), key=lambda each: each.start_s))
    if not picks.trusted.any():
        return BeatSequence(np.empty(0), bad, _no_beats_reason(signal, detector, faults))
    return BeatSequence(picks.beat_times_s(), bad)


def detector_for(role: Role) -> Detector:
    if role not in _DETECTORS:
        raise PulsescopeError(
            f"Beats are found in ecg, ppg and resp channels, and this one's role is {role}. "
            "Choose another channel, or change its role."
        )
    return _DETECTORS[role]


def polarity(signal: Signal, role: Role) -> float:
    """Return 1 if the peaks point up and -1 if down, by a vote over stretches of the channel.

    One polarity for the whole channel keeps the beat time from switching between two waves of a
    beat.
    """
    return _POLARITIES.get(
        (signal.key, role), lambda: _vote_on_polarity(signal, detector_for(role))
    )


def _vote_on_polarity(signal: Signal, detector: Detector) -> float:
    if detector.polarity_votes is None:
        return 1.0
    count = math.ceil(signal.duration_s / _PROBE_S)
    # Steps of the golden ratio spread the probes evenly, even if the vote ends early.
    places = (np.arange(_MAX_PROBES) * _GOLDEN_RATIO_FRACTION + 0.5) % 1 * count
    votes: list[float] = []
    for number in dict.fromkeys(places.astype(int).tolist()):
        span = Span(number * _PROBE_S, (number + 1) * _PROBE_S)
        votes += detector.polarity_votes(detector.read(signal, span)[0]).tolist()
        if len(votes) >= _ENOUGH_VOTES:
            break
    balance = sum(votes) or next(iter(votes), 1.0)
    return math.copysign(1.0, balance)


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


def _no_beats_reason(signal: Signal, detector: Detector, faults: tuple[BadStretch, ...]) -> str:
    """Return the message that explains why no beats were found."""
    lost_s = sum(fault.duration_s for fault in faults)
    if lost_s > signal.duration_s / 2:
        kind = max(faults, key=lambda fault: fault.duration_s).fault
        cause = f"the channel is mostly {'missing' if kind is Fault.GAP else kind}"
    elif signal.duration_s < detector.longest_interval_s / 2:
        cause = f"the channel lasts only {signal.duration_s:.3g} s"
    else:
        cause = "nothing stands out from the noise. Check the channel's role and sampling rate"
    return f"No {detector.events} were found: {cause}."
