"""What a figure shows, and how large it is. Nothing here loads matplotlib."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...charts.chart import ChosenLimits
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
    "phase": "Filter phase and delay",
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
AUTOMATIC: ChosenLimits = (None, None)
_LARGEST_LIMIT = 1e15
# The shades of Okabe and Ito, which people with colour blindness can tell apart.
_NAMED_COLOURS = {
    **{"black": "#000000", "grey": "#666666", "gray": "#666666", "blue": "#0072b2"},
    **{"red": "#d55e00", "green": "#009e73", "orange": "#e69f00", "purple": "#cc79a7"},
}


@dataclass(frozen=True, kw_only=True)
class FigureOptions:
    """The kind, content and size of a figure.

    Without `span` the whole recording is drawn, and without `channels` the default ones. Without
    `height_mm` the height depends on the panels. `scenes` shades the scenes, or colours the points
    by scene.

    The fields from `x_limits` on are applied to any sheet when it is laid out. `names` and
    `colours` are keyed by the name that the figure would show, of an analysis, a scene or a line.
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
    x_limits: ChosenLimits = AUTOMATIC
    y_limits: ChosenLimits = AUTOMATIC
    x_label: str = ""
    y_label: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)
    statistics: bool = True

    def __post_init__(self) -> None:
        for axis in "xy":
            name = f"{axis}_limits"
            object.__setattr__(self, name, _checked_limits(axis, getattr(self, name)))
        for colour in self.colours.values():
            colour_code(colour)
        for name, shown in self.names.items():
            if not isinstance(shown, str) or not shown.strip():
                raise ParameterError(f"The new name of {name} must be some text.", "names")
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ParameterError(
                    f"A figure's {name} must be from {low} to {high}, not {value:g}.", name
                )


def _checked_limits(axis: str, limits: ChosenLimits) -> ChosenLimits:
    """Return the limits as plain floats, whatever kind of sequence and number they were."""
    try:
        low, high = limits
        usable = all(end is None or math.fabs(end) < _LARGEST_LIMIT for end in limits)
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise ParameterError(
            f"The limits of the {axis} axis must be two finite numbers, not {limits!r}.",
            f"{axis}_limits",
        )
    if low is not None and high is not None and (low >= high or math.isclose(low, high)):
        raise ParameterError(
            f"The {axis} axis must run from a lower to a higher number, not {low:g} to {high:g}.",
            f"{axis}_limits",
        )
    return None if low is None else float(low), None if high is None else float(high)


def colour_code(colour: str) -> str:
    """Return "#rrggbb" for a colour that a user wrote."""
    written = str(colour).strip().lower()
    if re.fullmatch("#?[0-9a-f]{6}", written):
        return "#" + written.removeprefix("#")
    if written not in _NAMED_COLOURS:
        raise ParameterError(
            f"{colour!r} is not a colour. Write a code such as #0072b2, or one of: "
            f"{', '.join(_NAMED_COLOURS)}.",
            "colours",
        )
    return _NAMED_COLOURS[written]


def check_kind(kind: str) -> None:
    """Refuse a kind that cannot be drawn from one recording."""
    if kind not in (kinds := figure_kinds()):
        raise ParameterError(
            f"There is no figure kind {kind!r}. Choose from: {', '.join(kinds)}.", "kind"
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
