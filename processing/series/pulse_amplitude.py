"""The height of each PPG pulse, from its foot to its peak."""

from ..model.source import Role
from .pulse_outline import pulse_outlines
from .series_entry import BeatSeries

SERIES = BeatSeries(
    title="Pulse amplitude",
    summary="The height of each PPG pulse, from its foot to its peak",
    unit=None,
    roles=(Role.PPG,),
    measure=lambda inputs: (inputs.beats.time_s, pulse_outlines(inputs)[0]),
)
