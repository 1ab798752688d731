"""Edits that a user can make in the window, each chosen at random."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLineEdit, QMenu

from pulsescope.processing.model.display import DisplayFilter
from pulsescope.processing.model.time.span import Span
from pulsescope.widgets.analyses.by_scene_form import BySceneForm
from pulsescope.widgets.common.parameter_form import ParameterForm

# These views differ enough that the window never reuses one's traces for another.
VIEWS = (Span(0, 200), Span(40, 70), Span(100, 108))
TABS = ("Metrics", "Bland-Altman", "Scatter", "Histogram", "HRV", "Filter response")
_METHODS = ("Tracker", "YIN", "Beat to beat", "By scene")
_VALUES = {"highpass_hz": (0.3, 0.7), "median_frames": (1, 5), "frame_s": (8, 16)}


class RandomEdits:
    """Each method whose name starts with `edit_` makes one kind of edit, if it is possible."""

    def __init__(self, user, random, spare_recordings):
        self._user, self._random, self._spares = user, random, spare_recordings
        self._controllers = user.window.controllers
        self._panel = self._controllers.analyses.panel
        self.view = VIEWS[0]

    @classmethod
    def kinds(cls):
        return [name for name in vars(cls) if name.startswith("edit_")]

    def edit_add_analysis(self):
        self._pick(self._panel.add_menu, _METHODS)

    def edit_remove_analysis(self):
        if self._panel.list.count() > 1:
            self._user.push(self._panel.remove_button)

    def edit_select_analysis(self):
        if count := self._panel.list.count():
            self._panel.list.setCurrentRow(self._random.randrange(count))

    def edit_tick_analysis(self):
        if (item := self._panel.list.currentItem()) and self._panel.list.count() > 1:
            item.setCheckState(Qt.CheckState(2 - item.checkState().value))
            self._user.settle()

    def edit_parameter(self):
        form = self._panel.form
        if isinstance(form, BySceneForm):
            self._choose(self._random.choice(list(form.choices.values())))
        elif isinstance(form, ParameterForm):
            name = self._random.choice([name for name in _VALUES if name in form.fields])
            self._user.type_into(form.fields[name].box, str(self._random.choice(_VALUES[name])))

    def edit_preset(self):
        self._choose(self._panel.preset)

    def edit_reference(self):
        self._choose(self._panel.reference)

    def edit_signal(self):
        self._pick(self._panel.signal_menu)

    def edit_least_confidence(self):
        self._user.type_into(self._panel.min_confidence, self._random.choice(["0", "0.6", "0.95"]))

    def edit_role(self):
        recorded = [c for c in self._user.window.document.study.channels if c.kind == "samples"]
        panel = self._controllers.channels.panel
        panel.channel_menu_wanted.emit(self._random.choice(recorded).id, QPoint())
        self._pick(panel.findChildren(QMenu)[-1], ("ppg", "ecg", "other"))

    def edit_channel_lane(self):
        item = self._random.choice(list(self._controllers.channels.panel.items.values()))
        item.setCheckState(0, Qt.CheckState(2 - item.checkState(0).value))
        self._user.settle()

    def edit_series_lane(self):
        self._pick(self._controllers.timeline.series_menu)

    def edit_channel_look(self):
        study, document = self._user.window.document.study, self._user.window.document
        channel = self._random.choice([c for c in study.channels if c.kind == "samples"])
        change = self._random.choice(
            [
                {"name": f"{channel.id} {self._random.randrange(3)}"},
                {"inverted": not study.workspace.display.channel(channel.id).inverted},
                {"filter": DisplayFilter(highpass_hz=self._random.choice([0, 0.5, 1]))},
            ]
        )
        document.change_display("Look", study.workspace.display.with_channel(channel.id, **change))
        self._user.settle()

    def edit_lane_place(self):
        self._user.timeline.repaint()
        keys = list(self._user.timeline.placed)
        if len(keys) > 1:
            held, other = self._random.sample(keys, 2)
            part = self._random.choice(["header", "axis", "edge"])
            self._user.drag_between(self._user.handle(held, part), self._user.handle(other, "plot"))

    def edit_replace_device(self):
        if "spare" in [device.name for device in self._user.workspace.devices]:
            self._user.remove_device("spare")
        self._user.add_device(self._random.choice(self._spares))
        self._user.timeline.set_span(self.view)

    def edit_clock(self):
        self._user.press("A")
        self._user.type_into(
            self._controllers.align.panel.offset, self._random.choice(["0.3", "2"])
        )
        self._user.press("P")
        self._user.timeline.set_span(self.view)

    def edit_beats(self):
        self._user.press("B")
        self._user.timeline.repaint()
        study, places = self._user.window.document.study, self._user.timeline.places
        for channel in [c for c in study.channels if c.has_beats and c.id in places][-1:]:
            at_s = self._random.uniform(self.view.start_s + 1, self.view.end_s - 3)
            self._user.drag(channel.id, at_s, at_s + self.view.duration_s / 10)
        self._user.press("P")

    def edit_scene_edges(self):
        start_s = self._random.uniform(self.view.start_s + 1, self.view.middle_s)
        self._user.drag("scenes", start_s, start_s + self.view.duration_s / 3)
        self._answer(["Sleep", "Nap", "2"])

    def edit_marker(self):
        self._controllers.markers.add_at(self._random.uniform(self.view.start_s, self.view.end_s))
        self._answer(["cough", "door"])
        if self._random.random() < 0.3:
            self._user.press("Del")
        self._user.timeline.pin_s = None

    def edit_shift(self):
        document = self._user.window.document
        channel = self._random.choice(document.study.channels)
        document.edit(
            "Shift", document.workspace.with_shift(channel.id, self._random.choice([0, 0.4]))
        )
        self._user.settle()

    def edit_scene_label(self):
        view = self._controllers.scenes.panel.view
        view.edit(view.model().index(self._random.randrange(view.model().rowCount()), 2))
        label = self._random.choice(["Sleep", "Nap", "Walk"])
        self._user.type_into(view.findChildren(QLineEdit)[-1], label)

    def edit_hrv(self):
        self._user.show_tab("HRV")
        panel = self._controllers.results_panel.hrv
        self._choose(self._random.choice([panel.channel, panel.compared, panel.plot_kind]))
        self._random.choice(list(panel.switches.values())).click()

    def edit_detector(self):
        self._user.press("B")
        panel = self._controllers.beat_panel.panel
        self._choose(panel.channel)
        if panel.detector.isVisible():
            self._choose(self._random.choice([panel.preset, panel.form.fields["polarity"].choice]))
        self._user.press("P")

    def edit_beat_class(self):
        self._user.press("N")
        self._user.press(self._random.choice("OEX"))
        # The pin is not saved, so a fresh window would not have it.
        self._user.timeline.pin_s = None
        self._user.timeline.set_span(self.view)

    def edit_delay(self):
        if self._panel.delay.isVisible():
            self._user.type_into(self._panel.delay.box, self._random.choice(["0", "0.9"]))

    def edit_undo(self):
        for _ in range(self._random.randint(1, 3)):
            self._user.press("Ctrl+Z")
        self._user.press("Ctrl+Shift+Z")

    def edit_view(self):
        self.view = self._random.choice(VIEWS)
        self._user.timeline.set_span(self.view)

    def edit_view_switch(self):
        self._user.press(self._random.choice(["T", "G", "I"]))

    def edit_tab(self):
        self._user.show_tab(self._random.choice(TABS))
        buttons = list(self._controllers.results_panel.scope_buttons.values())
        self._user.push(self._random.choice(buttons))

    def _answer(self, texts):
        editor = self._controllers.label_prompt.editor
        if editor.isVisible():
            self._user.type_into(editor.box, self._random.choice(texts))

    def _choose(self, box):
        if box.count():
            self._user.choose(box, box.itemText(self._random.randrange(box.count())))

    def _pick(self, menu, among=None):
        menu.aboutToShow.emit()
        texts = [action.text() for action in menu.actions() if action.isEnabled()]
        if texts := [text for text in texts if among is None or text in among]:
            self._user.pick_from(menu, self._random.choice(texts))
