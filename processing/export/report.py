"""One HTML file that holds a recording's figures, metrics and settings."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..analysis.comparison import Comparison, compare
from ..analysis.configuration.channel_timing import shift_s
from ..analysis.configuration.configure import AnalysisPart, configure_parts
from ..analysis.configuration.method_catalogue import method_title, with_shown_names
from ..analysis.configuration.signal_choice import hrv_channel
from ..analysis.hrv_analysis import hrv_by_scene, scene_notes
from ..analysis.scores import WHOLE, score_scenes
from ..beats.hrv.hrv_measures import MEASURES
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.table import Cell, table_from_rows
from ..model.time.scenes import spans_by_label
from ..model.time.span import ALL_TIME, rows_within
from ..model.time.time_format import format_duration
from ..model.version import VERSION
from ..model.workspace import Analysis
from ..study.study import Study
from ..system.atomic_write import atomic_write
from . import report_html as html
from .figures.draw_figure import draw_figure
from .figures.figure_options import ONE_COLUMN_MM, TWO_COLUMNS_MM, FigureOptions, figure_kinds
from .provenance import json_text, provenance
from .result_tables import hrv_table, scores_table

_CAPTIONS = {
    "day": "The whole recording, with a few seconds from the middle of each part.",
    "rate": "Blank stretches have no estimate or no usable reference.",
    "bland-altman": "The solid line is the bias, and the dashed lines are the limits of agreement.",
    "histogram": "Errors of all the estimates that have a reference.",
    "poincare": "Each beat interval against the next.",
    "tachogram": "The intervals that the measures are computed from.",
    "interval-spectrum": "The area under each band is its power.",
}
_RATES = {
    **{"method": "Analysis", "scene": "Scene", "n": "Estimates"},
    **{"median_bpm": "Median (per minute)", "low_bpm": "5th percentile"},
    **{"high_bpm": "95th percentile"},
}
_SCORES = {
    **{"method": "Analysis", "scene": "Scene", "n": "n", "coverage": "Coverage", "mae": "MAE"},
    **{"bias": "Bias", "sd": "SD", "rms": "RMSE", "pearson_r": "r", "gpe_0.10": "GPE 10%"},
    **{"fpe_0.10": "FPE 10%", "left_out": "Left out", "rmse_ms": "Interval RMSE (ms)"},
    **{"rmse_untrimmed_ms": "Untrimmed (ms)", "ar": "AR", "delay_s": "Delay (s)"},
}
_SCORES_KEY = (
    "Errors are estimate minus reference, in beats or breaths a minute. Coverage is the share of "
    "the reference that has an estimate. GPE is the percentage of errors over 10% of the "
    "reference, and FPE the SD of the others. Rows whose reference is bad are left out."
)
_INTERVALS_KEY = (
    " Interval RMSE leaves out errors of 0.1 s or more, which the untrimmed one keeps. AR is the "
    "accuracy ratio of intervals within 5% of the true one. Delay is the time from a beat of the "
    "reference to the same beat in the signal."
)
_HRV_TABLES = (
    (
        "intervals",
        "left_out_percent",
        "corrected_percent",
        "suspicious_percent",
        "mean_nn_ms",
        "sdnn_ms",
        "rmssd_ms",
        "pnn50_percent",
    ),
    ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "lf_nu", "hf_nu"),
    (
        "sdann_ms",
        "sdnn_index_ms",
        "triangular_index",
        "sd1_ms",
        "sd2_ms",
        "dfa_alpha1",
        "dfa_alpha2",
        "sample_entropy",
    ),
)


def write_report(
    study: Study, analyses: Sequence[Analysis], path: Path, progress: Progress = SILENT
) -> list[str]:
    """Write a self-contained HTML report. Return the notes that are shown at its top."""
    with atomic_write(path) as file:
        shares = progress.part(0, 0.5).split(len(analyses))
        shown = with_shown_names(analyses, study.workspace.analyses)
        comparisons = [compare(study, a, ALL_TIME, s) for a, s in zip(shown, shares, strict=True)]
        report = _Report(study, analyses, comparisons, progress.part(0.5, 1))
        file.write(report.text().encode(errors="replace"))
        progress.update(1)
    return list(dict.fromkeys(report.notes))


class _Report:
    def __init__(
        self,
        study: Study,
        given: Sequence[Analysis],
        comparisons: Sequence[Comparison],
        progress: Progress,
    ) -> None:
        """The provenance keeps the names of the `given` analyses, since programs read it."""
        self._given = given
        self._study, self._comparisons = study, comparisons
        self._analyses = [comparison.analysis for comparison in comparisons]
        self._shares = dict(zip(_CAPTIONS, progress.split(len(_CAPTIONS)), strict=True))
        self.notes = [note for comparison in comparisons for note in comparison.notes]

    def text(self) -> str:
        study = self._study
        sections = [*self._rates(), *self._recording(), *self._variability(), *self._settings()]
        sources = dict.fromkeys(study.stored(d.name).source_name for d in study.workspace.devices)
        start = f" from {study.start.isoformat(' ', 'seconds')}" if study.start else ""
        lead = html.aside(
            f"{format_duration(study.span.duration_s)}{start}. Made with Pulsescope {VERSION}, "
            "a research tool and not a medical device."
        )
        simulated = ["These data are simulated."] if study.simulated else []
        notes = html.notes(dict.fromkeys(simulated + self.notes))
        return html.document(", ".join(sources), [lead, notes, *sections])

    def _rates(self) -> Iterator[str]:
        if not self._comparisons:
            self.notes.append("No analysis was run, so there are no rates.")
            return
        scored = [each for each in self._comparisons if each.reference is not None]
        self.notes += [
            f"{each.analysis.name} has no reference, so its error is unknown."
            for each in self._comparisons
            if each.reference is None
        ]
        yield html.heading("Rates")
        yield self._figure("rate", self._analyses)
        rows = [row for each in self._comparisons for row in self._rate_rows(each)]
        yield html.table(table_from_rows(rows), _RATES)
        if scored:
            scores = [
                s for each in scored for s in score_scenes(each, self._study.workspace.scenes)
            ]
            yield html.heading("Metrics by scene")
            yield html.table(scores_table(scores), _SCORES)
            yield html.aside(_SCORES_KEY + _INTERVALS_KEY * any(s.intervals for s in scores))
            for kind in ("bland-altman", "histogram"):
                yield self._figure(kind, [each.analysis for each in scored])

    def _rate_rows(self, comparison: Comparison) -> Iterator[dict[str, Cell]]:
        series = comparison.series
        for label, spans in [
            (WHOLE, [ALL_TIME]),
            *spans_by_label(self._study.workspace.scenes).items(),
        ]:
            rate_bpm = series.rate_bpm[rows_within(spans, series.time_s)]
            known = rate_bpm[~np.isnan(rate_bpm)]
            low, median, high = (
                np.percentile(known, [5, 50, 95]).tolist() if len(known) else [None] * 3
            )
            yield {
                "method": comparison.analysis.name,
                "scene": label,
                "n": len(known),
                "median_bpm": median,
                "low_bpm": low,
                "high_bpm": high,
            }

    def _recording(self) -> Iterator[str]:
        study = self._study
        yield html.heading("Recording")
        if any(not channel.is_list for channel in study.channels):
            yield self._figure("day", [])
        yield html.table(
            table_from_rows(
                {
                    "Channel": self._both_names(channel),
                    "Device": channel.device,
                    "Role": channel.kind if channel.is_list else channel.role.value,
                    "Unit": channel.unit,
                    "Rate (Hz)": f"{channel.rate_hz:.7g}" if channel.rate_hz else "",
                    "Samples or events": channel.samples or None,
                }
                for channel in study.channels
            )
        )
        for device in study.workspace.devices:
            stored, clock = study.stored(device.name), device.clock
            checksum = f", SHA-256 {stored.source_sha256}" if stored.source_sha256 else ""
            yield html.aside(
                f"{device.name}: from {stored.source_name}{checksum}. "
                f"Offset {clock.offset_s:.4f} s, drift {clock.drift_ppm:.1f} ppm. "
                + "".join(self._shifts(device.name))
                + " ".join(stored.header.notes)
            )

    def _both_names(self, channel: StudyChannel) -> str:
        given = self._study.workspace.display.channel(channel.id).name
        return f"{given} ({channel.name})" if given else channel.name

    def _shifts(self, device: str) -> Iterator[str]:
        for channel in self._study.channels:
            if channel.device == device and (by_s := shift_s(self._study, channel)):
                yield f"{self._study.label(channel)} is shifted by {by_s:+g} s. "

    def _variability(self) -> Iterator[str]:
        try:
            hrv_channel(self._study)
        except PulsescopeError:
            return
        results, settings = (
            hrv_by_scene(self._study, self._shares["poincare"]),
            self._study.workspace.hrv,
        )
        faulty = (
            "corrected" if settings.correct else "left out" if settings.drop_ectopic else "kept"
        )
        signals = " and ".join(dict.fromkeys(each.signal for each in results))
        yield html.heading("Heart-rate variability")
        # A radar's echo may already have its notes at the top, from an analysis.
        told = tuple(self.notes)
        yield html.notes([note for note in scene_notes(results) if not note.endswith(told)])
        for names in _HRV_TABLES:
            headings = {"scene": "Scene"} | ({"signal": "Signal"} if settings.compared else {})
            yield html.table(
                hrv_table(results), headings | {name: MEASURES[name].heading for name in names}
            )
        trend = f" Trends are removed, with λ = {settings.detrend_lambda:g}." * settings.detrend
        yield html.aside(f"From {signals}, with irregular intervals {faulty}.{trend}")
        if results[0].values.intervals:
            yield from (
                self._figure(kind, []) for kind in ("tachogram", "poincare", "interval-spectrum")
            )

    def _settings(self) -> Iterator[str]:
        yield html.heading("Settings")
        for analysis in self._analyses:
            for part in configure_parts(self._study, analysis):
                yield html.heading(part.analysis.name, 3)
                yield from self._parameters(part)
        record = json_text(provenance(self._study, self._given))
        yield html.collapsible("Full provenance, as JSON", record)

    def _parameters(self, part: AnalysisPart) -> Iterator[str]:
        analysis, configured = part.analysis, part.configured
        reference = part.reference.id if part.reference else "none"
        if averaging := part.averaging:
            reference += (
                f", through its averaging ({averaging.kernel_text}, {averaging.delay_text})"
            )
        channels = ", ".join(channel.id for channel in (*configured.signals, *configured.motion))
        yield html.aside(
            f"Method: {method_title(analysis.method)}. Preset: {analysis.preset}. "
            f"Signals: {channels}. Reference: {reference}."
        )
        values = configured.parameters.values()
        rows: list[dict[str, Cell]] = [
            {"Parameter": s.label, "Key": s.name, "Value": f"{values[s.name]} {s.unit}".strip()}
            for s in configured.parameters.specs()
            if s.applies(values)
        ]
        yield html.table(table_from_rows(rows)) if rows else ""

    def _figure(self, kind: str, analyses: Sequence[Analysis]) -> str:
        alone = kind not in ("day", "rate", "tachogram") and len(analyses) <= 1
        options = FigureOptions(kind=kind, width_mm=ONE_COLUMN_MM if alone else TWO_COLUMNS_MM)
        try:
            page = draw_figure(self._study, analyses, options, self._shares[kind])
        except PulsescopeError as error:
            self.notes.append(f"A figure is left out ({figure_kinds()[kind]}). {error}")
            return ""
        # The browser uses its own fonts, so notes on missing characters do not apply.
        self.notes += [note for note in page.notes if note not in page.fonts.notes()]
        page.record = ""
        caption = f"{_CAPTIONS[kind]} {page.caption}".strip()
        svg = page.to_bytes("svg", 200)
        return html.figure(svg, figure_kinds()[kind], caption, options.width_mm)
