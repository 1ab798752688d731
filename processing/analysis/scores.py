"""Metrics of a comparison over the whole, a stretch or each scene label."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.array_types import Floats, Integers
from ..model.time.scenes import Scene, spans_by_label
from ..model.time.span import ALWAYS, Span, rows_within
from ..scoring.interval_metrics import IntervalMetrics, interval_metrics
from ..scoring.rate_metrics import RateMetrics, rate_metrics
from ..scoring.reference import BeatReference
from .comparison import Comparison

WHOLE = "all"
# Sakaguchi and Yatani drop spot estimates this far or more from the person's baseline.
BASELINE_LIMIT_BPM = 20.0


@dataclass(frozen=True, kw_only=True)
class SceneScore:
    """`left_out` counts rows whose reference is bad, and `frame_s` is a row's usual length.

    `intervals` is for methods that give beat intervals. `near_baseline` is for trials: the metrics
    of the estimates that baseline rejection keeps.
    """

    method: str
    scene: str
    rates: RateMetrics
    left_out: int
    frame_s: float
    intervals: IntervalMetrics | None = None
    near_baseline: RateMetrics | None = None

    def baseline_values(self) -> dict[str, float]:
        """The share of estimates that baseline rejection keeps, and their errors."""
        if (kept := self.near_baseline) is None:
            return {}
        share = kept.n / self.rates.n if self.rates.n else np.nan
        return {"kept": share, "kept_bias": kept.bias, "kept_sd": kept.sd, "kept_rms": kept.rms}


def score_scenes(comparison: Comparison, scenes: Sequence[Scene]) -> list[SceneScore]:
    """The whole, then each label."""
    scorer = Scorer(comparison, scenes)
    labelled = [
        scorer.score(spans, f"{label} (scene)" if label == WHOLE else label)
        for label, spans in spans_by_label(scenes).items()
    ]
    return [scorer.score(), *labelled]


class Scorer:
    """Scores stretches of one comparison. A row belongs to the stretch that holds its middle."""

    def __init__(self, comparison: Comparison, scenes: Sequence[Scene] = ()) -> None:
        self._comparison = comparison
        self._series = series = comparison.series
        self._time_s = series.time_s
        self._reference_bpm = np.where(comparison.held_out, comparison.reference_bpm, np.nan)
        self._baseline_bpm = self._baselines_bpm(scenes) if series.kind == "trials" else None
        self._beats_s, self._seconds_s = self._reference_times_s()

    def score(self, spans: Sequence[Span] = (ALWAYS,), scene: str = WHOLE) -> SceneScore:
        rows = rows_within(spans, self._time_s)
        estimate_bpm, reference_bpm = self._series.rate_bpm[rows], self._reference_bpm[rows]
        length_s = self._series.end_s[rows] - self._series.start_s[rows]
        score = SceneScore(
            method=self._comparison.analysis.name,
            scene=scene,
            rates=rate_metrics(estimate_bpm, reference_bpm),
            frame_s=float(np.median(length_s)) if len(rows) else np.nan,
            left_out=int(self._comparison.left_out[rows].sum()),
        )
        if self._baseline_bpm is not None:
            near = np.abs(estimate_bpm - self._baseline_bpm[rows]) < BASELINE_LIMIT_BPM
            kept = rate_metrics(np.where(near, estimate_bpm, np.nan), reference_bpm)
            return replace(score, near_baseline=kept)
        return (
            self._with_intervals(score, spans, rows) if self._series.kind == "intervals" else score
        )

    def _with_intervals(
        self, score: SceneScore, spans: Sequence[Span], rows: Integers
    ) -> SceneScore:
        """A missed beat has no row, so coverage is counted over the reference's intervals."""
        beats_s = self._beats_s[rows_within(spans, self._beats_s)]
        known = rows[~np.isnan(self._series.rate_bpm[rows])]
        covered = self._series.rows(known).covers(beats_s)
        coverage = float(np.mean(covered)) if len(beats_s) else np.nan
        intervals = None
        if isinstance(self._comparison.reference, BeatReference):
            intervals = interval_metrics(
                self._time_s[rows],
                60 / self._series.rate_bpm[rows],
                60 / self._reference_bpm[rows],
                len(rows_within(spans, self._seconds_s)),
            )
        return replace(score, rates=replace(score.rates, coverage=coverage), intervals=intervals)

    def _reference_times_s(self) -> tuple[Floats, Floats]:
        """The middles of the usable reference intervals, and of the seconds that they cover."""
        reference, span = self._comparison.reference, self._comparison.signal_span
        if reference is None or self._series.kind != "intervals":
            return np.empty(0), np.empty(0)
        time_s, rate_bpm = reference.own_series()
        if not len(time_s):
            return time_s, time_s
        seconds_s = np.arange(np.floor(span.start_s), np.ceil(span.end_s)) + 0.5
        there_bpm = np.interp(seconds_s, time_s, rate_bpm, left=np.nan, right=np.nan)
        return time_s[~np.isnan(rate_bpm) & span.holds(time_s)], seconds_s[~np.isnan(there_bpm)]

    def _baselines_bpm(self, scenes: Sequence[Scene]) -> Floats:
        """For each trial, the mean reference rate of the trials in its scene."""
        baseline_bpm = np.full(len(self._series), np.nan)
        for spans in ([ALWAYS], *spans_by_label(scenes).values()):
            rows = rows_within(spans, self._time_s)
            if not np.isnan(self._reference_bpm[rows]).all():
                baseline_bpm[rows] = np.nanmean(self._reference_bpm[rows])
        return baseline_bpm
