"""The objects that all controllers use, and a timer for delayed updates."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QMainWindow

from ....processing.model.errors import PulsescopeError
from ....processing.study.study import Study
from ....widgets.shell.banner import Banner
from ....widgets.timeline.timeline_view import Timeline
from .document import Document
from .jobs import Jobs


@dataclass(frozen=True, kw_only=True)
class Context:
    window: QMainWindow
    document: Document
    jobs: Jobs
    timeline: Timeline
    banner: Banner

    @property
    def study(self) -> Study:
        return self.document.study

    def tell(self, message: str) -> None:
        """Show a message in the status bar for a few seconds."""
        self.window.statusBar().showMessage(message, 6000)

    def warn(self, message: str) -> None:
        self.banner.show_problem(message)

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """Show a `PulsescopeError` in the banner instead of raising it."""
        try:
            yield
        except PulsescopeError as error:
            self.warn(str(error))


class Delay(QTimer):
    """A timer that calls `action` once, after the last `restart` or the first `request`."""

    def __init__(self, parent: QObject, interval_ms: int, action: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setSingleShot(True)
        self.setInterval(interval_ms)
        self.timeout.connect(action)

    def request(self) -> None:
        if not self.isActive():
            self.start()

    def restart(self) -> None:
        self.start()
