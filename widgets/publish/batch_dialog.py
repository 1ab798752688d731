"""Scoring many recordings, with the results as they come."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeyEvent, QPalette
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPlainTextEdit,
    QProgressBar,
    QTabWidget,
    QWidget,
)

from ...processing.batch.runner import BatchSummary, RecordingResult
from ...processing.model.errors import PulsescopeError
from ..common.noted_view import NotedView, NoteLabel
from ..common.picture_view import PictureView
from ..common.screen_fit import resize_within_screen, scrolling
from ..common.style import column, plain_label, row, show_text
from ..common.table_view import TableView
from ..common.window_wording import MessagePlace, window_text
from .batch_form import BatchForm

_STEPS = 1000


class BatchDialog(QDialog):
    """`run_wanted` carries a `BatchPlan` and its folder.

    `pooled_changed` carries the `PooledStudy` of a finished batch, and None when another starts.
    """

    run_wanted = Signal(object, object)
    cancel_wanted = Signal()
    pooled_changed = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Score many recordings")
        self.setAcceptDrops(True)
        self.form = BatchForm()
        self.log = QPlainTextEdit(readOnly=True)
        self.log.setPlaceholderText(
            "Add or drop recordings, tick the methods to compare, and press Run. "
            "Work that the folder already holds is not done again."
        )
        self.plot = PictureView("The comparison appears when the batch has finished.")
        self.table = TableView()
        self.tabs = QTabWidget()
        for page, title in ((self.log, "Progress"), (self.plot, "Cohort"), (self.table, "Summary")):
            self.tabs.addTab(page, title)
        self.bar = QProgressBar(maximum=_STEPS)
        self.status, self.problem = plain_label(), NoteLabel(QPalette.ColorRole.BrightText)
        side = scrolling(self.form, self.fontMetrics().averageCharWidth() * 56)
        body = row(side, NotedView(self.tabs, self.problem))
        body.setSpacing(10)
        footer = row(self.status, self.bar, self._buttons(), grow=self.status)
        column(self, body, footer, grow=body, margin=10)
        self._set_running(False)
        resize_within_screen(self, 1180, 660)

    def show_progress(self, fraction: float) -> None:
        self.bar.setValue(round(fraction * _STEPS))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Ignore Escape while a batch runs, so that it cannot be stopped by accident."""
        if event.key() != Qt.Key.Key_Escape or not self.stop_button.isEnabled():
            super().keyPressEvent(event)

    def show_result(self, result: RecordingResult) -> None:
        self.log.appendPlainText(window_text(result.status, MessagePlace.BATCH))

    def show_summary(self, summary: BatchSummary) -> None:
        self._set_running(False)
        self.status.setText(summary.status)
        for note in summary.notes:
            self.log.appendPlainText(window_text(f"Note: {note}", MessagePlace.BATCH))
        remarks = [f"Failed: {len(summary.failed)}."] if summary.failed else []
        remarks += [f"Notes on the scores: {len(summary.notes)}."] if summary.notes else []
        show_text(self.problem, " ".join([*remarks, "See Progress."]) if remarks else "")
        self.plot.show_png(summary.plot_png)
        self.table.show_table(summary.table)
        self.pooled_changed.emit(summary.pooled)
        if any(outcome.rows for result in summary.results for outcome in result.outcomes):
            self.tabs.setCurrentWidget(self.plot)

    def show_stopped(self) -> None:
        self._set_running(False)
        self.status.setText("Stopped. Run it again to carry on from here.")

    def show_error(self, text: str) -> None:
        self._set_running(False)
        self.status.clear()
        show_text(self.problem, window_text(text, MessagePlace.BATCH))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if self.form.isEnabled() and event.mimeData().hasUrls():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.form.add_files(Path(url.toLocalFile()) for url in urls if url.isLocalFile())

    def _buttons(self) -> QDialogButtonBox:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.run_button = buttons.addButton("&Run", QDialogButtonBox.ButtonRole.ActionRole)
        self.stop_button = buttons.addButton("&Stop", QDialogButtonBox.ButtonRole.ActionRole)
        # Enter in a field must never close the dialog, which would stop the batch.
        buttons.button(QDialogButtonBox.StandardButton.Close).setAutoDefault(False)
        self.stop_button.setAutoDefault(False)
        self.run_button.setDefault(True)
        self.run_button.clicked.connect(self._run)
        self.stop_button.clicked.connect(self.cancel_wanted)
        return buttons

    def _run(self) -> None:
        try:
            plan, folder = self.form.plan()
        except PulsescopeError as error:
            self.show_error(str(error))
            return
        self._set_running(True)
        show_text(self.problem, "")
        self.status.setText("Scoring…")
        self.show_progress(0)
        self.log.clear()
        self.table.show_table({})
        self.pooled_changed.emit(None)
        self.plot.show_message(self.plot.message)
        self.tabs.setCurrentWidget(self.log)
        self.run_wanted.emit(plan, folder)

    def _set_running(self, running: bool) -> None:
        self.form.setEnabled(not running)
        self.run_button.setEnabled(not running)
        self.stop_button.setEnabled(running)
        self.bar.setVisible(running)
