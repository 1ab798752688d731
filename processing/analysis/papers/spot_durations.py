"""Tables 1 and 2 of Sakaguchi and Yatani: spot errors by duration, over all people's trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...methods.method_registry import find_method
from ...model.array_types import Floats, Mask
from ...model.results.table import Cell, Table, table_from_rows
from ...model.time.scenes import Scene, spans_by_label
from ...model.time.span import rows_within
from ...model.workspace import Analysis
from ...scoring.rate_metrics import rate_metrics
from ..comparison import Comparison
from ..scores import WHOLE, baseline_values, baselines_bpm, metrics_near_baseline, scene_name
from .table_recipe import MeasuredRecording, TableRecipe

_METHODS = ("spot-harmonic", "spot-xcorr", "spot-ampd")
_DURATIONS_S = (3.0, 4.0, 5.0)


@dataclass(frozen=True, eq=False)
class ScoredTrials:
    """Each trial's estimate and reference, NaN if unknown, and which trials each label holds."""

    estimate_bpm: Floats
    reference_bpm: Floats
    scenes: Mapping[str, Mask]

    def in_scene(self, label: str) -> Mask:
        return self.scenes.get(label, np.full(len(self.estimate_bpm), label == WHOLE))


def _analyses(preset: str) -> list[Analysis]:
    return [
        Analysis(name=method, method=method, preset=preset, settings={"duration_s": duration_s})
        for method in _METHODS
        if preset in find_method(method).presets
        for duration_s in _DURATIONS_S
    ]


def _keep(comparison: Comparison, scenes: Sequence[Scene]) -> ScoredTrials:
    series = comparison.series
    trials = np.arange(len(series))
    labelled = {
        scene_name(label): np.isin(trials, rows_within(spans, series.time_s))
        for label, spans in spans_by_label(scenes).items()
    }
    return ScoredTrials(series.rate_bpm, comparison.reference_bpm, labelled)


def _tabulate(recordings: Sequence[MeasuredRecording[ScoredTrials]]) -> Table:
    rows: list[dict[str, Cell]] = []
    for index, analysis in enumerate(recordings[0].analyses):
        parts = [each.results[index] for each in recordings]
        trials = _join(parts)
        counts = [len(part.estimate_bpm) for part in parts]
        person = np.repeat([each.person for each in recordings], counts)
        baseline_bpm = np.full(len(person), np.nan)
        for own in (person == name for name in np.unique(person)):
            scenes = (np.flatnonzero(inside[own]) for inside in trials.scenes.values())
            baseline_bpm[own] = baselines_bpm(trials.reference_bpm[own], scenes)
        scored = ~np.isnan(trials.estimate_bpm - trials.reference_bpm)
        for label in (WHOLE, *trials.scenes):
            inside = trials.in_scene(label)
            people = {"people": len(np.unique(person[inside & scored]))}
            rows.append(
                {
                    "method": analysis.method,
                    "duration_s": analysis.settings["duration_s"],
                    "scene": label,
                    **(people if len(recordings) > 1 else {}),
                    **_errors(trials, baseline_bpm, inside),
                    "preset": analysis.preset,
                }
            )
    return table_from_rows(rows)


def _join(parts: Sequence[ScoredTrials]) -> ScoredTrials:
    labels = dict.fromkeys(label for part in parts for label in part.scenes)
    return ScoredTrials(
        np.concatenate([part.estimate_bpm for part in parts]),
        np.concatenate([part.reference_bpm for part in parts]),
        {label: np.concatenate([part.in_scene(label) for part in parts]) for label in labels},
    )


def _errors(trials: ScoredTrials, baseline_bpm: Floats, rows: Mask) -> dict[str, Cell]:
    estimate_bpm, reference_bpm = trials.estimate_bpm[rows], trials.reference_bpm[rows]
    rates = rate_metrics(estimate_bpm, reference_bpm)
    kept = metrics_near_baseline(estimate_bpm, reference_bpm, baseline_bpm[rows])
    return {
        "n": rates.n,
        "coverage": rates.coverage,
        "mae": rates.mae,
        "bias": rates.bias,
        "sd": rates.sd,
        "rms": rates.rms,
        **baseline_values(rates, kept),
    }


SPOT_DURATIONS = TableRecipe(
    name="durations",
    title="Spot pulse by duration",
    remark="Errors in bpm. Kept: without estimates 20 bpm or more from the person's baseline in "
    "that scene.",
    pooling="The trials of all people are pooled, and each trial counts once.",
    methods=_METHODS,
    presets=("default", "paper"),
    analyses=_analyses,
    keep=_keep,
    tabulate=_tabulate,
)
