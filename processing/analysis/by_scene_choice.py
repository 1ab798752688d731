"""Choosing the methods of `by-scene` from the scores, without flattering the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.time.scenes import spans_by_label
from ..model.time.span import Span, merge_spans
from ..model.workspace import Analysis
from ..study.study import Study
from . import by_scene
from .comparison import Comparison, compare_with_reference
from .scores import SceneScore, Scorer

# Of the best coverage. Otherwise a method could win by answering only where that is easy.
_FAIR_COVERAGE = 0.8
_FRAME_S, _HOP_S = 8.0, 2.0


def choose_by_scene(
    study: Study, analysis: Analysis, candidates: Sequence[Analysis], progress: Progress = SILENT
) -> Analysis:
    """Give each label the candidate with the least mean error on the first half of its scenes.

    Those halves become `chosen_on`, so that only the rest of the recording scores the choice.
    """
    halves = {
        label: [Span(span.start_s, span.middle_s) for span in merge_spans(spans)]
        for label, spans in spans_by_label(study.workspace.scenes).items()
    }
    if not halves or not candidates:
        raise PulsescopeError("Choosing from the scores needs scenes, and methods to choose from.")
    candidates = [replace(each, signals=analysis.signals) for each in candidates]
    scorers = [
        Scorer(_on_common_frames(compare_with_reference(study, each, share), study.span))
        for each, share in zip(candidates, progress.split(len(candidates)), strict=True)
    ]
    parts = {}
    for label, spans in halves.items():
        best = _best([scorer.score(spans) for scorer in scorers])
        if best is not None:
            parts[label] = candidates[best]
    if not parts:
        raise PulsescopeError("No scene has both a reference and an estimate to choose by.")
    chosen_on = tuple(merge_spans(span for label in parts for span in halves[label]))
    return replace(analysis, settings=by_scene.scene_settings(parts), chosen_on=chosen_on)


def _on_common_frames(comparison: Comparison, whole: Span) -> Comparison:
    """Scored on its own frames, a method with long ones would be excused every quick swing."""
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
    coverage = np.nan_to_num([score.rates.coverage for score in scores])
    fair = [
        index
        for index, score in enumerate(scores)
        if score.rates.n and coverage[index] >= _FAIR_COVERAGE * coverage.max()
    ]
    return min(fair, key=lambda index: scores[index].rates.mae, default=None)
