"""The window's menus and toolbar."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMenu, QMessageBox, QToolBar, QToolButton

from ....processing.model.source import Role
from ....processing.model.version import VERSION
from ....processing.study.demos import DEMOS
from ....widgets.common.style import current_theme, menu_text
from ....widgets.common.table_dialog import TableDialog
from .actions import Entry
from .modes import Mode

if TYPE_CHECKING:
    from .main_window import MainWindow

_MOUSE = (
    "In the timeline: the wheel zooms at the cursor, a drag (or Shift+wheel) pans, and a click "
    "pins the inspector. Left and Right step, Page Up and Page Down turn a page, Up and Down zoom. "
    "1 to 9 label the selected scene."
)
_MODE_LOOKS = {
    Mode.PAN: ("P", "cursor-move"),
    Mode.SCENE: ("S", "tag-outline"),
    Mode.BEATS: ("B", "heart-pulse"),
    Mode.ALIGN: ("A", "arrow-collapse-horizontal"),
}


def build_menus(window: MainWindow) -> None:
    builders = {
        "&File": _file,
        "&Edit": _edit,
        "&View": _view,
        "&Analyse": _analyse,
        "E&xport": _export,
        "&Help": _help,
    }
    for title, build in builders.items():
        menu = QMenu(title, window)
        window.menuBar().addMenu(menu)
        build(window, menu)


def build_toolbar(window: MainWindow) -> QToolBar:
    bar, actions = QToolBar("Toolbar"), window.registry
    bar.setObjectName("toolbar")
    bar.setMovable(False)
    bar.setIconSize(QSize(18, 18))
    groups = ("open", "undo", "redo"), [mode.name for mode in Mode], ("zoom out", "zoom in", "all")
    for group in groups:
        bar.addActions([actions[name] for name in group])
        bar.addSeparator()
    for mode in Mode:
        if isinstance(button := bar.widgetForAction(actions[mode.name]), QToolButton):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    go_to = window.go_to
    go_to.setFixedWidth(130)
    go_to.returnPressed.connect(lambda: window.browsing.go_to(go_to.text()))
    bar.addWidget(go_to)
    return bar


def _file(window: MainWindow, menu: QMenu) -> None:
    files, add = window.files, window.registry.add_to
    add(
        menu,
        Entry(
            "open", "&Open…", files.choose_and_open, "Ctrl+O", "folder-open-outline", always=True
        ),
    )
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(lambda: _fill_recent(window, recent))
    demos = [
        Entry(kind, text, partial(files.open_demo, kind), always=True)
        for kind, text in DEMOS.items()
    ]
    add(menu.addMenu("&Demo"), *demos)
    add(
        menu,
        Entry("add device", "&Add device…", files.choose_and_add_device, "Ctrl+Shift+O"),
        Entry("read scenes", "Read &scenes…", partial(files.read_table, "scenes")),
        Entry("read trials", "Read &trials…", partial(files.read_table, "trials")),
    )
    add(
        menu,
        Entry("save as", "Save &workspace as…", files.save_as, "Ctrl+Shift+S"),
        Entry("close", "&Close", files.close, "Ctrl+W"),
        Entry("quit", "&Quit", window.close, "Ctrl+Q", always=True),
    )


def _fill_recent(window: MainWindow, menu: QMenu) -> None:
    menu.clear()
    for path in window.settings.recent():
        menu.addAction(menu_text(str(path)), partial(window.files.open, [path]))


def _edit(window: MainWindow, menu: QMenu) -> None:
    document, modes, add = window.document, window.modes, window.registry.add_to
    add(
        menu,
        Entry(
            "undo",
            "&Undo",
            document.undo,
            "Ctrl+Z",
            "undo",
            enabled=lambda: bool(document.history.undo_description),
        ),
        Entry(
            "redo",
            "&Redo",
            document.redo,
            "Ctrl+Shift+Z Ctrl+Y",
            "redo",
            enabled=lambda: bool(document.history.redo_description),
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
        Entry("type scenes", "&Type scenes…", modes.scenes.type_scenes),
        Entry("find trials", "&Find trials", modes.trials.find),
        Entry("delete", "&Delete selected", window.delete_selected, "Del Backspace"),
    )
    nudges = [
        Entry(
            f"nudge {text}",
            f"Nudge {text}",
            partial(modes.align.nudge, sign, by_beat),
            keys,
            enabled=partial(modes.is_on, Mode.ALIGN),
        )
        for text, sign, by_beat, keys in (
            ("a sample earlier", -1, False, "Alt+Left"),
            ("a sample later", 1, False, "Alt+Right"),
            ("a beat earlier", -1, True, "Alt+Shift+Left"),
            ("a beat later", 1, True, "Alt+Shift+Right"),
        )
    ]
    add(menu, *nudges)


def _view(window: MainWindow, menu: QMenu) -> None:
    document, timeline, add = window.document, window.timeline, window.registry.add_to

    def switch(field: str, text: str, keys: str) -> Entry:
        def is_on() -> bool:
            return bool(getattr(document.workspace.view, field))

        return Entry(
            field, text, lambda: document.change_view(**{field: not is_on()}), keys, checked=is_on
        )

    add(
        menu,
        Entry("zoom in", "Zoom &in", partial(timeline.zoom, 0.5), "+ =", "magnify-plus-outline"),
        Entry("zoom out", "Zoom &out", partial(timeline.zoom, 2), "-", "magnify-minus-outline"),
        Entry("all", "Show &all", window.browsing.show_all, "Home", "arrow-expand-horizontal"),
        Entry(
            "go to",
            "&Go to time",
            partial(window.go_to.setFocus, Qt.FocusReason.ShortcutFocusReason),
            "Ctrl+G",
        ),
    )
    add(
        menu,
        switch("clock_time", "&Clock time", "T"),
        switch("spectrogram", "&Spectrogram", "G"),
        switch("intervals", "Intervals in &ms", "I"),
    )
    add(
        menu,
        Entry(
            "dark",
            "&Dark theme",
            window.toggle_theme,
            "Ctrl+D",
            checked=lambda: current_theme().dark,
            always=True,
        ),
    )
    panels = menu.addMenu("&Panels")
    panels.addActions(window.docks.switches())
    add(panels, Entry("reset layout", "&Reset layout", window.docks.reset))


def _analyse(window: MainWindow, menu: QMenu) -> None:
    add, beats = window.registry.add_to, window.modes.beats

    def has(role: Role) -> bool:
        return bool(window.document.study.with_role(role))

    window.tuning.panel.add_menu.setTitle("&Add analysis")
    menu.addMenu(window.tuning.panel.add_menu)
    add(
        menu,
        Entry("duplicate", "&Duplicate analysis", window.tuning.duplicate, "D"),
        Entry("run again", "&Run again", window.run_again, "F5"),
    )
    add(
        menu,
        Entry("worst", "Next &worst error", window.inspecting.go_to_next_worst, "W"),
        Entry("suspicious", "&Next suspicious interval", partial(beats.go_to_suspicious, 1), "N"),
        Entry(
            "previous",
            "&Previous suspicious interval",
            partial(beats.go_to_suspicious, -1),
            "Shift+N",
        ),
    )
    add(
        menu,
        Entry(
            "filters",
            "Compare the five radar &filters",
            window.exports.compare_filters,
            enabled=partial(has, Role.DISPLACEMENT),
        ),
        Entry(
            "durations",
            "Compare &spot durations",
            window.exports.compare_durations,
            enabled=partial(has, Role.PPG),
        ),
        Entry("batch", "&Batch…", window.open_batch, always=True),
    )


def _export(window: MainWindow, menu: QMenu) -> None:
    exports, add = window.exports, window.registry.add_to
    add(
        menu,
        Entry("figure", "&Figure…", exports.figure, "Ctrl+Shift+E", "chart-line"),
        Entry("report", "Re&port…", exports.report),
    )
    add(
        menu,
        Entry("rates", "&Rates as CSV…", exports.rates, "Ctrl+E"),
        Entry("metrics", "&Metrics as CSV…", exports.metrics),
        Entry("beats", "&Beats as CSV…", exports.beats),
        Entry("hrv", "&HRV as CSV…", exports.hrv),
        Entry("scenes", "&Scenes as CSV…", exports.scenes),
        Entry("trials", "&Trials as CSV…", exports.trials),
        Entry("raw", "Raw samples in &view as CSV…", exports.raw_samples),
        Entry("filtered", "Fi&ltered samples in view as CSV…", exports.filtered_samples),
    )
    add(
        menu,
        Entry("copy result", "&Copy the table or plot below", window.result_tabs.copy),
        Entry("copy timeline", "Copy the t&imeline", window.copy_timeline),
        Entry("copy command", "Copy as c&ommand", exports.copy_command, "Ctrl+Shift+C"),
    )


def _help(window: MainWindow, menu: QMenu) -> None:
    about = (
        f"Pulsescope {VERSION}\n\nHeart rate from long PPG, ECG and radar recordings.\n"
        "A research tool, not a medical device. MIT licence."
    )

    def show_shortcuts() -> None:
        TableDialog(window, "Shortcuts", window.registry.shortcuts(), _MOUSE).show()

    window.registry.add_to(
        menu,
        Entry("shortcuts", "&Shortcuts", show_shortcuts, "F1", always=True),
        Entry(
            "about", "&About", lambda: QMessageBox.about(window, "Pulsescope", about), always=True
        ),
    )
