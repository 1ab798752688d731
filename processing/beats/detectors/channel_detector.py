"""A detector that is fitted to one channel: to its speed, its polarity and its shapes of beat."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ...dsp.cache import Cache
from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.results.beat_sequence import BadStretch
from ...model.signal import Signal, slowed_by
from ...model.source import Role
from ...model.time.span import Span, excerpt_spans
from . import breaths, pulse
from .detector_parameters import DetectorParameters
from .ecg import r_peaks
from .picks import BeatPicks
from .search_terms import SearchTerms
from .signal_faults import FaultLimits
from .working_trace import WorkingTrace, read_trace

_EXCERPT_S = 30.0
_MOST_EXCERPTS = 120
_ENOUGH_VOTES = 250
# The lowest sensitivity needs waves this many times larger than the usual setting does.
_MOST_STRICTNESS = 3.0
# What was learnt about each channel from its excerpts.
FITS = Cache(limit_bytes=1 << 20)


@dataclass(frozen=True, kw_only=True)
class Detector:
    """The functions and constants that find the beats in a channel of one role.

    `events` names the beats in messages. `find` and `learn` take traces whose peaks point up.
    `margin_s` is longer than the time over which a sample can affect a pick. A stretch without a
    pick counts as noisy if it lasts more than `longest_intervals` of the lowest rate.
    """

    events: str
    find: Callable[[WorkingTrace, SearchTerms], BeatPicks]
    polarity_votes: Callable[[WorkingTrace], Floats] | None = None
    learn: Callable[[Iterator[WorkingTrace]], SearchTerms] | None = None
    working_rate_hz: float
    smoothing_s: float
    lowest_rate_hz: float
    limits: FaultLimits
    margin_s: float
    longest_intervals: float


_DETECTORS = {
    Role.ECG: Detector(
        events="R peaks",
        find=r_peaks.find_r_peaks,
        polarity_votes=r_peaks.polarity_votes,
        learn=r_peaks.learn_shapes,
        working_rate_hz=125.0,
        smoothing_s=0.005,
        lowest_rate_hz=40.0,
        # Clipped tips of R and T waves are shorter than this, and do not hide a beat.
        limits=FaultLimits(clipped_s=0.2, baseline_share=0.5),
        margin_s=75.0,
        longest_intervals=2.0,
    ),
    Role.PPG: Detector(
        events="pulses",
        find=pulse.find_pulses,
        polarity_votes=pulse.polarity_votes,
        learn=pulse.learn_faintness,
        working_rate_hz=60.0,
        smoothing_s=0.01,
        lowest_rate_hz=8.0,
        limits=FaultLimits(clipped_s=0.5),
        margin_s=75.0,
        longest_intervals=4 / 3,
    ),
    Role.RESP: Detector(
        events="breaths",
        find=breaths.find_breaths,
        working_rate_hz=20.0,
        smoothing_s=0.025,
        lowest_rate_hz=2.0,
        # A capnogram stays at exactly zero between breaths.
        limits=FaultLimits(flat_s=15.0, clipped_s=15.0),
        margin_s=240.0,
        longest_intervals=20.0,
    ),
}


class ChannelDetector:
    """Reads and searches stretches of one channel. All its times are slowed by `slowing`.

    The polarity and the templates are found once, from excerpts of the whole channel. So a beat's
    mark does not depend on the stretch that is searched.
    """

    def __init__(self, signal: Signal, role: Role, parameters: DetectorParameters) -> None:
        if role not in _DETECTORS:
            raise PulsescopeError(
                f"Beats are found in ecg, ppg and resp channels, and this one's role is {role}. "
                "Choose another channel, or change its role."
            )
        self.role, self.kind, self.parameters = role, _DETECTORS[role], parameters
        self.slowing = parameters.slowing
        self.signal = slowed_by(signal, self.slowing)

    @property
    def can_run(self) -> bool:
        """Whether the sampling rate is high enough."""
        return self.signal.rate_hz >= self.kind.lowest_rate_hz

    @property
    def polarity(self) -> float:
        """1 if the peaks point up and -1 if down."""
        chosen = {"up": 1.0, "down": -1.0}.get(self.parameters.polarity)
        return chosen or FITS.get((self.signal.key, self.role), self._vote_on_polarity)

    def terms(self, *, learnt: bool = True) -> SearchTerms:
        """The settings for a search. Without `learnt`, nothing is read from the channel."""
        terms, parameters = SearchTerms(), self.parameters
        if learnt and (learn := self.kind.learn):
            traces = (self.read(span)[0] for span in self._excerpts())
            terms = FITS.get((self.signal.key, self.role, self.polarity), lambda: learn(traces))
        return replace(
            terms,
            shortest_s=60 * self.slowing / parameters.max_bpm,
            longest_s=60 * self.slowing / parameters.min_bpm,
            strictness=_MOST_STRICTNESS ** (1 - 2 * parameters.sensitivity),
        )

    def read(self, span: Span) -> tuple[WorkingTrace, list[BadStretch]]:
        """Return a trace whose peaks point up, and its faults."""
        trace, faults = self._read_as_recorded(span)
        return trace.with_polarity(self.polarity), faults

    def _excerpts(self) -> list[Span]:
        return excerpt_spans(self.signal.duration_s, _EXCERPT_S, _MOST_EXCERPTS)

    def _read_as_recorded(self, span: Span) -> tuple[WorkingTrace, list[BadStretch]]:
        kind = self.kind
        return read_trace(self.signal, span, kind.working_rate_hz, kind.smoothing_s, kind.limits)

    def _vote_on_polarity(self) -> float:
        if self.kind.polarity_votes is None or not self.can_run:
            return 1.0
        votes: list[float] = []
        for span in self._excerpts():
            votes += self.kind.polarity_votes(self._read_as_recorded(span)[0]).tolist()
            if len(votes) >= _ENOUGH_VOTES:
                break
        balance = sum(votes) or next(iter(votes), 1.0)
        return math.copysign(1.0, balance)
