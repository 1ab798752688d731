"""Choosing the methods of `by-scene` on one half of each scene, to score them on the other."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..methods.by_scene import ELSEWHERE, analyses_by_label, with_analyses_by_label
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.time.scenes import spans_by_label
from ..model.time.span import Span, merge_spans
from ..model.workspace import Analysis
from ..study.study import Study
from .comparison import Comparison, compare_with_reference
from .configuration.configure import configure
from .scores import SceneScore, Scorer

# A candidate needs this share of the best coverage. Otherwise it could win by giving estimates only
# for the easy frames.
_FAIR_COVERAGE = 0.8
# The frames on which all candidates are compared.
_FRAME_S, _HOP_S = 8.0, 2.0


def choose_by_scene(
    study: Study,
    analysis: Analysis,
    candidates: Sequence[Analysis],
    progress: Progress = SILENT,
    *,
    keep: Collection[str] = (),
) -> Analysis:
    """Give each label the candidate with the least mean error on the first half of its scenes.

    Those halves become `chosen_on`, and are not scored afterwards. The labels in `keep`, those
    without a score, and the time outside scenes keep the method that they have.
    """
    halves = {
        label: [Span(span.start_s, span.middle_s) for span in merge_spans(spans)]
        for label, spans in spans_by_label(study.workspace.scenes).items()
        if label not in (*keep, ELSEWHERE)
    }
    if not halves or not candidates:
        raise PulsescopeError(
            "Choosing from the scores needs methods to choose from, and a scene label whose "
            "method is not fixed."
        )
    candidates = [replace(each, signals=analysis.signals) for each in candidates]
    _refuse_other_quantities(study, analysis, candidates)
    scorers = [
        Scorer(_on_common_frames(compare_with_reference(study, each, share), study.span))
        for each, share in zip(candidates, progress.split(len(candidates)), strict=True)
    ]
    chosen = {}
    for label, spans in halves.items():
        best = _best([scorer.score(spans) for scorer in scorers])
        if best is not None:
            chosen[label] = candidates[best]
    if not chosen:
        raise PulsescopeError("No scene has both a reference and an estimate to choose by.")
    kept = {label: own for label, own in analyses_by_label(analysis).items() if label not in chosen}
    used = [span for label in chosen for span in halves[label]]
    # A label that keeps its method may have got it from an earlier choice.
    earlier = analysis.chosen_on if kept.keys() - {ELSEWHERE} else ()
    combined = with_analyses_by_label(analysis, kept | chosen)
    return replace(combined, chosen_on=tuple(merge_spans([*used, *earlier])))


def _refuse_other_quantities(
    study: Study, analysis: Analysis, candidates: Sequence[Analysis]
) -> None:
    wanted = configure(study, analysis).quantity
    for candidate in candidates:
        if (quantity := configure(study, candidate).quantity) != wanted:
            raise PulsescopeError(
                f"{candidate.name} gives a {quantity} rate, and {analysis.name} a {wanted} rate. "
                "Choose among methods that estimate the same thing."
            )


def _on_common_frames(comparison: Comparison, whole: Span) -> Comparison:
    """Interpolate the estimates onto frames that are the same for all candidates.

    Long frames smooth the reference and so hide errors during quick changes. On its own frames, a
    method with long ones would have an unfair advantage.
    """
    start_s = np.arange(whole.start_s, whole.end_s - _FRAME_S, _HOP_S)
    series, middle_s = comparison.series, start_s + _FRAME_S / 2
    rate_bpm = np.full(len(start_s), np.nan)
    if len(series):
        spanned = series.covers(middle_s)
        rate_bpm[spanned] = np.interp(middle_s[spanned], series.time_s, series.rate_bpm)
    common = RateSeries(
        start_s=start_s,
        end_s=start_s + _FRAME_S,
        rate_bpm=rate_bpm,
        confidence=np.ones(len(start_s)),
    )
    assert comparison.reference is not None
    reference_bpm, left_out = comparison.reference.rates_for(common)
    everywhere = np.ones(len(common), bool)
    return replace(
        comparison,
        series=common,
        reference_bpm=reference_bpm,
        left_out=left_out,
        held_out=everywhere,
    )


def _best(scores: Sequence[SceneScore]) -> int | None:
    """Return the index of the least mean absolute error among the scores with enough coverage."""
    coverage = np.nan_to_num([score.rates.coverage for score in scores])
    fair = [
        index
        for index, score in enumerate(scores)
        if score.rates.n and coverage[index] >= _FAIR_COVERAGE * coverage.max()
    ]
    return min(fair, key=lambda index: scores[index].rates.mae, default=None)
