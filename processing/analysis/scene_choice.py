"""Choosing the methods of `by-scene` from the scores, without flattering the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.scenes import spans_by_label
from ..model.span import Span, merged
from ..model.workspace import Analysis
from . import by_scene
from .comparison import compare_with_reference
from .scores import Score, Scorer
from .study import Study

# Of the best coverage. Otherwise a method could win by answering only where that is easy.
_FAIR_COVERAGE = 0.8


def choose_by_scene(
    study: Study, analysis: Analysis, candidates: Sequence[Analysis], progress: Progress = SILENT
) -> Analysis:
    """Give each label the candidate with the least mean error on the first half of its scenes.

    Those halves become `chosen_on`, so that only the rest of the recording scores the choice.
    """
    halves = {
        label: [Span(span.start_s, span.middle_s) for span in merged(spans)]
        for label, spans in spans_by_label(study.workspace.scenes).items()
    }
    if not halves or not candidates:
        raise PulsescopeError("Choosing from the scores needs scenes, and methods to choose from.")
    candidates = [replace(each, signals=analysis.signals) for each in candidates]
    scorers = [
        Scorer(compare_with_reference(study, each, share))
        for each, share in zip(candidates, progress.split(len(candidates)), strict=True)
    ]
    parts = {}
    for label, spans in halves.items():
        best = _best([scorer.score(spans) for scorer in scorers])
        if best is not None:
            parts[label] = candidates[best]
    if not parts:
        raise PulsescopeError("No scene has both a reference and an estimate to choose by.")
    chosen_on = tuple(merged(span for label in parts for span in halves[label]))
    return replace(analysis, settings=by_scene.scene_settings(parts), chosen_on=chosen_on)


def _best(scores: Sequence[Score]) -> int | None:
    coverage = np.nan_to_num([score.rates.coverage for score in scores])
    fair = [
        index
        for index, score in enumerate(scores)
        if score.rates.n and coverage[index] >= _FAIR_COVERAGE * coverage.max()
    ]
    return min(fair, key=lambda index: scores[index].rates.mae, default=None)
