"""An estimate laid beside its reference, row by row."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ..model.array_types import Floats, Integers, Mask
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.source import Role
from ..model.time.span import ALWAYS, Span, overlap_s
from ..model.workspace import Analysis
from ..scoring.reference import Reference
from ..study.study import Study
from .channels.reference_choice import are_unaligned, read_reference, reference_channel
from .configuration import ConfiguredAnalysis, configure
from .estimation import estimate

_ROWS_AROUND = 4096


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """`reference_bpm` is NaN where unknown; `left_out` marks where a bad stretch is the reason.

    `held_out` is False where the analysis was chosen from the scores and so is not scored.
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
    notes: tuple[str, ...]

    @property
    def error_bpm(self) -> Floats:
        """Estimate minus reference, NaN in every row that is not scored."""
        return np.where(self.held_out, self.series.rate_bpm - self.reference_bpm, np.nan)

    def row_at(self, time_s: float) -> int | None:
        """The row whose middle is nearest, if it is near enough to speak for that moment."""
        series = self.series
        after = int(np.searchsorted(series.start_s, time_s))
        # Rows are in order of their middles, so the nearest is among those that began just before.
        near = series.rows(slice(first := max(after - _ROWS_AROUND, 0), after + 1))
        if not len(near):
            return None
        row = int(np.argmin(np.abs(near.time_s - time_s)))
        return first + row if near.start_s[row] - 1 <= time_s <= near.end_s[row] + 1 else None

    def scored_rows(self, span: Span = ALWAYS) -> Integers:
        return np.flatnonzero(~np.isnan(self.error_bpm) & span.holds(self.series.time_s))


def compare(
    study: Study, analysis: Analysis, span: Span = ALWAYS, progress: Progress = SILENT
) -> Comparison:
    configured = configure(study, analysis)
    channel = reference_channel(study, configured.quantity, configured.signals)
    # Side by side, because neither keeps all cores busy by itself.
    with ThreadPoolExecutor(1) as beside:
        only_cancel = Progress(cancel=progress.cancel)
        reading = beside.submit(read_reference, study, channel, only_cancel) if channel else None
        series = estimate(study, analysis, span, progress)
        reference = reading.result() if reading else None
    if floor := study.workspace.min_confidence:
        rate_bpm = np.where(series.confidence < floor, np.nan, series.rate_bpm)
        reason = series.reason or f"None reaches the least confidence, {floor:g}."
        series = replace(series, rate_bpm=rate_bpm, reason=reason * bool(np.isnan(rate_bpm).all()))
    if reference is None:
        reference_bpm, left_out = np.full(len(series), np.nan), np.zeros(len(series), bool)
    else:
        reference_bpm, left_out = reference.rates_for(series)
    return Comparison(
        analysis=analysis,
        configured=configured,
        series=series,
        signal_span=study.device_span(configured.signals[0].device),
        reference_channel=channel,
        reference=reference,
        reference_bpm=reference_bpm,
        left_out=left_out,
        held_out=overlap_s(analysis.chosen_on, series.start_s, series.end_s) <= 0,
        notes=tuple(_notes(study, analysis, configured, series, channel, reference_bpm)),
    )


def compare_with_reference(
    study: Study, analysis: Analysis, progress: Progress = SILENT
) -> Comparison:
    """As `compare`, for callers that have nothing to show without a reference."""
    configured = configure(study, analysis)
    if reference_channel(study, configured.quantity, configured.signals) is None:
        raise PulsescopeError(
            f"There is no reference to score {analysis.name} against among: "
            f"{study.channel_list()}. Name one with --reference, or import it as another device."
        )
    return compare(study, analysis, ALWAYS, progress)


def _notes(
    study: Study,
    analysis: Analysis,
    configured: ConfiguredAnalysis,
    series: RateSeries,
    reference: StudyChannel | None,
    reference_bpm: Floats,
) -> list[str]:
    """What a reader of the numbers has to know."""
    first, notes = configured.signals[0], []
    if np.isnan(series.rate_bpm).all():
        reason = series.reason or "No stretch of the signal was usable."
        notes.append(f"{analysis.name} gives no estimate. {reason}")
    elif reference and np.isnan(reference_bpm).all():
        notes.append(f"{reference.name} has no usable reference where {analysis.name} estimates.")
    if reference in configured.signals:
        notes.append(f"{analysis.name} is scored against its own signal.")
    if reference and are_unaligned(study, first, reference):
        notes.append(
            f"{first.device} and {reference.device} are not aligned: "
            "the scores assume that they started together."
        )
    return notes + _setting_notes(study, analysis, configured)


def _setting_notes(study: Study, analysis: Analysis, configured: ConfiguredAnalysis) -> list[str]:
    first, values, notes = configured.signals[0], configured.parameters.values(), []
    if first.role is Role.OTHER and not first.is_list and not analysis.signals:
        notes.append(f"No channel has a role, so {analysis.name} reads {first.name}.")
    if analysis.signals and any(each.id not in analysis.signals for each in configured.motion):
        notes.append(f"{analysis.name} also uses the accelerometer; use_motion turns that off.")
    if float(values.get("hop_s", 0)) > float(values.get("frame_s", np.inf)):
        notes.append(f"{analysis.name} skips part of the signal: its hop is longer than its frame.")
    whole = study.span
    if any(s.start_s >= whole.end_s or s.end_s < whole.start_s for s in study.workspace.scenes):
        notes.append("A scene lies outside the recording. Seconds count from its first sample.")
    if analysis.chosen_on:
        notes.append(
            f"{analysis.name} was chosen on half of each scene, and is scored on the rest."
        )
    return notes
