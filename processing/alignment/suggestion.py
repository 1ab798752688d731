"""Suggesting the offset and drift between two devices from the heartbeats that both saw."""

import math
from collections.abc import Iterable

import numpy as np

from ..dsp.blocks import map_blocks
from ..dsp.gaps import runs
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.time.clock import Clock
from .beat_refinement import FEWEST_INTERVALS, Match, in_sds, refined, scored
from .clock_search import propose_clocks
from .interval_pattern import IntervalPattern, interval_pattern, sound_intervals
from .rate_alignment import suggest_from_rates
from .verdict import Candidate, Doubt, Suggestion, undecided, verdict

__all__ = ["Candidate", "Suggestion", "suggest_alignment", "suggest_from_rates"]

_PROBE_S = 90.0
_BLUR_S = 0.35
_SAME_BEAT_S = 0.15
# A steady rhythm repeats with each breath, so a dozen beats either way are rivals. In a long
# recording breathing changes, and the nearest are enough.
_MANY_BEATS = 3000
_RIVAL_BEATS, _RIVAL_BEATS_IF_MANY = 12, 2
_MOST_CLIMBS = 4
# The best of N chance scores is near sqrt(2 ln N); a match must be this much higher.
_ABOVE_CHANCE = 2.0
# Travel time follows the heart rate a little, which can favour a neighbour however long one looks.
# So the lead in evidence must grow with the beats, or with the evidence if that is thinly spread.
_LEAST_LEAD, _LEAD_FOR_A_BEAT, _LEAD_SHARE = 10.0, 0.07, 0.3
_SURE_BLOCK_EVIDENCE = 20.0


def suggest_alignment(
    signal: BeatSequence, reference: BeatSequence, progress: Progress = SILENT
) -> Suggestion:
    """The clock that lays the signal's beats onto the reference's, each in its own seconds.

    The offset includes the pulse's travel time, which cannot be told from a clock's error.
    """
    for name, beats in (("signal", signal), ("reference", reference)):
        count = np.count_nonzero(sound_intervals(beats))
        if count < FEWEST_INTERVALS:
            return undecided(
                f"The {name} has {count} usable beat intervals, too few to compare. "
                "Choose a clearer channel, or align by hand."
            )
    matches = _ranked_matches(interval_pattern(signal), interval_pattern(reference), progress)
    if not matches:
        return undecided("The beat intervals do not vary, so every beat fits alike. Align by hand.")
    best = matches[0]
    drift = "" if best.clock.drift_ppm else " They show no drift that can be measured."
    return verdict(
        [Candidate(each.clock.offset_s, each.clock.drift_ppm, each.score) for each in matches],
        _doubts(best, matches[1:], len(signal.time_s) + len(reference.time_s)),
        f"The pattern of {best.count:,} beat intervals fits here and nowhere else.{drift}",
    )


def _ranked_matches(
    signal: IntervalPattern, reference: IntervalPattern, progress: Progress
) -> list[Match]:
    """The proposed clocks, and the beats around the best until none of those is better."""

    def match(clock: Clock) -> Match | None:
        return scored(signal, reference, refined(signal, reference, clock))

    proposed = propose_clocks(
        signal.pattern(),
        reference.pattern(),
        probe_s=_PROBE_S,
        blur_s=_BLUR_S,
        progress=progress.part(0, 0.6),
    )
    matches = _distinct(map_blocks(match, proposed, progress.part(0.6, 0.9)))
    for _ in range(_MOST_CLIMBS if matches else 0):
        best = matches[0]
        reach = _RIVAL_BEATS if best.count < _MANY_BEATS else _RIVAL_BEATS_IF_MANY
        beside = [best.clock.shifted(n * best.interval_s) for n in range(-reach, reach + 1) if n]
        matches = _distinct([*matches, *map_blocks(match, beside, progress.part(0.9, 0.9))])
        if matches[0] is best:
            break
    progress.update(1)
    return matches


def _distinct(matches: Iterable[Match | None]) -> list[Match]:
    """Best first, without those that pair the same beats as a better one."""
    kept: list[Match] = []
    for match in sorted(filter(None, matches), key=lambda match: -match.total):
        at_s = match.middle_s
        apart_s = (abs(each.clock.to_shared(at_s) - match.clock.to_shared(at_s)) for each in kept)
        if min(apart_s, default=math.inf) > _SAME_BEAT_S:
            kept.append(match)
    return kept


def _doubts(best: Match, rivals: list[Match], shifts: int) -> list[Doubt]:
    lead = best.total - max((rival.total for rival in rivals), default=0.0)
    needed = _LEAST_LEAD + min(_LEAD_FOR_A_BEAT * best.count, _LEAD_SHARE * max(best.total, 0))
    elsewhere = max((_blocks_won(rival, best) for rival in rivals), default=0)
    return [
        Doubt(
            best.score - math.sqrt(2 * math.log(shifts)) - _ABOVE_CHANCE,
            "No offset fits clearly better than chance: the rhythm is too regular, the overlap "
            "too short, or the recordings do not belong together.",
        ),
        Doubt(
            math.inf if elsewhere < 2 else -elsewhere,
            "Different parts fit at different offsets, so a clock jumps or samples were lost. "
            "Set anchors and join them with straight pieces.",
        ),
        Doubt(
            in_sds(lead) - in_sds(needed),
            "The rhythm is too regular to decide: other offsets fit almost as well. "
            "Compare the candidates.",
        ),
    ]


def _blocks_won(rival: Match, best: Match) -> int:
    """The longest run of blocks in which `rival` fits much as `best` does in its own."""
    fitting = best.evidence[best.evidence > 0]
    usual = float(np.median(fitting)) if len(fitting) else 0.0
    needed = np.maximum(max(_SURE_BLOCK_EVIDENCE, usual / 2), 4 * best.evidence)
    starts, stops = runs(rival.evidence > needed)
    return int(np.max(stops - starts, initial=0))
