"""The main window: it builds the parts and connects them, and does nothing itself."""

from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QMainWindow,
    QTabWidget,
    QWidget,
)

from ....processing.study.demos import DEMOS
from ....resources.themes import DARK, LIGHT
from ....widgets.common.style import apply_theme, column, current_theme, muted_label, show_text
from ....widgets.shell.banner import Banner
from ....widgets.shell.status_bar import StatusBar
from ....widgets.shell.welcome import Welcome
from ....widgets.timeline.timeline_view import Timeline
from ..analyses.analysis_controller import AnalysisController
from ..analyses.inspector_controller import InspectorController
from ..common.context import Context, Delay
from ..common.document import Document
from ..common.jobs import Jobs
from ..common.live_results import LiveResults
from ..common.settings import Settings
from ..publish.export_controller import ExportController
from ..results.results_controller import ResultsController
from ..results.sweep_controller import SweepController
from ..timeline.channel_controller import ChannelController
from ..timeline.timeline_controller import TimelineController
from .actions import Actions
from .docks import Docks
from .file_controller import FileController
from .menus import build_menus, build_toolbar
from .modes import Mode, Modes


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.resize(1366, 768)
        self.setAcceptDrops(True)
        self.settings, self.document, self.jobs = Settings(), Document(self), Jobs(self)
        self.timeline, self.banner, self.status = Timeline(), Banner(), StatusBar()
        self.welcome, self.go_to, self._hint = Welcome(DEMOS), QLineEdit(), muted_label()
        self._traces = QWidget()
        self.context = context = Context(
            window=self,
            document=self.document,
            jobs=self.jobs,
            timeline=self.timeline,
            banner=self.banner,
        )
        self.setStatusBar(self.status)
        self.results = LiveResults(context)
        self.browsing = TimelineController(context, self.results)
        self.channels, self.tuning = (
            ChannelController(context),
            AnalysisController(context, self.results),
        )
        self.result_tabs = ResultsController(context, self.results)
        self.sweeping = SweepController(context, self.result_tabs.panel.sweep, self.tuning)
        self.inspecting = InspectorController(context, self.results)
        self.modes = Modes(context, self.browsing, self.result_tabs.panel)
        self.files, self.exports = (
            FileController(context, self.settings),
            ExportController(context, self.settings),
        )
        self._lay_out_centre()
        self.docks = Docks(self, self._panels())
        self.registry = Actions(self)
        build_menus(self)
        self.addToolBar(build_toolbar(self))
        self._connect()
        self._follow()

    @property
    def settled(self) -> bool:
        """Whether everything on screen is up to date."""
        delays = [child for child in self.children() if isinstance(child, Delay)]
        pending = (delay.isActive() for delay in delays if delay.interval() < 1000)
        return self.jobs.idle and not any(pending)

    def restore_layout(self) -> None:
        if isinstance(geometry := self.settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        elif not self.screen().availableGeometry().adjusted(0, 0, 0, -40).contains(self.rect()):
            self.setWindowState(Qt.WindowState.WindowMaximized)
        if isinstance(state := self.settings.value("docks"), QByteArray):
            self.docks.restore(state)

    def save_layout(self) -> None:
        self.settings.setValue("geometry", self.saveGeometry())
        self.settings.setValue("docks", self.docks.state())

    def toggle_theme(self) -> None:
        apply_theme(LIGHT if current_theme().dark else DARK)
        self.settings.setValue("theme", "dark" if current_theme().dark else "light")
        self.document.changed.emit()

    def run_again(self) -> None:
        self.browsing.beats.forget()
        self.browsing.details.forget()
        self.browsing.follow()
        self.results.run_again()

    def open_batch(self) -> None:
        from ..publish.batch_controller import open_batch_dialog

        open_batch_dialog(self, self.jobs)

    def delete_selected(self) -> None:
        """What Delete removes depends on where the user is working."""
        if self.tuning.panel.list.hasFocus():
            self.tuning.remove()
        else:
            self.modes.remove_selected()

    def copy_timeline(self) -> None:
        QApplication.clipboard().setPixmap(self.timeline.grab())
        self.context.tell("Copied to the clipboard.")

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.close(quitting=True))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.files.open(paths)

    def _lay_out_centre(self) -> None:
        centre, lanes = QWidget(), (self._hint, self.timeline, self.browsing.overview)
        self._hint.setMargin(3)
        column(self._traces, *lanes, grow=self.timeline, margin=0).setSpacing(0)
        layout = column(
            centre, self.banner, self.welcome, self._traces, grow=self._traces, margin=0
        )
        layout.setSpacing(0)
        layout.setStretchFactor(self.welcome, 1)
        self.setCentralWidget(centre)

    def _panels(self) -> dict[str, QWidget]:
        spans = QTabWidget()
        spans.setDocumentMode(True)
        spans.addTab(self.modes.scenes.panel, "Scenes")
        spans.addTab(self.modes.trials.panel, "Trials")
        return {
            "Channels": self.channels.panel,
            "Scenes and trials": spans,
            "Analyses": self.tuning.panel,
            "Align": self.modes.align.panel,
            "Inspector": self.inspecting.panel,
            "Results": self.result_tabs.panel,
        }

    def _connect(self) -> None:
        self.document.replaced.connect(self.timeline.setFocus)
        self.document.changed.connect(self._follow)
        self.modes.changed.connect(self._follow_mode)
        self.jobs.problem.connect(self.banner.show_problem)
        self.document.autosave.problem.connect(self.banner.show_lasting_problem)
        self.document.edited.connect(self.banner.expire)
        self.welcome.open_button.clicked.connect(self.files.choose_and_open)
        self.welcome.demo_wanted.connect(self.files.open_demo)
        self.welcome.file_wanted.connect(lambda path: self.files.open([path]))
        self.channels.panel.add_button.clicked.connect(self.files.choose_and_add_device)
        self.files.device_added.connect(lambda: self.modes.switch(Mode.ALIGN))
        self.timeline.hovered.connect(self._show_readout)
        self.status.cancel_button.clicked.connect(self._cancel)
        progress = QTimer(self)
        progress.timeout.connect(lambda: self.status.show_job(*self.jobs.activity()))
        progress.start(100)

    def _follow(self) -> None:
        document, history = self.document, self.document.history
        if not document.is_open:
            self.welcome.show_recent(self.settings.recent())
        (self.welcome if document.is_open else self._traces).hide()
        (self._traces if document.is_open else self.welcome).show()
        simulated = " (simulated)" * (document.study.simulated and "imulated" not in document.title)
        self.setWindowTitle(f"{document.title}{simulated} – Pulsescope".removeprefix(" – "))
        self.go_to.setEnabled(document.is_open)
        self.go_to.setPlaceholderText("Go to 03:12:00" if self.timeline.start else "Go to 0:03:12")
        self.registry["undo"].setText(f"&Undo {history.undo_description}".strip())
        self.registry["redo"].setText(f"&Redo {history.redo_description}".strip())
        self.tuning.panel.add_menu.menuAction().setEnabled(document.is_open)
        self._follow_mode()

    def _follow_mode(self) -> None:
        show_text(self._hint, self.modes.hint)
        self.docks.show(shown=self.document.is_open, aligning=self.modes.is_on(Mode.ALIGN))
        self.registry.refresh(self.document.is_open)

    def _show_readout(self, time_s: float | None) -> None:
        self.status.readout.setText("" if time_s is None else self.browsing.readout(time_s))

    def _cancel(self) -> None:
        self.jobs.cancel_all()
        self.results.mark_cancelled()
