"""Starting Qt, showing the window and taking screenshots."""

from __future__ import annotations

import gc
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from ..processing.model.errors import PulsescopeError
from ..processing.model.time.span import Span
from ..processing.system.atomic_write import atomic_write
from ..processing.system.error_log import log_unexpected
from ..resources import ICON
from ..resources.themes import THEMES
from .qt_checks import check_display, ensure_font, explain_qt_failures, missing_library

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from ..processing.study.study import Study
    from .window.shell.main_window import MainWindow


def run_window(begin: Callable[[MainWindow], object]) -> None:
    """Show the window, hand it to `begin`, and return when it is closed."""
    import signal

    check_display()
    application = start_application()
    from .window.common.settings import Settings
    from .window.shell.main_window import MainWindow

    _apply_theme(str(Settings().value("theme", "")))
    window = MainWindow()
    window.restore_layout()
    sys.excepthook = _exception_hook(window)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    begin(window)
    # The objects created so far live until the end, so garbage collection can skip them.
    gc.freeze()
    application.exec()
    window.save_layout()


def save_screenshot(
    study: Study, title: str, span: Span | None, theme: str, size: tuple[int, int], output: Path
) -> None:
    """Save a picture of the window once all results are computed. No other file is written."""
    suffix = output.suffix.lower()
    if suffix not in (".png", ".jpg", ".jpeg"):
        raise PulsescopeError(f"A screenshot is a .png or .jpg file, not {output.name}.")
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = start_application()
    from PySide6.QtCore import QBuffer

    from ..processing.analysis.configuration.default_analysis import with_default_analysis
    from .window.shell.main_window import MainWindow

    _apply_theme(theme)
    window, study = MainWindow(), with_default_analysis(study)
    view = replace(study.workspace.view, span=span or study.workspace.view.span)
    window.resize(*size)
    window.show()
    window.document.show_study(study.edited(replace(study.workspace, view=view)), None, title)
    wait_until_settled(application, window)
    picture = QBuffer()
    window.grab().toImage().save(picture, suffix[1:])  # type: ignore[call-overload]
    window.close()
    with atomic_write(output) as file:
        file.write(picture.data().data())


def start_application() -> QApplication:
    os.environ["QT_API"] = "pyside6"
    try:
        from PySide6.QtGui import QIcon
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise missing_library(str(error)) from error
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    with explain_qt_failures():
        application = QApplication(["pulsescope"])
    ensure_font()
    application.setApplicationName("Pulsescope")
    application.setDesktopFileName("pulsescope")
    application.setWindowIcon(QIcon(str(ICON)))
    application.setStyle("Fusion")
    _collect_on_gui_thread(application)
    # By default a worker thread can hold the GIL for 5 ms, which delays each small GUI call.
    sys.setswitchinterval(0.0002)
    return application


def wait_until_settled(application: QApplication, window: MainWindow) -> None:
    idle_rounds = 0
    while idle_rounds < 3:
        application.processEvents()
        time.sleep(0.005)
        idle_rounds = idle_rounds + 1 if window.settled else 0
    window.status.show_job("", 0.0)


def _apply_theme(name: str) -> None:
    """Apply the named theme, or else the one that matches the desktop."""
    from PySide6.QtCore import Qt
    from PySide6.QtGui import QGuiApplication

    from ..widgets.common.style import apply_theme

    dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    apply_theme(THEMES.get(name) or THEMES["dark" if dark else "light"])


def _collect_on_gui_thread(application: QApplication) -> None:
    """Run garbage collection only from a timer on the GUI thread.

    A collection in a worker thread would destroy Qt objects there, and crash the program.
    """
    from PySide6.QtCore import QTimer

    def collect() -> None:
        counts, limits = gc.get_count(), gc.get_threshold()
        due = [age for age in range(3) if counts[age] > limits[age]]
        if due:
            gc.collect(max(due))

    gc.disable()
    # Frequent small collections avoid pauses that the user would notice.
    gc.set_threshold(700)
    timer = QTimer(application)
    timer.timeout.connect(collect)
    timer.start(300)


def _exception_hook(
    window: MainWindow,
) -> Callable[[type[BaseException], BaseException, TracebackType | None], None]:
    def report(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        foreseen = isinstance(error, PulsescopeError)
        window.jobs.problem.emit(str(error) if foreseen else log_unexpected(error))

    return report
