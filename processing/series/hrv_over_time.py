"""Each measure of HRV over sliding windows, as a series."""

from functools import partial

from ..beats.hrv.hrv_measures import MEASURES
from ..beats.hrv.hrv_notes import dominance_notes
from ..beats.hrv.hrv_windows import windowed_measures
from ..beats.hrv.nn_intervals import nn_intervals
from ..model.array_types import Floats
from ..model.source import Role
from ..model.time.span import Span
from .series_entry import BeatInputs, BeatSeries


def by_window(name: str, inputs: BeatInputs) -> tuple[Floats, Floats]:
    intervals, whole = nn_intervals(inputs.beats, inputs.hrv), Span(0, inputs.duration_s)
    time_s, values = windowed_measures(intervals, inputs.hrv, [name], whole, inputs.progress)
    return time_s, values[name]


SERIES = {
    name: BeatSeries(
        title=measure.title,
        summary=f"{measure.summary}, by window",
        unit=measure.unit,
        roles=(Role.ECG, Role.PPG, Role.DISPLACEMENT),
        measure=partial(by_window, name),
        takes_lists=True,
        group="HRV",
        notes=lambda inputs: dominance_notes(nn_intervals(inputs.beats, inputs.hrv), inputs.hrv),
        no_values="No window holds enough usable intervals. Try another length of window.",
    )
    for name, measure in MEASURES.items()
}
