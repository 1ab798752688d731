"""The default method for PPG: a rate every 2 s from 8 s frames, also during motion.

Its stages are the other modules of this folder, and `stages.track` runs them in order.
"""

from dataclasses import dataclass

import numpy as np

from ...dsp.filtering.filter_chain import ChainParameters
from ...model.errors import ParameterError
from ...model.parameters import parameter
from ...model.results.inspection import Inspection, Spectrogram
from ...model.results.rate_series import RateSeries
from ..method import Inputs, Method
from ..reference_rate import ReferenceRateParameters
from . import inspector_views
from .block_tracking import BlockTracker, at_working_rate


@dataclass(frozen=True, kw_only=True)
class TrackerParameters(ChainParameters, ReferenceRateParameters):
    min_bpm: float = parameter(
        30.0, label="Lowest rate", unit="bpm", low=30, high=240, help="The path stays above this"
    )
    max_bpm: float = parameter(
        240.0, label="Highest rate", unit="bpm", low=30, high=240, help="The path stays below this"
    )
    change_bpm: float = parameter(
        3.5,
        label="Usual change",
        unit="bpm",
        low=1,
        high=20,
        log=True,
        help="SD of the rate's change in 2 s; more follows swings better and resists motion less",
    )
    use_motion: bool = parameter(
        True, label="Use accelerometer", help="Use the accelerometer to tell motion from the pulse"
    )

    def check(self) -> None:
        super().check()
        if self.max_bpm <= self.min_bpm:
            raise ParameterError(f"max_bpm must be above min_bpm ({self.min_bpm:g}).", "max_bpm")
        if self.target_rate_hz * 30 <= self.max_bpm:
            raise ParameterError(
                f"target_rate_hz must be above {self.max_bpm / 30:g} Hz "
                f"to hold a pulse of {self.max_bpm:g} bpm.",
                "target_rate_hz",
            )


def estimate(inputs: Inputs, parameters: TrackerParameters) -> RateSeries:
    tracker = _block_tracker(inputs, parameters)
    grid = tracker.frames(inputs.span)
    if not len(grid):
        return RateSeries.empty("The stretch is shorter than the tracker's frame of 8 s.")
    parts = [(part.rate_bpm, part.confidence) for part in tracker.tracks(grid, inputs.progress)]
    rate_bpm, confidence = np.concatenate(parts, axis=1)
    kept = np.isfinite(rate_bpm)
    return RateSeries(
        start_s=grid.start_s,
        end_s=grid.end_s,
        rate_bpm=np.where(kept, rate_bpm, np.nan),
        confidence=np.where(kept, confidence, 0.0),
        reason=""
        if kept.any()
        else "No pulse was found: the signal is missing, flat or only noise.",
    )


def inspect(inputs: Inputs, parameters: TrackerParameters, time_s: float) -> tuple[Inspection, ...]:
    return inspector_views.inspections(_block_tracker(inputs, parameters), time_s, inputs.progress)


def spectrogram(inputs: Inputs, parameters: TrackerParameters, columns: int) -> Spectrogram | None:
    tracker = _block_tracker(inputs, parameters)
    return inspector_views.spectrogram(tracker, inputs.span, columns, inputs.progress)


def _block_tracker(inputs: Inputs, parameters: TrackerParameters) -> BlockTracker:
    return BlockTracker(
        ppg=at_working_rate(inputs.signals),
        motion=at_working_rate(inputs.motion if parameters.use_motion else ()),
        range_bpm=(parameters.min_bpm, parameters.max_bpm),
        change_bpm=parameters.change_bpm,
    )


METHOD = Method(
    name="tracker",
    title="Tracker",
    summary="Follows the pulse through motion, using every PPG channel and any accelerometer.",
    presets={"default": TrackerParameters(filter_order=2)},
    estimate=estimate,
    needs=("all_channels", "motion"),
    inspect=inspect,
    spectrogram=spectrogram,
)
