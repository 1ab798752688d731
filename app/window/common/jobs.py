"""Running work in background threads, with progress and cancellation."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event, Thread
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ....processing.model.errors import CancelledError, PulsescopeError
from ....processing.model.progress import Progress
from ....processing.system.error_log import log_unexpected

T = TypeVar("T")
CANCELLED = "Cancelled. Press F5, or start it again."
# The progress bar appears only after this time, so that it does not flash for short jobs.
_SHOW_PROGRESS_AFTER_S = 0.25


@dataclass(eq=False)
class _Job:
    name: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[str], object] | None
    description: str
    cancel: Event = field(default_factory=Event)
    fraction: float = 0.0
    started_s: float = 0.0
    thread: Thread | None = None


class Jobs(QObject):
    """Runs one job of each name at a time; of those that wait, only the newest is kept.

    Callbacks run on the GUI thread, and never for a job that was cancelled.
    """

    problem = Signal(str)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: dict[str, _Job] = {}
        self._waiting: dict[str, _Job] = {}
        self._held = False
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    @property
    def idle(self) -> bool:
        return not self._running and not self._waiting

    def run(
        self,
        name: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[str], object] | None = None,
        description: str = "",
        *,
        interrupt: bool = True,
    ) -> None:
        """Run `work` in a thread, then call `done` with its result or `failed` with a message.

        A running job of the same name is cancelled. With `interrupt` false it finishes first and
        delivers its result, so that the display keeps updating during a drag.
        """
        job = _Job(name, work, done, failed, description)
        if name not in self._running and not self._held:
            self._start(job)
            return
        self._waiting[name] = job
        if interrupt and name in self._running:
            self._running[name].cancel.set()

    def hold(self, duration_ms: int) -> None:
        """Delay new jobs for a moment, so that they do not compete with painting for the GIL."""
        self._held = True
        QTimer.singleShot(duration_ms, self, self._release)

    def _release(self) -> None:
        self._held = False
        for name in self._waiting.keys() - self._running.keys():
            self._start(self._waiting.pop(name))

    def cancel(self, name: str) -> None:
        self._waiting.pop(name, None)
        if name in self._running:
            self._running[name].cancel.set()

    def cancel_all(self) -> None:
        """Stop all jobs for the user. Each is told that it failed, so it drops its old result."""
        running = {name: job for name, job in self._running.items() if not job.cancel.is_set()}
        for name, job in (running | self._waiting).items():
            self.cancel(name)
            if job.failed is not None:
                job.failed(CANCELLED)

    def is_running(self, prefix: str) -> bool:
        return any(n.startswith(prefix) and not j.cancel.is_set() for n, j in self._running.items())

    def stop(self, sparing: tuple[str, ...] = ()) -> None:
        """Cancel all jobs except those with a prefix in `sparing`, and wait until they end."""
        stopped = [job for name, job in self._running.items() if not name.startswith(sparing)]
        for name in [*self._running, *self._waiting]:
            if not name.startswith(sparing):
                self.cancel(name)
        for job in stopped:
            if job.thread is not None:
                job.thread.join()

    def activity(self) -> tuple[str, float]:
        """The description and progress of the oldest job that the user should know about."""
        noticed_s = time.monotonic() - _SHOW_PROGRESS_AFTER_S
        for job in self._running.values():
            if job.description and job.started_s < noticed_s and not job.cancel.is_set():
                return job.description, job.fraction
        return "", 0.0

    def _start(self, job: _Job) -> None:
        self._running[job.name] = job
        job.started_s = time.monotonic()
        job.thread = Thread(target=self._work, args=(job,), name=job.name)
        job.thread.start()

    def _work(self, job: _Job) -> None:
        result = message = None
        try:
            result = job.work(Progress(lambda done: setattr(job, "fraction", done), job.cancel))
        except CancelledError:
            job.cancel.set()
        except PulsescopeError as error:
            message = str(error)
        except Exception as error:
            message = _UnexpectedMessage(log_unexpected(error))
        # Wrapped, because Qt would turn a bare tuple, dict or string into a type of its own.
        self._ended.emit(job, _Box(result), _Box(message))

    def _finish(self, job: _Job, result: "_Box", message: "_Box") -> None:
        del self._running[job.name]
        if job.name in self._waiting:
            self._start(self._waiting.pop(job.name))
        if job.cancel.is_set():
            return
        if message.value is None:
            job.done(result.value)
            return
        if job.failed is not None:
            job.failed(message.value)
        if job.failed is None or isinstance(message.value, _UnexpectedMessage):
            self.problem.emit(str(message.value))


@dataclass
class _Box:
    value: Any


class _UnexpectedMessage(str):
    """The message of an error that must be shown even where failures are otherwise quiet."""
