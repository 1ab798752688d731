"""Removing dots that would be hidden behind others on a screen."""

from dataclasses import replace

import numpy as np

from .chart import Chart, Layer

_MOST_UNTHINNED = 1000
_COLUMNS, _ROWS = 260, 70


def thin_dots(chart: Chart) -> Chart:
    """Keep one dot in each small cell of the plot. This speeds up drawing and keeps outliers."""
    return replace(chart, layers=[_thin(layer) for layer in chart.layers])


def _thin(layer: Layer) -> Layer:
    if layer.style != "dots" or len(layer.x) < _MOST_UNTHINNED:
        return layer
    column, row = (
        ((values - values.min()) / (np.ptp(values) or 1) * cells).astype(np.intp)
        for values, cells in ((layer.x, _COLUMNS), (layer.y, _ROWS))
    )
    kept = np.unique(column * (_ROWS + 1) + row, return_index=True)[1]
    return layer.rows(kept)
