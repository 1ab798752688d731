"""Split a table whose rows take turns between sensors into one table for each sensor."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats, Mask
from ..common.raw_data import RawChannel
from ..roles.role_names import has_generic_name, role_from_name, spaced_words
from ..tables.parsed_table import ParsedTable
from ..tables.table_header import Column
from ..timing.row_times import BLOCK_ROWS

_KIND_NAME = re.compile(
    r"(?:(?:data|signal|sensor|record|packet) ?)?(?:kind|type|name|tag|id)"
    r"|sensor|signal|channel|ch|chan|variable|parameter|metric|measure(?:ment)?|stream|source|key"
)
_MAX_KINDS = 64
_HEAD_ROWS = 20_000
# A sensor sends at most this many rows before another has its turn. Labels of activities last
# longer.
_LONGEST_TURN_ROWS = 200
_FEWEST_TURNS = 5


def split_by_sensor(table: ParsedTable, resources: ExitStack) -> list[ParsedTable]:
    """Return a table for each sensor, or an empty list if the rows belong to one."""
    kinds = (column for column in [*table.labels, *table.values] if _names_sensors(table, column))
    if column := next(kinds, None):
        return _split_by_kind(table, column, resources)
    return _split_by_filled_cells(table, resources)


def _names_sensors(table: ParsedTable, column: Column) -> bool:
    """Return whether the column says, for each row of a long table, what the row's values are."""
    is_named = bool(_KIND_NAME.fullmatch(spaced_words(column.name)))
    if not set(table.values) - {column}:
        return False
    if not (is_named or column in table.labels or _cycles(table.numbers(column, 1000))):
        return False
    words = table.labels.get(column, [])
    roles = {role_from_name(RawChannel(name=word)) for word in words[:_MAX_KINDS]} - {None}
    if "" in words or not 1 < len(_kinds(table, column)) <= _MAX_KINDS:
        return False
    turns = restarts = 0
    for start, stop in block_ranges(0, table.rows - 1, BLOCK_ROWS):
        changes = np.diff(table.read(column, start, stop + 1)) != 0
        turns += int(changes.sum())
        restarts += (
            np.sum(np.diff(table.time.read(start, stop + 1))[changes] <= 0) if table.time else 0
        )
    if len(roles) > 1:
        return True
    if is_named and restarts > turns / 4:
        return True
    longest = _LONGEST_TURN_ROWS if is_named else 1.5
    return turns >= _FEWEST_TURNS and table.rows / turns <= longest and _kinds_differ(table, column)


def _cycles(numbers: Floats) -> bool:
    """Return whether a few small whole numbers follow each other in a fixed order."""
    count = len(np.unique(numbers))
    is_small = 1 < count <= 8 and np.isin(numbers, range(16)).all()
    return bool(
        is_small and len(numbers) > 4 * count and np.mean(numbers[count:] == numbers[:-count]) > 0.9
    )


def _kinds(table: ParsedTable, column: Column) -> list[float]:
    """Return the column's different values, or a few too many if it has more than are allowed."""
    found: dict[float, None] = {}
    for start, stop in block_ranges(0, table.rows, BLOCK_ROWS):
        values = table.read(column, start, stop)
        found |= dict.fromkeys(np.unique(values[np.isfinite(values)])[: _MAX_KINDS + 1].tolist())
        if len(found) > _MAX_KINDS:
            break
    return list(found)


def _kinds_differ(table: ParsedTable, column: Column) -> bool:
    """Return whether the values jump where the kind changes. They do not at a mere label."""
    changes = np.diff(table.numbers(column, _HEAD_ROWS)) != 0
    values = next(table.numbers(other, _HEAD_ROWS) for other in table.values if other is not column)
    kinds = table.numbers(column, _HEAD_ROWS)
    own_steps = np.concatenate([np.diff(values[kinds == kind]) for kind in np.unique(kinds)])
    jumps = np.nan_to_num(np.abs(np.diff(values)[changes]), nan=np.inf)
    known = np.abs(own_steps[np.isfinite(own_steps)])
    return bool(len(jumps) and len(known) and np.median(jumps) > 2 * np.median(known))


