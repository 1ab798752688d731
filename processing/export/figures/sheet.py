"""A figure as rows of charts. Its numbers are all known before matplotlib is loaded."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...charts.chart import GREY, INK, Chart

PRINT_COLOURS = {INK: "#1a1a1a", GREY: "#8c8c8c"}
# Light enough for an estimate to stand out against it in greyscale.
REFERENCE_GREY = "#a3a3a3"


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

    def changed(self, change: Callable[[Chart], Chart], notes: Sequence[str] = ()) -> "Sheet":
        """Change each panel, and add `notes`."""
        rows = [replace(row, panels=list(map(change, row.panels))) for row in self.rows]
        return replace(self, rows=rows, notes=[*self.notes, *notes])

    def caption_parts(self) -> list[str]:
        """Sentences with all numbers of each panel, and then how they were found."""
        parts = []
        for panel in self.panels:
            numbers = f"{', '.join(panel.statistics)}." if panel.statistics else ""
            if text := f"{numbers} {panel.caption}".strip():
                parts.append(f"{panel.title}: {text}" if panel.title else text)
        return [*parts, *dict.fromkeys(filter(None, (each.explanation for each in self.panels)))]


def split_panel_letter(title: str) -> tuple[str, str]:
    """Split a title into its letter, such as "(a) ", and the rest."""
    letter = re.match(r"\(([a-z]|\d+)\)( |$)", title)
    return (letter[0], title[letter.end() :]) if letter else ("", title)


def with_panel_letter(title: str, index: int, count: int) -> str:
    """Prefix `title` with (a), (b), … if the figure has several panels."""
    if count == 1:
        return title
    return f"({chr(ord('a') + index) if count <= 26 else index + 1}) {title}".strip()
