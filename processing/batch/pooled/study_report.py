"""One HTML file for a study: who is in it, its pooled tables and figures, and its methods."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...analysis.configuration.method_catalogue import shown_name
from ...beats.hrv.hrv_measures import MEASURES
from ...export import report_html as html
from ...export.provenance import json_text
from ...model.number_format import interval_text, measure_text, shown_cell
from ...model.results.table import Table, row_count, table_from_rows
from ...model.version import VERSION
from .agreement_tables import agreement_table, group_table
from .methods_text import REFERENCES, included_text, methods_paragraph
from .pooled_study import PooledStudy
from .study_notes import pooling_notes, subject_notes

_Columns = Mapping[str, tuple[str, str]]


def _headed(**headings: str) -> dict[str, tuple[str, str]]:
    """Columns whose own name gives their format."""
    return {name: (heading, name) for name, heading in headings.items()}


# Each column has a heading, and the measure whose format it takes.
_RUN = _headed(group="Group", method="Method", scene="Scene")
_LIMITS = _RUN | _headed(people="People", n="Pairs", bias="Bias")
_LIMITS |= _headed(loa_low="Lower limit", loa_high="Upper limit", unit="Unit")
_ERRORS = _RUN | _headed(recordings="Recordings", coverage="Coverage", mae="MAE", mape="MAPE")
_ERRORS |= _headed(ccc="CCC", unit="Unit")
_DIFFERENCES = {
    **_headed(method="A", other_method="B", scene="Scene", people="People"),
    "mean_mae": ("MAE of A", "mae"),
    "other_mean_mae": ("MAE of B", "mae"),
    "mae_difference": ("A − B", "bias"),
    "people_better": ("A better in", "people"),
    "coverage_difference": ("Coverage, A − B", "coverage"),
    "unit": ("Unit", "unit"),
}
_SWEEP = {
    **_headed(method="Method", settings="Settings", people="People", best_setting="Best"),
    "held_out_mae": ("MAE on people left out", "mae"),
    "held_out_coverage": ("Their coverage", "coverage"),
    "optimistic_mae": ("Optimistic MAE", "mae"),
    "folds_with_best": ("Times chosen", "people"),
    "unit": ("Unit", "unit"),
}
_PEOPLE = _headed(person="Person") | _RUN | _headed(n="Pairs", coverage="Coverage", bias="Bias")
_PEOPLE |= _headed(mae="MAE", unit="Unit")
_HRV_MEASURES = ("intervals", "left_out_percent", "mean_nn_ms", "sdnn_ms", "rmssd_ms", "lf_hf")
_HRV = _headed(recording="Recording", scene="Scene", signal="Signal")
_HRV |= _headed(**{name: MEASURES[name].heading for name in _HRV_MEASURES})
_MOST_OPEN_ROWS = 30
_MOST_OPEN_NOTES = 10


class ReportFigure(NamedTuple):
    svg: bytes
    title: str
    caption: str
    width_mm: float


def study_report(
    study: PooledStudy,
    figures: Sequence[ReportFigure],
    provenance: Mapping[str, Any],
    figure_notes: Sequence[str],
) -> str:
    """The report has no date, so the same results give the same file."""
    simulated = ["These data are simulated."] if study.simulated else []
    given = len(study.subjects) + len(study.unticked)
    lead = html.aside(
        f"{included_text(study)}, out of {given} given. Made with Pulsescope "
        f"{VERSION}, a research tool and not a medical device."
    )
    return html.document(
        "Study report",
        [
            lead,
            html.notes(dict.fromkeys([*simulated, *pooling_notes(study), *figure_notes])),
            *_agreement(study),
            *_comparisons(study),
            html.heading("Figures") if figures else "",
            *(html.figure(*each) for each in figures),
            *_recordings(study),
            *_people(study),
            *_methods(study, provenance),
            *_provenance(provenance),
        ],
    )


def _agreement(study: PooledStudy) -> Iterator[str]:
    yield html.heading("Agreement")
    if not study.included:
        yield html.paragraph("No recording could be pooled. The table below gives the reasons.")
        return
    table = agreement_table(study.shown)
    yield _table(table, _LIMITS, "note")
    yield _table(table, _ERRORS)
    yield html.aside(
        "Errors are estimate minus reference. In brackets are 95% confidence intervals over "
        "people. The limits hold 95% of the errors only if these are roughly normal, so look at "
        "the histogram. MAPE is in percent of the reference, and CCC is Lin's concordance."
    )
    if groups := list(dict.fromkeys(study.agreement_by_group["group"])):
        table = group_table(study.shown, groups)
        yield html.heading("By group", 3)
        yield _table(table, _LIMITS, "note")
        yield _table(table, _ERRORS)


def _comparisons(study: PooledStudy) -> Iterator[str]:
    if row_count(study.differences):
        yield html.heading("Differences between methods")
        yield _table(study.differences, _DIFFERENCES, "note")
        yield html.aside(
            "Each person counts once here, so these MAEs can differ from those over all pairs. "
            "Each method is scored on its own estimates. One with less coverage is scored on "
            "other time, which is often the easier time."
        )
    if row_count(study.sweep):
        yield html.heading("Best setting of the sweep")
        yield _table(study.sweep, _SWEEP, "note")
        yield html.aside(
            "Each person is scored with the setting that was best for the others. Report that "
            "MAE. The optimistic one is of the best setting on the people that it was chosen on."
        )


def _recordings(study: PooledStudy) -> Iterator[str]:
    yield html.heading("Recordings")
    rows = [
        {
            "Recording": each.subject.name + " (simulated)" * each.simulated,
            "Person": each.subject.person * (each.subject.person != each.subject.name),
            "Group": each.subject.group,
            "Alignment": each.alignment or "",
            "Scenes": ", ".join(each.scenes),
            "Pooled": "no" if each.left_out else "in part" if each.error else "yes",
            "Reason": each.left_out or each.error,
        }
        for each in study.subjects
    ]
    yield html.table({name: cells for name, cells in table_from_rows(rows).items() if any(cells)})
    if notes := [*study.finding_notes, *subject_notes(study.subjects)]:
        yield html.heading("Notes on the recordings", 3)
        listed = html.bullets(notes)
        few = len(notes) <= _MOST_OPEN_NOTES
        yield listed if few else html.folded(f"Show {len(notes)} notes", listed)


def _people(study: PooledStudy) -> Iterator[str]:
    for title, table, columns, notes in (
        ("Error of each person", study.by_person, _PEOPLE, ""),
        ("Heart-rate variability", study.hrv, _HRV, "notes"),
    ):
        if count := row_count(table):
            yield html.heading(title)
            markup = _table(table, columns, notes)
            yield markup if count <= _MOST_OPEN_ROWS else html.folded(f"Show {count} rows", markup)


def _methods(study: PooledStudy, provenance: Mapping[str, Any]) -> Iterator[str]:
    if study.included:
        paragraph = methods_paragraph(study, provenance)
        yield html.heading("Methods")
        yield html.paragraph(paragraph)
        yield from (html.aside(each) for each in REFERENCES if each.split()[0] in paragraph)


def _provenance(record: Mapping[str, Any]) -> Iterator[str]:
    yield html.heading("Provenance")
    rows = [
        {
            "Recording": entry["recording"],
            "Source": device["source"],
            "SHA-256 begins": (device["source_sha256"] or "")[:16],
            "Offset (s)": f"{device['clock']['offset_s']:z.3f}",
            "Drift (ppm)": f"{device['clock']['drift_ppm']:z.1f}",
        }
        for entry in record["recordings"]
        for device in entry.get("devices", ())
    ]
    yield html.folded("Sources and clocks", html.table(table_from_rows(rows))) if rows else ""
    yield html.collapsible("Every parameter of the results shown, as JSON", json_text(record))


def _table(table: Table, columns: _Columns, notes_column: str = "") -> str:
    """A table without its empty columns. The notes of its rows become numbered footnotes."""
    shown = {
        heading: [_cell(table, name, measure, row) for row in range(row_count(table))]
        for name, (heading, measure) in columns.items()
        if any(cell != "" for cell in table.get(name, ()))
    }
    units = set(shown.get("Unit", ())) - {""}
    unit = html.aside(f"Rates and their errors are in {min(units)}.") if len(units) == 1 else ""
    shown = {heading: cells for heading, cells in shown.items() if not unit or heading != "Unit"}
    numbers: dict[str, int] = {}
    marks = [
        ", ".join(str(numbers.setdefault(each, len(numbers) + 1)) for each in _sentences(note))
        for note in table.get(notes_column, ())
    ]
    footnotes = [html.aside(f"{number}. {text}") for text, number in numbers.items()]
    measured = [heading for name, (heading, _) in columns.items() if _has_numbers(table, name)]
    return "".join(
        [
            html.table(shown | ({"Notes": marks} if numbers else {}), written=measured),
            unit,
            *footnotes,
        ]
    )


def _has_numbers(table: Table, name: str) -> bool:
    return not any(isinstance(cell, str) for cell in table.get(name, ()))


def _sentences(note: str | None) -> list[str]:
    return [f"{each.removesuffix('.')}." for each in (note or "").split(". ") if each]


def _cell(table: Table, name: str, measure: str, row: int) -> str:
    value, setting = table[name][row], name.replace("method", "setting")
    if setting != name:
        own = table[setting][row] if setting in table else ""
        return ", ".join(filter(None, (shown_name(value), own)))
    low, high = (table[end][row] if end in table else None for end in _ends(name))
    if low is None or math.isnan(low):
        return shown_cell(measure, value)
    return f"{measure_text(measure, value)}\n[{interval_text(measure, low, high)}]"


def _ends(name: str) -> tuple[str, str]:
    return f"{name}_ci_low", f"{name}_ci_high"
