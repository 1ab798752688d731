"""What the reader of a radar's results must know about its echo."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...model.channel import StudyChannel
from ...model.progress import SILENT, Progress
from ...model.radar_cube import CubeLayout
from ...model.time.clock import Clock
from ...model.workspace import BinStretch, Device
from ...study.study import Study
from .. import keys
from ..result_cache import RESULTS
from .channel_signals import demodulation
from .radar_echo import bin_label, bins_in_use, device_echo, range_survey

if TYPE_CHECKING:
    from ...dsp.radar.range_survey import RangeSurvey

_CHANGES_LISTED = 4
_NOTED_EMPTY_SHARE, _NOTED_ARC_SHARE = 0.25, 0.5


def echo_notes(
    study: Study, channel: StudyChannel, progress: Progress = SILENT, *, of_arc: bool = False
) -> tuple[str, ...]:
    """The notes on a channel that is derived from a radar's echo; none for any other channel.

    `of_arc` adds those on the displacement, for results that are computed from it. Other results
    get only a brief warning, which needs no fit of the whole recording.
    """
    if channel.kind != "derived":
        return ()
    device = study.workspace.device(channel.device)
    notes = [
        *(_arc_notes if of_arc else _cloud_notes)(study, device.name, progress),
        *_bin_notes(study, device, progress),
        *_summing_notes(study, device.name, progress),
    ]
    return tuple(f"{device.name}: {note}" for note in notes)


def _arc_notes(study: Study, device: str, progress: Progress) -> tuple[str, ...]:
    return demodulation(study, device, progress).notes


def _cloud_notes(study: Study, device: str, progress: Progress) -> tuple[str, ...]:
    from ...dsp.radar.iq_track import surveyed_arc_share

    echo = device_echo(study, device, progress)
    share = RESULTS.get(("arcs", keys.echo_key(study, device)), lambda: surveyed_arc_share(echo))
    note = (
        "I and Q mostly trace no clear arc. Do not trust the displacement. The method echo and "
        "its beats do not use it."
    )
    return (note,) * (share < _NOTED_ARC_SHARE)


def _bin_notes(study: Study, device: Device, progress: Progress) -> Iterator[str]:
    layout = study.radar_cube(device.name).layout
    if layout.bins == 1:
        return
    stretches = bins_in_use(study, device.name, progress)
    if device.range_bin is None:
        yield from _doubts(range_survey(study, device.name, progress), stretches, layout)
    yield f"{_route(stretches, layout, device.clock)} {_chooser(device)}"


def _doubts(
    survey: "RangeSurvey", stretches: Sequence[BinStretch], layout: CubeLayout
) -> Iterator[str]:
    if survey.rival is not None and any(each.range_bin != survey.rival for each in stretches):
        yield (
            f"Range {bin_label(layout, survey.rival)} also moves like a person. "
            "Check that the right one is used."
        )
    if survey.empty_share > _NOTED_EMPTY_SHARE:
        yield f"No range bin moves like a person in {survey.empty_share:.0%} of the recording."


def _route(stretches: Sequence[BinStretch], layout: CubeLayout, clock: Clock) -> str:
    first, *later = stretches
    if len(later) > _CHANGES_LISTED:
        bins = [each.range_bin for each in stretches]
        return (
            f"The range bin changes {len(later)} times, between {bin_label(layout, min(bins))} "
            f"and {bin_label(layout, max(bins))}, each time with a short gap."
        )
    changes = "".join(
        f", then {bin_label(layout, each.range_bin)} from {clock.to_shared(each.start_s):.0f} s"
        for each in later
    )
    gaps = ", with a short gap at each change" if later else ""
    return f"Range {bin_label(layout, first.range_bin)} is used{changes}{gaps}."


def _chooser(device: Device) -> str:
    if device.range_bin is not None:
        return "The choice was made by hand."
    by_hand_s = sum(each.duration_s for each in device.bin_stretches)
    automatic = "The choice follows what moves most like a person"
    return (
        f"{automatic}, but was made by hand for {by_hand_s:.0f} s."
        if by_hand_s
        else f"{automatic}."
    )


def _summing_notes(study: Study, device: str, progress: Progress) -> Iterator[str]:
    if (antennas := study.radar_cube(device).layout.antennas) > 1:
        yield f"The echoes of {antennas} antennas are combined."
    echo = device_echo(study, device, progress)
    if echo.factor > 1:
        step_ms = 1000 / echo.rate_hz
        yield f"Every {echo.factor} I/Q samples are averaged, giving one in {step_ms:.1f} ms."
