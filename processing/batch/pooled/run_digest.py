"""What a worker keeps of one run for pooling: exact sums, and a bounded sample of the pairs.

The digests are plain JSON values, since they are stored for resuming.
"""

import base64
import zlib
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from ...analysis.comparison import Comparison
from ...analysis.scores import Scorer
from ...model.array_types import Floats, Integers
from ...model.time.scenes import Scene, spans_by_label
from ...model.time.span import ALL_TIME, Span, rows_within
from ...scoring.pair_sums import pair_sums

MOST_SAMPLED = 500
MIXED_UNITS = "mixed"
# The steps are finer at the top, where most confidences of a good method lie.
LEAST_CONFIDENCES = (*(step / 20 for step in range(19)), 0.93, 0.95, 0.97, 0.98, 0.99)


class SceneDigest(TypedDict):
    """`sums` are `PairSums`, and coverage is `answered` of `expected`.

    `worst_s` is the time of the largest error.
    """

    sums: list[float]
    answered: int
    expected: int
    worst_s: float


class RunDigest(TypedDict):
    """`by_confidence` has `n`, the summed absolute error and `answered` at each least confidence.

    `sample` is read by `sampled_pairs`.
    """

    unit: str
    scenes: dict[str, SceneDigest]
    by_confidence: list[list[float]]
    sample: str


def digest_run(comparison: Comparison, scenes: Sequence[Scene], names: Sequence[str]) -> RunDigest:
    """`names` are those of the scores: the whole recording's, and then each label's."""
    scorer = Scorer(comparison)
    units = {each.rate_unit for _, each in comparison.parts} or {comparison.rate_unit}
    rows, series = comparison.scored_rows(), comparison.series
    size_bpm = np.abs(comparison.error_bpm[rows]).astype(float)
    scopes = [[ALL_TIME], *spans_by_label(scenes).values()]
    by_confidence = []
    for least in LEAST_CONFIDENCES:
        kept = ~(series.confidence[rows] < least)
        answered, _ = scorer.coverage_counts(least_confidence=least)
        by_confidence.append([int(kept.sum()), float(size_bpm[kept].sum()), answered])
    return {
        "unit": units.pop() if len(units) == 1 else MIXED_UNITS,
        "scenes": {
            name: _digest_scene(comparison, rows, scorer, spans)
            for name, spans in zip(names, scopes, strict=True)
        },
        "by_confidence": by_confidence,
        "sample": _sample(
            series.time_s[rows], series.rate_bpm[rows], comparison.reference_bpm[rows]
        ),
    }


def sampled_pairs(digest: RunDigest) -> Floats:
    """Rows of time, estimate and reference. Their order is random, so any first few are fair."""
    return np.frombuffer(base64.b64decode(digest["sample"]), "<f4").reshape(-1, 3).astype(float)


def _sample(time_s: Floats, estimate_bpm: Floats, reference_bpm: Floats) -> str:
    # The seed is the same in every process, and differs between recordings of equal length.
    random = np.random.default_rng(zlib.crc32(reference_bpm.round(2).tobytes()))
    chosen = random.permutation(len(time_s))[:MOST_SAMPLED]
    pairs = np.column_stack([time_s, estimate_bpm, reference_bpm])[chosen]
    return base64.b64encode(pairs.astype("<f4").tobytes()).decode()


def _digest_scene(
    comparison: Comparison, scored: Integers, scorer: Scorer, spans: Sequence[Span]
) -> SceneDigest:
    time_s = comparison.series.time_s
    rows = scored[rows_within(spans, time_s[scored])]
    estimate_bpm, reference_bpm = comparison.series.rate_bpm[rows], comparison.reference_bpm[rows]
    worst = rows[np.argmax(np.abs(estimate_bpm - reference_bpm))] if len(rows) else None
    answered, expected = scorer.coverage_counts(spans)
    return {
        "sums": list(pair_sums(estimate_bpm, reference_bpm)),
        "answered": answered,
        "expected": expected,
        "worst_s": 0.0 if worst is None else float(time_s[worst]),
    }
