"""Moving the view to where a pair can be compared."""

from collections.abc import Sequence

from ....processing.analysis.channels.channel_trials import shared_trials
from ....processing.model.time.span import Span
from ..common.context import Context
from .align_lanes import Side


def zoom_to(context: Context, view_s: float) -> None:
    middle_s = context.timeline.span.middle_s
    # Between touches there is no pulse to align by.
    touches_s = [trial.middle_s for trial in shared_trials(context.study)]
    middle_s = min(touches_s, key=lambda time_s: abs(time_s - middle_s), default=middle_s)
    context.timeline.set_span(Span(middle_s, middle_s).widened(view_s / 2))


def bring_overlap_into_view(context: Context, sides: Sequence[Side]) -> None:
    spans = [
        side.clock.span_to_shared(Span(0.0, context.study.stored(side.channel.device).duration_s))
        for side in sides
    ]
    if not spans:
        return
    both = Span(max(span.start_s for span in spans), min(span.end_s for span in spans))
    middle_s = context.timeline.span.middle_s
    if both.duration_s > 0 and not both.start_s <= middle_s <= both.end_s:
        context.timeline.pan(both.middle_s - middle_s)
