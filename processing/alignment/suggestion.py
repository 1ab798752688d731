"""Suggesting the offset and drift between two devices from the heartbeats that both recorded."""

import math
from collections.abc import Iterable

import numpy as np

from ..dsp.blocks import map_blocks
from ..dsp.gaps import runs
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.time.clock import Clock
from .beat_refinement import MIN_INTERVALS, ClockMatch, evidence_to_z, refine_clock, score_clock
from .clock_search import propose_clocks
from .interval_pattern import IntervalPattern, interval_pattern, valid_intervals
from .rate_alignment import suggest_from_rates
from .verdict import AlignmentCheck, Candidate, Suggestion, empty_suggestion, make_suggestion

__all__ = ["Candidate", "Suggestion", "suggest_alignment", "suggest_from_rates"]

_PROBE_S = 90.0
_RESOLUTION_S = 0.35
# Clocks that differ by no more than this pair the same beats.
_SAME_BEAT_S = 0.15
# A regular rhythm repeats with each breath, so shifts of up to a dozen beats either way are tried
# as alternatives. In a long recording the breathing changes, so the nearest shifts are enough.
_MANY_BEATS = 3000
_MAX_SHIFT_BEATS, _MAX_SHIFT_BEATS_IF_MANY = 12, 2
_MAX_SHIFT_ROUNDS = 4
# The best of N chance scores is near sqrt(2 ln N). A match must be higher by this margin.
_CHANCE_MARGIN = 2.0
# The pulse transit time varies slightly with the heart rate. That can favour a clock that is one
# beat off, however long the recording is. So the required lead in evidence over the second-best
# clock grows with the number of beats, or with the total evidence if there is little per beat.
_MIN_LEAD, _LEAD_PER_BEAT, _LEAD_FRACTION = 10.0, 0.07, 0.3
# A clock is taken to jump if another clock fits several blocks in a row, each with more than this
# evidence and more than this multiple of the best clock's evidence.
_MIN_JUMP_EVIDENCE, _MIN_JUMP_EVIDENCE_RATIO = 20.0, 4
_MIN_JUMP_BLOCKS = 2


def suggest_alignment(
    signal: BeatSequence, reference: BeatSequence, progress: Progress = SILENT
) -> Suggestion:
    """Suggest the clock that maps the signal's beats onto the reference's.

    Each sequence is timed on its own device's clock. The offset includes the pulse transit time,
    which cannot be distinguished from a clock error.
    """
    for name, beats in (("signal", signal), ("reference", reference)):
        count = np.count_nonzero(valid_intervals(beats))
        if count < MIN_INTERVALS:
            return empty_suggestion(
                f"The {name} has {count} usable beat intervals, too few to compare. "
                "Choose a clearer channel, or align by hand."
            )
    matches = _rank_matches(interval_pattern(signal), interval_pattern(reference), progress)
    if not matches:
        return empty_suggestion(
            "The beat intervals do not vary, so every beat fits alike. Align by hand."
        )
    best = matches[0]
    drift = "" if best.clock.drift_ppm else " They show no drift that can be measured."
    return make_suggestion(
        [Candidate(each.clock.offset_s, each.clock.drift_ppm, each.score) for each in matches],
        _check_alignment(best, matches[1:], beats_chance(signal, reference)),
        f"The pattern of {best.count:,} beat intervals fits here and nowhere else.{drift}",
    )


def beats_chance(signal: BeatSequence, reference: BeatSequence) -> float:
    """Return the score that a match of these beats needs to be clearly better than chance."""
    return math.sqrt(2 * math.log(len(signal.time_s) + len(reference.time_s))) + _CHANCE_MARGIN


def _rank_matches(
    signal: IntervalPattern, reference: IntervalPattern, progress: Progress
) -> list[ClockMatch]:
    """Refine and score the proposed clocks, and return them best first.

    The best clock is also shifted by whole beats. This is repeated, up to `_MAX_SHIFT_ROUNDS`
    times, until no shift is better.
    """

    def match(clock: Clock) -> ClockMatch | None:
        return score_clock(signal, reference, refine_clock(signal, reference, clock))

    proposed = propose_clocks(
        signal.pattern(),
        reference.pattern(),
        probe_s=_PROBE_S,
        resolution_s=_RESOLUTION_S,
        progress=progress.part(0, 0.6),
    )
    matches = _distinct_matches(map_blocks(match, proposed, progress.part(0.6, 0.9)))
    for _ in range(_MAX_SHIFT_ROUNDS if matches else 0):
        best = matches[0]
        max_shift = _MAX_SHIFT_BEATS if best.count < _MANY_BEATS else _MAX_SHIFT_BEATS_IF_MANY
        shifted_clocks = [
            best.clock.shifted(n * best.interval_s) for n in range(-max_shift, max_shift + 1) if n
        ]
        matches = _distinct_matches(
            [*matches, *map_blocks(match, shifted_clocks, progress.part(0.9, 0.9))]
        )
        if matches[0] is best:
            break
    progress.update(1)
    return matches


def _distinct_matches(matches: Iterable[ClockMatch | None]) -> list[ClockMatch]:
    """Sort the matches best first, and drop those that pair the same beats as a better one."""
    kept: list[ClockMatch] = []
    for match in sorted(filter(None, matches), key=lambda match: -match.total):
        at_s = match.middle_s
        apart_s = (abs(each.clock.to_shared(at_s) - match.clock.to_shared(at_s)) for each in kept)
        if min(apart_s, default=math.inf) > _SAME_BEAT_S:
            kept.append(match)
    return kept


def _check_alignment(
    best: ClockMatch, rivals: list[ClockMatch], chance: float
) -> list[AlignmentCheck]:
    """Check that the best match is above chance and clearly ahead, and that no clock jumps."""
    lead = best.total - max((rival.total for rival in rivals), default=0.0)
    needed = _MIN_LEAD + min(_LEAD_PER_BEAT * best.count, _LEAD_FRACTION * max(best.total, 0))
    jump_blocks = max((_longest_better_run(rival, best) for rival in rivals), default=0)
    return [
        AlignmentCheck(
            best.score - chance,
            "No offset fits clearly better than chance: the rhythm is too regular, the overlap "
            "too short, or the recordings do not belong together.",
        ),
        AlignmentCheck(
            math.inf if jump_blocks < _MIN_JUMP_BLOCKS else -jump_blocks,
            "Different parts fit at different offsets, so a clock jumps or samples were lost. "
            "Set anchors and join them with straight pieces.",
        ),
        AlignmentCheck(
            evidence_to_z(lead) - evidence_to_z(needed),
            "The rhythm is too regular to decide: other offsets fit almost as well. "
            "Compare the candidates.",
        ),
    ]


def _longest_better_run(rival: ClockMatch, best: ClockMatch) -> int:
    """Return the longest run of blocks that `rival` fits well and much better than `best`.

    To fit a block well, it needs more than half the evidence that `best` typically has in the
    blocks that `best` fits.
    """
    fitting = best.evidence[best.evidence > 0]
    usual = float(np.median(fitting)) if len(fitting) else 0.0
    needed = np.maximum(
        max(_MIN_JUMP_EVIDENCE, usual / 2), _MIN_JUMP_EVIDENCE_RATIO * best.evidence
    )
    starts, stops = runs(rival.evidence > needed)
    return int(np.max(stops - starts, initial=0))
