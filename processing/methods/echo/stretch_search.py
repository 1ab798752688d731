"""All steps of the method `echo` on one stretch, up to the clues of each interval."""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Complexes, Floats
from .beat_timing import ChainedBeats, time_beats
from .rhythm import Rhythm, find_rhythm
from .trust import IntervalClues, interval_clues
from .white_echo import WhiteEcho, whiten_echo

SHORTEST_STRETCH_S = 5.0
# The method's widest range of intervals: 35 to 200 bpm.
INTERVAL_RANGE_S = (60 / 200, 60 / 35)


@dataclass(frozen=True, eq=False)
class SearchedEcho:
    echo: WhiteEcho
    rhythm: Rhythm
    beats: ChainedBeats
    intervals: IntervalClues


def search_echo(
    points: Complexes, rate_hz: float, allowed_s: tuple[float, float] = INTERVAL_RANGE_S
) -> SearchedEcho | None:
    """`points` are I + jQ, with NaN in gaps. The result is None if too few of them move."""
    if np.count_nonzero(~np.isnan(points)) < SHORTEST_STRETCH_S * rate_hz:
        return None
    if (echo := whiten_echo(points, rate_hz)) is None:
        return None
    rhythm = find_rhythm(echo, *allowed_s)
    if (beats := time_beats(echo, rhythm, allowed_s)) is None:
        return None
    return SearchedEcho(echo, rhythm, beats, interval_clues(echo, rhythm, beats))


def as_echo(displacement: Floats) -> Complexes:
    """A recorded displacement, as a short piece of a very large arc."""
    return np.asarray(1e6 * np.nanmax(np.abs(displacement), initial=1e-9) + 1j * displacement)
