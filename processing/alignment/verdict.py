"""What a suggestion holds, and how the scores of rival clocks become a confidence."""

from dataclasses import dataclass

from scipy.special import expit

MOST_CANDIDATES = 6


@dataclass(frozen=True)
class Candidate:
    """`score` is how well the patterns agree there, in standard deviations of chance."""

    offset_s: float
    drift_ppm: float
    score: float


@dataclass(frozen=True, kw_only=True)
class Suggestion:
    """The signal's second `t` is the reference's `offset_s + t * (1 + drift_ppm / 1e6)`.

    The numbers are the first candidate's, or 0 if there is none. It is `ambiguous` when
    `confidence` is under one half; `reason` is a sentence for the user either way.
    """

    offset_s: float
    drift_ppm: float
    confidence: float
    ambiguous: bool
    reason: str
    candidates: tuple[Candidate, ...]


@dataclass(frozen=True)
class Doubt:
    """One way to be wrong. `margin` is about in SDs: under 0 the doubt stands."""

    margin: float
    reason: str


def verdict(candidates: list[Candidate], doubts: list[Doubt], success: str) -> Suggestion:
    """The first of `candidates`, as sure as its narrowest margin and with the first doubt left."""
    standing = [doubt for doubt in doubts if doubt.margin < 0]
    return Suggestion(
        offset_s=candidates[0].offset_s,
        drift_ppm=candidates[0].drift_ppm,
        confidence=float(expit(1.5 * min(doubt.margin for doubt in doubts))),
        ambiguous=bool(standing),
        reason=standing[0].reason if standing else success,
        candidates=tuple(candidates[:MOST_CANDIDATES]),
    )


def undecided(reason: str) -> Suggestion:
    return Suggestion(
        offset_s=0.0, drift_ppm=0.0, confidence=0.0, ambiguous=True, reason=reason, candidates=()
    )
