"""A matplotlib figure whose style does not depend on the caller's matplotlib settings."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...charts.chart import INK
from ...model.errors import PulsescopeError
from ...model.version import VERSION
from ...system.atomic_write import atomic_write
from .figure_options import figure_format
from .painting.fonts import Fonts
from .sheet import PRINT_COLOURS

MM_PER_INCH = 25.4
_MOST_PIXELS = 80e6
# matplotlib's style is global to the process, so only one figure may use it at a time.
_STYLE_LOCK = RLock()
_STYLE: dict[str, Any] = {
    **dict.fromkeys(("axes.titlesize", "axes.labelsize", "legend.fontsize"), "medium"),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.5),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad", "axes.labelpad"), 2.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    "agg.path.chunksize": 10_000,
    "axes.edgecolor": PRINT_COLOURS[INK],
    "axes.formatter.limits": (-5, 11),
    "axes.formatter.useoffset": False,
    "axes.titlepad": 4,
    "legend.borderaxespad": 0.3,
    "legend.borderpad": 0.1,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "pulsescope",
    "text.hinting": "none",
    "text.parse_math": False,
    "xtick.minor.size": 1.5,
    "xtick.minor.width": 0.5,
}


class Page(Figure):
    """A drawn figure. `notes` are messages for the user, and `record` is its provenance as JSON.

    `caption` has all of its statistics. `names` are those that a user may replace, each with its
    usual colour.
    """

    def __init__(self, fonts: Fonts, size_pt: float) -> None:
        self.notes: list[str] = []
        self.record = self.caption = ""
        self.names: dict[str, str] = {}
        self.fonts, self.size_pt = fonts, size_pt
        with self.use_style():
            super().__init__(dpi=150)
            FigureCanvasAgg(self)

    @contextmanager
    def use_style(self) -> Iterator[None]:
        """Apply the figure's style, and restore the caller's matplotlib settings afterwards."""
        font = {"font.family": [*self.fonts.families, "sans-serif"], "font.size": self.size_pt}
        font |= {"font.sans-serif": [self.fonts.families[0], "Arial", "Helvetica"]}
        # matplotlib would embed any font as TrueType, and strict viewers refuse one that is not.
        font |= {"pdf.fonttype": 3 if self.fonts.not_truetype else 42}
        with (
            _STYLE_LOCK,
            matplotlib.style.context(["default", _STYLE | font]),
            warnings.catch_warnings(),
        ):
            # `notes` already reports missing characters, and says what to do.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield

    def draw(self, renderer: Any) -> None:
        with self.use_style():
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        with self.use_style():
            super().savefig(fname, **options)

    def to_bytes(self, form: str, dpi: float) -> bytes:
        """Return the file's content. It has no date, so the same figure gives the same bytes."""
        size = self.get_size_inches().copy()
        if size.prod() * dpi**2 > _MOST_PIXELS:
            raise PulsescopeError(f"At {dpi:g} dpi this figure has too many pixels. Lower the dpi.")
        maker = f"Pulsescope {VERSION}"
        metadata = {
            "svg": {"Creator": maker, "Description": self.record, "Date": None},
            "pdf": {"Creator": maker, "Subject": self.record, "CreationDate": None},
            "png": {"Software": maker, "Description": self.record},
        }
        content = io.BytesIO()
        if form == "png":
            # matplotlib truncates the size to whole pixels, so round it first.
            self.set_size_inches(((size * dpi).round() + 1e-3) / dpi)
        try:
            self.savefig(content, format=form, dpi=dpi, metadata=metadata[form])
        finally:
            self.set_size_inches(*size)
        return content.getvalue()

    def save(self, path: Path, dpi: float) -> list[str]:
        """Write SVG, PDF or PNG, according to the file's ending. Return notes for the user."""
        form = figure_format(path)
        content = self.to_bytes(form, dpi)
        with atomic_write(path) as file:
            file.write(content)
        if form != "pdf" or not (unfit := self.fonts.not_truetype):
            return self.notes
        return [
            *self.notes,
            f"{unfit[0]} is not a TrueType font, so this PDF's text is Type 3, which some journals "
            "refuse. Save as SVG, or install a TrueType font for that script.",
        ]

    def _repr_png_(self) -> bytes:
        """Return a PNG, so that a notebook can show the figure without pyplot."""
        return self.to_bytes("png", self.dpi)
