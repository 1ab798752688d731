"""Running the batch dialog's plans in the background."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Event

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QWidget

from ....processing.batch.plan import BatchPlan
from ....processing.batch.runner import run_batch
from ....processing.model.errors import CancelledError, PulsescopeError
from ....processing.model.progress import Progress
from ....widgets.publish.batch_dialog import BatchDialog
from ..common.jobs import CANCELLED, Jobs

_REFRESH_MS = 100


def open_batch_dialog(parent: QWidget | None, jobs: Jobs) -> BatchDialog:
    """Open the batch dialog without blocking the window. Closing it stops its batch."""
    dialog = BatchDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _BatchDialogController(dialog, jobs)
    dialog.show()
    return dialog


class _BatchDialogController(QObject):
    """Runs the dialog's batches.

    Updates pass through one queue, so they arrive in order and never after the dialog is deleted.
    """

    def __init__(self, dialog: BatchDialog, jobs: Jobs) -> None:
        super().__init__(dialog)
        self._dialog, self._jobs, self._name = dialog, jobs, f"batch {id(dialog)}"
        self._updates: SimpleQueue[Callable[[], None]] = SimpleQueue()
        timer = QTimer(self, interval=_REFRESH_MS)
        timer.timeout.connect(self._deliver)
        timer.start()
        dialog.run_wanted.connect(self._run)
        dialog.cancel_wanted.connect(self._cancel)
        dialog.finished.connect(self._cancel)

    def _run(self, plan: BatchPlan, folder: Path) -> None:
        dialog, post, started = self._dialog, self._updates.put, Event()

        def work(progress: Progress) -> None:
            started.set()

            def on_update(fraction: float) -> None:
                progress.update(fraction)
                post(partial(dialog.show_progress, fraction))

            # The outcome is reported from here, because `Jobs` calls nothing back for a cancelled
            # job.
            try:
                summary = run_batch(
                    plan,
                    folder,
                    Progress(on_update, progress.cancel),
                    lambda result: post(partial(dialog.show_result, result)),
                )
            except CancelledError:
                post(dialog.show_stopped)
            except PulsescopeError as error:
                post(partial(dialog.show_error, str(error)))
            else:
                post(partial(dialog.show_summary, summary))

        def failed(message: str) -> None:
            if message != CANCELLED:
                post(partial(dialog.show_error, message))
            elif not started.is_set():
                # A batch that runs says so itself, once its workers have ended.
                post(dialog.show_stopped)

        self._jobs.run(self._name, work, lambda _: None, failed, "Scoring the batch")

    def _cancel(self) -> None:
        self._jobs.cancel(self._name)

    def _deliver(self) -> None:
        while not self._updates.empty():
            self._updates.get()()
