"""The charts of a study. A dot's click value leads to a subject and a time: see `clicked_place`."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...analysis.scores import WHOLE
from ...charts.agreement_points import AgreementLine, AgreementPoints, PointGroup
from ...charts.chart import INK, Chart, Layer
from ...model.array_types import Floats
from ...model.colours import analysis_colour
from ...model.number_format import measure_text
from ...scoring.jackknife import Interval
from ..subjects import Subject
from .pooled_run import PooledRun, PooledScene
from .pooled_study import PooledStudy
from .run_digest import MIXED_UNITS

NOTHING_TO_POOL = "Nothing to pool"
# A click value is a subject's index times this, plus a time of up to 18 months from zero.
_CLICK_STEP_S = 1e8
_MOST_ROWS = 40
# Below this share of a run's estimates, too few are left for a steady mean.
_LEAST_KEPT_SHARE = 0.05


def clicked_place(study: PooledStudy, click_value: float) -> tuple[Subject, float]:
    """The subject and the time on its timeline. A person's dot leads to a large error of theirs."""
    index = round(click_value / _CLICK_STEP_S)
    return study.subjects[index].subject, click_value - index * _CLICK_STEP_S


def people_text(count: int) -> str:
    return f"{measure_text('people', count)} {'person' if count == 1 else 'people'}"


def pooled_points(study: PooledStudy, run: PooledRun) -> AgreementPoints:
    """A fair sample of the run's pairs, with the statistics of them all."""
    scene, colour = run.whole, _colour(study, run)
    found, mixed = scene.agreement, scene.unit == MIXED_UNITS
    index, time_s, estimate_bpm, reference_bpm = run.sample()[: 0 if mixed else None].T
    sample = f"random sample of {measure_text('n', len(index))} pairs"
    group = PointGroup(f"{run.run.label}: {sample}", colour, np.arange(len(index)))
    method = "Limits allow for repeated measurements of each person (Bland and Altman, 2007)."
    method = method if found.people > 1 else "The limits describe one person only."
    thinned = 0 < len(index) < found.n
    return AgreementPoints(
        name=run.run.label,
        colour=colour,
        unit=scene.unit or "bpm",
        estimate_bpm=estimate_bpm,
        reference_bpm=reference_bpm,
        n=0 if mixed else found.n,
        bias=_line(found.bias),
        loa_low=_line(found.loa_low),
        loa_high=_line(found.loa_high),
        sd=found.sd,
        mae=found.mae.value,
        ccc=found.ccc.value,
        coverage=scene.coverage,
        counts=[people_text(found.people)],
        interval_label="95% CI over people",
        remark=method + " The dots are a random sample; the numbers are of all pairs." * thinned,
        groups=[group] * thinned,
        click_values=_click_values(index, time_s),
    )


