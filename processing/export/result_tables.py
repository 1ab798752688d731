"""Results as tables, on the shared timeline."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from ..analysis.channels.channel_trials import shared_trials
from ..analysis.channels.stretch_measures import StretchSpectrum, StretchStatistics
from ..analysis.comparison import Comparison
from ..analysis.hrv_analysis import SceneHrv, hrv_by_window
from ..analysis.scores import SceneScore
from ..beats.rhythm.beat_classes import classify_beats
from ..dsp.blocks import block_ranges
from ..dsp.sample_statistics import SampleStatistics
from ..model.array_types import Floats, Numbers
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.results.table import Cell, Column, Table, table_from_rows
from ..model.signal import Signal
from ..model.time.clock import Clock
from ..model.time.scenes import Scene, spans_by_label
from ..model.time.span import Span, rows_within
from ..model.time.time_format import UNKNOWN_DATE
from ..series.measurement import MeasuredSeries
from ..study.study import Study

_DECIMALS = 6
_RATE_COLUMNS = (
    "time_s",
    "rate_bpm",
    "confidence",
    "reference_bpm",
    "scene",
    "clock_time",
    "timed",
)


def beats_table(study: Study, beats: BeatSequence, *, classes: bool = False) -> Table:
    """Tabulate each beat with the interval that ends at it, which is NaN across a bad stretch."""
    interval_s = np.append(np.nan, beats.intervals_s())[: len(beats.time_s)]
    table = {"time_s": beats.time_s.round(_DECIMALS), "interval_s": interval_s.round(_DECIMALS)}
    named = {"class": classify_beats(beats).names} if classes else {}
    return table | _clock_column(study, beats.time_s) | named


def rates_table(study: Study, comparison: Comparison) -> Table:
    series = comparison.series
    table: dict[str, Column] = {
        "time_s": series.time_s.round(_DECIMALS),
        "rate_bpm": series.rate_bpm.astype(float).round(_DECIMALS),
        "confidence": series.confidence.astype(float).round(4),
    }
    if comparison.reference is not None:
        table["reference_bpm"] = comparison.reference_bpm.round(_DECIMALS)
    table |= _scene_column(study, series.time_s) | _clock_column(study, series.time_s)
    return table if series.timed is None else table | {"timed": series.timed.astype(int)}


def joined_rates_tables(study: Study, comparisons: Sequence[Comparison]) -> list[Table]:
    """The rates of several analyses, one below the other, as the parts of one table.

    Methods have their own times, so they cannot share rows. The column `method` names the analysis
    and `unit` its unit. One analysis gives the plain table of rates.
    """
    tables = [rates_table(study, comparison) for comparison in comparisons]
    if len(tables) == 1:
        return tables
    headings = [name for name in _RATE_COLUMNS if any(name in table for table in tables)]
    return [
        {"method": [each.analysis.name] * len(each.series)}
        | {name: table.get(name, np.full(len(each.series), np.nan)) for name in headings}
        | {"unit": [each.rate_unit] * len(each.series)}
        for each, table in zip(comparisons, tables, strict=True)
    ]


def series_table(study: Study, series: MeasuredSeries) -> Table:
    table: dict[str, Column] = {
        "time_s": series.time_s.round(_DECIMALS),
        "value": series.values,
        "unit": [series.unit] * len(series.values),
    }
    return table | _scene_column(study, series.time_s) | _clock_column(study, series.time_s)


def scores_table(scores: Sequence[SceneScore]) -> Table:
    return table_from_rows(map(score_row, scores))


def score_row(score: SceneScore) -> dict[str, Cell]:
    rates = score.rates
    row: dict[str, Cell] = {"method": score.method, "scene": score.scene, **_plain_metrics(score)}
    row |= {f"gpe_{share:.2f}": value for share, value in rates.gpe.items()}
    row |= {f"fpe_{share:.2f}": value for share, value in rates.fpe.items()}
    return row | _delay(score)


def score_record(score: SceneScore) -> dict[str, object]:
    """A score as `evaluate --json` gives it."""
    return {
        "method": score.method,
        "scene": score.scene,
        **_plain_metrics(score),
        "gpe": {f"{share:.2f}": value for share, value in score.rates.gpe.items()},
        "fpe": {f"{share:.2f}": value for share, value in score.rates.fpe.items()},
        **_delay(score),
    }


def _delay(score: SceneScore) -> dict[str, float]:
    return {} if score.delay_s is None else {"delay_s": round(score.delay_s, _DECIMALS)}


def hrv_table(results: Sequence[SceneHrv]) -> Table:
    return table_from_rows(
        {"scene": each.scene, **asdict(each.values), "signal": each.signal}
        | {"notes": " ".join(each.values.notes)}
        for each in results
    )


def hrv_windows_table(study: Study, progress: Progress = SILENT) -> Table:
    """Every measure of HRV over sliding windows. A row's time is the middle of its window."""
    time_s, signals, values = hrv_by_window(study, progress)
    table: dict[str, Column] = {"time_s": time_s.round(_DECIMALS), "signal": signals, **values}
    table["intervals"] = values["intervals"].astype(int)
    return table | _scene_column(study, time_s) | _clock_column(study, time_s)


def scenes_table(study: Study) -> Table:
    scenes = study.workspace.scenes
    return _spans_table(study, scenes, {"label": [scene.label for scene in scenes]})


