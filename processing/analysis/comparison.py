"""Comparing an analysis with its reference, row by row."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ..methods.reference_rate import resamples_reference
from ..model.array_types import Floats, Integers, Mask
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.time.averaging import Averaging
from ..model.time.span import ALL_TIME, Span, overlap_s
from ..model.workspace import Analysis
from ..scoring.averaged_rates import LEAST_KNOWN_SHARE, averaged_rates, reach_s
from ..scoring.reference import BeatReference, RateReference, Reference, resampled_rates
from ..study.study import Study
from .beat_pairing import delayed_reference
from .channels.channel_beats import own_beats
from .channels.echo_notes import echo_notes
from .channels.reference_rates import read_reference
from .configuration.channel_timing import channel_span
from .configuration.configure import (
    ActiveTime,
    AnalysisPart,
    ConfiguredAnalysis,
    configure_parts,
)
from .configuration.setup_notes import setup_notes
from .estimation import estimate

# How many rows before a given time are searched for the nearest one.
_ROWS_AROUND = 4096
# An average also uses rows whose middle lies this far beyond its reach.
_ROW_MARGIN_S = 60.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """An estimate with the reference rate of each of its rows.

    `reference_bpm` is NaN where it is unknown; `left_out` marks the rows where a bad stretch is the
    reason. `held_out` is False in the rows that were used to choose the analysis, which are not
    scored. An analysis of several parts has the comparison of each in `parts`. `configured` is then
    that of the last part, and `reference` that of the last part which has one.

    Through a monitor's `averaging`, `series` holds the averaged estimate, and `reference` the
    readings moved back by their delay. So a row stays at the time of its signal, and in its scene.
    """

    analysis: Analysis
    configured: ConfiguredAnalysis
    series: RateSeries
    signal_span: Span
    reference_channel: StudyChannel | None
    reference: Reference | None
    reference_bpm: Floats
    left_out: Mask
    held_out: Mask
    averaging: Averaging | None = None
    notes: tuple[str, ...] = ()
    parts: tuple[tuple[ActiveTime, "Comparison"], ...] = ()

    @property
    def title(self) -> str:
        """The analysis's name for a legend, which must not pass averaged rates off as its own."""
        return self.analysis.name + " (averaged)" * (self.averaging is not None)

    @property
    def frames_text(self) -> str:
        """For a legend: that the reference is averaged or resampled, and so not as recorded."""
        series = self.series
        if series.kind != "frames" or self.parts or not len(series):
            return ""
        if resamples_reference(self.configured.parameters):
            return ", resampled"
        return f", {series.end_s[0] - series.start_s[0]:.3g} s mean"

    @property
    def rate_unit(self) -> str:
        return "bpm" if self.configured.quantity == "heart" else "breaths/min"

    @property
    def delay_s(self) -> float | None:
        """For beat intervals, how much later the signal shows a beat than the reference does."""
        return self.reference.delay_s if isinstance(self.reference, BeatReference) else None

    @property
    def error_bpm(self) -> Floats:
        """Estimate minus reference, NaN in every row that is not scored."""
        return np.where(self.held_out, self.series.rate_bpm - self.reference_bpm, np.nan)

    @property
    def error_ms(self) -> Floats:
        """The estimated interval minus the reference interval."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(
                -60_000 * self.error_bpm / (self.series.rate_bpm * self.reference_bpm)
            )

    def row_at(self, time_s: float) -> int | None:
        """Return the row whose middle is nearest to `time_s`; None if over 1 s outside that row."""
        series = self.series
        after = int(np.searchsorted(series.start_s, time_s))
        # Rows are in order of their middles, so the nearest is among those that began just before.
        near = series.rows(slice(first := max(after - _ROWS_AROUND, 0), after + 1))
        if not len(near):
            return None
        row = int(np.argmin(np.abs(near.time_s - time_s)))
        return first + row if near.start_s[row] - 1 <= time_s <= near.end_s[row] + 1 else None

    def scored_rows(self, span: Span = ALL_TIME) -> Integers:
        return np.flatnonzero(~np.isnan(self.error_bpm) & span.contains(self.series.time_s))


def compare(
    study: Study, analysis: Analysis, span: Span = ALL_TIME, progress: Progress = SILENT
) -> Comparison:
    """Estimate the rows whose middle lies in `span`, and find the reference rate for each."""
    parts = configure_parts(study, analysis)
    shares = zip(parts, progress.split(len(parts)), strict=True)
    compared = [
        (part.active_time, _compare_part(study, part, span, share)) for part, share in shares
    ]
    joined = compared[0][1] if len(parts) == 1 else _join(compared)
    notes = dict.fromkeys(
        note
        for active_time, each in compared
        for note in (*_result_notes(study, each, active_time), *each.notes)
    )
    return replace(joined, analysis=analysis, notes=(*notes, *setup_notes(study, analysis, parts)))


def compare_with_reference(
    study: Study, analysis: Analysis, progress: Progress = SILENT
) -> Comparison:
    """As `compare` on the whole recording, but refuse an analysis that has no reference."""
    for part in configure_parts(study, analysis):
        if part.reference is None:
            raise PulsescopeError(
                f"There is no reference to score {part.analysis.name} against among: "
                f"{study.channel_list()}. Name one with --reference, or import it as another "
                "device."
            )
    return compare(study, analysis, ALL_TIME, progress)


def _compare_part(study: Study, part: AnalysisPart, span: Span, progress: Progress) -> Comparison:
    channel, averaging = part.reference, part.averaging
    around_s = reach_s(averaging) if averaging else 0.0
    wanted = span.widened(around_s + _ROW_MARGIN_S) if averaging else span
    # The two run in parallel, because neither keeps all cores busy by itself.
    with ThreadPoolExecutor(1) as pool:
        only_cancel = Progress(cancel=progress.cancel)
        reading = pool.submit(read_reference, study, channel, only_cancel) if channel else None
        series = estimate(study, part.configured, wanted, progress)
        reference = reading.result() if reading else None
    notes = _radar_notes(study, part, only_cancel) + _beat_notes(study, part, reference)
    if series.kind == "intervals" and isinstance(reference, BeatReference):
        reference, doubts = delayed_reference(study, part, reference, only_cancel)
        notes += doubts
    series = _without_low_confidence(series, study.workspace.min_confidence)
    if averaging and isinstance(reference, RateReference):
        rows, averaged = span.contains(series.time_s), averaged_rates(series, averaging)
        notes += _averaging_notes(part.analysis.name, series.rows(rows), averaged.rows(rows))
        notes += _plain_error_note(part, series.rows(rows), reference)
        series, reference = averaged.rows(rows), reference.earlier_by(averaging.delay_s)
    chosen_s = overlap_s(
        part.analysis.chosen_on, series.start_s - around_s, series.end_s + around_s
    )
    if reference is None:
        reference_bpm, left_out = np.full(len(series), np.nan), np.zeros(len(series), bool)
    else:
        reference_bpm, left_out = _reference_rates(part, reference, series)
    return Comparison(
        analysis=part.analysis,
        configured=part.configured,
        series=series,
        signal_span=channel_span(study, part.configured.signals[0]),
        reference_channel=channel,
        reference=reference,
        reference_bpm=reference_bpm,
        left_out=left_out,
        held_out=chosen_s <= 0,
        averaging=averaging,
        notes=notes,
    )


def _reference_rates(
    part: AnalysisPart, reference: Reference, series: RateSeries
) -> tuple[Floats, Mask]:
    if resamples_reference(part.configured.parameters):
        return resampled_rates(reference, series)
    return reference.rates_for(series)


def _radar_notes(study: Study, part: AnalysisPart, progress: Progress) -> tuple[str, ...]:
    """The notes on a radar's echo. Its beats come from the echo itself, and need no arc."""
    needs = part.configured.method.needs
    of_arc = not ("echo" in needs or "beats" in needs)
    found = [echo_notes(study, each, progress, of_arc=of_arc) for each in part.configured.signals]
    found += [echo_notes(study, part.reference, progress)] if part.reference else []
    return tuple(note for notes in found for note in notes)


