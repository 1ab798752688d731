"""What Qt needs to start, and what to tell the user if it is missing."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..processing.model.errors import PulsescopeError

_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)
_INSTALL = f"On Debian or Ubuntu, run: sudo apt install {_DEBIAN_PACKAGES}"
_WITHOUT_WINDOW = "The other commands, pulsescope screenshot among them, need no display."


def check_display() -> None:
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    if sys.platform not in ("win32", "darwin") and not named:
        raise PulsescopeError(
            "There is no display to open the window on. Start Pulsescope from a desktop, or "
            f"connect with ssh -X. {_WITHOUT_WINDOW}"
        )


def ensure_font() -> None:
    """Use matplotlib's font if Qt finds none, as on Windows when there is no screen."""
    from PySide6.QtGui import QFont, QFontDatabase, QFontInfo, QGuiApplication

    if QGuiApplication.platformName() != "offscreen":
        return
    if QFontDatabase.families() and QFontInfo(QGuiApplication.font()).family():
        return
    import matplotlib

    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
        QFontDatabase.addApplicationFont(str(Path(matplotlib.get_data_path(), "fonts/ttf", name)))
    QGuiApplication.setFont(QFont("DejaVu Sans", 9))


def missing_library(detail: str) -> PulsescopeError:
    remedy = _INSTALL if sys.platform == "linux" else "Install PySide6-Essentials again with pip."
    return PulsescopeError(f"Qt cannot be loaded ({detail}). {remedy}")


@contextmanager
def explain_qt_failures() -> Iterator[None]:
    """Print an explanation and exit if Qt fails fatally, as when no platform plugin starts.

    Qt aborts the process in that case, so no exception can be caught.
    """
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler

    messages: list[str] = []

    def listen(kind: QtMsgType, _: object, message: str) -> None:
        messages.append(message)
        if kind == QtMsgType.QtFatalMsg:
            print(f"Error: {_diagnosis(messages)}", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(listen)
    try:
        yield
    finally:
        qInstallMessageHandler(_print_unless_harmless)


def _print_unless_harmless(_: object, __: object, message: str) -> None:
    # Without a display, Qt warns about every window hint that it cannot apply.
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


def _diagnosis(messages: list[str]) -> str:
    if any("could not connect to display" in message for message in messages):
        return (
            f"The display {os.environ.get('DISPLAY', '')} does not answer. Check DISPLAY, or "
            f"connect with ssh -X. {_WITHOUT_WINDOW}"
        )
    return str(missing_library(messages[0].splitlines()[0].rstrip(".")))
