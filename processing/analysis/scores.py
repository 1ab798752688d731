"""Metrics of a comparison over the whole, a stretch or each scene label."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.array_types import Floats, Integers
from ..model.time.scenes import Scene, spans_by_label
from ..model.time.span import ALL_TIME, Span, rows_within
from ..scoring.interval_metrics import IntervalMetrics, interval_metrics
from ..scoring.rate_metrics import RateMetrics, rate_metrics
from ..scoring.reference import BeatReference
from .comparison import Comparison
from .configuration.configure import ActiveTime

WHOLE = "all"
# Sakaguchi and Yatani drop spot estimates this far or more from the person's baseline.
BASELINE_LIMIT_BPM = 20.0


@dataclass(frozen=True, kw_only=True)
class SceneScore:
    """The metrics of one analysis in one scene.

    `left_out` counts rows whose reference is bad, and `frame_s` is the median length of a row.
    `intervals` and `delay_s` are for methods that give beat intervals. `near_baseline` is for
    trials: the metrics of the estimates that baseline rejection keeps.
    """

    method: str
    scene: str
    rates: RateMetrics
    left_out: int
    frame_s: float
    intervals: IntervalMetrics | None = None
    delay_s: float | None = None
    near_baseline: RateMetrics | None = None

    def baseline_values(self) -> dict[str, float]:
        """The share of estimates that baseline rejection keeps, and their errors."""
        return baseline_values(self.rates, self.near_baseline) if self.near_baseline else {}


def baselines_bpm(reference_bpm: Floats, scenes: Iterable[Integers]) -> Floats:
    """For each trial of one person, the mean reference rate of the trials in its scene.

    `scenes` holds the trials of each label. Outside them, the mean of all trials is used.
    """
    baseline_bpm = np.full(len(reference_bpm), np.nan)
    for rows in (np.arange(len(reference_bpm)), *scenes):
        if not np.isnan(reference_bpm[rows]).all():
            baseline_bpm[rows] = np.nanmean(reference_bpm[rows])
    return baseline_bpm


def metrics_near_baseline(
    estimate_bpm: Floats, reference_bpm: Floats, baseline_bpm: Floats
) -> RateMetrics:
    near = np.abs(estimate_bpm - baseline_bpm) < BASELINE_LIMIT_BPM
    return rate_metrics(np.where(near, estimate_bpm, np.nan), reference_bpm)


def baseline_values(rates: RateMetrics, kept: RateMetrics) -> dict[str, float]:
    share = kept.n / rates.n if rates.n else np.nan
    return {"kept": share, "kept_bias": kept.bias, "kept_sd": kept.sd, "kept_rms": kept.rms}


def scene_name(label: str) -> str:
    """A label as it appears in a table, where it must differ from the name of the whole."""
    return f"{label} (scene)" if label == WHOLE else label


def score_scenes(comparison: Comparison, scenes: Sequence[Scene]) -> list[SceneScore]:
    """The score of the whole recording, then that of each label."""
    scorer = Scorer(comparison, scenes)
    labelled = [
        scorer.score(spans, scene_name(label)) for label, spans in spans_by_label(scenes).items()
    ]
    return [scorer.score(), *labelled]


class Scorer:
    """Scores stretches of one comparison. A row belongs to the stretch that holds its middle.

    Each part of an analysis is scored as it would be alone. A stretch that contains several parts
    pools their rows, and has only the metrics that all of them have.
    """

    def __init__(self, comparison: Comparison, scenes: Sequence[Scene] = ()) -> None:
        self._name = comparison.analysis.name
        parts = comparison.parts or ((ActiveTime(), comparison),)
        self._parts = [_PartRows(each, active_time, scenes) for active_time, each in parts]

    def score(self, spans: Sequence[Span] = (ALL_TIME,), scene: str = WHOLE) -> SceneScore:
        selections = [part.within(spans) for part in self._parts]
        rows = _pool([s for s in selections if len(s.time_s) or s.expected] or selections)
        rates = rate_metrics(rows.estimate_bpm, rows.reference_bpm)
        coverage = rows.answered / rows.expected if rows.expected else np.nan
        return SceneScore(
            method=self._name,
            scene=scene,
            rates=replace(rates, coverage=coverage),
            frame_s=float(np.median(rows.length_s)) if len(rows.length_s) else np.nan,
            left_out=rows.left_out,
            intervals=_interval_metrics(rows),
            delay_s=rows.delay_s,
            near_baseline=_metrics_near_baseline(rows),
        )

    def coverage_counts(
        self, spans: Sequence[Span] = (ALL_TIME,), least_confidence: float = 0.0
    ) -> tuple[int, int]:
        """How many rows are answered, and how many expected. Unlike a share, these can be added."""
        selections = [part.within(spans, least_confidence) for part in self._parts]
        return sum(s.answered for s in selections), sum(s.expected for s in selections)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Rows:
    """The rows in a stretch. Coverage is `answered` divided by `expected`.

    For beat intervals, `reference_seconds` counts the seconds that the reference covers. For
    trials, `baseline_bpm` is the mean reference rate in each row's scene.
    """

    time_s: Floats
    length_s: Floats
    estimate_bpm: Floats
    reference_bpm: Floats
    left_out: int
    answered: int
    expected: int
    reference_seconds: int | None = None
    delay_s: float | None = None
    baseline_bpm: Floats | None = None


class _PartRows:
    """The rows that one part of an analysis contributes to the scores."""

    def __init__(self, part: Comparison, active_time: ActiveTime, scenes: Sequence[Scene]) -> None:
        self._part, self._time_s = part, part.series.time_s
        self._own = active_time.contains(self._time_s)
        self._reference_bpm = np.where(part.held_out, part.reference_bpm, np.nan)
        self._baseline_bpm = self._baselines_bpm(scenes) if part.series.kind == "trials" else None
        scored = replace(
            active_time, except_spans=(*active_time.except_spans, *part.analysis.chosen_on)
        )
        self._beats_s, self._seconds_s = (t[scored.contains(t)] for t in _reference_times_s(part))

    def within(self, spans: Sequence[Span], least_confidence: float = 0.0) -> _Rows:
        """An estimate below `least_confidence` does not count as an answer."""
        index = rows_within(spans, self._time_s)
        index = index[self._own[index]]
        series, reference_bpm = self._part.series.rows(index), self._reference_bpm[index]
        has_estimate = ~np.isnan(series.rate_bpm) & ~(series.confidence < least_confidence)
        has_reference = ~np.isnan(reference_bpm)
        rows = _Rows(
            time_s=self._time_s[index],
            length_s=series.end_s - series.start_s,
            estimate_bpm=series.rate_bpm,
            reference_bpm=reference_bpm,
            left_out=int(self._part.left_out[index].sum()),
            answered=int((has_estimate & has_reference).sum()),
            expected=int(has_reference.sum()),
            baseline_bpm=None if self._baseline_bpm is None else self._baseline_bpm[index],
        )
        if series.kind != "intervals":
            return rows
        # A missed beat has no row, so coverage is counted over the reference's intervals.
        beats_s = self._beats_s[rows_within(spans, self._beats_s)]
        has_beats = isinstance(self._part.reference, BeatReference)
        return replace(
            rows,
            answered=int(series.rows(has_estimate).covers(beats_s).sum()),
            expected=len(beats_s),
            delay_s=self._part.delay_s,
            reference_seconds=len(rows_within(spans, self._seconds_s)) if has_beats else None,
        )

    def _baselines_bpm(self, scenes: Sequence[Scene]) -> Floats:
        labelled = (rows_within(spans, self._time_s) for spans in spans_by_label(scenes).values())
        return baselines_bpm(self._reference_bpm, labelled)


def _reference_times_s(comparison: Comparison) -> tuple[Floats, Floats]:
    """The middles of the usable reference intervals, and of the seconds that they cover."""
    reference, span = comparison.reference, comparison.signal_span
    if reference is None or comparison.series.kind != "intervals":
        return np.empty(0), np.empty(0)
    time_s, rate_bpm = reference.rates_over_time()
    if not len(time_s):
        return time_s, time_s
    seconds_s = np.arange(np.floor(span.start_s), np.ceil(span.end_s)) + 0.5
    there_bpm = np.interp(seconds_s, time_s, rate_bpm, left=np.nan, right=np.nan)
    return time_s[~np.isnan(rate_bpm) & span.contains(time_s)], seconds_s[~np.isnan(there_bpm)]


def _pool(parts: Sequence[_Rows]) -> _Rows:
    if len(parts) == 1:
        return parts[0]
    time_s = np.concatenate([part.time_s for part in parts])
    order = np.argsort(time_s, kind="stable")
    seconds = [part.reference_seconds for part in parts if part.reference_seconds is not None]
    baselines = [part.baseline_bpm for part in parts if part.baseline_bpm is not None]
    return _Rows(
        time_s=time_s[order],
        length_s=np.concatenate([part.length_s for part in parts])[order],
        estimate_bpm=np.concatenate([part.estimate_bpm for part in parts])[order],
        reference_bpm=np.concatenate([part.reference_bpm for part in parts])[order],
        left_out=sum(part.left_out for part in parts),
        answered=sum(part.answered for part in parts),
        expected=sum(part.expected for part in parts),
        reference_seconds=sum(seconds) if len(seconds) == len(parts) else None,
        delay_s=parts[0].delay_s if len({part.delay_s for part in parts}) == 1 else None,
        baseline_bpm=np.concatenate(baselines)[order] if len(baselines) == len(parts) else None,
    )


def _interval_metrics(rows: _Rows) -> IntervalMetrics | None:
    if rows.reference_seconds is None:
        return None
    estimate_s, reference_s = 60 / rows.estimate_bpm, 60 / rows.reference_bpm
    return interval_metrics(rows.time_s, estimate_s, reference_s, rows.reference_seconds)


def _metrics_near_baseline(rows: _Rows) -> RateMetrics | None:
    if rows.baseline_bpm is None:
        return None
    return metrics_near_baseline(rows.estimate_bpm, rows.reference_bpm, rows.baseline_bpm)
