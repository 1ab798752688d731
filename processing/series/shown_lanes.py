"""Which channels, series and radars' ranges have a lane."""

from collections.abc import Sequence
from contextlib import suppress

from ..analysis.channels.radar_echo import bin_count
from ..analysis.configuration.configure import configure_parts
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.workspace import Analysis
from ..study.study import Study
from .measurement import SeriesSource, available_series
from .series_entry import AnalysisSeries
from .series_registry import find_series

ERROR_LANE = "error"
# The key, the title and the unit of the lane for each quantity that can be estimated.
RATE_LANES = {
    "heart": ("rate heart", "Heart rate", "bpm"),
    "breathing": ("rate breathing", "Breathing rate", "per minute"),
}
_MOST_DEFAULT_LANES = 5


def shown_channels(study: Study) -> list[StudyChannel]:
    """Return the chosen channels; by default those that the first analysis uses."""
    chosen = study.workspace.view.channels
    wanted = (
        set(chosen) if chosen is not None else {channel.id for channel in _default_channels(study)}
    )
    order = {device.name: index for index, device in enumerate(study.workspace.devices)}
    shown = [channel for channel in study.channels if channel.id in wanted]
    return sorted(shown, key=lambda channel: order[channel.device])


def series_lane_id(name: str, source: SeriesSource) -> str:
    """Return a series lane's id. It starts with a slash, so it differs from every channel id."""
    return f"/{name}/{source.name if isinstance(source, Analysis) else source.id}"


def offered_series(
    study: Study, analyses: Sequence[Analysis]
) -> dict[str, tuple[str, SeriesSource]]:
    """The name and the source of each series that the user can give a lane, by its lane's id."""
    return {
        series_lane_id(name, source): (name, source)
        for name, source in available_series(study, analyses)
        if not (isinstance(entry := find_series(name), AnalysisSeries) and entry.always_shown)
    }


def shown_series(study: Study, analyses: Sequence[Analysis]) -> dict[str, tuple[str, SeriesSource]]:
    chosen = study.workspace.view.channels or ()
    return {key: pair for key, pair in offered_series(study, analyses).items() if key in chosen}


def range_lanes(study: Study) -> dict[str, str]:
    """Map the id of a range lane to its device, for each radar that has several bins."""
    radars = (channel.device for channel in study.channels if channel.kind == "derived")
    return {f"/range/{name}": name for name in radars if bin_count(study, name) > 1}


def shown_range_lanes(study: Study) -> dict[str, str]:
    """Return the chosen range lanes; by default all."""
    chosen, offered = study.workspace.view.channels, range_lanes(study)
    return {key: name for key, name in offered.items() if chosen is None or key in chosen}


def lanes_with(study: Study, lane_id: str, *, shown: bool) -> tuple[str, ...]:
    """The ids of the lanes after one is shown or hidden, for `View.channels`."""
    lanes = study.workspace.view.channels
    if lanes is None:
        lanes = (*(channel.id for channel in shown_channels(study)), *range_lanes(study))
    return *(each for each in lanes if each != lane_id), *([lane_id] if shown else [])


def _default_channels(study: Study) -> list[StudyChannel]:
    with suppress(PulsescopeError):
        for analysis in study.workspace.analyses[:1]:
            parts = configure_parts(study, analysis)
            return [
                channel
                for part in parts
                for channel in (
                    part.configured.signals[0],
                    *part.configured.motion[:3],
                    part.reference,
                )
                if channel is not None
            ]
    return list(study.channels[:_MOST_DEFAULT_LANES])
