"""The order of the strips above the lanes."""

from ....widgets.timeline.lane import Strip
from ....widgets.timeline.timeline_view import Timeline

MARKER_STRIP = "markers"


def replace_strip(timeline: Timeline, old: Strip | None, new: Strip | None) -> None:
    """The markers come last, so that their lines continue straight into the lanes."""
    strips = [strip for strip in (*timeline.strips, new) if strip is not None and strip is not old]
    timeline.strips = sorted(strips, key=lambda strip: (strip.key == MARKER_STRIP, strip.key))
