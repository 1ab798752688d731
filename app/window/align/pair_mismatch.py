"""How far the beats and the rates of a pair lie apart at one position. This runs in a job."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....processing.alignment.beat_refinement import MIN_INTERVALS
from ....processing.alignment.mismatch import (
    beat_mismatch_s,
    frame_rates_bpm,
    interval_mismatch_s,
    rate_grid_s,
)
from ....processing.analysis.alignment_evidence import RateLine
from ....processing.analysis.channels.channel_beats import on_clock, own_beats, shared_beats
from ....processing.charts.chart import Chart
from ....processing.charts.mismatch_chart import mismatch_chart
from ....processing.charts.point_thinning import thin_dots
from ....processing.model.array_types import Floats
from ....processing.model.progress import Progress
from ....processing.model.results.beat_sequence import BeatSequence
from ....processing.model.time.clock import Clock
from ....processing.model.time.span import Span, overlap_s, rows_within
from ....processing.study.study import Study
from .align_pair import Pair


@dataclass(frozen=True, eq=False)
class Differences:
    """Moving minus fixed, over shared time. `overall` sums up their sizes; NaN if there is none."""

    time_s: Floats
    values: Floats
    by_mean: bool
    overall: float

    @classmethod
    def of(cls, time_s: Floats, values: Floats, *, by_mean: bool = False) -> "Differences":
        return cls(time_s, values, by_mean, _typical(values, by_mean))

    def rows_in(self, span: Span) -> slice:
        return slice(*np.searchsorted(self.time_s, [span.start_s, span.end_s]))

    def typical_in(self, span: Span) -> float:
        return _typical(self.values[self.rows_in(span)], self.by_mean)


@dataclass(frozen=True, eq=False)
class PairMismatch:
    chart: Chart
    beat_ms: Differences | None = None
    interval_ms: Differences | None = None
    rate_bpm: Differences | None = None

    def summary(self, view: Span) -> str:
        measures = (
            ("Beats apart", self.beat_ms, "{:.0f} ms"),
            ("Intervals differ", self.interval_ms, "{:.0f} ms"),
            ("Rates differ", self.rate_bpm, "{:.2f} bpm"),
        )

        def text(value: float, form: str) -> str:
            return "–" if np.isnan(value) else form.format(value)

        lines = [
            f"{name}: {text(each.typical_in(view), form)} here, {text(each.overall, form)} in all"
            for name, each, form in measures
            if each is not None and not np.isnan(each.overall)
        ]
        return "\n".join(lines) or self.chart.message


def pair_mismatch(
    study: Study, pair: Pair, clock: Clock, lines: Sequence[RateLine] | None, progress: Progress
) -> PairMismatch:
    """Compare the pair as if the moving channel had `clock`. `lines` are its rates, if known."""
    rate_bpm = _rate_differences(lines, (clock, study.clock(pair.fixed))) if lines else None
    if not pair.has_beats:
        why = "The two have no rates at the same time." if lines else ""
        return PairMismatch(Chart(message=why), rate_bpm=rate_bpm)
    moving = on_clock(own_beats(study, pair.moving, progress), clock)
    fixed = shared_beats(study, pair.fixed, progress)
    for channel, beats in zip(pair.channels, (moving, fixed), strict=True):
        # A median of so few would suggest a fit that nothing supports.
        if np.count_nonzero(beats.usable_intervals()) < MIN_INTERVALS:
            why = f"{study.label(channel)} has too few usable beats to compare."
            return PairMismatch(Chart(message=why), rate_bpm=rate_bpm)
    beat_ms, interval_ms = _beat_differences(moving, fixed)
    chart = Chart(message="The two have no beats at the same time.")
    if (known := ~np.isnan(beat_ms.values)).any():
        dots = moving.time_s[known], beat_ms.values[known]
        chart = thin_dots(mismatch_chart(*dots, study.span.duration_s))
    return PairMismatch(chart, beat_ms, interval_ms, rate_bpm)


def _beat_differences(moving: BeatSequence, fixed: BeatSequence) -> tuple[Differences, Differences]:
    moving_s, fixed_s = moving.time_s, fixed.time_s
    beat_ms = 1000 * beat_mismatch_s(moving_s, fixed_s)
    interval_ms = np.append(np.nan, 1000 * interval_mismatch_s(moving_s, fixed_s))[: len(moving_s)]
    # Beats are missing in a bad stretch, and a radar may have more such time than good time.
    beat_ms[rows_within(fixed.bad, moving_s)] = np.nan
    interval_ms[1:][overlap_s([*moving.bad, *fixed.bad], moving_s[:-1], moving_s[1:]) > 0] = np.nan
    if len(fixed_s) > 1:
        # If the nearest beat is over one interval away, the other device was not recording.
        beat_ms[np.abs(beat_ms) > 1000 * np.median(np.diff(fixed_s))] = np.nan
    return Differences.of(moving_s, beat_ms), Differences.of(moving_s, interval_ms)


def _rate_differences(lines: Sequence[RateLine], clocks: Sequence[Clock]) -> Differences:
    shared = [line.on_timeline(clock) for line, clock in zip(lines, clocks, strict=True)]
    grid_s = rate_grid_s(*(line.time_s for line in shared))
    if not len(grid_s):
        return Differences.of(grid_s, grid_s)
    moving_bpm, fixed_bpm = (
        frame_rates_bpm(line.time_s, line.rate_bpm, grid_s, averaged=line.is_averaged)
        for line in shared
    )
    return Differences.of(grid_s, moving_bpm - fixed_bpm, by_mean=True)


def _typical(values: Floats, by_mean: bool) -> float:
    sizes = np.abs(values[~np.isnan(values)])
    return float((np.mean if by_mean else np.median)(sizes)) if len(sizes) else np.nan
