"""Exporting a channel's samples as its lane shows them, and saying so in the file."""

from collections.abc import Iterable
from typing import Any

from ..analysis.channels.displayed_signals import displayed_signal, displayed_unit
from ..analysis.channels.stretch_measures import signal_in_words, with_both_ends
from ..model.channel import StudyChannel
from ..model.progress import Progress
from ..model.results.table import Table
from ..model.time.span import Span
from ..study.study import Study
from .result_tables import samples_tables


def displayed_samples_tables(
    study: Study, channel: StudyChannel, span: Span, progress: Progress
) -> Iterable[Table]:
    signal, unit = displayed_signal(study, channel, progress), displayed_unit(channel)
    heading = f"{study.label(channel)} {signal_in_words(study, channel)} ({unit or 'value'})"
    span = with_both_ends(span, signal)
    return samples_tables(study, heading, signal, study.clock(channel), span, progress)


def displayed_record(study: Study, channel: StudyChannel) -> dict[str, Any]:
    """The provenance of a displayed channel."""
    look = study.workspace.display.channel(channel.id)
    return {
        "channel": channel.id,
        "signal": signal_in_words(study, channel),
        "inverted": look.inverted,
        "display_filter": vars(look.filter),
    }
