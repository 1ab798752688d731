"""Results go to standard output; progress and warnings to standard error."""

import io
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...processing.export.csv_file import csv_parts, write_csv
from ...processing.export.provenance import json_text, write_provenance
from ...processing.export.shown_tables import shown_column
from ...processing.model.progress import SILENT, Progress
from ...processing.model.results.table import Table, cell_text


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(filter(None, messages)):
        print(f"Note: {message}", file=sys.stderr)


def print_caption(caption: str) -> None:
    if caption:
        print(f"Caption: {caption}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json_text(value), end="")


def print_table(table: Table) -> None:
    """Print a table in aligned columns, with numbers right-aligned. No cell is wrapped or cut.

    A terminal shows names and numbers as the window does. A program that reads the output gets
    the names that it gave, and numbers that it can parse.
    """
    from rich.cells import cell_len

    columns = []
    for heading, cells in table.items():
        for_people = sys.stdout.isatty()
        texts = [heading, *(shown_column(heading, cells) if for_people else map(cell_text, cells))]
        width = max(map(cell_len, texts))
        pads = [" " * (width - cell_len(text)) for text in texts]
        left = any(isinstance(cell, str) for cell in cells)
        columns.append([t + pad if left else pad + t for t, pad in zip(texts, pads, strict=True)])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())


def save_table(output: Path, table: Table | Iterable[Table], provenance: Mapping[str, Any]) -> None:
    if str(output) in ("-", "/dev/stdout"):
        # A CSV is the same bytes in a pipe as in a file, whatever the console's code page is.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
        sys.stdout.writelines(csv_parts(table))
    else:
        write_csv(output, table)
        write_provenance(output, provenance)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield SILENT
        return
    from rich import console, markup, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(markup.escape(description), total=1.0)
        yield Progress(lambda fraction: bar.update(task, completed=fraction))
