"""The window's menus and toolbar."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLineEdit, QMenu, QMenuBar, QMessageBox, QToolBar, QToolButton

from ....processing.analysis.papers.radar_filters import RADAR_FILTERS
from ....processing.analysis.papers.spot_durations import SPOT_DURATIONS
from ....processing.model.history import History
from ....processing.model.source import Role
from ....processing.model.version import VERSION
from ....processing.study.demos import DEMOS
from ....widgets.common.style import current_theme, menu_text
from ....widgets.common.table_dialog import TableDialog
from ....widgets.editing.beat_panel import CLASS_KEYS
from ..subjects.list_document import ListDocument
from .actions import Actions, Entry
from .controllers import Controllers
from .docks import Docks
from .modes import Mode

_MOUSE = (
    "In the timeline: the wheel zooms at the cursor, a drag (or Shift+wheel) pans, and a click "
    "pins the inspector. Left and Right step, Page Up and Page Down turn a page, Up and Down zoom. "
    "1 to 9 label the selected scene. A right click opens a lane's menu."
)
_MODE_LOOKS = {
    Mode.PAN: ("P", "cursor-move"),
    Mode.MEASURE: ("M", "ruler"),
    Mode.SCENE: ("S", "tag-outline"),
    Mode.BEATS: ("B", "heart-pulse"),
    Mode.ALIGN: ("A", "arrow-collapse-horizontal"),
}


class Menus:
    """Each menu has a method of its own, which lists its entries."""

    def __init__(
        self, controllers: Controllers, actions: Actions, docks: Docks, go_to: QLineEdit
    ) -> None:
        self._controllers, self._actions = controllers, actions
        self._docks, self._go_to = docks, go_to
        context = controllers.context
        self._window, self._document = context.window, context.document
        self._timeline = context.timeline

    def add_to(self, bar: QMenuBar) -> None:
        builders = {
            "&File": self._file,
            "&Edit": self._edit,
            "&View": self._view,
            "&Analyse": self._analyse,
            "S&tudy": self._study,
            "E&xport": self._export,
            "&Help": self._help,
        }
        for title, build in builders.items():
            menu = QMenu(title, self._window)
            bar.addMenu(menu)
            build(menu)

    def toolbar(self) -> QToolBar:
        bar, actions = QToolBar("Toolbar"), self._actions
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        groups = (
            ("open", "undo", "redo"),
            [mode.name for mode in Mode],
            ("add marker",),
            ("zoom out", "zoom in", "all"),
        )
        for group in groups:
            bar.addActions([actions[name] for name in group])
            bar.addSeparator()
        for mode in Mode:
            if isinstance(button := bar.widgetForAction(actions[mode.name]), QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        go_to = self._go_to
        go_to.setFixedWidth(130)
        go_to.returnPressed.connect(lambda: self._controllers.timeline.go_to(go_to.text()))
        bar.addWidget(go_to)
        self._controllers.study.stepper.add_to(bar)
        return bar

    def _file(self, menu: QMenu) -> None:
        files, add = self._controllers.files, self._actions.add_to
        lists = self._controllers.study.lists
        add(
            menu,
            Entry(
                "open",
                "&Open…",
                files.choose_and_open,
                "Ctrl+O",
                "folder-open-outline",
                always=True,
            ),
            Entry("open study", "Open a &folder of subjects…", lists.choose_and_open, always=True),
        )
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(lambda: self._fill_recent(recent))
        demos = [
            Entry(kind, text, partial(files.open_demo, kind), always=True)
            for kind, text in DEMOS.items()
        ]
        add(menu.addMenu("&Demo"), *demos)
        add(
            menu,
            Entry("import again", "&Import again…", files.choose_and_import, always=True),
            Entry("add device", "&Add device…", files.choose_and_add_device, "Ctrl+Shift+O"),
            Entry("read scenes", "Read &scenes…", partial(files.read_table, "scenes")),
            Entry("read trials", "Read &trials…", partial(files.read_table, "trials")),
        )
        add(
            menu,
            Entry("save as", "Save &workspace as…", files.save_as, "Ctrl+Shift+S"),
            Entry("close", "&Close", files.close, "Ctrl+W"),
            Entry("quit", "&Quit", self._window.close, "Ctrl+Q", always=True),
        )

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._controllers.settings.recent():
            menu.addAction(menu_text(str(path)), partial(self._controllers.files.open, [path]))

    def _edit(self, menu: QMenu) -> None:
        document, modes, add = self._document, self._controllers.modes, self._actions.add_to
        study = self._controllers.study

        def history() -> History | ListDocument:
            return study.listed if study.is_shown else document.history

        add(
            menu,
            Entry(
                "undo",
                "&Undo",
                self._controllers.undo,
                "Ctrl+Z",
                "undo",
                enabled=lambda: bool(history().undo_description),
                always=True,
            ),
            Entry(
                "redo",
                "&Redo",
                self._controllers.redo,
                "Ctrl+Shift+Z Ctrl+Y",
                "redo",
                enabled=lambda: bool(history().redo_description),
                always=True,
            ),
        )
        add(
            menu,
            *(
                Entry(
                    mode.name,
                    mode.value,
                    partial(modes.switch, mode),
                    *look,
                    checked=partial(modes.is_on, mode),
                )
                for mode, look in _MODE_LOOKS.items()
            ),
        )
        add(
            menu,
            Entry("suggest scenes", "Su&ggest scenes…", self._controllers.scene_review.suggest),
            Entry("type scenes", "&Type scenes…", self._controllers.scenes.type_scenes),
            Entry("find trials", "&Find trials", self._controllers.trials.find),
            Entry("delete", "&Delete selected", self._controllers.delete_selected, "Del Backspace"),
        )
        markers = self._controllers.markers
        add(
            menu,
            Entry("add marker", "Add mar&ker", markers.add_at_cursor, "K", "flag-plus-outline"),
            Entry("next marker", "Next marker", partial(markers.go_to_next, 1), "."),
            Entry("previous marker", "Previous marker", partial(markers.go_to_next, -1), ","),
        )
        nudges = [
            Entry(
                f"nudge {text}",
                f"Nudge {text}",
                partial(self._controllers.align.nudge, sign, by_beat),
                keys,
                enabled=partial(modes.is_on, Mode.ALIGN),
            )
            for text, sign, by_beat, keys in (
                ("a small step earlier", -1, False, "Alt+Left"),
                ("a small step later", 1, False, "Alt+Right"),
                ("a large step earlier", -1, True, "Alt+Shift+Left"),
                ("a large step later", 1, True, "Alt+Shift+Right"),
            )
        ]
        add(menu, *nudges)

    def _view(self, menu: QMenu) -> None:
        document, timeline, add = self._document, self._timeline, self._actions.add_to

        def switch(field: str, text: str, keys: str) -> Entry:
            def is_on() -> bool:
                return bool(getattr(document.workspace.view, field))

            return Entry(
                field,
                text,
                lambda: document.change_view(**{field: not is_on()}),
                keys,
                checked=is_on,
            )

        add(
            menu,
            Entry(
                "zoom in", "Zoom &in", partial(timeline.zoom, 0.5), "+ =", "magnify-plus-outline"
            ),
            Entry("zoom out", "Zoom &out", partial(timeline.zoom, 2), "-", "magnify-minus-outline"),
            Entry(
                "all",
                "Show &all",
                self._controllers.timeline.show_all,
                "Home",
                "arrow-expand-horizontal",
            ),
            Entry(
                "go to",
                "&Go to time",
                partial(self._go_to.setFocus, Qt.FocusReason.ShortcutFocusReason),
                "Ctrl+G",
            ),
        )
        add(
            menu,
            switch("clock_time", "&Clock time", "T"),
            switch("spectrogram", "&Spectrogram", "G"),
            switch("intervals", "Intervals in &ms", "I"),
        )
        menu.addMenu(self._controllers.timeline.series_menu)
        add(
            menu,
            Entry(
                "dark",
                "&Dark theme",
                self._controllers.toggle_theme,
                "Ctrl+D",
                checked=lambda: current_theme().dark,
                always=True,
            ),
        )
        add(
            menu,
            Entry(
                "enlarge",
                "&Enlarge the results",
                self._controllers.results_panel.enlarger.toggle,
                "F",
            ),
            Entry("reset lanes", "&Reset the lanes", self._controllers.timeline.lane_edits.reset),
        )
        panels = menu.addMenu("&Panels")
        panels.addActions(self._docks.switches())
        add(panels, Entry("reset layout", "&Reset layout", self._docks.reset))

    def _analyse(self, menu: QMenu) -> None:
        add, beats = self._actions.add_to, self._controllers.review

        def has(role: Role) -> bool:
            return bool(self._document.study.with_role(role))

        self._controllers.analyses.panel.add_menu.setTitle("&Add analysis")
        menu.addMenu(self._controllers.analyses.panel.add_menu)
        add(
            menu,
            Entry("duplicate", "&Duplicate analysis", self._controllers.analyses.duplicate, "D"),
            Entry("run again", "&Run again", self._controllers.run_again, "F5"),
        )
        add(
            menu,
            Entry("worst", "Next &worst error", self._controllers.inspector.go_to_next_worst, "W"),
            Entry("suspicious", "&Next suspicious beat", partial(beats.go_to_suspicious, 1), "N"),
            Entry(
                "previous",
                "&Previous suspicious beat",
                partial(beats.go_to_suspicious, -1),
                "Shift+N",
            ),
            *(
                Entry(
                    f"mark {kind}", f"Mark the beat as {kind}", partial(beats.set_class, kind), key
                )
                for kind, key in CLASS_KEYS.items()
            ),
        )
        add(
            menu,
            Entry(
                "filters",
                "Compare the five radar &filters",
                partial(self._controllers.open_paper_table, RADAR_FILTERS),
                enabled=partial(has, Role.DISPLACEMENT),
            ),
            Entry(
                "durations",
                "Compare &spot durations",
                partial(self._controllers.open_paper_table, SPOT_DURATIONS),
                enabled=partial(has, Role.PPG),
            ),
            Entry("batch", "&Batch…", self._controllers.batch, always=True),
        )

    def _study(self, menu: QMenu) -> None:
        """This menu is there only while a list of subjects is open."""
        study, add = self._controllers.study, self._actions.add_to
        lists, step = study.lists, study.opener.step
        entry = partial(Entry, enabled=lambda: study.listed.is_open, always=True)
        add(
            menu,
            entry(
                "study",
                "Subjects and &results",
                study.toggle,
                "Ctrl+L",
                checked=lambda: study.is_shown,
            ),
            entry("next subject", "&Next subject", partial(step, 1), "Ctrl+Down"),
            entry("previous subject", "&Previous subject", partial(step, -1), "Ctrl+Up"),
        )
        add(
            menu,
            entry("score all", "&Score all", study.score, "Ctrl+R"),
            entry("sweep all", "S&weep in a batch…", self._controllers.batch),
        )
        add(
            menu,
            entry("save list", "Save the list &as…", lists.save_as),
            entry("close list", "&Close the list", study.close),
        )
        menu.menuAction().setVisible(False)
        study.changed.connect(lambda: menu.menuAction().setVisible(study.listed.is_open))

    def _export(self, menu: QMenu) -> None:
        exports, add = self._controllers.exports, self._actions.add_to
        samples = self._controllers.sample_exports
        add(
            menu,
            Entry(
                "figure",
                "&Figure…",
                self._controllers.export_figure,
                "Ctrl+Shift+E",
                "chart-line",
                enabled=self._controllers.can_export_figure,
                always=True,
            ),
            Entry("report", "Re&port…", exports.report),
        )
        add(
            menu,
            Entry("rates", "&Rates as CSV…", exports.rates, "Ctrl+E"),
            Entry("ticked_rates", "Rates of all ticked analyses as CSV…", exports.ticked_rates),
            Entry("metrics", "&Metrics as CSV…", exports.metrics),
            Entry("beats", "&Beats as CSV…", exports.beats),
            Entry("series", "S&eries as CSV…", exports.series),
            Entry("hrv", "&HRV as CSV…", exports.hrv),
            Entry("hrv windows", "HRV by &window as CSV…", exports.hrv_windows),
            Entry("scenes", "&Scenes as CSV…", exports.scenes),
            Entry("markers", "Mar&kers as CSV…", exports.markers),
            Entry("trials", "&Trials as CSV…", exports.trials),
            Entry("raw", "Raw samples in &view as CSV…", samples.raw_samples),
            Entry("filtered", "Fi&ltered samples in view as CSV…", samples.filtered_samples),
        )
        add(
            menu,
            Entry("copy result", "&Copy the table or plot below", self._controllers.results.copy),
            Entry("copy timeline", "Copy the t&imeline", exports.copy_timeline),
            Entry("copy command", "Copy as c&ommand", exports.copy_command, "Ctrl+Shift+C"),
        )

    def _help(self, menu: QMenu) -> None:
        about = (
            f"Pulsescope {VERSION}\n\nHeart rate from long PPG, ECG and radar recordings.\n"
            "A research tool, not a medical device. MIT licence."
        )

        def show_shortcuts() -> None:
            TableDialog(self._window, "Shortcuts", self._actions.shortcuts(), _MOUSE).show()

        self._actions.add_to(
            menu,
            Entry("shortcuts", "&Shortcuts", show_shortcuts, "F1", always=True),
            Entry(
                "about",
                "&About",
                lambda: QMessageBox.about(self._window, "Pulsescope", about),
                always=True,
            ),
        )
