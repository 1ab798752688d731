"""The main window: it lays out the panels, and passes its events to the controllers."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QLineEdit, QMainWindow, QWidget

from ....processing.study.demos import DEMOS
from ....widgets.common.enlarging import leave_enlarged
from ....widgets.common.screen_fit import scrolling
from ....widgets.common.style import column, muted_label, show_text
from ....widgets.shell.banner import Banner
from ....widgets.shell.status_bar import StatusBar
from ....widgets.shell.welcome import Welcome
from ....widgets.timeline.timeline_view import Timeline
from ..common.context import Context, Delay
from ..common.document import Document
from ..common.jobs import Jobs
from ..common.settings import Settings
from .actions import Actions
from .controllers import Controllers
from .docks import Docks
from .menus import Menus

_TITLE_BAR_PX = 40


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.resize(1366, 768)
        self.setAcceptDrops(True)
        self.settings, self.document, self.jobs = Settings(), Document(self), Jobs(self)
        self.timeline, self.banner, self.status = Timeline(), Banner(), StatusBar()
        self.welcome, self.go_to, self._hint = Welcome(DEMOS), QLineEdit(), muted_label()
        self._traces, self._welcome_page = QWidget(), scrolling(self.welcome)
        context = Context(
            window=self,
            document=self.document,
            jobs=self.jobs,
            timeline=self.timeline,
            banner=self.banner,
        )
        self.setStatusBar(self.status)
        self.controllers = Controllers(context, self.settings)
        self._pages = self._welcome_page, self._traces, self.controllers.study.page
        self._lay_out_centre()
        self.docks = Docks(self, self.controllers.panels())
        self.registry = Actions(self)
        menus = Menus(self.controllers, self.registry, self.docks, self.go_to)
        menus.add_to(self.menuBar())
        self.addToolBar(menus.toolbar())
        self._connect()
        self._sync_with_document()

    @property
    def settled(self) -> bool:
        """Whether everything on screen is up to date."""
        delays = [child for child in self.children() if isinstance(child, Delay)]
        pending = (delay.isActive() for delay in delays if delay.interval() < 1000)
        return self.jobs.idle and not any(pending)

    def restore_layout(self) -> None:
        """The screen may be smaller than last time, or scaled more."""
        room = self.screen().availableSize()
        earlier = self.settings.value("screen", room)
        if not isinstance(earlier, QSize) or earlier.boundedTo(room) == earlier:
            if isinstance(state := self.settings.value("docks"), QByteArray):
                self.docks.restore(state)
            geometry = self.settings.value("geometry")
            if isinstance(geometry, QByteArray) and self.restoreGeometry(geometry):
                return
        if self.width() > room.width() or self.height() + _TITLE_BAR_PX > room.height():
            self.resize(room)
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def save_layout(self) -> None:
        self.settings.setValue("screen", self.screen().availableSize())
        self.settings.setValue("geometry", self.saveGeometry())
        self.settings.setValue("docks", self.docks.state())

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.controllers.files.close(quitting=True))
        if event.isAccepted():
            self.controllers.study.listed.show_list(None)
            self.jobs.stop()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        study = self.controllers.study
        self.controllers.files.drop(paths, study.lists.add if study.is_shown else None)

    def _lay_out_centre(self) -> None:
        centre, lanes = QWidget(), (self._hint, self.timeline, self.controllers.overview)
        self._hint.setMargin(3)
        column(self._traces, *lanes, grow=self.timeline, margin=0).setSpacing(0)
        layout = column(centre, self.banner, *self._pages, margin=0)
        layout.setSpacing(0)
        for page in self._pages:
            layout.setStretchFactor(page, 1)
        self.setCentralWidget(centre)

    def _connect(self) -> None:
        self.document.replaced.connect(self.timeline.setFocus)
        self.document.replaced.connect(self.go_to.clear)
        self.document.changed.connect(self._sync_with_document)
        self.controllers.study.changed.connect(self._sync_with_document)
        self.controllers.modes.changed.connect(self._sync_with_mode)
        self.controllers.modes.changed.connect(lambda: leave_enlarged(self))
        self.jobs.problem.connect(self.banner.show_problem)
        self.document.autosave.problem.connect(self.banner.show_lasting_problem)
        self.document.edited.connect(self.banner.expire)
        self.document.edited.connect(self.status.clearMessage)
        self.welcome.open_button.clicked.connect(self.controllers.files.choose_and_open)
        self.welcome.study_button.clicked.connect(self.controllers.study.lists.choose_and_open)
        self.welcome.demo_wanted.connect(self.controllers.files.open_demo)
        self.welcome.file_wanted.connect(lambda path: self.controllers.files.open([path]))
        self.controllers.channels.panel.add_button.clicked.connect(
            self.controllers.files.choose_and_add_device
        )
        self.timeline.hovered.connect(self._show_readout)
        self.timeline.hinted.connect(self.status.readout.setText)
        self.status.cancel_button.clicked.connect(self.controllers.cancel_jobs)
        progress = QTimer(self)
        progress.timeout.connect(lambda: self.status.show_job(*self.jobs.activity()))
        progress.start(100)

    def _sync_with_document(self) -> None:
        document, study = self.document, self.controllers.study
        history = study.listed if study.is_shown else document.history
        self._show_page()
        simulated = " (simulated)" * (document.study.simulated and "imulated" not in document.title)
        title = study.listed.title if study.is_shown else f"{document.title}{simulated}"
        self.setWindowTitle(f"{title} – Pulsescope".removeprefix(" – "))
        self.go_to.setEnabled(self._shows_lanes)
        self.go_to.setPlaceholderText("Go to 03:12:00" if self.timeline.start else "Go to 0:03:12")
        self.registry["undo"].setText(f"&Undo {history.undo_description}".strip())
        self.registry["redo"].setText(f"&Redo {history.redo_description}".strip())
        self.controllers.analyses.panel.add_menu.menuAction().setEnabled(self._shows_lanes)
        self._sync_with_mode()

    @property
    def _shows_lanes(self) -> bool:
        return self.document.is_open and not self.controllers.study.is_shown

    def _show_page(self) -> None:
        study = self.controllers.study
        shown = study.page if study.is_shown else self._pages[self.document.is_open]
        if shown is self._welcome_page:
            self.welcome.show_recent(self.settings.recent())
        if shown.isHidden():
            leave_enlarged(self)
        for page in self._pages:
            if page is not shown:
                page.hide()
        # The panels go first, or the window would grow to hold both them and the study's page.
        if not self._shows_lanes:
            self.docks.show(shown=False, mode="")
        shown.show()

    def _sync_with_mode(self) -> None:
        show_text(self._hint, self.controllers.modes.hint)
        mode = self.controllers.modes.mode.value if self._shows_lanes else ""
        self.docks.show(shown=self._shows_lanes, mode=mode)
        self.registry.refresh(self._shows_lanes)

    def _show_readout(self, time_s: float | None) -> None:
        self.status.readout.setText(
            "" if time_s is None else self.controllers.timeline.readout(time_s)
        )
