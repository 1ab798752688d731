"""Ticks at round values: at least three on each axis, and no more than have room."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ....charts.chart import Chart, Limits, TimeAxis
from ....model.time.time_format import time_ticks
from .fonts import MM_PER_POINT, width_mm

_LEAST_TICKS, _MOST_TICKS = 3, 9
_ROUND_STEPS, _OTHER_STEPS = (1, 2, 5), (2.5, 4, 3, 1.5, 6, 8)


class RoundTicks(ticker.Locator):
    """Up to `most` ticks, unless that is under three."""

    def __init__(self, most: float) -> None:
        self._most = min(max(most, _LEAST_TICKS + 1), _MOST_TICKS)

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted(self.nonsingular(vmin, vmax))
        decade = 10.0 ** math.floor(math.log10(high - low))

        def ticks(digits: Sequence[float]) -> list[list[float]]:
            steps = [digit * decade / part for digit in digits for part in (1, 10)]
            found = (_multiples(step, low, high) for step in steps)
            return [each for each in found if len(each) >= _LEAST_TICKS]

        if fitting := [each for each in ticks(_ROUND_STEPS) if len(each) <= self._most]:
            return max(fitting, key=len)
        others = ticks(_OTHER_STEPS)
        fewest = min(ticks(_ROUND_STEPS) + others, key=len)
        return next((each for each in others if len(each) <= self._most), fewest)


def set_ticks(axes: Axes, panel: Chart, wide_mm: float, high_mm: float, size_pt: float) -> None:
    """Set the ticks of a plot of this size."""
    down = RoundTicks(1 + high_mm / (2.3 * size_pt * MM_PER_POINT))
    if panel.x_axis == "linear":
        labels = [f"{tick:g}00" for tick in RoundTicks(_MOST_TICKS).tick_values(*axes.get_xlim())]
        most = wide_mm / max(width_mm(label, size_pt) for label in [*labels, "00000"])
        axes.xaxis.set_major_locator(RoundTicks(most))
        down = RoundTicks(most) if panel.square else down
    elif panel.x_axis == "log":
        _set_log_ticks(axes, wide_mm / width_mm("00000", size_pt))
    elif panel.x_limits is not None:
        ticks = _fitting_times(panel.x_axis, panel.x_limits, wide_mm, size_pt)
        axes.set_xticks([at for at, _ in ticks], [label for _, label in ticks])
    if not panel.categories:
        axes.yaxis.set_major_locator(down)
    if panel.right_axis is not None and axes.child_axes:
        axes.child_axes[0].yaxis.set_major_locator(RoundTicks(len(down())))


def _multiples(step: float, low: float, high: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [index * step for index in range(first, last + 1)]


def _set_log_ticks(axes: Axes, most: float) -> None:
    low, high = axes.get_xlim()
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [
        [tick for tick in np.outer(powers, digits).ravel() if low <= tick <= high]
        for digits in ((1,), (1, 3), (1, 2, 5))
    ]
    enough = [each for each in choices if len(each) >= _LEAST_TICKS]
    fewest = enough[0] if enough else RoundTicks(most).tick_values(low, high)
    axes.set_xticks(next((each for each in reversed(enough) if len(each) <= most), fewest))


def _fitting_times(
    axis: TimeAxis, limits: Limits, room_mm: float, size_pt: float
) -> list[tuple[float, str]]:
    """The most ticks whose labels stay apart. If those are too few, a less round step is used."""
    length_s = limits[1] - limits[0]

    def fit(ticks: list[tuple[float, str]]) -> bool:
        if len(ticks) < 2:
            return True
        widest_mm = max(width_mm(f"{label}00", size_pt) for _, label in ticks)
        return widest_mm <= room_mm * (ticks[1][0] - ticks[0][0]) / length_s

    usual = [time_ticks(*limits, most, axis.start) for most in range(_MOST_TICKS, 0, -1)]
    fine = time_ticks(*limits, 2 * _MOST_TICKS, axis.start)
    choices = [*usual, *(fine[::every] for every in range(2, _MOST_TICKS))]
    # The axis label gives the first date. Under two days, midnight needs no second date.
    if length_s < 2 * 86400:
        choices = [
            [(at, "00:00" if label.count("-") == 2 else label) for at, label in ticks]
            for ticks in choices
        ]
    enough = (ticks for ticks in choices if len(ticks) >= _LEAST_TICKS and fit(ticks))
    return next(enough, None) or next(filter(fit, choices), [])
