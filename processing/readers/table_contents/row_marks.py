"""The labels and flags with which a list says that a row is no beat, or not to be trusted."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...model.array_types import Floats, Mask
from ..common.event_lists import BEAT_SYMBOLS
from ..roles.role_names import spaced_words
from ..tables.parsed_table import ParsedTable
from ..tables.table_header import Column

_BEAT_WORD = re.compile(
    r"normal|sinus|beat|qrs|r[ _-]?(?:peak|wave)|ectopic|p[vaj]c|[sv]v?eb?|[av]pc|paced|fusion"
    r"|(?:supra)?ventricular|atrial|good|ok|valid|[pu]",
    re.IGNORECASE,
)
_FAULT_WORD = re.compile(
    r"[xz|!]|art[ei]fact|art|noise|noisy|bad|invalid|deleted|gap", re.IGNORECASE
)
_BAD_IF_SET = re.compile(
    r"\b(?:block(?:er|ed)?|invalid|art[ei]facts?|bad|error|nois[ey]|reject(?:ed)?|excluded?|outlier)\b"
)
_BAD_IF_CLEAR = re.compile(r"\b(?:valid(?:ity)?|ok|good|contact|accepted|usable|reliable|normal)\b")
_GOOD_WORDS, _BAD_WORDS = {"good", "ok", "valid"}, {"bad", "poor", "invalid"}
_TRUTH = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


@dataclass
class RowMarks:
    """`is_fault` marks noise or an artefact, and `is_invalid` a row that the device rejected."""

    is_beat: Mask
    is_fault: Mask
    is_invalid: Mask
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def row_marks(table: ParsedTable) -> RowMarks:
    marks = RowMarks(
        np.ones(table.rows, bool), np.zeros(table.rows, bool), np.zeros(table.rows, bool)
    )
    for column in [*table.labels, *table.values]:
        if (invalid := _flagged_rows(table, column)) is not None:
            marks.is_invalid |= invalid
            marks.columns.append(column)
            if invalid.any():
                marks.notes.append(
                    f"Rows that {column.label!r} marks as invalid: {invalid.sum():,}."
                )
        elif column in table.labels:
            _apply_labels(table, column, marks)
    return marks


def _flagged_rows(table: ParsedTable, column: Column) -> Mask | None:
    """Return the rows that a column of 0 and 1 rejects, or None if it is no such flag."""
    name = spaced_words(column.name)
    is_named = _BAD_IF_SET.search(name) or _BAD_IF_CLEAR.search(name)
    words = {word.lower() for word in table.labels.get(column, ())} - {""}
    if words and words <= _GOOD_WORDS | _BAD_WORDS:
        return np.array([word.lower() in _BAD_WORDS for word in table.words(column)])
    if re.search(r"\b(?:status|state|flags?)\b", name) and not (words or is_named):
        # What other codes mean differs between makers, but a negative one is always a failure.
        return np.asarray(failed) if (failed := table.numbers(column) < 0).any() else None
    if not is_named:
        return None
    flags = _flags(table, column)
    if not np.isin(flags[np.isfinite(flags)], (0, 1)).all() or np.isnan(flags).all():
        return None
    if _BAD_IF_SET.search(name):
        return np.asarray(flags == 1)
    # A sensor that cannot tell whether it touches the skin always says no.
    return np.asarray((flags == 0) & ("contact" not in name or np.any(flags == 1)))


def _flags(table: ParsedTable, column: Column) -> Floats:
    if column not in table.labels:
        return table.numbers(column)
    return np.array(
        [_TRUTH.get(word.lower(), 2 if word else np.nan) for word in table.words(column)]
    )


def _apply_labels(table: ParsedTable, column: Column, marks: RowMarks) -> None:
    known = set(table.labels[column])
    beats = {word for word in known if word in BEAT_SYMBOLS or _BEAT_WORD.fullmatch(word)}
    # In a list of the waves of each heartbeat, these letters do not stand for kinds of beat.
    if {"R", "T"} <= known or {"Q", "R", "S"} <= known:
        beats = {"R"}
    faults = {word for word in known if _FAULT_WORD.fullmatch(word)}
    words = table.words(column)
    is_beat, is_fault = np.isin(words, list(beats)), np.isin(words, list(faults))
    is_symbol = np.array([len(word) <= 1 for word in words])
    if not beats or np.mean(is_beat | is_fault | is_symbol) < 0.8:
        return
    marks.is_beat &= is_beat
    marks.is_fault |= is_fault
    marks.columns.append(column)
    if not is_beat.all():
        listed = ", ".join(sorted(word or "none" for word in set(words[~is_beat]))[:8])
        marks.notes.append(f"Rows whose label is no beat ({listed}): {np.sum(~is_beat):,}.")
