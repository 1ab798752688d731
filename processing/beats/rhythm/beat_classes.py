"""The class of each beat, and the intervals that a user should check."""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.results.beat_sequence import BeatClass, BeatSequence
from .interval_faults import find_interval_faults, shifted
from .irregular_intervals import is_irregular

# A beat of an odd shape is ectopic if its interval is under this share of the next or the usual
# one.
_EARLY_SHARE = 0.92
# Any beat is ectopic if its interval is under this share of both its neighbours.
_VERY_EARLY_SHARE = 0.75


@dataclass(frozen=True, kw_only=True, eq=False)
class ClassifiedBeats:
    """`ectopic`, `artefact` and `reviewed` have a value for each beat, the rest for each interval.

    An `irregular` interval is far from its local median, or beside a beat that is not normal. A
    `suspicious` one has any sign of a fault. `deviation` is an interval's distance from its local
    median, as a fraction of that.
    """

    ectopic: Mask
    artefact: Mask
    reviewed: Mask
    irregular: Mask
    suspicious: Mask
    deviation: Floats

    @property
    def names(self) -> np.ndarray:
        classes = np.array(
            [each.value for each in (BeatClass.NORMAL, BeatClass.ECTOPIC, BeatClass.ARTEFACT)]
        )
        return classes[self.ectopic + 2 * self.artefact]

    def to_review(self) -> tuple[np.ndarray, Floats]:
        """The indices of the suspicious beats that have no class from the user, worst first.

        The second array holds the larger deviation of each one's two intervals.
        """
        abnormal = self.ectopic | self.artefact
        unexplained = np.append(False, self.suspicious & ~touches(abnormal))[: len(abnormal)]
        rows = np.flatnonzero((abnormal | unexplained) & ~self.reviewed)
        deviation = np.pad(np.nan_to_num(self.deviation), 1)
        worst = np.where(
            abnormal[rows], np.maximum(deviation[rows], deviation[rows + 1]), deviation[rows]
        )
        order = np.argsort(-worst, kind="stable")
        return rows[order], worst[order]


def classify_beats(beats: BeatSequence) -> ClassifiedBeats:
    """A class that the user has given replaces the one that the rhythm and the shape suggest."""
    end_s, interval_s = beats.time_s[1:], beats.intervals_s()
    faults = find_interval_faults(end_s, interval_s)
    early = interval_s < _EARLY_SHARE * np.fmax(faults.median_s, shifted(interval_s, 1))
    ectopic = faults.ectopic | (faults.long_or_short & (interval_s < faults.median_s))
    ectopic |= early & np.isin(end_s, beats.odd_shape_s)
    # Frequent early beats raise the thresholds of `find_interval_faults` until it sees none.
    beside_s = np.minimum(shifted(interval_s, -1), shifted(interval_s, 1))
    between_missed = shifted(faults.missed, -1) & shifted(faults.missed, 1)
    ectopic |= (interval_s < _VERY_EARLY_SHARE * beside_s) & ~between_missed
    # The beat after an extra one also seems to come early.
    ectopic &= ~faults.extra & ~shifted(faults.extra, -1)
    reviewed = beats.reviewed(*BeatClass)

    def by_beat(found: Mask, kind: BeatClass) -> Mask:
        return np.where(reviewed, beats.reviewed(kind), np.append(False, found)[: len(reviewed)])

    ectopic, artefact = (
        by_beat(ectopic, BeatClass.ECTOPIC),
        by_beat(faults.extra, BeatClass.ARTEFACT),
    )
    doubtful = ~touches(beats.reviewed(BeatClass.NORMAL)) & ~np.isnan(interval_s)
    irregular = (is_irregular(end_s, interval_s) & doubtful) | touches(ectopic | artefact)
    return ClassifiedBeats(
        ectopic=ectopic,
        artefact=artefact,
        reviewed=reviewed,
        irregular=irregular,
        suspicious=irregular | ((faults.missed | faults.long_or_short) & doubtful),
        deviation=np.abs(interval_s / faults.median_s - 1),
    )


def touches(beats: Mask) -> Mask:
    """Mark the intervals that begin or end on a marked beat."""
    return beats[:-1] | beats[1:]
