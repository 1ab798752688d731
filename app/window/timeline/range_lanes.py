"""A radar's range lane: what moves at each range over time, and the bin that is used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from ....processing.analysis import keys
from ....processing.analysis.channels.radar_echo import (
    bin_label,
    bin_range_m,
    bins_in_use,
    range_survey,
)
from ....processing.model.array_types import Floats, Integers
from ....processing.model.radar_cube import CubeLayout
from ....processing.model.time.clock import Clock
from ....processing.model.time.span import Span, subtract_spans
from ....processing.model.workspace import BinStretch, Device
from ....processing.series.shown_lanes import shown_range_lanes
from ....processing.study.study import Study
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, LevelImage, Trace
from ..common.context import Context
from ..common.live_values import LiveValues, WantedValue

if TYPE_CHECKING:
    from ....processing.dsp.radar.range_survey import RangeSurvey

# In a long view, a pixel is the mean of this many columns. All of them would slow down a pan.
_MOST_COLUMNS_PER_PX = 4
# In levels of the survey, which run to 255.
_CLEARLY_STRONGER = 20
_WEIGHT = 2.0
_HINT = "Right-click to choose a bin; right-drag for a stretch"


@dataclass(frozen=True, eq=False)
class _Ranges:
    survey: RangeSurvey
    stretches: tuple[BinStretch, ...]


class RangeLanes(QObject):
    """`devices` maps the id of each range lane that is shown to its device's name."""

    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self._live = LiveValues[_Ranges](context, "ranges", self.changed.emit)
        self.devices: dict[str, str] = {}
        context.document.changed.connect(self.sync_with_document)

    def sync_with_document(self) -> None:
        study = self._context.study
        self.devices = shown_range_lanes(study)
        self._live.want({lane_id: _wanted(study, name) for lane_id, name in self.devices.items()})

    def clear(self) -> None:
        self._live.clear()

    def lanes(self, span: Span, width_px: int) -> list[Lane]:
        return [self._lane(lane_id, span, width_px) for lane_id in self.devices]

    def readout(self, time_s: float) -> list[str]:
        """The bin that each radar uses at a moment."""
        study, parts = self._context.study, []
        for lane_id, name in self.devices.items():
            own_s, found = (
                study.workspace.device(name).clock.to_device(time_s),
                self._live.values.get(lane_id),
            )
            parts += [
                bin_label(study.radar_cube(name).layout, each.range_bin)
                for each in (found.stretches if found else ())
                if each.start_s <= own_s < each.end_s
            ]
        return parts

    def bin_near(self, lane_id: str, value: float, reach: float, own: Span) -> int:
        """The bin at `value`, or one within `reach` that moves clearly more in the `own` time."""
        layout = self._context.study.radar_cube(self.devices[lane_id]).layout
        first, step = _axis(layout)
        places = sorted((value + shift - first) / step for shift in (-reach, 0, reach))
        lowest, nearest, highest = (
            np.clip(np.round(places), 0, layout.bins - 1).astype(int).tolist()
        )
        if (found := self._live.values.get(lane_id)) is None:
            return int(nearest)
        start, stop = _columns(found.survey, np.array([own.start_s, own.end_s])).clip(0)
        level = found.survey.level[start : stop + 1]
        strength = level.sum(axis=0) / max(len(level), 1)
        strength[nearest] += _CLEARLY_STRONGER
        return int(lowest + strength[lowest : highest + 1].argmax())

    def _lane(self, lane_id: str, span: Span, width_px: int) -> Lane:
        study, found = self._context.study, self._live.values.get(lane_id)
        device = study.workspace.device(self.devices[lane_id])
        layout = study.radar_cube(device.name).layout
        title = f"Range of {device.name}" if len(self.devices) > 1 else "Range"
        if found is None:
            message = self._live.problems.get(lane_id, "Looking for the person…")
            return Lane(key=lane_id, title=title, weight=_WEIGHT, message=message)
        (first, step), in_bins = _axis(layout), bin_range_m(layout, 0) is None
        return Lane(
            key=lane_id,
            title=title,
            unit="bin" if in_bins else "m",
            weight=_WEIGHT,
            traces=_bin_traces(found.stretches, device, layout),
            image=LevelImage(
                _pixels(found.survey, device.clock, span, width_px),
                first - step / 2,
                first + (layout.bins - 0.5) * step,
            ),
            whole_ticks=in_bins,
            hint=_HINT,
        )


def _wanted(study: Study, device: str) -> WantedValue[_Ranges]:
    return WantedValue(
        key=keys.echo_key(study, device),
        basis=keys.cube_key(study, device),
        work=lambda progress: _Ranges(
            range_survey(study, device, progress), bins_in_use(study, device)
        ),
        description=f"Looking for the person in {device}",
    )


def _axis(layout: CubeLayout) -> tuple[float, float]:
    """The first bin's value on the lane's axis, and the step to the next."""
    first_m, second_m = bin_range_m(layout, 0), bin_range_m(layout, 1)
    return (1.0, 1.0) if first_m is None or second_m is None else (first_m, second_m - first_m)


def _columns(survey: RangeSurvey, own_s: Floats) -> Integers:
    return np.asarray(own_s // survey.column_s, np.int64)


def _pixels(survey: RangeSurvey, clock: Clock, span: Span, width_px: int) -> Integers:
    """The levels by bin and pixel; 0 where the radar did not record."""
    per_px = int(np.clip(span.duration_s / survey.column_s / width_px, 1, _MOST_COLUMNS_PER_PX))
    shares = (np.arange(width_px * per_px) + 0.5) / (width_px * per_px)
    columns = _columns(survey, clock.to_device(span.start_s + shares * span.duration_s))
    level = survey.level.take(columns, axis=0, mode="clip")
    level[(columns < 0) | (columns >= len(survey.level))] = 0
    return np.asarray(level.reshape(width_px, per_px, -1).sum(axis=1, dtype=np.int16).T // per_px)


def _bin_traces(
    stretches: tuple[BinStretch, ...], device: Device, layout: CubeLayout
) -> list[Trace]:
    theme, (first, step) = current_theme(), _axis(layout)
    automatic = subtract_spans(stretches if device.range_bin is None else (), device.bin_stretches)
    traces = []
    for label, colour, own in (
        ("automatic", theme.ectopic, automatic),
        ("chosen by hand", theme.beat, subtract_spans(stretches, automatic)),
    ):
        if own:
            own_s = np.ravel([(each.start_s, each.end_s) for each in own])
            bins = np.repeat([each.range_bin for each in own], 2)
            time_s = device.clock.to_shared(own_s)
            traces.append(Trace(time_s, first + step * bins, colour, label, "bars"))
    return traces
