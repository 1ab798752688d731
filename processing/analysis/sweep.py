"""Scoring one analysis at several values of a parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.errors import ParameterError, PulsescopeError
from ..model.parameters import Value
from ..model.progress import SILENT, Progress
from ..model.workspace import Analysis
from ..study.study import Study
from . import keys
from .comparison import compare_with_reference
from .configuration.method_catalogue import describe_method
from .scores import SceneScore, Scorer


@dataclass(frozen=True)
class SweepPoint:
    """One value and its score over the whole recording. An invalid value has a `problem`."""

    value: Value
    score: SceneScore | None
    problem: str = ""


def sweep_parameter(
    study: Study,
    analysis: Analysis,
    name: str,
    values: Sequence[Value],
    progress: Progress = SILENT,
) -> list[SweepPoint]:
    """Score the analysis at each value, in order. An impossible value gives a `problem`."""
    known = describe_method(analysis.method).parameters().values()
    if name not in known:
        raise PulsescopeError(
            f"{analysis.method} has no parameter {name!r}. It has: {', '.join(known) or 'none'}."
        )
    points = []
    for value, share in zip(values, progress.split(len(values)), strict=True):
        changed = _with_value(analysis, name, value)
        try:
            score = Scorer(compare_with_reference(study, changed, share)).score()
            points.append(SweepPoint(value, score))
        except ParameterError as error:
            points.append(SweepPoint(value, None, str(error)))
        share.update(1)
    return points


def sweep_key(study: Study, analysis: Analysis, name: str, values: Sequence[Value]) -> keys.Key:
    """The keys of the comparisons that a sweep scores."""
    return tuple(keys.comparison_key(study, _with_value(analysis, name, each)) for each in values)


def _with_value(analysis: Analysis, name: str, value: Value) -> Analysis:
    return replace(analysis, settings={**analysis.settings, name: value})
