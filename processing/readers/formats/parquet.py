"""Read a Parquet file by converting it to text for the general table reader."""

import json
import tempfile
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ...model.errors import PulsescopeError
from ..common.limits import check_channels, check_unpacked
from ..common.raw_data import NotDataError, RawDevice, ReadJob
from .text_table import read_table

_BATCH_ROWS = 1 << 16
_PANDAS_INDEX = "__index_level_0__"


def read_parquet(path: Path, job: ReadJob) -> list[RawDevice]:
    text = job.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with path.open("rb") as raw:
        file = pyarrow.parquet.ParquetFile(raw)
        schema, rows = file.schema_arrow, file.metadata.num_rows
        check_channels(len(schema) - 1)
        text.write("".join(_settings_lines(schema.metadata or {})).encode(errors="replace"))
        batches = islice(file.iter_batches(_BATCH_ROWS), 1 if job.preview_only else None)
        for number, batch in enumerate(batches):
            job.progress.update(min(number * _BATCH_ROWS / max(rows, 1), 1) / 2)
            style = pyarrow.csv.WriteOptions(include_header=not number, delimiter="\t")
            pyarrow.csv.write_csv(_flat_table(batch), text, style)
            check_unpacked(text.tell())
    options = replace(job.options, encoding="utf-8", separator="\t", decimal=".")
    part = replace(job, options=options, progress=job.progress.part(0.5, 1))
    try:
        devices = read_table(path, text, part)
    finally:
        job.rows, job.columns = part.rows, part.columns
    if nested := [each.name for each in schema if not _is_flat(_element_type(each.type))]:
        devices[0].notes.append(f"Nested columns were left out: {', '.join(nested)}.")
    return devices


def _settings_lines(metadata: dict[bytes, bytes]) -> list[str]:
    """Return the file's short settings, such as a rate, as lines for above the table."""
    settings = {k.decode(errors="replace"): v.decode(errors="replace") for k, v in metadata.items()}
    with suppress(ValueError, TypeError):
        settings |= dict(json.loads(settings.get("PANDAS_ATTRS", "{}")))
    lines = (" ".join(f"# {key}: {value}".split()) for key, value in settings.items())
    return [f"{line}\n" for line in lines if len(line) < 100 and "{" not in line]


def _flat_table(batch: Any) -> Any:
    """Return the batch with plain columns. If cells hold lists, each element gets a row."""
    columns = dict(enumerate(batch.columns))
    lists = {n for n, column in columns.items() if _element_type(column.type) != column.type}
    if lists:
        parents = [pc.list_parent_indices(columns[number]) for number in lists]
        if any(not each.equals(parents[0]) for each in parents):
            raise PulsescopeError("Its columns hold lists of different lengths. Save each alone.")
        columns = {
            number: pc.list_flatten(column) if number in lists else column.take(parents[0])
            for number, column in columns.items()
        }
    plain = [
        _plain_column(batch.schema.names[number], column)
        for number, column in columns.items()
        if _is_flat(column.type)
    ]
    if not plain:
        raise NotDataError("It holds no column of samples.")
    # pandas stores its index last. As the first column, it is recognised as a time or a counter.
    plain.sort(key=lambda pair: pair[0] != "index")
    return pa.table([column for _, column in plain], [name for name, _ in plain])


def _plain_column(name: str, column: Any) -> tuple[str, Any]:
    name = "index" if name == _PANDAS_INDEX else " ".join(name.split())
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_duration(column.type):
        return f"{name} time [{column.type.unit}]", column.cast(pa.int64())
    if pa.types.is_boolean(column.type):
        return name, column.cast(pa.int8())
    if pa.types.is_floating(column.type):
        # The shortest text of a narrow float is not its exact value.
        return name, column.cast(pa.float64())
    return name, column


def _element_type(kind: Any) -> Any:
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind)
    return kind.value_type if is_list or pa.types.is_fixed_size_list(kind) else kind


def _is_flat(kind: Any) -> bool:
    is_bytes = pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
    return not (pa.types.is_nested(kind) or is_bytes)
