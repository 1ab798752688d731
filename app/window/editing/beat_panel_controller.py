"""The panel of the Beats mode: tuning a channel's detector, and reviewing its beats."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from ....processing.beats.detectors.detector_parameters import PRESETS, detector_parameters
from ....processing.model.errors import ParameterError
from ....processing.model.parameters import Value
from ....processing.model.workspace import DetectorSettings
from ....processing.study.beat_edits import detector_settings
from ....widgets.common.style import show_text
from ....widgets.editing.beat_panel import BeatPanel
from ..common.context import Context
from ..common.live_beats import BeatsAndFaults, LiveBeats
from .beat_review import BeatReview


class BeatPanelController:
    def __init__(self, context: Context, beats: LiveBeats, review: BeatReview) -> None:
        self._context, self._beats, self._review = context, beats, review
        self.panel = panel = BeatPanel()
        panel.channel.activated.connect(lambda: review.choose(str(panel.channel.chosen)))
        panel.preset.activated.connect(self._choose_preset)
        panel.form.edited.connect(self._set_parameter)
        panel.next.clicked.connect(lambda: review.go_to_suspicious(1))
        panel.previous.clicked.connect(lambda: review.go_to_suspicious(-1))
        for kind, button in panel.classes.items():
            button.clicked.connect(partial(review.set_class, kind))
        context.document.changed.connect(self._show_settings)
        review.channel_changed.connect(self._show_settings)
        beats.changed.connect(self._show_result)

    def _show_settings(self) -> None:
        study, channel, panel = self._context.study, self._review.channel, self.panel
        panel.channel.offer(
            [(study.label(c), c.id) for c in self._review.channels], channel and channel.id
        )
        panel.detector.setVisible(channel is not None and not channel.is_list)
        panel.review.setVisible(channel is not None and not channel.shows_breathing)
        if channel is not None:
            chosen = detector_settings(study, channel)
            options: list[tuple[str, object]] = [(name, name) for name in PRESETS]
            changed = [(f"{chosen.preset} (changed)", None)] * bool(chosen.settings)
            panel.preset.offer(options + changed, None if changed else chosen.preset)
            # Invalid settings in a workspace file are reported when the beats are detected.
            with suppress(ParameterError):
                panel.form.show_values(
                    detector_parameters(**vars(chosen)).values(), chosen.settings
                )
        self._show_result()

    def _show_result(self) -> None:
        channel = self._review.channel
        marked = self._beats.marked.get(channel.id) if channel else None
        problem = self._beats.problem(channel) if channel else ""
        if channel is None or marked is None:
            waiting = "Finding beats…" if channel else "Show a channel that has beats."
            show_text(self.panel.summary, "" if problem else waiting)
        else:
            show_text(
                self.panel.summary,
                _summary(marked, "breaths" if channel.shows_breathing else "beats"),
            )
        notes = (marked.beats.reason, *marked.beats.notes) if marked else (problem,)
        show_text(self.panel.notes, " ".join(filter(None, notes)))

    def _choose_preset(self) -> None:
        if isinstance(preset := self.panel.preset.chosen, str):
            self._change("Choose detector preset", DetectorSettings(preset=preset))

    def _set_parameter(self, name: str, value: Value, gesture: object) -> None:
        if (channel := self._review.channel) is None:
            return
        chosen, form = detector_settings(self._context.study, channel), self.panel.form
        settings = {**chosen.settings, name: value}
        try:
            detector_parameters(chosen.preset, settings)
        except ParameterError as error:
            form.explain(name, str(error))
            return
        if value == getattr(PRESETS[chosen.preset], name):
            del settings[name]
        form.explain("", "")
        self._change(
            f"Change {form.fields[name].spec.label}", replace(chosen, settings=settings), gesture
        )

    def _change(self, description: str, chosen: DetectorSettings, gesture: object = None) -> None:
        if (channel := self._review.channel) is not None:
            document = self._context.document
            document.edit(
                description, document.workspace.with_detector(channel.id, chosen), gesture
            )


def _summary(marked: BeatsAndFaults, events: str) -> str:
    count, classes = f"{len(marked.beats.time_s):,} {events}", marked.classes
    if classes is None:
        return count
    return (
        f"{count}, {len(classes.to_review()[0]):,} to review\n"
        f"{classes.ectopic.sum():,} ectopic, {classes.artefact.sum():,} artefact"
    )