def markers_table(study: Study, markers: Sequence[Scene]) -> Table:
    time_s = np.array([marker.start_s for marker in markers], float)
    table: Table = {"time_s": time_s.round(_DECIMALS), "note": [each.label for each in markers]}
    return {**table, **_scene_column(study, time_s), **_clock_column(study, time_s)}


def statistics_table(study: Study, span: Span, found: Sequence[StretchStatistics]) -> Table:
    return _spans_table(study, [span] * len(found), table_from_rows(map(_statistics_row, found)))


def _statistics_row(found: StretchStatistics) -> dict[str, Cell]:
    samples = found.samples or SampleStatistics()
    names = ("missing_share", "mean", "sd", "minimum", "maximum", "peak_to_peak", "rms")
    return {
        "channel": found.channel,
        "signal": found.signal,
        "unit": found.unit,
        "n": samples.count if found.samples else None,
        **{name: getattr(samples, name) for name in names},
        "beats": found.beats,
        "mean_rate_bpm": found.mean_rate_bpm,
        "note": found.note,
    }


def spectrum_table(spectrum: StretchSpectrum) -> Table:
    welch = spectrum.welch
    about = {
        "unit": spectrum.density_unit,
        "channel": spectrum.channel,
        "signal": spectrum.signal,
        "segment_s": 1 / welch.step_hz,
        "segments": welch.segments,
        "used_share": welch.used_share,
    }
    return {
        "frequency_hz": welch.frequency_hz,
        "per_minute": 60 * welch.frequency_hz,
        "density": welch.density,
        **{heading: [value] * len(welch.density) for heading, value in about.items()},
    }


def trials_table(study: Study) -> Table:
    trials = shared_trials(study)
    return _spans_table(study, trials, {"excluded": [int(trial.excluded) for trial in trials]})


def samples_tables(
    study: Study,
    heading: str,
    signal: Signal,
    clock: Clock,
    span: Span,
    progress: Progress = SILENT,
) -> Iterator[Table]:
    """Yield the samples in `span` (on the shared timeline), one block at a time."""
    start, stop = signal.indices(clock.span_to_device(span))
    for first, last in block_ranges(start, stop, 1 << 16) or [(start, stop)]:
        progress.update((first - start) / max(stop - start, 1))
        time_s = clock.to_shared(np.arange(first, last) / signal.rate_hz)
        yield {"time_s": time_s, heading: signal.read(first, last), **_clock_column(study, time_s)}


def clock_times(start: datetime, time_s: Floats) -> Numbers:
    """Format times as ISO 8601 local time, with the offset from UTC if the source gave one.

    If the source gave no date, only the time of day is written.
    """
    local = start.replace(tzinfo=None)
    moments = np.datetime64(local, "us") + np.round(time_s * 1e6).astype("timedelta64[us]")
    zone = start.isoformat().removeprefix(local.isoformat())
    texts = np.datetime_as_string(moments, "us")
    if start.date() == UNKNOWN_DATE and len(texts):
        texts = np.char.partition(texts, "T")[:, 2]
    return np.char.add(texts, zone)


class _ClockColumn(Sequence[Any]):
    """Clock times that are formatted on access. Ten days of them would take hundreds of MB."""

    def __init__(self, start: datetime, time_s: Floats) -> None:
        self._start, self._time_s = start, time_s

    def __len__(self) -> int:
        return len(self._time_s)

    def __getitem__(self, rows: int | slice) -> Any:
        texts = clock_times(self._start, np.atleast_1d(self._time_s[rows]))
        return texts if isinstance(rows, slice) else texts[0]


def _plain_metrics(score: SceneScore) -> dict[str, float]:
    rates = score.rates
    low, high = rates.limits_of_agreement
    values = {name: getattr(rates, name) for name in ("n", "coverage", "mae", "bias", "sd", "mse")}
    values |= {"rms": rates.rms, "pearson_r": rates.pearson_r, "loa_low": low, "loa_high": high}
    values |= {"left_out": score.left_out, "frame_s": score.frame_s, **score.baseline_values()}
    return values | (asdict(score.intervals) if score.intervals else {})


def _scene_column(study: Study, time_s: Floats) -> dict[str, Column]:
    scenes = study.workspace.scenes
    return {"scene": _labels_at(scenes, time_s)} if spans_by_label(scenes) else {}


def _clock_column(study: Study, time_s: Floats, heading: str = "clock_time") -> dict[str, Column]:
    return {heading: _ClockColumn(study.start, time_s)} if study.start else {}


def _spans_table(study: Study, spans: Sequence[Span], more: Table) -> Table:
    start_s, end_s = np.reshape([(span.start_s, span.end_s) for span in spans], (-1, 2)).T
    clocks = _clock_column(study, start_s, "start_clock") | _clock_column(study, end_s, "end_clock")
    return {"start": start_s.round(_DECIMALS), "end": end_s.round(_DECIMALS), **more, **clocks}


def _labels_at(scenes: Sequence[Scene], time_s: Floats) -> Numbers:
    labels = np.full(len(time_s), "", dtype=object)
    for label, spans in spans_by_label(scenes).items():
        rows = rows_within(spans, time_s)
        labels[rows] = np.where(labels[rows] == "", label, labels[rows] + f"; {label}")
    return labels
