"""Suggesting the offset and drift between two devices from the heartbeats that both saw."""

import math

import numpy as np

from ..dsp.blocks import map_blocks
from ..model.beats import Beats
from ..model.clock import Clock
from ..model.progress import SILENT, Progress
from .matching import FEWEST_INTERVALS, Match, neighbours, refined, scored
from .rates import suggest_from_rates
from .rhythm import Rhythm, sound_intervals, whitened
from .search import propose_clocks
from .verdict import Candidate, Doubt, Suggestion, undecided, verdict

__all__ = ["Candidate", "Suggestion", "suggest_alignment", "suggest_from_rates"]

_PROBE_S = 90.0
_BLUR_S = 0.35
_SAME_BEAT_S = 0.15
# The best of N chance scores is near sqrt(2 ln N); a match must be this much higher.
_ABOVE_CHANCE = 2.0
_LEAST_LEAD = 2.5
# A pulse's shape depends on the beat before, which lends a share of the score to the neighbours.
_LEAST_LEAD_SHARE = 0.35
_LEAST_COHERENCE = 0.6
_SURE_BLOCK_SCORE = 5.0


def suggest_alignment(signal: Beats, reference: Beats, progress: Progress = SILENT) -> Suggestion:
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
    rhythms = whitened(signal, reference)
    matches = _ranked_matches(*rhythms, progress)
    if not matches:
        return undecided("The beat intervals do not vary, so every beat fits alike. Align by hand.")
    best = matches[0]
    drift = "" if best.clock.drift_ppm else " They show no drift that can be measured."
    return verdict(
        [Candidate(each.clock.offset_s, each.clock.drift_ppm, each.score) for each in matches],
        _doubts(best, matches[1:], len(signal.time_s) + len(reference.time_s)),
        f"The pattern of {best.count:,} beat intervals fits here and nowhere else.{drift}",
    )


def _ranked_matches(signal: Rhythm, reference: Rhythm, progress: Progress) -> list[Match]:
    def match(clock: Clock) -> Match:
        return scored(signal, reference, refined(signal, reference, clock))

    proposed = propose_clocks(
        signal.pattern(),
        reference.pattern(),
        probe_s=_PROBE_S,
        blur_s=_BLUR_S,
        progress=progress.part(0, 0.6),
    )
    matches = _distinct(list(map_blocks(match, proposed, progress.part(0.6, 0.9))))
    if matches:
        beside = neighbours(signal, reference, matches[0].clock)
        matches = _distinct(matches + list(map_blocks(match, beside, progress.part(0.9, 1))))
    return matches


def _distinct(matches: list[Match]) -> list[Match]:
    """Best first, without those that pair the same beats as a better one."""
    kept: list[Match] = []
    for match in sorted(matches, key=lambda match: -match.score):
        at_s = match.middle_s
        apart_s = (abs(each.clock.to_shared(at_s) - match.clock.to_shared(at_s)) for each in kept)
        if match.count >= FEWEST_INTERVALS and min(apart_s, default=math.inf) > _SAME_BEAT_S:
            kept.append(match)
    return kept


def _doubts(best: Match, rivals: list[Match], shifts: int) -> list[Doubt]:
    lead = best.score - max((rival.score for rival in rivals), default=0.0)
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
            lead - max(_LEAST_LEAD, _LEAST_LEAD_SHARE * best.score),
            "The rhythm is too regular to decide: other offsets fit almost as well. "
            "Compare the candidates.",
        ),
        Doubt(
            20 * (best.coherence - _LEAST_COHERENCE),
            "The intervals look alike, but the beats do not keep step. "
            "Check that the recordings belong together, and the sampling rates.",
        ),
    ]


def _blocks_won(rival: Match, best: Match) -> int:
    """In how many blocks `rival` surely fits and `best` does not."""
    sure = rival.block_scores > np.maximum(_SURE_BLOCK_SCORE, 2 * best.block_scores)
    return int(np.count_nonzero(sure))
