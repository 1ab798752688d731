"""Dots that print well: opaque, of a shape for each group, and shaded where they lie densely."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ....charts.chart import Chart, Layer, TimeAxis
from ....model.array_types import Floats, Integers

DENSITY_CAPTION = "Where points cover each other, a darker shade means more points."
UNTIMED_STYLE: dict[str, Any] = {"linestyle": "", "marker": "x", "markeredgewidth": 0.5}
# Each with the size at which it has about the area of the circle.
_SHAPES = (("o", 1), ("^", 1.2), ("s", 0.88), ("v", 1.2), ("D", 0.85), ("P", 1.2), ("<", 1.2))
_LEAST_SHADED_DOTS = 1500
_CELLS = (120, 80)
_DARKEST_START = 0.45
# Groups are darkened less, so that their colours can still be told apart.
_SHADES, _DARKEST, _DARKEST_GROUP = 12, 0.55, 0.5
# Up to this many points in a cell can still be told apart.
_SPARSE_COUNT = 2.0


def dot_style(layer: Layer, size_pt: float) -> dict[str, Any]:
    marker, scale = _SHAPES[layer.shape % len(_SHAPES)]
    return {"linestyle": "", "marker": marker, "markersize": size_pt * scale, "markeredgewidth": 0}


def is_shaded(panel: Chart) -> bool:
    """Whether the panel is a cloud of so many dots that their density needs showing."""
    dots = sum(len(layer.x) for layer in panel.layers if layer.style == "dots")
    is_cloud = not isinstance(panel.x_axis, TimeAxis) and not panel.categories
    return is_cloud and dots >= _LEAST_SHADED_DOTS and bool(panel.x_limits and panel.y_limits)


def draw_dots(
    axes: Axes, panel: Chart, layer: Layer, dots: Sequence[Layer], *, as_image: bool
) -> None:
    """Draw one of the panel's layers of `dots`."""
    # The more dots there are, the smaller they are. Over time they must not hide the reference.
    power, least_pt = (0.25, 1.0) if isinstance(panel.x_axis, TimeAxis) else (0.17, 1.8)
    size_pt = min(max(9 / max(sum(len(each.x) for each in dots), 1) ** power, least_pt), 3.5)
    shades = _shades(panel, layer, dots) if is_shaded(panel) else np.zeros(len(layer.x), int)
    untimed = np.zeros(len(layer.x), bool) if layer.untimed is None else layer.untimed
    darkest = _DARKEST_GROUP if sum(each.has_values for each in dots) > 1 else _DARKEST
    start = np.array(to_rgb(layer.colour))
    if is_shaded(panel):
        # Black could not become darker, so it starts as grey.
        start += max(_DARKEST_START - start.max(), 0)
    crosses = UNTIMED_STYLE | {"markersize": size_pt}
    for rows, style in ((untimed, crosses), (~untimed, dot_style(layer, size_pt))):
        for shade in np.unique(shades[rows]):
            colour = start * (1 - darkest * shade / _SHADES)
            own = rows & (shades == shade)
            axes.plot(layer.x[own], layer.y[own], color=colour, rasterized=as_image, **style)


def _shades(panel: Chart, layer: Layer, dots: Sequence[Layer]) -> Integers:
    """Each dot's shade, from 0 where it stands alone, by the logarithm of the density there."""
    # Imported on use, because scipy is slow to load.
    from scipy.ndimage import gaussian_filter, map_coordinates

    assert panel.x_limits is not None and panel.y_limits is not None
    limits = panel.x_limits, panel.y_limits

    def places(each: Layer) -> Floats:
        """Positions in cells, where 0 is the middle of the first."""
        sides = zip((each.x, each.y), limits, _CELLS, strict=True)
        found = [(at - low) / (high - low) * cells - 0.5 for at, (low, high), cells in sides]
        return np.asarray(np.nan_to_num(found, nan=-9))

    edges = [np.arange(cells + 1) - 0.5 for cells in _CELLS]
    columns, rows = np.hstack([places(each) for each in dots])
    counts = np.histogram2d(columns, rows, edges)[0]
    level = np.log(np.maximum(gaussian_filter(counts, 1.0) / _SPARSE_COUNT, 1))
    own = map_coordinates(level / max(level.max(), 2), places(layer), order=1)
    return np.asarray((own * _SHADES).round().astype(int))
