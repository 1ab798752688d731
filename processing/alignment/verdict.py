"""The result of an alignment, and how its confidence follows from the checks on it."""

from dataclasses import dataclass

from scipy.special import expit

_MAX_CANDIDATES = 6
# Slope of the logistic function that turns the smallest margin into a confidence.
_CONFIDENCE_SLOPE = 1.5


@dataclass(frozen=True)
class Candidate:
    """A possible clock. `score` is the agreement under it, in standard deviations above chance."""

    offset_s: float
    drift_ppm: float
    score: float


@dataclass(frozen=True, kw_only=True)
class Suggestion:
    """A suggested clock between two devices, with its confidence and the alternatives.

    Second `t` of the signal is second `offset_s + t * (1 + drift_ppm / 1e6)` of the reference. Both
    numbers are those of the first candidate, or 0 if there is none. `ambiguous` is true when
    `confidence` is under 0.5. `reason` always explains the result to the user.
    """

    offset_s: float
    drift_ppm: float
    confidence: float
    ambiguous: bool
    reason: str
    candidates: tuple[Candidate, ...]


@dataclass(frozen=True)
class AlignmentCheck:
    """One check of the best candidate.

    `margin` is roughly in SDs. If it is negative the check fails, and `reason` tells the user why.
    """

    margin: float
    reason: str


def make_suggestion(
    candidates: list[Candidate], checks: list[AlignmentCheck], success: str
) -> Suggestion:
    """Suggest the first of `candidates`, with a confidence set by the smallest margin.

    The reason is that of the first failed check, or `success` if none failed.
    """
    failed = [check for check in checks if check.margin < 0]
    return Suggestion(
        offset_s=candidates[0].offset_s,
        drift_ppm=candidates[0].drift_ppm,
        confidence=float(expit(_CONFIDENCE_SLOPE * min(check.margin for check in checks))),
        ambiguous=bool(failed),
        reason=failed[0].reason if failed else success,
        candidates=tuple(candidates[:_MAX_CANDIDATES]),
    )


def empty_suggestion(reason: str) -> Suggestion:
    """Return an ambiguous suggestion without candidates."""
    return Suggestion(
        offset_s=0.0, drift_ppm=0.0, confidence=0.0, ambiguous=True, reason=reason, candidates=()
    )
