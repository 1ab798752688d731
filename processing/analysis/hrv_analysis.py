"""Heart-rate variability of a study's channel."""

from collections.abc import Sequence

from ..beats.hrv.hrv_measures import Ectopic, Hrv, HrvBands, hrv, poincare_ms
from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.time.scenes import spans_by_label
from ..model.time.span import Span
from ..study.study import Study
from .channels.channel_beats import shared_beats
from .configuration.signal_choice import hrv_channel
from .scores import WHOLE


def hrv_within(study: Study, spans: Sequence[Span] | None, progress: Progress = SILENT) -> Hrv:
    given = study.workspace.hrv
    bands = HrvBands(
        lf_low_hz=given.lf_low_hz,
        lf_high_hz=given.lf_high_hz,
        hf_low_hz=given.hf_low_hz,
        hf_high_hz=given.hf_high_hz,
    )
    return hrv(_beats(study, progress), spans, bands, _ectopic(study))


def hrv_by_scene(study: Study, progress: Progress = SILENT) -> list[tuple[str, Hrv]]:
    """The HRV of the whole recording, then that of each label."""
    scopes = [(WHOLE, None), *spans_by_label(study.workspace.scenes).items()]
    return [(label, hrv_within(study, spans, progress)) for label, spans in scopes]


def poincare_within(
    study: Study, spans: Sequence[Span] | None, progress: Progress = SILENT
) -> tuple[Floats, Floats]:
    return poincare_ms(_beats(study, progress), spans, _ectopic(study))


def _beats(study: Study, progress: Progress) -> BeatSequence:
    progress.check()
    return shared_beats(study, hrv_channel(study), progress)


def _ectopic(study: Study) -> Ectopic:
    return "drop" if study.workspace.hrv.drop_ectopic else "keep"
