"""Applying a theme, and the small parts that every panel is built from."""

import html
from collections.abc import Callable
from functools import cache

import qtawesome
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...resources.themes import DARK, LIGHT, Theme
from .window_wording import window_text

_Role = QPalette.ColorRole
_FUSION_EDGE_PERCENT = 140
_EDGED_CONTROLS = (
    *("QCheckBox", "QRadioButton", "QPushButton", "QToolButton", "QSlider", "QComboBox"),
    *("QLineEdit", "QAbstractSpinBox", "QPlainTextEdit", "QTextEdit"),
    *("QListView", "QTreeView", "QTableView", "QMenu"),
)


def current_theme() -> Theme:
    return DARK if QApplication.palette().color(_Role.Base).lightness() < 128 else LIGHT


def apply_theme(theme: Theme) -> None:
    palette = QPalette(QColor(theme.button), QColor(theme.window))
    texts = (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText)
    colours = dict.fromkeys(texts, theme.text) | {
        _Role.Base: theme.base,
        _Role.AlternateBase: theme.stripe,
        _Role.ToolTipBase: theme.base,
        _Role.PlaceholderText: theme.muted,
        _Role.Highlight: theme.accent,
        _Role.Accent: theme.accent,
        _Role.Link: theme.accent,
        _Role.HighlightedText: "#ffffff",
        _Role.BrightText: theme.warning,
        _Role.Mid: theme.line,
    }
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    for role in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, role, tint(theme.muted, 0.7))
    QApplication.setPalette(palette)
    if theme.dark:
        _lighten_edges(palette, theme)
    for window in QApplication.topLevelWidgets():
        for owner in window.findChildren(QObject):
            if isinstance(owner, QAction | QAbstractButton) and owner.property("icon_name"):
                set_icon(owner, owner.property("icon_name"))


def _lighten_edges(palette: QPalette, theme: Theme) -> None:
    """Fusion draws a control's edge in a darker shade of the window's colour, which is then black.

    Controls use that colour for nothing else, so they get a palette in which it is light. A style
    of our own would need the GIL for every repaint.
    """
    _set_class_palette("QHeaderView", palette)
    palette = QPalette(palette)
    palette.setColor(_Role.Window, QColor(theme.edge).lighter(_FUSION_EDGE_PERCENT))
    palette.setColor(QPalette.ColorGroup.Disabled, _Role.Window, QColor(theme.line).lighter())
    for kind in _EDGED_CONTROLS:
        _set_class_palette(kind, palette)


def _set_class_palette(class_name: str, palette: QPalette) -> None:
    QApplication.setPalette(palette, class_name)  # type: ignore[arg-type]


def set_icon(owner: QAction | QAbstractButton, name: str) -> None:
    """A Material Design icon that follows the theme."""
    theme = current_theme()
    owner.setProperty("icon_name", name)
    disabled = tint(theme.muted, 0.45)
    owner.setIcon(qtawesome.icon(f"mdi6.{name}", color=theme.trace, color_disabled=disabled))


@cache
def tint(colour: str, opacity: float = 1.0) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def swatch(colour: str) -> QIcon:
    """Return a colour square. Its border keeps it visible on a selected row of the same colour."""
    pixmap = QPixmap(13, 13)
    pixmap.fill(QColor(current_theme().base))
    with QPainter(pixmap) as painter:
        painter.fillRect(1, 1, 11, 11, QColor(colour))
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


def plain_label(text: str = "", role: _Role = _Role.WindowText, *, wrap: bool = True) -> QLabel:
    """Return a label that shows its text literally, even if it looks like HTML."""
    label = QLabel(window_text(text))
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setForegroundRole(role)
    label.setWordWrap(wrap)
    return label


def muted_label(text: str = "", *, wrap: bool = True) -> QLabel:
    return plain_label(text, _Role.PlaceholderText, wrap=wrap)


def warning_label() -> QLabel:
    """Return a label for warnings. It is hidden until `show_text` gives it a text."""
    label = plain_label("", _Role.BrightText)
    label.hide()
    return label


def show_text(label: QLabel, text: str) -> None:
    label.setText(window_text(text))
    label.setVisible(bool(text))


def heading(text: str) -> QLabel:
    label = plain_label(text, wrap=False)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def tooltip(text: str) -> str:
    """Escape `text` for a tooltip, which Qt may read as HTML, and let it wrap."""
    lines = html.escape(window_text(text)).replace("\n", "<br>")
    return f"<p>{lines}</p>" if text else ""


def menu_text(text: str) -> str:
    """Escape `&`, which a menu would read as a keyboard mnemonic."""
    return text.replace("&", "&&")


def tool_button(
    icon: str, tip: str, clicked: Callable[[], object] | None = None, text: str = ""
) -> QToolButton:
    button = QToolButton()
    set_icon(button, icon)
    button.setToolTip(tip)
    button.setAccessibleName(text or tip)
    button.setAutoRaise(not text)
    if text:
        button.setText(text)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    if clicked is not None:
        button.clicked.connect(lambda: clicked())
    return button


Part = QWidget | QBoxLayout | None


def row(*parts: Part, grow: Part = None) -> QHBoxLayout:
    """Lay out parts side by side. None adds flexible space, and `grow` takes the spare room."""
    layout = QHBoxLayout()
    _fill(layout, parts, grow, 0)
    return layout


def column(owner: QWidget | None, *parts: Part, grow: Part = None, margin: int = 4) -> QVBoxLayout:
    """As `row`, from top to bottom, and as the layout of `owner` if there is one."""
    layout = QVBoxLayout(owner) if owner is not None else QVBoxLayout()
    _fill(layout, parts, grow, margin)
    return layout


def _fill(layout: QBoxLayout, parts: tuple[Part, ...], grow: Part, margin: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part, int(part is grow))
        else:
            layout.addLayout(part, int(part is grow))
