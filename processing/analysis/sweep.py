"""Scoring one analysis at several values of a parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.errors import ParameterError, PulsescopeError
from ..model.parameters import Value
from ..model.progress import SILENT, Progress
from ..model.workspace import Analysis
from ..study.study import Study
from . import by_scene
from .comparison import compare_with_reference
from .configuration import configure
from .scores import SceneScore, Scorer


@dataclass(frozen=True)
class SweepPoint:
    """A value with its score over the whole recording, or else the `problem` with it."""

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
    """A point for each value, in order. What is wrong at every value, such as `name`, is raised."""
    known = configure(study, analysis).parameters.values()
    if analysis.method != by_scene.NAME and name not in known:
        raise PulsescopeError(
            f"{analysis.method} has no parameter {name!r}. It has: {', '.join(known) or 'none'}."
        )
    points = []
    for value, share in zip(values, progress.split(len(values)), strict=True):
        changed = replace(analysis, settings={**analysis.settings, name: value})
        try:
            score = Scorer(compare_with_reference(study, changed, share)).score()
            points.append(SweepPoint(value, score))
        except ParameterError as error:
            points.append(SweepPoint(value, None, str(error)))
        share.update(1)
    return points
