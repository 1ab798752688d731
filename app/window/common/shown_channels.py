"""Which channels, series and radars' ranges have a lane."""

from contextlib import suppress

from ....processing.analysis.channels.radar_echo import bin_count
from ....processing.analysis.configuration.configure import configure_parts
from ....processing.model.channel import StudyChannel
from ....processing.model.errors import PulsescopeError
from ....processing.model.workspace import Analysis
from ....processing.series.measurement import SeriesSource
from ....processing.study.study import Study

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