def error_by_scene(study: PooledStudy, runs: Sequence[PooledRun]) -> Chart:
    """A row for each scene and run, with a dot for each person's MAE."""
    runs = [run for run in runs if run.whole.maes]
    if not runs:
        return Chart(message=NOTHING_TO_POOL)
    people: Counter[str] = Counter()
    for run in runs:
        people.update({label: len(scene.maes) for label, scene in run.scenes.items()})
    common = [label for label, count in people.most_common(_MOST_ROWS // len(runs) or 1) if count]
    labels = [label for label in people if label in common]
    rows = [(label, run) for label in labels for run in runs if label in run.scenes]
    layers = [
        layer
        for place, (label, run) in enumerate(rows)
        for layer in _scene_row(run.scenes[label], place, _colour(study, run))
    ]
    # A very wide interval runs off the axis, so that it does not squeeze the dots together.
    worst = max(mae for label, run in rows for mae in run.scenes[label].maes.values())
    top = min(max(float(layer.x.max(initial=0)) for layer in layers), 1.5 * worst) or 1
    omitted = sum(map(bool, people.values())) - len(labels)
    return Chart(
        layers=layers,
        caption="Each dot is one person. The black marks are the MAE of all pairs and its 95% CI."
        + f" The {omitted} scenes that the fewest people have are not drawn." * bool(omitted),
        x_label=f"{error_label(runs)}, with a dot for each person",
        x_limits=(-0.02 * top, 1.05 * top),
        y_limits=(len(rows) - 0.4, -0.6),
        categories=[_row_name(label, run, len(runs) > 1, len(labels) > 1) for label, run in rows],
    )


def error_by_coverage(study: PooledStudy, runs: Sequence[PooledRun]) -> Chart:
    """The MAE of all pairs against the coverage, as the least confidence rises."""
    runs = [run for run in runs if run.whole.maes]
    if not runs:
        return Chart(message=NOTHING_TO_POOL)
    layers = []
    for run in runs:
        coverage, mae = coverage_curve(run)
        colour = _colour(study, run)
        layers.append(Layer("wide", 100 * coverage, mae, colour, run.run.label))
        layers.append(Layer("dots", 100 * coverage, mae, colour))
    least = min(10 * math.floor(min(layer.x.min() for layer in layers) / 10), 90)
    return Chart(
        layers=layers,
        caption="From right to left, estimates below a rising least confidence are dropped.",
        x_label="Coverage (%)",
        y_label=error_label(runs),
        short_y_label="MAE",
        x_limits=(least - 0.02 * (100 - least), 100 + 0.02 * (100 - least)),
        y_limits=(0, 1.1 * max(float(layer.y.max()) for layer in layers) or 1),
    )


def coverage_curve(run: PooledRun) -> tuple[Floats, Floats]:
    """The coverage and the MAE at each least confidence that leaves enough estimates."""
    n, error, answered = np.sum([each.digest["by_confidence"] for each in run.recordings], axis=0).T
    kept = n >= _LEAST_KEPT_SHARE * n[0]
    expected = sum(each.expected for each in run.whole.people.values())
    return answered[kept] / expected, error[kept] / n[kept]


def _scene_row(scene: PooledScene, place: int, colour: str) -> list[Layer]:
    maes, pooled = scene.maes, scene.agreement.mae
    # Each person has their own height in the row, so that equal values stay apart.
    heights = place + np.linspace(-0.3, 0.3, len(maes) + 2)[1:-1]
    clicks = np.array([_click_values(*scene.people[person].worst) for person in maes])
    layers = [Layer("dots", np.array([*maes.values()]), heights, colour, click_values=clicks)]
    if not math.isnan(pooled.low):
        ends = np.array([pooled.low, pooled.high])
        layers.append(Layer("line", ends, np.full(2, float(place)), INK, "95% CI over people"))
    if maes:
        across = place + np.array([-0.3, 0.3])
        layers.append(Layer("wide", np.full(2, pooled.value), across, INK, "MAE of all pairs"))
    return layers


def _row_name(label: str, run: PooledRun, several_runs: bool, several_scenes: bool) -> str:
    scene = "Whole recording" if label == WHOLE else label
    name = f"{scene}: {run.run.label}" if several_runs and several_scenes else scene
    name = name if several_scenes else run.run.label
    return f"{name} ({people_text(len(run.scenes[label].maes))})"


def error_label(runs: Sequence[PooledRun]) -> str:
    units = dict.fromkeys(run.whole.unit for run in runs if run.whole.maes)
    return f"Mean absolute error ({' or '.join(units) or 'bpm'})"


def _colour(study: PooledStudy, run: PooledRun) -> str:
    """The analysis's own colour, unless several of its settings are shown together."""
    own = [each.run.analysis.colour for each in study.shown]
    shared = len(set(own)) < len(own) and run in study.shown
    return analysis_colour(study.shown.index(run) if shared else run.run.analysis.colour)


def _line(interval: Interval) -> AgreementLine:
    value, low, high = interval
    return AgreementLine(value, None if math.isnan(low) else (low, high))


def _click_values(index: Any, time_s: Any) -> Any:
    return index * _CLICK_STEP_S + time_s