def _split_by_kind(table: ParsedTable, column: Column, resources: ExitStack) -> list[ParsedTable]:
    values, parts = [other for other in table.values if other is not column], []
    for kind in _kinds(table, column):
        part = table.part(values, partial(_is_kind, table, column, kind), resources)
        name = (
            table.labels[column][int(kind)] if column in table.labels else f"{column.name} {kind:g}"
        )
        for own in part.values:
            is_only = len(part.values) == 1 and has_generic_name(RawChannel(name=own.name))
            own.name = name if is_only or len(values) == 1 else f"{name} {own.label}"
            own.unit = own.unit or _unit_of_kind(table, column, kind)
        parts.append(part)
    return parts


def _is_kind(table: ParsedTable, column: Column, kind: float, start: int, stop: int) -> Mask:
    return np.asarray(table.read(column, start, stop) == kind)


def _unit_of_kind(table: ParsedTable, column: Column, kind: float) -> str:
    for units in (each for each in table.labels if each.name.lower() in ("unit", "units")):
        for start, stop in block_ranges(0, table.rows, BLOCK_ROWS):
            codes = table.read(units, start, stop)[_is_kind(table, column, kind, start, stop)]
            if len(codes):
                return table.labels[units][int(codes[0])] if codes[0] >= 0 else ""
    return ""


def _split_by_filled_cells(table: ParsedTable, resources: ExitStack) -> list[ParsedTable]:
    """Each sensor has its own columns, which are empty in the rows of the others."""
    groups = _filled_together(table)
    masks = [filled for _, filled in groups]
    own = [columns for columns, filled in groups if _has_own_pace(table, filled, masks)]
    if not own:
        return []
    separate = [column for columns in own for column in columns]
    rest = [column for column in table.values if column not in separate]
    parts = [table.part(columns, _any_filled(table, columns), resources) for columns in own]
    if rest:
        in_rest, in_others = _any_filled(table, rest), _any_filled(table, separate)
        # An empty row is a missing sample, and so keeps its place.
        parts.append(table.part(rest, lambda a, b: in_rest(a, b) | ~in_others(a, b), resources))
    return sorted(parts, key=lambda part: min((c.index for c in part.values), default=0))


def _any_filled(table: ParsedTable, columns: list[Column]) -> Callable[[int, int], Mask]:
    return lambda a, b: np.any([np.isfinite(table.read(c, a, b)) for c in columns], axis=0)


def _filled_together(table: ParsedTable) -> list[tuple[list[Column], Mask]]:
    """Return the groups of columns that are filled in the same first rows, with those rows."""
    groups: list[tuple[list[Column], Mask]] = []
    for column in table.values:
        filled = np.isfinite(table.numbers(column, _HEAD_ROWS))
        same = (
            each for each, rows in groups if np.sum(rows ^ filled) <= 0.1 * np.sum(rows | filled)
        )
        if (columns := next(same, None)) is None:
            groups.append(([column], filled))
        else:
            columns.append(column)
    return groups


def _has_own_pace(table: ParsedTable, filled: Mask, all_groups: list[Mask]) -> bool:
    """Return whether the empty cells of a group are no lost samples, but other sensors' rows."""
    rows = np.flatnonzero(filled)
    passes_rows = np.diff(rows) > 1
    if passes_rows.sum() < _FEWEST_TURNS or len(all_groups) == 1:
        return False
    time = table.time.read(0, len(filled))[rows] if table.time else rows
    steps, usual = np.diff(time), np.median(np.diff(time))
    is_regular = np.mean(np.abs(steps - usual) < usual / 2) > 0.8
    if is_regular and np.median(steps[passes_rows]) < 1.5 * usual:
        return True
    others = np.any([each for each in all_groups if each is not filled], axis=0)
    return bool(np.sum(filled & others) < 0.1 * len(rows))
