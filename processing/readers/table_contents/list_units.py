"""What the lists of intervals and of times share: their units, and notes on unused columns."""

from ...model.errors import OptionNeededError
from ..common.raw_data import ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..tables.parsed_table import ParsedTable
from ..tables.table_header import Column

# So many first rows are used to guess what a column holds.
GUESS_ROWS = 5000


def has_rate(table: ParsedTable, job: ReadJob) -> bool:
    return bool(table.header.rate_hz or (job.options.rate_hz and not job.options.shared))


def seconds_per_unit(unit: str, table: ParsedTable, job: ReadJob) -> float:
    if unit != "samples":
        return SECONDS_PER_UNIT[unit]
    rate_hz = job.options.rate_hz or table.header.rate_hz
    if rate_hz is None:
        raise OptionNeededError(
            "It gives beats by sample. Give the rate of the signal they refer to with --rate HZ.",
            "rate_hz",
        )
    return 1 / rate_hz


def unused_column_notes(table: ParsedTable, used: list[Column]) -> list[str]:
    listed = ", ".join(c.label for c in [*table.values, *table.labels] if c not in used)
    note = f"It was read as a list of beats, without the columns {listed} (see --content)."
    return [note] if listed else []
