"""Finding the delay at which an analysis's beat intervals are compared with the reference's."""

from dataclasses import replace

import numpy as np

from ..model.progress import Progress
from ..model.results.rate_series import RateSeries
from ..model.time.span import ALL_TIME, Span, excerpt_spans
from ..scoring.beat_delay import estimate_delay_s
from ..scoring.reference import BeatReference
from ..study.study import Study
from .configuration.channel_timing import channel_span
from .configuration.configure import AnalysisPart
from .estimation import estimate

# A slow method is run on these excerpts only, so that a preview of the view stays quick and still
# has the delay of the whole recording.
_EXCERPT_S, _EXCERPTS = 60.0, 5
# If successive intervals differ by less than this, it does not matter which one is compared.
_STEADY_S = 0.003


def delayed_reference(
    study: Study, part: AnalysisPart, reference: BeatReference, progress: Progress
) -> tuple[BeatReference, tuple[str, ...]]:
    """Return the reference with the given or the estimated delay, and a note if that is unsure."""
    if part.analysis.delay_s is not None:
        return replace(reference, delay_s=part.analysis.delay_s), ()
    rows = RateSeries.concatenate(
        [estimate(study, part.configured, span, progress) for span in _spans(study, part)]
    )
    delay_s, is_shown = estimate_delay_s(rows, reference.beats)
    changes_s = np.abs(np.diff(reference.beats.intervals_s()))
    matters = np.mean(changes_s > _STEADY_S) > 0.25 if len(changes_s) else False
    note = (
        f"The rhythms do not show which beats of {part.analysis.name} and of the reference belong "
        "together. "
        f"A delay of {delay_s:.2f} s is assumed; set it if you know it."
    )
    in_doubt = matters and not is_shown and not np.isnan(rows.rate_bpm).all()
    return replace(reference, delay_s=delay_s), (note,) * bool(in_doubt)


def _spans(study: Study, part: AnalysisPart) -> list[Span]:
    whole = channel_span(study, part.configured.signals[0])
    if "beats" in part.configured.method.needs or whole.duration_s < 2 * _EXCERPTS * _EXCERPT_S:
        return [ALL_TIME]
    excerpts = sorted(excerpt_spans(whole.duration_s, _EXCERPT_S, _EXCERPTS))
    return [Span(whole.start_s + each.start_s, whole.start_s + each.end_s) for each in excerpts]
