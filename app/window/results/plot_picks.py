"""Going from a dot of a plot to its moment in the lanes."""

from ....widgets.common.plot import Plot
from ....widgets.timeline.timeline_view import Timeline


def follow_picks(plot: Plot, timeline: Timeline, view_s: float) -> None:
    """A click goes to the dot's time. A double click, which enlarges, leaves the view as it was."""
    before = timeline.span

    def go_to(time_s: float) -> None:
        nonlocal before
        before = timeline.span
        timeline.go_to(time_s, view_s)

    plot.picked.connect(go_to)
    plot.pick_withdrawn.connect(lambda: timeline.set_span(before))
