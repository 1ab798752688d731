"""Shared parts of the frame-by-frame estimators: parameters, batch processing and inspection."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Generic, Literal, TypeVar

import numpy as np

from ..dsp.blocks import map_blocks
from ..dsp.filtering.filter_chain import ChainParameters
from ..dsp.framing import FrameGrid, frame_at, frame_grid, has_signal
from ..model.array_types import Floats
from ..model.errors import ParameterError
from ..model.parameters import parameter
from ..model.results.inspection import Curve, Inspection
from ..model.results.rate_series import RateSeries
from ..model.signal import Signal
from .method import Inputs
from .reference_rate import ReferenceRateParameters
from .smoothing import MedianParameters

_NO_RHYTHM_REASON = (
    "No rate was found: the signal is mostly gap or flat, or has no rhythm in the range."
)


@dataclass(frozen=True, kw_only=True)
class FrameParameters(ChainParameters, ReferenceRateParameters, MedianParameters):
    # How many periods of the lowest rate a frame must hold.
    min_periods_in_frame: ClassVar[int] = 2

    frame_s: float = parameter(
        51.2,
        label="Frame",
        unit="s",
        low=0.05,
        high=300,
        log=True,
        help="The stretch behind each estimate; a longer one is steadier but follows more slowly",
    )
    hop_s: float = parameter(
        12.8,
        label="Hop",
        unit="s",
        low=0,
        high=300,
        log=True,
        zero_text="Sample",
        help="Time from one estimate to the next; 0 gives one for each sample",
    )
    min_bpm: float = parameter(
        35.0, label="Lowest rate", unit="bpm", low=2, high=200, help="Slowest rate searched"
    )
    max_bpm: float = parameter(
        220.0, label="Highest rate", unit="bpm", low=10, high=400, help="Fastest rate searched"
    )

    @property
    def has_range(self) -> bool:
        """Whether `min_bpm` and `max_bpm` limit the estimates."""
        return True

    def check(self) -> None:
        super().check()
        if self.max_bpm <= self.min_bpm:
            raise ParameterError(f"max_bpm must be above min_bpm ({self.min_bpm:g}).", "max_bpm")
        nyquist_bpm = 30 * self.target_rate_hz
        if self.max_bpm >= nyquist_bpm:
            raise ParameterError(
                f"max_bpm must be below {nyquist_bpm:g} at a target rate of "
                f"{self.target_rate_hz:g} Hz. Lower it, or raise target_rate_hz.",
                "max_bpm",
            )
        shortest_s = self.min_periods_in_frame * 60 / self.min_bpm
        if self.frame_s < shortest_s:
            raise ParameterError(
                f"frame_s must be at least {shortest_s:.3g} s to show a rate of "
                f"{self.min_bpm:g} bpm. Lengthen it, or raise min_bpm.",
                "frame_s",
            )


F = TypeVar("F", bound=FrameParameters)


@dataclass(frozen=True, eq=False)
class FramePicks:
    """The result for a batch of frames.

    Each frame has a rate (NaN if none), a confidence, and one row of `curves`: the values along
    `axis` that the inspector plots.
    """

    rate_bpm: Floats
    confidence: Floats
    axis: Floats
    curves: Floats


@dataclass(frozen=True)
class FrameEstimator(Generic[F]):
    """Builds a method's `estimate` and `inspect` from a function that analyses a batch of frames.

    `pick` receives one frame in each row, with NaN in gaps. It never receives a frame that is flat
    or mostly gap. `empty_plot` holds the inspector's title and axis labels, and `guides` may add
    lines and points to that plot.
    """

    pick: Callable[[Floats, F], FramePicks]
    empty_plot: Inspection
    guides: Callable[[FramePicks, F], tuple[Curve, ...]] = lambda *_: ()

    def estimate(self, inputs: Inputs, parameters: F) -> RateSeries:
        signal = inputs.signals[0]
        grid = frame_grid(signal, parameters.frame_s, parameters.hop_s, inputs.span)
        if not len(grid):
            short = signal.length < grid.length
            return RateSeries.empty(_too_short_reason(signal, parameters.frame_s) if short else "")
        # The arrays are filled in place: with one row for each sample, a copy would need much
        # memory.
        rate_bpm, confidence, done = np.empty(len(grid)), np.empty(len(grid)), 0
        for rows in map_blocks(
            lambda batch: self.rows(signal, batch, parameters), grid.batches(), inputs.progress
        ):
            part = slice(done, done := done + len(rows[0]))
            rate_bpm[part], confidence[part] = rows
        return RateSeries(
            start_s=grid.start_s,
            end_s=grid.end_s,
            rate_bpm=rate_bpm,
            confidence=confidence,
            reason=_NO_RHYTHM_REASON if np.isnan(rate_bpm).all() else "",
        )

    def rows(self, signal: Signal, grid: FrameGrid, parameters: F) -> tuple[Floats, Floats]:
        """The rate and confidence of each frame in one batch."""
        frames = grid.read(signal)
        usable = has_signal(frames)
        rate_bpm, confidence = np.full(len(grid), np.nan), np.zeros(len(grid))
        if usable.any():
            picks = self.pick(frames if usable.all() else frames[usable], parameters)
            rate_bpm[usable], confidence[usable] = picks.rate_bpm, picks.confidence
        return rate_bpm, np.where(np.isnan(rate_bpm), 0, confidence.clip(0, 1))

    def inspect(self, inputs: Inputs, parameters: F, time_s: float) -> tuple[Inspection, ...]:
        signal = inputs.signals[0]
        grid = frame_at(signal, parameters.frame_s, parameters.hop_s, time_s)
        if not len(grid) or not has_signal(frames := grid.read(signal))[0]:
            return ()
        picks = self.pick(frames, parameters)
        rate_bpm = float(picks.rate_bpm[0])
        pick_x = {"rate_bpm": rate_bpm, "period_s": 60 / rate_bpm}.get(self.empty_plot.x_axis)
        curve = Curve(self.empty_plot.y_label, picks.axis, picks.curves[0])
        curves = (curve, *self.guides(picks, parameters))
        return (
            replace(self.empty_plot, curves=curves, pick_x=None if np.isnan(rate_bpm) else pick_x),
        )


def empty_plot(
    title: str, y_label: str, x_axis: Literal["period_s", "rate_bpm", "other"]
) -> Inspection:
    """An inspector plot without curves. Its x axis is the period, the rate or the time in frame."""
    x_label = {"period_s": "Period (s)", "rate_bpm": "Rate (bpm)"}.get(x_axis, "Time in frame (s)")
    return Inspection(title=title, x_label=x_label, y_label=y_label, curves=(), x_axis=x_axis)


def _too_short_reason(signal: Signal, needed_s: float) -> str:
    return f"The signal lasts {signal.duration_s:.3g} s, and an estimate needs {needed_s:.3g} s."
