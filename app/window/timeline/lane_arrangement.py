"""Applying the user's order, heights, scales and overlays to the lanes."""

from collections.abc import Sequence
from dataclasses import replace

from ....processing.model.display import Display, overlay_colour
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, Trace

# A lane's own traces use scales 0 and 1.
_SCALES_PER_LANE = 2


def sized_lane(lane: Lane, display: Display) -> Lane:
    """The lane with the height and the scale that the user has given it."""
    limits, weight = display.limits(lane.key, lane.unit), display.lane(lane.key).weight
    if limits is None and weight is None:
        return lane
    return replace(lane, weight=weight or lane.weight, limits={0: limits} if limits else {})


def arranged_lanes(lanes: Sequence[Lane], display: Display) -> list[Lane]:
    by_key, arranged = {lane.key: sized_lane(lane, display) for lane in lanes}, []
    for key, guests in display.stacked(list(by_key)).items():
        lane = by_key[key]
        for number, guest in enumerate(map(by_key.__getitem__, guests)):
            shared = display.shares_scale(guest.key, guest.unit, by_key[key].unit)
            lane = _with_guest(lane, guest, number, shared=shared)
        arranged.append(lane)
    return arranged


def guest_scale(number: int) -> int:
    """The scale of the overlaid lane with this number, if it does not share its host's."""
    return _SCALES_PER_LANE + number


def _with_guest(host: Lane, guest: Lane, number: int, *, shared: bool) -> Lane:
    own = guest_scale(number)
    traces = [replace(trace, scale=0 if shared else own) for trace in _named_traces(guest, number)]
    limits = {own: guest.limits[0]} if guest.limits and not shared else {}
    about = ", ".join(filter(None, [guest.remark, "own scale" * (not shared)]))
    return replace(
        host,
        traces=[*host.traces, *traces],
        limits={**host.limits, **limits},
        remark="; ".join(filter(None, [host.remark, about and f"{guest.title}: {about}"])),
        message=host.message or (guest.message and f"{guest.title}: {guest.message}"),
    )


def _named_traces(guest: Lane, number: int) -> list[Trace]:
    """Give an overlaid lane's traces its title, its unit and a colour that tells them apart."""
    theme = current_theme()
    colour = overlay_colour(number, dark=theme.dark)
    return [
        replace(
            trace,
            label=trace.label or (guest.title if trace.value_at else ""),
            overlaid_key=guest.key,
            unit=guest.unit if trace.unit is None else trace.unit,
            colour=colour if trace.colour in (theme.trace, theme.beat) else trace.colour,
        )
        for trace in guest.traces
        # A second analysis trace or a second set of rules would only clutter the lane.
        if not trace.scale and trace.style != "rules"
    ]
