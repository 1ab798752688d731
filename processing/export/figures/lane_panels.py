"""Arranging lanes into a figure's panels, with the user's order, heights, scales and overlays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...charts.chart import INK, Chart, Layer, Limits, RightAxis, limits_around, rescaled
from ...model.display import Display, overlay_colour
from .figure_content import FigureContent
from .sheet import Row

BAND_COLOUR = "#454545"
_LOWEST_PANEL_MM = 10.0


@dataclass(frozen=True, kw_only=True)
class FigureLane:
    """The content of one lane. `remark` says how its traces differ from the recorded ones."""

    key: str
    title: str
    unit: str
    layers: Sequence[Layer]
    remark: str = ""
    message: str = ""

    @property
    def axis_label(self) -> str:
        return f"{self.title} ({self.unit or 'a.u.'})"


def lane_panels(display: Display, lanes: Sequence[FigureLane]) -> dict[str, Chart]:
    """A chart for each lane that is not drawn over another, from the top and by its key."""
    by_key, numbers = {lane.key: lane for lane in lanes}, count()
    return {
        key: _panel(display, by_key[key], [by_key[guest] for guest in guests], numbers)
        for key, guests in display.stacked(list(by_key)).items()
    }


def lane_rows(content: FigureContent, panels: dict[str, Chart], height_mm: float) -> list[Row]:
    """Stack the panels over the scenes. `height_mm` is their mean height."""
    display = content.study.workspace.display
    weights = np.array([display.lane(key).weight or 1.0 for key in panels])
    heights_mm = np.maximum(height_mm * weights / weights.mean(), _LOWEST_PANEL_MM).tolist()
    rows = content.over_time([replace(each, shades=content.shades) for each in panels.values()])
    return [replace(row, height_mm=each) for row, each in zip(rows, heights_mm, strict=True)]


def _panel(
    display: Display, host: FigureLane, guests: Sequence[FigureLane], numbers: Iterator[int]
) -> Chart:
    limits = display.limits(host.key, host.unit)
    chart = Chart(y_label=host.axis_label, y_limits=limits, detail=host.remark)
    if not guests:
        return replace(chart, layers=host.layers, message=host.message)
    guests = [_named(guest, overlay_colour(next(numbers))) for guest in guests]
    sharing = [each for each in guests if display.shares_scale(each.key, each.unit, host.unit)]
    layers = [layer for lane in (_named(host, None), *sharing) for layer in lane.layers]
    remarks = [f"{lane.title}: {lane.remark}" for lane in (host, *guests) if lane.remark]
    chart = replace(
        chart, layers=layers, y_limits=limits or _limits(layers), detail="; ".join(remarks)
    )
    for guest in guests:
        if not any(guest is each for each in sharing):
            own = display.limits(guest.key, guest.unit) or _limits(guest.layers)
            chart = _with_own_scale(chart, guest, own)
    return chart


def _named(lane: FigureLane, colour: str | None) -> FigureLane:
    """Put a lane's title in the legend, and give its grey traces a `colour`."""
    layers = [
        replace(
            layer,
            label=layer.label or lane.title,
            colour=colour if colour and layer.colour in (INK, BAND_COLOUR) else layer.colour,
        )
        for layer in lane.layers
    ]
    return replace(lane, layers=layers)


def _with_own_scale(chart: Chart, guest: FigureLane, own: Limits) -> Chart:
    """The first such lane gets the right axis. Any other has its range in the legend."""
    assert chart.y_limits is not None
    unit = guest.unit or "a.u."
    where = f"{own[0]:.4g} to {own[1]:.4g} {unit}" if chart.right_axis else "right axis"
    layers = [
        replace(
            layer,
            y=rescaled(layer.y, own, chart.y_limits),
            high=None if layer.high is None else rescaled(layer.high, own, chart.y_limits),
            label=f"{layer.label} ({where})",
        )
        for layer in guest.layers
    ]
    colour = layers[0].colour if len(layers) == 1 else "black"
    right_axis = chart.right_axis or RightAxis(guest.axis_label, own, colour)
    return replace(chart, layers=[*chart.layers, *layers], right_axis=right_axis)


def _limits(layers: Sequence[Layer]) -> Limits:
    values = [side for layer in layers for side in (layer.y, layer.high) if side is not None]
    low, high = limits_around(values, 0)
    return (low, high) if low < high else (low - 1, high + 1)
