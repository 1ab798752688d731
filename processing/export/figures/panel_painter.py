"""Drawing one panel's data and axes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...charts.chart import (
    INK,
    Chart,
    Guide,
    Layer,
    Limits,
    Picture,
    RightAxis,
    Shade,
    Style,
    TimeAxis,
    rescaled,
)
from ...model.time.time_format import time_ticks
from .fonts import printable, width_mm
from .sheet import PRINT_COLOURS

_LINES: dict[str, dict[str, Any]] = {
    "thin": {"linewidth": 0.5},
    "line": {"linewidth": 0.8},
    "wide": {"linewidth": 1.3},
    "dashed": {"linewidth": 0.7, "linestyle": (0, (4, 2))},
    "band": {"linewidth": 1.3},
    "area": {"linewidth": 0.8},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3.5, "markeredgewidth": 0},
    "rings": {"linestyle": "", "marker": "o", "markersize": 5.5, "markerfacecolor": "none"},
}
_SHADE_ALPHA = 0.2
# Light enough for lines to stand out, but never white, which marks a gap.
_LEVELS = LinearSegmentedColormap.from_list("levels", ["#f2f2f2", "#787878"])
# More dots than this in a figure become an image, since each takes 120 bytes of SVG.
_MOST_VECTOR_DOTS = 4000
_MOST_VECTOR_SHADES = 1000
_POINTER = {
    "arrowstyle": "-",
    "linewidth": 0.7,
    "shrinkA": 0,
    "shrinkB": 0,
    "patchA": None,
    "relpos": (0.5, 0),
}


def draw_panel(axes: Axes, panel: Chart, panels: int) -> None:
    """Draw one chart. `panels` is their number in the figure, and is used to limit file size."""
    if panel.picture is not None:
        _draw_picture(axes, panel.picture)
    scenes = sum(len(shade.spans) for shade in panel.shades)
    for shade in panel.shades:
        _draw_shade(axes, shade, as_image=scenes * panels > _MOST_VECTOR_SHADES)
    layers = printed_layers(panel)
    dots = sum(len(layer.x) for layer in layers if layer.style in ("dots", "rings"))
    for layer in layers:
        _draw_layer(axes, layer, dots, as_image=dots * panels > _MOST_VECTOR_DOTS)
    if panel.x_axis == "log":
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set_xlim(panel.x_limits)
    if panel.y_limits is not None:
        axes.set_ylim(panel.y_limits)
    axes.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=2))
    if panel.right_axis is not None and panel.y_limits is not None:
        _draw_right_axis(axes, panel.right_axis, panel.y_limits)
    axes.tick_params(labelbottom=bool(panel.x_label))
    if panel.message:
        if not panel.categories and all(np.isnan(layer.y).all() for layer in panel.layers):
            # Without data, the numbers on the axis would have no meaning.
            axes.tick_params(left=False, labelleft=False)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 2}
        place: dict[str, Any] = {"transform": axes.transAxes, "ha": "center", "va": "center"}
        axes.text(0.5, 0.5, panel.message, bbox=box, in_layout=False, **place)
    for x, name in panel.pointers:
        place = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points"}
        axes.annotate(printable(name), (x, 1), (0, 7), ha="center", arrowprops=_POINTER, **place)


def set_x_ticks(axes: Axes, panel: Chart, room_mm: float, size_pt: float) -> None:
    """Set as many ticks on the x axis as there is room for their labels."""
    if panel.x_axis == "linear":
        count = int(min(max(room_mm / width_mm("000000", size_pt), 2), 8))
        axes.xaxis.set_major_locator(ticker.MaxNLocator(count, steps=[1, 2, 5, 10]))
        if panel.square:
            axes.yaxis.set_major_locator(ticker.MaxNLocator(count, steps=[1, 2, 5, 10]))
    if not isinstance(panel.x_axis, TimeAxis) or panel.x_limits is None:
        return
    for most in range(9, 0, -1):
        ticks = time_ticks(*panel.x_limits, most, panel.x_axis.start)
        # The axis label gives the first date. Under two days, midnight needs no second date.
        if panel.x_limits[1] - panel.x_limits[0] < 2 * 86400:
            ticks = [(at, "00:00" if label.count("-") == 2 else label) for at, label in ticks]
        widest_mm = max((width_mm(f"{label}00", size_pt) for _, label in ticks), default=0)
        if len(ticks) * widest_mm <= room_mm:
            break
    axes.set_xticks([at for at, _ in ticks], [label for _, label in ticks])


def legend_entries(panels: Sequence[Chart]) -> list[tuple[str, Artist]]:
    """Return each legend label once with its symbol. Layers without data are left out."""
    entries: dict[tuple[str, str], Artist] = {}
    for layer in (layer for panel in panels for layer in printed_layers(panel)):
        if layer.label and not np.isnan(layer.y).all():
            handle = Line2D([], [], color=layer.colour, **_LINES[layer.style])
            entries.setdefault((layer.label, layer.colour), handle)
    for shade in (shade for panel in panels for shade in panel.shades):
        fill = to_rgba(shade.colour, _SHADE_ALPHA)
        handle_patch = Patch(facecolor=fill, edgecolor=shade.colour, linewidth=0.5)
        entries[shade.label, shade.colour] = handle_patch
    return [(printable(label), handle) for (label, _), handle in entries.items()]


def printed_layers(panel: Chart) -> list[Layer]:
    """The layers and the guides as lines, in the colours for paper."""
    layers = [*panel.layers, *(_guide_line(guide, panel) for guide in panel.guides)]
    return [replace(each, colour=PRINT_COLOURS.get(each.colour, each.colour)) for each in layers]


def _guide_line(guide: Guide, panel: Chart) -> Layer:
    across, level = np.array(panel.x_limits, float), np.full(2, guide.position)
    ends = {
        "horizontal": (across, level),
        "vertical": (level, np.array(panel.y_limits, float)),
        "diagonal": (across, across),
    }
    style: Style = "dashed" if guide.dashed else "line"
    return Layer(style, *ends[guide.direction], guide.colour, guide.label)


def _draw_layer(axes: Axes, layer: Layer, dots: int, *, as_image: bool) -> None:
    if layer.style == "bars":
        axes.stairs(layer.y, layer.x, fill=True, color=layer.colour, linewidth=0)
    elif layer.style == "area":
        axes.fill_between(layer.x, layer.y, color=layer.colour, alpha=0.3, linewidth=0)
        axes.plot(layer.x, layer.y, color=layer.colour, **_LINES["area"])
    elif layer.high is not None:
        is_reference = layer.colour == PRINT_COLOURS[INK]
        outline: dict[str, Any] = {"linewidth": 1.0 if is_reference else 0.5, "joinstyle": "round"}
        axes.fill_between(layer.x, layer.y, layer.high, color=layer.colour, **outline)
    elif layer.style in ("dots", "rings"):
        style: dict[str, Any] = {**_LINES[layer.style], "rasterized": as_image}
        if layer.style == "dots":
            # The more dots there are, the smaller they are: from 3.5 pt down to 0.9 pt.
            style["markersize"] = min(max(9 / max(dots, 1) ** 0.21, 0.9), 3.5)
            style["alpha"] = 1.0 if dots < 200 else 0.7
        axes.plot(layer.x, layer.y, color=layer.colour, **style)
    else:
        axes.plot(layer.x, layer.y, color=layer.colour, **_LINES[layer.style])
        # A single value between two NaNs would be invisible in a line, so draw it as a dot.
        known = np.pad(~np.isnan(layer.y), 1)
        if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
            axes.plot(layer.x[alone], layer.y[alone], ".", color=layer.colour, markersize=1.5)


def _draw_right_axis(axes: Axes, right: RightAxis, left_limits: Limits) -> None:
    to_right = partial(rescaled, source=left_limits, target=right.limits)
    to_left = partial(rescaled, source=right.limits, target=left_limits)
    second = axes.secondary_yaxis("right", functions=(to_right, to_left))
    second.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=2))
    second.set_color(right.colour)
    second.set_ylabel("0")


def _draw_picture(axes: Axes, picture: Picture) -> None:
    image = axes.imshow(
        picture.level.T,
        cmap=_LEVELS,
        vmin=0,
        vmax=1,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=(*picture.x_limits, *picture.y_limits),
    )
    beside = axes.inset_axes((1.02, 0, 0.02, 1))
    bar = axes.figure.colorbar(image, cax=beside, ticks=[0, 1])
    bar.set_label(picture.label)


def _draw_shade(axes: Axes, shade: Shade, *, as_image: bool) -> None:
    bars = PolyCollection(
        [[(s.start_s, 0), (s.start_s, 1), (s.end_s, 1), (s.end_s, 0)] for s in shade.spans],
        transform=axes.get_xaxis_transform(),
        facecolor=to_rgba(shade.colour, _SHADE_ALPHA),
        linewidth=0,
        zorder=0,
        rasterized=as_image,
    )
    axes.add_collection(bars, autolim=False)
