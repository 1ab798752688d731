"""A figure as rows of charts. Its numbers are all known before matplotlib is loaded."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...charts.chart import GREY, INK, Chart

PRINT_COLOURS = {INK: "#1a1a1a", GREY: "#8c8c8c"}


@dataclass(frozen=True)
class Row:
    """One row of panels. If `wide`, its one panel spans all columns. The height excludes text."""

    panels: Sequence[Chart]
    height_mm: float
    wide: bool = False


@dataclass(frozen=True)
class Sheet:
    """The rows of a figure, and notes for the user."""

    rows: Sequence[Row]
    notes: Sequence[str] = ()

    @property
    def panels(self) -> list[Chart]:
        return [panel for row in self.rows for panel in row.panels]

    @property
    def columns(self) -> int:
        return max(len(row.panels) for row in self.rows)


def with_panel_letter(title: str, index: int, count: int) -> str:
    """Prefix `title` with (a), (b), … if the figure has several panels."""
    if count == 1:
        return title
    return f"({chr(ord('a') + index) if count <= 26 else index + 1}) {title}".strip()
