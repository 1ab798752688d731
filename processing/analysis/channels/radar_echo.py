"""A radar's range bins over time, and the person's echo in them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.radar_cube import CubeLayout
from ...model.time.span import Span
from ...model.workspace import BinStretch, Device, Workspace
from ...study.study import Study
from .. import keys
from ..result_cache import RESULTS

if TYPE_CHECKING:
    from ...dsp.radar.iq_track import Echo
    from ...dsp.radar.range_survey import RangeSurvey


def bin_count(study: Study, device: str) -> int:
    """The number of range bins; 0 if the device is no radar, or its I and Q do not pair up."""
    try:
        return study.radar_cube(device).layout.bins
    except PulsescopeError:
        return 0


def find_radar(study: Study, name: str | None) -> Device:
    """The radar of that name, or else the only one."""
    radars = [channel.device for channel in study.channels if channel.kind == "derived"]
    fitting = [each for each in radars if name in (None, each)]
    if not radars:
        raise PulsescopeError(f"There is no radar among: {study.channel_list()}.")
    if len(fitting) != 1:
        raise PulsescopeError(f"Name one of these radars as the device: {', '.join(radars)}.")
    return study.workspace.device(fitting[0])


def choose_bin(study: Study, radar: Device, number: int | None, span: Span | None) -> Workspace:
    """Use the bin `number`, counted from 1, in a `span` of the shared timeline or throughout."""
    if number is not None:
        _check_bin_number(study.radar_cube(radar.name).layout, number)
    range_bin = None if number is None else int(number) - 1
    own = span and radar.clock.span_to_device(span)
    return study.workspace.with_device(radar.with_range_bin(range_bin, own))


def bin_range_m(layout: CubeLayout, range_bin: float) -> float | None:
    """A bin's distance from the radar, if it is known."""
    if layout.first_range_m is None or not layout.bin_step_m:
        return None
    return layout.first_range_m + range_bin * layout.bin_step_m


def bin_label(layout: CubeLayout, range_bin: int) -> str:
    """Such as "bin 12 (0.84 m)". The user counts bins from 1."""
    range_m = bin_range_m(layout, range_bin)
    return f"bin {range_bin + 1}" + ("" if range_m is None else f" ({range_m:.2f} m)")


def range_survey(study: Study, device: str, progress: Progress = SILENT) -> RangeSurvey:
    from ...dsp.radar.range_survey import survey_ranges

    key = "survey", keys.cube_key(study, device)
    return RESULTS.get(key, lambda: survey_ranges(study.radar_cube(device), progress))


def bins_in_use(study: Study, device: str, progress: Progress = SILENT) -> tuple[BinStretch, ...]:
    """The bin at each time, in the device's own seconds, with the user's choices."""
    from ...dsp.radar.person_echo import with_overrides

    cube, entry = study.radar_cube(device), study.workspace.device(device)
    for range_bin in (entry.range_bin or 0, *(each.range_bin for each in entry.bin_stretches)):
        _check_bin_number(cube.layout, range_bin + 1)
    if entry.range_bin is None and cube.layout.bins > 1:
        found = range_survey(study, device, progress).stretches
    else:
        found = (BinStretch(0.0, cube.length / cube.rate_hz, entry.range_bin or 0),)
    return with_overrides(found, entry.bin_stretches)


def device_echo(study: Study, device: str, progress: Progress = SILENT) -> Echo:
    from ...dsp.radar.person_echo import person_echo

    def compute() -> Echo:
        stretches = bins_in_use(study, device, progress.part(0, 0.8))
        return person_echo(study.radar_cube(device), stretches, progress.part(0.8, 1))

    return RESULTS.get(keys.echo_key(study, device), compute)


def _check_bin_number(layout: CubeLayout, number: int) -> None:
    if number not in range(1, layout.bins + 1):
        raise PulsescopeError(
            f"There is no range bin {number!r}. Choose one from 1 to {layout.bins}."
        )
