"""The user's limits and labels on the axes of any sheet. They change no statistic."""

from dataclasses import replace

import numpy as np

from ...charts.chart import Chart, ChosenLimits, Layer, Limits, TimeAxis, limits_around, rescaled
from ...model.array_types import Floats, Mask
from ...model.errors import ParameterError
from ...model.number_format import measure_text
from .figure_options import AUTOMATIC, FigureOptions
from .sheet import Sheet


def with_chosen_axes(sheet: Sheet, options: FigureOptions) -> Sheet:
    """Where panels show different quantities, only those like the first are changed."""
    first, notes = sheet.panels[0], list[str]()
    x_label = next((panel.x_label for panel in sheet.panels if panel.x_label), "")

    def changed(panel: Chart) -> Chart:
        new = panel
        if panel.x_label in (x_label, "") and panel.x_axis == first.x_axis:
            new = _with_x_limits(new, options.x_limits)
            new = replace(new, x_label=panel.x_label and (options.x_label or panel.x_label))
        if panel.y_label == first.y_label:
            new = _with_y_limits(new, options.y_limits)
            new = replace(new, y_label=options.y_label or panel.y_label)
        elif options.y_label or options.y_limits != AUTOMATIC:
            notes.append(f"The y axis is changed only where it shows {first.y_label}.")
        if (new.x_limits, new.y_limits) == (panel.x_limits, panel.y_limits):
            return new
        notes.extend(_hidden_notes(panel, new))
        if (hidden := _hidden_points(panel, new)) and new.statistics:
            phrase = f"{measure_text('n', hidden)} beyond the axes"
            new = replace(new, statistics=(phrase, *new.statistics))
        return new

    result = sheet.changed(changed)
    return replace(result, notes=[*result.notes, *notes])


def _with_x_limits(panel: Chart, chosen: ChosenLimits) -> Chart:
    if chosen == AUTOMATIC:
        return panel
    if isinstance(panel.x_axis, TimeAxis):
        raise ParameterError("This figure's x axis is time. Choose a stretch instead of limits.")
    usual = panel.x_limits or limits_around([layer.x for layer in panel.layers], 1e-9)
    limits = _limits("x", chosen, usual)
    if panel.x_axis == "log" and limits[0] <= 0:
        raise ParameterError("This figure's x axis is logarithmic, so its limits must be above 0.")
    return replace(panel, x_limits=limits)


def _with_y_limits(panel: Chart, chosen: ChosenLimits) -> Chart:
    if chosen == AUTOMATIC:
        return panel
    if panel.categories:
        raise ParameterError("This figure's y axis lists names, so it has no limits to set.")
    values = [side for layer in panel.layers for side in _sides(layer)]
    usual = panel.y_limits or limits_around(values, 1e-9)
    limits, right = _limits("y", chosen, usual), panel.right_axis
    if right is not None:
        low, high = (rescaled(end, usual, right.limits) for end in limits)
        right = replace(right, limits=(low, high))
    return replace(panel, y_limits=limits, right_axis=right)


def _limits(axis: str, chosen: ChosenLimits, usual: Limits) -> Limits:
    low, high = (own if end is None else end for end, own in zip(chosen, usual, strict=True))
    if low >= high:
        raise ParameterError(
            f"The {axis} axis would run from {low:.4g} down to {high:.4g}. Set both of its limits."
        )
    return low, high


def _sides(layer: Layer) -> list[Floats]:
    return [layer.y] if layer.high is None else [layer.y, layer.high]


def _outside(values: Floats, limits: Limits | None) -> Mask:
    low, high = sorted(limits or (-np.inf, np.inf))
    return (values < low) | (values > high)


def _hidden(layer: Layer, before: Chart, after: Chart) -> int:
    """How many of a layer's values the chosen limits leave out."""
    if layer.style == "bars":
        return int(np.count_nonzero(_outside(layer.y[layer.y > 0], after.y_limits)))
    hidden = np.any([_outside(side, after.y_limits) for side in _sides(layer)], axis=0)
    if after.x_limits != before.x_limits:
        hidden |= _outside(layer.x, after.x_limits) & ~np.isnan(layer.y)
    return int(np.count_nonzero(hidden))


def _is_counted(layer: Layer, panel: Chart) -> bool:
    """Whether each value is a measurement, and not a bin or a part of a curve."""
    over_time = isinstance(panel.x_axis, TimeAxis) and layer.high is None
    return layer.style in ("dots", "rings") or over_time


def _hidden_points(before: Chart, after: Chart) -> int:
    return sum(_hidden(each, before, after) for each in before.layers if _is_counted(each, before))


def _hidden_notes(before: Chart, after: Chart) -> list[str]:
    notes = []
    if hidden := _hidden_points(before, after):
        points = "1 point lies" if hidden == 1 else f"{measure_text('n', hidden)} points lie"
        counted = " The statistics use all points." * bool(before.statistics)
        notes.append(f"{points} outside the chosen limits.{counted}")
    if any(_hidden(each, before, after) for each in before.layers if not _is_counted(each, before)):
        notes.append("The chosen limits cut off part of a curve or a bar.")
    notes += [
        f"The line of {guide.end_label} lies outside the chosen limits."
        for guide in before.guides
        if guide.end_label and _outside(np.array([guide.position]), after.y_limits).any()
    ]
    return [f"{before.title}: {note}" if before.title else note for note in notes]