def _beat_notes(study: Study, part: AnalysisPart, reference: Reference | None) -> tuple[str, ...]:
    """The detector's notes on the reference, and on the signal if the method uses its beats."""
    found = {}
    if "beats" in part.configured.method.needs:
        found[part.configured.signals[0]] = own_beats(study, part.configured.signals[0])
    if part.reference and isinstance(reference, BeatReference):
        found[part.reference] = reference.beats
    return tuple(
        f"{study.label(channel)}: {note}"
        for channel, beats in found.items()
        for note in beats.notes
    )


def _averaging_notes(name: str, raw: RateSeries, averaged: RateSeries) -> tuple[str, ...]:
    if raw.kind == "trials":
        return (f"The trials of {name} stand alone, so only the delay is applied to them.",)
    before, after = (np.count_nonzero(~np.isnan(each.rate_bpm)) for each in (raw, averaged))
    note = (
        f"{name} loses {before - after:,} of {before:,} estimates beside gaps and at the ends, "
        f"where over {1 - LEAST_KNOWN_SHARE:.0%} of the average would be missing."
    )
    return (note,) * bool(after < before)


def _plain_error_note(
    part: AnalysisPart, raw: RateSeries, readings: RateReference
) -> tuple[str, ...]:
    """The error that the averaging replaces, so that the reader sees what it does."""
    analysis = part.analysis
    errors = np.abs(raw.rate_bpm - _reference_rates(part, readings, raw)[0])
    held_out = overlap_s(analysis.chosen_on, raw.start_s, raw.end_s) <= 0
    errors = errors[held_out & ~np.isnan(errors)]
    if not len(errors):
        return ()
    return (f"Without the averaging, the MAE of {analysis.name} is {errors.mean():.2f}.",)


