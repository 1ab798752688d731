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
from matplotlib.patheffects import withStroke

from ....charts.chart import (
    INK,
    Chart,
    Guide,
    Layer,
    Limits,
    Picture,
    RightAxis,
    Shade,
    Style,
    rescaled,
)
from ..sheet import PRINT_COLOURS, REFERENCE_GREY
from .dot_painter import UNTIMED_STYLE, dot_style, draw_dots, is_shaded
from .fonts import printable
from .guide_painter import BAND_STYLE, draw_bands

_LINES: dict[str, dict[str, Any]] = {
    "thin": {"linewidth": 0.5},
    "line": {"linewidth": 0.8},
    "wide": {"linewidth": 1.6},
    "dashed": {"linewidth": 0.7, "linestyle": (0, (4, 2))},
    "band": {"linewidth": 1.3},
    "area": {"linewidth": 0.8},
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
    dots = [layer for layer in layers if layer.style == "dots"]
    points = sum(len(layer.x) for layer in layers if layer.style in ("dots", "rings"))
    as_image = points * panels > _MOST_VECTOR_DOTS
    draw_bands(axes, panel)
    for layer in layers:
        if layer.style == "dots":
            draw_dots(axes, panel, layer, dots, as_image=as_image)
        else:
            _draw_layer(axes, layer, as_image=as_image)
            if is_shaded(panel) and layer.style == "line" and len(layer.x) > 2:
                # A curve, such as the ellipse of a Poincaré plot, lies on the darkest dots.
                axes.lines[-1].set_path_effects([withStroke(linewidth=1.8, foreground="white")])
    if panel.x_axis == "log":
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set_xlim(panel.x_limits)
    if panel.y_limits is not None:
        axes.set_ylim(panel.y_limits)
    if panel.right_axis is not None and panel.y_limits is not None:
        _draw_right_axis(axes, panel.right_axis, panel.y_limits)
    axes.tick_params(labelbottom=bool(panel.x_label))
    _draw_texts(axes, panel)


def _draw_texts(axes: Axes, panel: Chart) -> None:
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


def legend_entries(panels: Sequence[Chart]) -> list[tuple[str, Artist]]:
    """Return each legend label once with its symbol. Layers without data are left out."""
    entries: dict[tuple[str, str], Artist] = {}
    layers = [layer for panel in panels for layer in printed_layers(panel)]
    for layer in layers:
        if layer.label and layer.has_values:
            style = dot_style(layer, 4) if layer.style == "dots" else _LINES[layer.style]
            handle = Line2D([], [], color=layer.colour, **style)
            entries.setdefault((layer.label, layer.colour), handle)
    if any(each.untimed is not None and each.rows(each.untimed).has_values for each in layers):
        cross = Line2D([], [], color=PRINT_COLOURS[INK], markersize=3.5, **UNTIMED_STYLE)
        entries["Interval not timed", INK] = cross
    for guide in (guide for panel in panels for guide in panel.guides if guide.interval):
        entries[guide.interval_label, INK] = Patch(**BAND_STYLE)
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
    return Layer(
        style, *ends[guide.direction], guide.colour, "" if guide.end_label else guide.label
    )


def _draw_layer(axes: Axes, layer: Layer, *, as_image: bool) -> None:
    if layer.style == "bars":
        axes.stairs(layer.y, layer.x, fill=True, color=layer.colour, linewidth=0)
    elif layer.style == "area":
        axes.fill_between(layer.x, layer.y, color=layer.colour, alpha=0.3, linewidth=0)
        axes.plot(layer.x, layer.y, color=layer.colour, **_LINES["area"])
    elif layer.high is not None:
        is_reference = layer.colour in (PRINT_COLOURS[INK], REFERENCE_GREY)
        outline: dict[str, Any] = {"linewidth": 1.0 if is_reference else 0.5, "joinstyle": "round"}
        axes.fill_between(layer.x, layer.y, layer.high, color=layer.colour, **outline)
    elif layer.style == "rings":
        axes.plot(layer.x, layer.y, color=layer.colour, rasterized=as_image, **_LINES["rings"])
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
    bar = axes.figure.colorbar(image, cax=beside, ticks=[0, 0.5, 1])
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
