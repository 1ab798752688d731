"""What a figure shows, and how large it is. Nothing here loads matplotlib."""

from dataclasses import dataclass
from pathlib import Path

from ...model.errors import ParameterError, PulsescopeError
from ...model.time.span import Span
from ...series.series_entry import BeatSeries
from ...series.series_registry import all_series

_OWN_KINDS = {
    "traces": "Traces",
    "lanes": "The window's lanes",
    "day": "Overview and close-ups",
    "rate": "Estimate and reference",
    "bland-altman": "Bland–Altman plot",
    "scatter": "Estimate against reference",
    "histogram": "Histogram of errors",
    "spectrogram": "Spectrogram",
    "filter": "Filter response",
    "poincare": "Poincaré plot",
    "tachogram": "Tachogram",
    "interval-spectrum": "Spectrum of the intervals",
}
HRV_KINDS = ("poincare", "tachogram", "interval-spectrum")
_CHANNEL_KINDS = ("traces", "day", *HRV_KINDS)
_TIME_KINDS = ("traces", "lanes", "day", "spectrogram", "tachogram")
FORMATS = ("svg", "pdf", "png")

ONE_COLUMN_MM = 85.0
TWO_COLUMNS_MM = 180.0
WIDTH_PRESETS_MM = {"one-column": ONE_COLUMN_MM, "two-column": TWO_COLUMNS_MM}
LIMITS = {
    "width_mm": (40, 600),
    "height_mm": (25, 1200),
    "dpi": (50, 1200),
    "font_size_pt": (5, 24),
}


@dataclass(frozen=True, kw_only=True)
class FigureOptions:
    """The kind, content and size of a figure.

    Without `span` the whole recording is drawn, and without `channels` the default ones. Without
    `height_mm` the height depends on the panels. `scenes` shades the scenes, or colours the points
    by scene.
    """

    kind: str = "traces"
    span: Span | None = None
    width_mm: float = TWO_COLUMNS_MM
    height_mm: float | None = None
    dpi: int = 300
    font_size_pt: float = 8.0
    title: str = ""
    clock_time: bool = True
    scenes: bool = True
    channels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in (kinds := figure_kinds()):
            raise ParameterError(
                f"There is no figure kind {self.kind!r}. Choose from: {', '.join(kinds)}.",
                "kind",
            )
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ParameterError(
                    f"A figure's {name} must be from {low} to {high}, not {value:g}.", name
                )


def figure_kinds() -> dict[str, str]:
    """Return each kind's title. A registered series is a kind too, unless its name is taken."""
    series = {
        name: entry.long_title for name, entry in all_series().items() if name not in _OWN_KINDS
    }
    return _OWN_KINDS | series


def draws_channels(kind: str) -> bool:
    """Whether this kind of figure shows channels. All others show analyses."""
    return kind in _CHANNEL_KINDS or isinstance(all_series().get(kind), BeatSeries)


def has_time_axis(kind: str) -> bool:
    return kind in _TIME_KINDS or kind in all_series()


def figure_format(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise PulsescopeError(f"A figure's name must end in .svg, .pdf or .png; {path} does not.")
    return suffix