def _without_low_confidence(series: RateSeries, least: float) -> RateSeries:
    if not least:
        return series
    rate_bpm = np.where(series.confidence < least, np.nan, series.rate_bpm)
    reason = series.reason or f"None reaches the least confidence, {least:g}."
    return replace(series, rate_bpm=rate_bpm, reason=reason * bool(np.isnan(rate_bpm).all()))


def _join(parts: Sequence[tuple[ActiveTime, Comparison]]) -> Comparison:
    """Merge the rows of all parts in order of time, each part only where it applies."""
    comparisons = [each for _, each in parts]
    own = np.concatenate([active_time.contains(each.series.time_s) for active_time, each in parts])
    series = RateSeries.concatenate([each.series for each in comparisons])
    rows = np.flatnonzero(own)[np.argsort(series.time_s[own], kind="stable")]
    alike = len({(each.series.kind, each.reference_channel) for each in comparisons}) == 1
    reason = "" if len(rows) else comparisons[-1].series.reason
    with_reference = [each for each in comparisons if each.reference is not None]
    return replace(
        (with_reference or comparisons)[-1],
        configured=comparisons[-1].configured,
        series=replace(series.rows(rows), kind=series.kind if alike else "frames", reason=reason),
        reference_bpm=np.concatenate([each.reference_bpm for each in comparisons])[rows],
        left_out=np.concatenate([each.left_out for each in comparisons])[rows],
        held_out=np.concatenate([each.held_out for each in comparisons])[rows],
        parts=tuple(parts),
    )


def _result_notes(study: Study, comparison: Comparison, active_time: ActiveTime) -> list[str]:
    """Return a note if the part has no estimate, no usable reference or few timed intervals."""
    name, series = comparison.analysis.name, comparison.series
    own = active_time.contains(series.time_s)
    if len(series) and not own.any():
        return []
    if np.isnan(series.rate_bpm[own]).all():
        reason = series.reason or "No stretch of the signal was usable."
        return [f"{name} gives no estimate. {reason}"]
    if (channel := comparison.reference_channel) and np.isnan(comparison.reference_bpm[own]).all():
        return [f"{study.label(channel)} has no usable reference where {name} estimates."]
    return [f"{name}: {note}" for note in series.rows(own).timing_notes()]
