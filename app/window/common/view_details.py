"""What is computed for the visible stretch alone: filtered traces, marks and the spectrogram."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject, Signal

from ....processing.analysis import keys
from ....processing.analysis.channels.channel_signals import channel_envelope
from ....processing.analysis.diagnostics import filtered_envelopes, method_marks, spectrogram_of
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.results.envelope import Envelope
from ....processing.model.results.inspection import Curve, Spectrogram
from ....processing.model.time.span import Span
from .context import Context

_MARKS_UP_TO_S = 40.0
# In a longer view, the filtered trace is a solid band that hides the raw one.
_FILTERED_UP_TO_S = 150.0
_MOST_COLUMNS = 900


class ViewDetails(QObject):
    """Computes each detail for three times the visible width, so most pans need nothing new."""

    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self.filtered: dict[str, Envelope] = {}
        self.marks: tuple[Curve, ...] = ()
        self.spectrogram: Spectrogram | None = None
        self.derived: dict[str, Envelope] = {}
        self._asked: dict[str, tuple[keys.Key, Span, float]] = {}
        context.document.replaced.connect(self.clear)

    def clear(self) -> None:
        self.filtered, self.marks, self.spectrogram, self.derived = {}, (), None, {}
        self._asked.clear()

    def envelope(self, channel: StudyChannel, span: Span, width_px: int) -> Envelope | None:
        """Return a channel's envelope; None for a list, or a derived channel not yet computed."""
        if channel.kind == "samples":
            return channel_envelope(self._context.study, channel, span, width_px)
        found = self.derived.get(channel.id)
        return found and found.within(span)

    def want(self, shown: Sequence[StudyChannel], *, estimated: bool) -> None:
        """Request the details that the view needs. The spectrogram waits until `estimated`."""
        study, analysis = self._context.study, self._context.document.analysis
        workspace, view_s = study.workspace, self._context.timeline.span.duration_s
        bins = 3 * self._context.timeline.plot_width
        derived = [channel for channel in shown if channel.kind == "derived"]
        self._update(
            "derived",
            tuple(keys.shared_samples_key(study, channel) for channel in derived) or None,
            lambda span, p: {c.id: channel_envelope(study, c, span, bins, p) for c in derived},
            {},
        )
        if analysis is None or not analysis.visible:
            for name, nothing in (("filtered", {}), ("marks", ()), ("spectrogram", None)):
                self._drop(name, nothing)
            return
        key = keys.diagnostics_key(study, analysis, self._context.timeline.span.middle_s)
        self._update(
            "filtered",
            key if view_s <= _FILTERED_UP_TO_S else None,
            lambda span, progress: filtered_envelopes(study, analysis, span, bins, progress),
            {},
        )
        self._update(
            "marks",
            key if view_s <= _MARKS_UP_TO_S else None,
            lambda span, progress: method_marks(study, analysis, span, progress),
            (),
        )
        if not estimated:
            return
        self._update(
            "spectrogram",
            key if workspace.view.spectrogram and not workspace.view.intervals else None,
            lambda span, p: spectrogram_of(study, analysis, span.widened(10), _MOST_COLUMNS, p),
            None,
        )

    def _update(
        self, name: str, key: keys.Key, work: Callable[[Span, Progress], object], nothing: object
    ) -> None:
        """Compute `work` around the view if needed, and store the result in the attribute `name`.

        If `key` is None or the work fails, the attribute is set to `nothing`.
        """
        if key is None:
            self._drop(name, nothing)
            return
        view, asked = self._context.timeline.span, self._asked.get(name)
        if asked and asked[0] == key and _still_suits(asked[1], asked[2], view):
            return
        span = view.widened(view.duration_s)
        self._asked[name] = key, span, view.duration_s
        # Whatever fails here fails in the analysis too, and is explained there.
        self._context.jobs.run(
            name,
            lambda progress: work(span, progress),
            lambda value: self._set(name, value),
            lambda _: self._set(name, nothing),
            interrupt=view.duration_s > _FILTERED_UP_TO_S,
        )

    def _drop(self, name: str, nothing: object) -> None:
        if self._asked.pop(name, None) is not None:
            self._context.jobs.cancel(name)
            self._set(name, nothing)

    def _set(self, name: str, value: object) -> None:
        setattr(self, name, value)
        self.changed.emit()


def _still_suits(span: Span, view_s: float, view: Span) -> bool:
    """Return whether a result for `span`, made for a view of `view_s`, still suits `view`."""
    needed = view.widened(view.duration_s / 3)
    covers = span.start_s <= needed.start_s and needed.end_s <= span.end_s
    return covers and view.duration_s > 0.7 * view_s
