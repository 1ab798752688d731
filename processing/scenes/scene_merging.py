"""Fitting accepted suggestions in among the scenes that exist."""

from collections.abc import Iterable, Sequence

from ..model.time.scenes import Scene, spans_by_label
from ..model.time.span import merge_spans, subtract_spans
from .epochs import EPOCH_S


def scenes_to_add(accepted: Iterable[Scene], kept: Sequence[Scene]) -> list[Scene]:
    """Join neighbours of one label, and leave out the time that has a scene in `kept`.

    A remainder that is shorter than an epoch is within the error of its edge, and is dropped.
    """
    joined = (
        Scene(span.start_s, span.end_s, label)
        for label, spans in spans_by_label(accepted).items()
        for span in merge_spans(spans)
    )
    left = subtract_spans(joined, merge_spans(each for each in kept if each.duration_s > 0))
    return sorted(scene for scene in left if scene.duration_s >= EPOCH_S)
