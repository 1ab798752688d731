"""The time from each beat to the next, as a series."""

from ..model.array_types import Floats
from ..model.source import Role
from .series_entry import BeatInputs, BeatSeries


def beat_intervals_ms(inputs: BeatInputs) -> tuple[Floats, Floats]:
    """Each interval at the time of the beat that ends it; NaN across a bad stretch."""
    return inputs.beats.time_s[1:], 1000 * inputs.beats.intervals_s()


SERIES = BeatSeries(
    title="Interval",
    summary="The time since the previous beat or breath",
    unit="ms",
    roles=(Role.ECG, Role.PPG, Role.DISPLACEMENT, Role.RESP),
    measure=beat_intervals_ms,
    takes_lists=True,
)
