"""Laying a sheet out on a page of an exact size."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Annotation
from matplotlib.transforms import ScaledTranslation

from ...charts.chart import Chart
from ...model.errors import PulsescopeError
from .figure_options import FigureOptions
from .page import MM_PER_INCH, Page
from .painting.axis_ticks import set_ticks
from .painting.dot_painter import DENSITY_CAPTION, is_shaded
from .painting.fonts import MM_PER_POINT, fonts_for, printable, width_mm, wrap_text
from .painting.guide_painter import CUT_BAND_CAPTION, has_cut_band, label_guides
from .painting.panel_painter import draw_panel, legend_entries, printed_layers
from .sheet import Sheet
from .sheet_axes import with_chosen_axes
from .sheet_names import sheet_names, with_chosen_names

_SIMULATED = "Simulated data"
_EDGE_MM = 1.0
_SMALLEST_PLOT_MM = 5.0
_ROW_GAP_SHARE = 0.05
_TITLE_GAP_MM = 4.0
_USUAL_SIZE_PT = 8.0


def lay_out(sheet: Sheet, options: FigureOptions, *, simulated: bool) -> Page:
    """Draw any sheet, with the axes, names and colours that `options` choose."""
    names = sheet_names(sheet)
    sheet = with_chosen_axes(with_chosen_names(sheet, options), options)
    page = Page(fonts_for([options.title, "−…", *_texts(sheet)]), options.font_size_pt)
    page.names, page.caption = names, _caption(sheet, simulated=simulated)
    page.notes = list(dict.fromkeys([*sheet.notes, *page.fonts.notes()]))
    if not options.statistics:
        sheet = sheet.changed(_without_statistics)
    with page.use_style():
        _Layout(page, sheet, options).draw(simulated=simulated)
    return page


def _caption(sheet: Sheet, *, simulated: bool) -> str:
    parts = sheet.caption_parts()
    parts += [CUT_BAND_CAPTION] * any(map(has_cut_band, sheet.panels))
    parts += [DENSITY_CAPTION] * any(map(is_shaded, sheet.panels))
    return " ".join(parts + [f"{_SIMULATED}."] * (simulated and bool(parts)))


def _without_statistics(panel: Chart) -> Chart:
    guides = [replace(guide, measure="") for guide in panel.guides]
    detail = "" if panel.statistics else panel.detail
    return replace(panel, guides=guides, statistics=(), detail=detail)


def _even_count(fitting: Mapping[Chart, int]) -> int:
    """How many statistics each panel shows, from the number that would fit in each."""
    short = [count for panel, count in fitting.items() if 0 < count < len(panel.statistics)]
    return min(short, default=max(1, *fitting.values()))


def _texts(sheet: Sheet) -> Iterator[str]:
    for panel in sheet.panels:
        yield from (panel.title, panel.detail, panel.x_label, panel.y_label, *panel.categories)
        yield from panel.statistics
        yield from (layer.label for layer in printed_layers(panel))
        yield from [panel.right_axis.label] if panel.right_axis else []
        yield from (name for _, name in panel.pointers)
        yield from (shade.label for shade in panel.shades)


class _Layout:
    """Alternates between wrapping the text to the plots and fitting the plots around the text."""

    def __init__(self, page: Page, sheet: Sheet, options: FigureOptions) -> None:
        self._page, self._sheet, self._options = page, sheet, options
        self._size_pt = options.font_size_pt
        self._line_mm = 1.25 * self._size_pt * MM_PER_POINT
        # A larger font needs taller plots for the axis labels to fit.
        scale = max(self._size_pt / _USUAL_SIZE_PT, 1)
        self._heights_mm = [row.height_mm * scale for row in sheet.rows]
        self._scale = 1.0
        # Whether some title leaves room for no statistic, so that all go on a line of their own.
        self._statistics_below = False
        self._axes: list[list[Axes]] = []
        self._end_labels: dict[Axes, list[Annotation]] = {}

    def draw(self, *, simulated: bool) -> None:
        page, options = self._page, self._options
        self._set_height(100)
        top_mm, bottom_mm = self._add_heading(simulated=simulated), self._add_legend()
        self._add_panels()
        page.align_ylabels([axes for axes, _ in self._panels()])
        # The first fit has extra height. It measures how much space the text needs.
        spare_mm = 12 * self._line_mm * len(self._heights_mm)
        height_mm = top_mm + bottom_mm + sum(self._heights_mm) + spare_mm
        self._fit(height_mm, top_mm, bottom_mm)
        for _ in range(2):
            before = self._line_breaks()
            self._add_text()
            # Fitting is slow, so stop when the line breaks no longer change.
            if self._line_breaks() == before:
                break
            self._fit(height_mm, top_mm, bottom_mm)
            text_mm = height_mm - sum(self._size_mm(row[0])[1] for row in self._axes)
            height_mm = options.height_mm or math.ceil(text_mm + sum(self._wanted_mm()))
            self._scale = (height_mm - text_mm) / sum(self._heights_mm)
        self._fit(height_mm, top_mm, bottom_mm)
        for axes, panel in self._panels():
            # This comes last, because matplotlib's layout misplaces the text around a square plot.
            axes.set_box_aspect(1 if panel.square else None)
            self._label_guides(axes, panel, self._size_mm(axes)[1])
        if not self._statistics_below:
            self._add_statistics()
        page.set_layout_engine("none")

    def _panels(self) -> Iterator[tuple[Axes, Chart]]:
        return zip(itertools.chain(*self._axes), self._sheet.panels, strict=True)

    def _line_breaks(self) -> list[tuple[str, str, str]]:
        return [(a.get_title("left"), a.get_xlabel(), a.get_ylabel()) for a, _ in self._panels()]

    def _wanted_mm(self) -> Iterator[float]:
        for row, axes, height_mm in zip(
            self._sheet.rows, self._axes, self._heights_mm, strict=True
        ):
            yield min(height_mm, self._size_mm(axes[0])[0]) if row.panels[0].square else height_mm

    def _set_height(self, height_mm: float) -> None:
        self._page.set_size_inches(self._options.width_mm / MM_PER_INCH, height_mm / MM_PER_INCH)

    def _add_heading(self, *, simulated: bool) -> float:
        """Add the title and the label for simulated data. Return their height in mm."""
        page, room_mm, lines = self._page, self._options.width_mm - 2 * _EDGE_MM, 0.0
        edge = _EDGE_MM / self._options.width_mm
        lowered = page.transFigure + ScaledTranslation(
            0, -_EDGE_MM / MM_PER_INCH, page.dpi_scale_trans
        )
        if simulated:
            page.text(
                1 - edge, 1, _SIMULATED, ha="right", va="top", color="#555555", transform=lowered
            )
            room_mm -= width_mm(f"{_SIMULATED}000", self._size_pt)
            lines = 1
        if title := self._options.title.strip():
            text = wrap_text(title, max(room_mm, 10), self._size_pt + 1)
            page.text(edge, 1, text, va="top", fontsize=self._size_pt + 1, transform=lowered)
            lines = text.count("\n") + 1.3
        return lines * 1.15 * self._line_mm

    def _add_legend(self) -> float:
        """Add the legend below the plots, where it hides no data. Return its height in mm."""
        entries = legend_entries(self._sheet.panels)
        if not entries:
            return 0.0
        room_mm, symbol_mm = self._options.width_mm - 2 * _EDGE_MM, 2.4 * self._line_mm
        labels = [wrap_text(label, room_mm - symbol_mm, self._size_pt) for label, _ in entries]
        handles = [handle for _, handle in entries]
        for rows in range(1, len(entries) + 1):
            columns = math.ceil(len(entries) / rows)
            # matplotlib would leave out a label that starts with an underscore.
            legend = self._page.legend(
                handles, ["-"] * len(labels), loc="lower center", ncols=columns
            )
            for text, label in zip(legend.get_texts(), labels, strict=True):
                text.set_text(label)
            size_mm = np.array(legend.get_window_extent().size) / self._page.dpi * MM_PER_INCH
            if size_mm[0] <= room_mm or columns == 1:
                break
            legend.remove()
        return float(size_mm[1]) + 1.5 * _EDGE_MM

    def _add_panels(self) -> None:
        sheet = self._sheet
        grid = self._page.add_gridspec(
            len(sheet.rows), sheet.columns, height_ratios=self._heights_mm
        )
        for index, row in enumerate(sheet.rows):
            self._axes.append([])
            for column, panel in enumerate(row.panels):
                axes = self._page.add_subplot(grid[index, :] if row.wide else grid[index, column])
                draw_panel(axes, panel, len(sheet.panels))
                set_ticks(axes, panel, 0, row.height_mm, self._size_pt)
                self._label_guides(axes, panel, row.height_mm)
                # A placeholder reserves one line until the real label is wrapped.
                axes.set_ylabel("0" if panel.y_label else "")
                if panel.categories:
                    room_mm = 0.35 * self._options.width_mm
                    names = [wrap_text(name, room_mm, self._size_pt) for name in panel.categories]
                    axes.set_yticks(range(len(names)), names if column == 0 else [""] * len(names))
                self._axes[-1].append(axes)

    def _add_text(self) -> None:
        self._statistics_below = any(
            panel.statistics and not self._end_labels[axes] and not self._fitting(axes, panel)
            for axes, panel in self._panels()
        )
        for row, places, height_mm in zip(
            self._sheet.rows, self._axes, self._heights_mm, strict=True
        ):
            # A title may extend over the panels to its right if they have none.
            reach = 1 if any(panel.title for panel in row.panels[1:]) else len(row.panels)
            for axes, panel in zip(places, row.panels, strict=True):
                wide_mm, high_mm = self._size_mm(axes)[0], height_mm * self._scale
                if panel.square:
                    wide_mm = high_mm = min(wide_mm, high_mm)
                set_ticks(axes, panel, wide_mm, high_mm, self._size_pt)
                self._label_guides(axes, panel, high_mm)
                axes.set_xlabel(wrap_text(panel.x_label, wide_mm + 2, self._size_pt))
                label_mm = max(high_mm, _SMALLEST_PLOT_MM) + 3
                axes.set_ylabel(wrap_text(panel.y_label, label_mm, self._size_pt))
                if panel.right_axis is not None:
                    text = wrap_text(panel.right_axis.label, label_mm, self._size_pt)
                    axes.child_axes[0].set_ylabel(text)
                self._add_title(axes, panel, reach * wide_mm, raised=reach > 1)

    def _add_title(self, axes: Axes, panel: Chart, room_mm: float, *, raised: bool) -> None:
        """Add the title, with its detail at the right if that fits, and otherwise below it.

        A `raised` title clears the top label of the next panel's axis.
        """
        title = wrap_text(panel.title, room_mm, self._size_pt)
        # A number must never be cut short.
        detail = "" if panel.statistics else panel.detail
        detail = wrap_text(detail, room_mm, self._size_pt, most_lines=math.inf)
        both_mm = width_mm(title, self._size_pt) + width_mm(detail, self._size_pt)
        if both_mm + 5 > room_mm or "\n" in title + detail:
            title, detail = f"{title}\n{detail}".strip(), ""
        if self._statistics_below and panel.statistics:
            counts = {each: self._count_within(each, room_mm) for each in self._sheet.panels}
            shown = panel.statistics[: _even_count(counts)]
            lines = wrap_text(", ".join(shown), room_mm, self._size_pt, most_lines=math.inf)
            title = f"{title}\n{lines}".strip()
        pad = 16 if panel.pointers else 7 if raised else None
        # An empty title would keep no room for the statistics.
        axes.set_title(title or " " * bool(panel.statistics), loc="left", y=1, pad=pad)
        axes.set_title(detail, loc="right", y=1, pad=pad)

    def _add_statistics(self) -> None:
        """Add the statistics that fit beside the titles: as many in one panel as in the others."""
        counts = {panel: self._fitting(axes, panel) for axes, panel in self._panels()}
        for axes, panel in self._panels():
            if shown := panel.statistics[: min(counts[panel], _even_count(counts))]:
                pad = 16 if panel.pointers else None
                reach = 1 + self._margin_mm(axes) / self._size_mm(axes)[0]
                axes.set_title(printable(", ".join(shown)), loc="right", x=reach, y=1, pad=pad)

    def _fitting(self, axes: Axes, panel: Chart) -> int:
        """How many statistics fit beside the title."""
        wide_mm, high_mm = self._size_mm(axes)
        room_mm = (min(wide_mm, high_mm) if panel.square else wide_mm) + self._margin_mm(axes)
        room_mm -= width_mm(printable(panel.title), self._size_pt) + _TITLE_GAP_MM
        return self._count_within(panel, room_mm)

    def _count_within(self, panel: Chart, room_mm: float) -> int:
        texts = itertools.accumulate(panel.statistics, lambda left, right: f"{left}, {right}")
        return sum(width_mm(printable(text), self._size_pt) <= room_mm for text in texts)

    def _margin_mm(self, axes: Axes) -> float:
        """The width of the labels at the right of a plot. Its statistics may reach over them."""
        texts = [label.get_text() for label in self._end_labels[axes]]
        return max((width_mm(text, self._size_pt) for text in texts), default=0)

    def _label_guides(self, axes: Axes, panel: Chart, high_mm: float) -> None:
        for label in self._end_labels.get(axes, ()):
            label.remove()
        wide_mm = self._options.width_mm / self._sheet.columns
        self._end_labels[axes] = label_guides(axes, panel, wide_mm, high_mm, self._size_pt)

    def _fit(self, height_mm: float, top_mm: float, bottom_mm: float) -> None:
        self._set_height(height_mm)
        share = 1 - (top_mm + bottom_mm) / height_mm
        pad = _EDGE_MM / MM_PER_INCH
        rect = (0, bottom_mm / height_mm, 1, share)
        gap = 0 if any(row.wide for row in self._sheet.rows) else _ROW_GAP_SHARE
        engine = ConstrainedLayoutEngine(h_pad=pad, w_pad=pad, hspace=gap, wspace=0.05, rect=rect)
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "constrained_layout not applied")
            engine.execute(self._page)
        smallest_mm = min(min(self._size_mm(axes)) for axes, _ in self._panels())
        collapsed = any("not applied" in str(each.message) for each in caught)
        if collapsed or smallest_mm < _SMALLEST_PLOT_MM:
            raise PulsescopeError(
                f"This figure's panels and their text do not fit at {self._size_pt:g} pt. Make it "
                "larger, leave its height automatic, or choose a smaller font or fewer panels."
            )

    def _size_mm(self, axes: Axes) -> tuple[float, float]:
        size = self._page.get_size_inches() * axes.get_position(original=True).size * MM_PER_INCH
        return float(size[0]), float(size[1])
