"""Choosing a figure's kind and size, beside a preview."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, QTimer, Signal, SignalInstance
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from ...processing.export.figures.figure_options import (
    HRV_KINDS,
    LIMITS,
    ONE_COLUMN_MM,
    TWO_COLUMNS_MM,
    FigureOptions,
    draws_channels,
    figure_kinds,
    has_time_axis,
)
from ...processing.model.errors import PulsescopeError
from ...processing.model.time.span import Span
from ...processing.model.time.time_format import format_duration
from ..common.input_boxes import Choice, NumberBox
from ..common.picture_view import PictureView
from ..common.screen_fit import resize_within_screen, scrolling
from ..common.style import column, muted_label, row, show_text, tooltip, warning_label
from ..common.window_wording import window_text
from .figure_style_form import FigureStyleForm, KeptStyle

_SETTLE_MS = 250
_WIDTHS = (("One column", ONE_COLUMN_MM), ("Two columns", TWO_COLUMNS_MM), ("Other", None))
_CHANNELS = (("Those shown", True), ("The usual ones", False))
_WITHOUT_SCENES = ("spectrogram", "histogram", "filter", "phase", "poincare", "interval-spectrum")


class FigureDialog(QDialog):
    """`channels_shown` are channel ids. Each `wanted` signal carries the current `FigureOptions`.

    `kinds` gives the title of each kind to offer. With it, the figures are not those of one
    recording, and the fields for its stretch, channels, clock and scenes are hidden.
    """

    preview_wanted = Signal(object)
    save_wanted = Signal(object)
    copy_wanted = Signal(object)
    options_refused = Signal()

    def __init__(
        self,
        span_in_view: Span | None,
        channels_shown: Sequence[str],
        parent: QWidget | None = None,
        kinds: Mapping[str, str] | None = None,
        style: KeptStyle | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self._span, self._channels = span_in_view, tuple(channels_shown)
        self._kinds, self._caption = kinds, ""
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(lambda: self._request(self.preview_wanted))
        self.preview = PictureView("Drawing…")
        self.notes, self.status = warning_label(), muted_label()
        # A long path must not widen the dialog.
        self.status.setMinimumWidth(1)
        self.style_form = FigureStyleForm(style or KeptStyle())
        self._create_fields()
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(self._form()), "Content and size")
        self.tabs.addTab(scrolling(self.style_form), "Axes and colours")
        column(side := QWidget(), self.tabs, self.notes, grow=self.tabs, margin=0)
        room_px = self.screen().availableGeometry().width() // 2
        side.setFixedWidth(min(self.fontMetrics().averageCharWidth() * 56, room_px))
        body = row(side, self.preview, grow=self.preview)
        body.setSpacing(10)
        column(
            self, body, row(self.status, self._buttons(), grow=self.status), grow=body, margin=10
        )
        self._connect_fields()
        self._suit_kind()
        self._enable_fields()
        self._allow_export(True)
        resize_within_screen(self, 1120, 640)

    def options(self) -> FigureOptions:
        shown = self.channels.isEnabled() and self.channels.chosen
        options = FigureOptions(
            kind=str(self.kind.chosen),
            span=self._span if self.stretch.chosen else None,
            width_mm=self.width_mm.value(),
            height_mm=None if self.automatic.isChecked() else self.height_mm.value(),
            dpi=round(self.dpi.value()),
            font_size_pt=self.font_size.value(),
            title=self.title.text(),
            clock_time=self.clock_time.isChecked(),
            scenes=self.scenes.isChecked(),
            channels=self._channels if shown else (),
            statistics=self.statistics.isChecked(),
        )
        return self.style_form.applied_to(options)

    def show_preview(
        self, png_bytes: bytes, notes: Sequence[str], caption: str, names: Mapping[str, str]
    ) -> None:
        """`names` are those that the user may replace, each with its usual colour."""
        self._caption = caption
        self.caption_button.setToolTip(tooltip(caption))
        self.style_form.offer_names(names)
        self.preview.show_png(png_bytes)
        self.show_notes(notes)
        self._allow_export(True)

    def show_error(self, text: str) -> None:
        """Show why no figure can be drawn with these options."""
        self.preview.show_message(text)
        self.show_notes(())
        self._allow_export(False)

    def show_notes(self, notes: Sequence[str]) -> None:
        more = [f"And {len(notes) - 3} more."] if len(notes) > 3 else []
        show_text(self.notes, "\n".join([*notes[:3], *more]))

    def show_status(self, text: str) -> None:
        self.status.setText(window_text(text))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._request(self.preview_wanted)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter confirms a typed number, and must not also press a button."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._settling.stop()
        super().done(result)

    def _request(self, signal: SignalInstance) -> None:
        try:
            options = self.options()
        except PulsescopeError as error:
            self.options_refused.emit()
            self.show_error(str(error))
        else:
            signal.emit(options)

    def _copy_caption(self) -> None:
        QApplication.clipboard().setText(self._caption)
        self.show_status("Copied the caption.")

    def _create_fields(self) -> None:
        usual = FigureOptions()
        self.kind, self.stretch, self.channels, self.preset = Choice(), Choice(), Choice(), Choice()
        kinds = self._kinds or figure_kinds()
        first = next(iter(kinds)) if self._kinds else "lanes"
        self.kind.offer([(title, kind) for kind, title in kinds.items()], first)
        in_view = (
            [(f"In view ({format_duration(self._span.duration_s)})", True)] if self._span else []
        )
        self.stretch.offer([*in_view, ("Whole recording", False)], bool(in_view))
        self.channels.offer(_CHANNELS, True)
        self.preset.offer(_WIDTHS, usual.width_mm)
        self.width_mm = _number("width_mm", "mm", usual.width_mm)
        self.height_mm = _number("height_mm", "mm", 100)
        self.font_size = _number("font_size_pt", "pt", usual.font_size_pt)
        self.dpi = _number("dpi", "dpi", usual.dpi, decimals=0)
        self.title = QLineEdit(placeholderText="None")
        self.automatic = QCheckBox("Automatic")
        self.clock_time = QCheckBox("Clock time, if it is known")
        self.scenes = QCheckBox("Colour the scenes")
        self.statistics = QCheckBox("Print the statistics")
        for tick in (self.automatic, self.clock_time, self.scenes, self.statistics):
            tick.setChecked(True)

    def _form(self) -> QWidget:
        fields = QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(8, 8, 8, 8)
        form.addRow("&Figure", self.kind)
        form.addRow("Stretch", self.stretch)
        form.addRow("Channels", self.channels)
        form.addRow("&Title", self.title)
        form.addRow("Width", row(self.preset, self.width_mm, grow=self.preset))
        form.addRow("Height", row(self.automatic, self.height_mm, grow=self.automatic))
        form.addRow("Font size", self.font_size)
        form.addRow("Resolution", self.dpi)
        form.addRow("", self.clock_time)
        form.addRow("", self.scenes)
        form.addRow("", self.statistics)
        for field in (self.stretch, self.channels, self.clock_time, self.scenes):
            form.setRowVisible(field, not self._kinds)
        return fields

    def _buttons(self) -> QDialogButtonBox:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.caption_button = buttons.addButton(
            "Copy c&aption", QDialogButtonBox.ButtonRole.ActionRole
        )
        self.caption_button.clicked.connect(self._copy_caption)
        self.copy_button = buttons.addButton("&Copy", QDialogButtonBox.ButtonRole.ActionRole)
        self.save_button = buttons.addButton("&Save…", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy_button.clicked.connect(lambda: self._request(self.copy_wanted))
        self.save_button.clicked.connect(lambda: self._request(self.save_wanted))
        return buttons

    def _connect_fields(self) -> None:
        self.kind.currentIndexChanged.connect(self._suit_kind)
        self.preset.activated.connect(self._take_preset)
        self.width_mm.valueChanged.connect(self._name_width)
        for choice in (self.kind, self.stretch, self.channels):
            choice.currentIndexChanged.connect(self._changed)
        for box in (self.width_mm, self.height_mm, self.font_size):
            box.valueChanged.connect(self._changed)
        for tick in (self.automatic, self.clock_time, self.scenes, self.statistics):
            tick.toggled.connect(self._changed)
        self.title.textChanged.connect(self._changed)
        self.style_form.changed.connect(self._changed)

    def _suit_kind(self) -> None:
        """Choose the shown channels for a figure of traces, and the default ones otherwise."""
        self.channels.offer(_CHANNELS, self.kind.chosen == "traces")
        kind = str(self.kind.chosen)
        self.style_form.suit_kind(kind, over_time=not self._kinds and has_time_axis(kind))

    def _take_preset(self) -> None:
        if isinstance(self.preset.chosen, float):
            self.width_mm.setValue(self.preset.chosen)

    def _name_width(self, width_mm: float) -> None:
        self.preset.offer(
            _WIDTHS, width_mm if width_mm in (ONE_COLUMN_MM, TWO_COLUMNS_MM) else None
        )

    def _changed(self) -> None:
        self._enable_fields()
        self.preview.set_outdated(True)
        self.caption_button.setEnabled(False)
        self.status.clear()
        self._settling.start()

    def _enable_fields(self) -> None:
        kind = str(self.kind.chosen)
        self.channels.setEnabled(draws_channels(kind) and kind not in HRV_KINDS)
        self.clock_time.setEnabled(has_time_axis(kind))
        self.scenes.setEnabled(kind not in _WITHOUT_SCENES)
        self.height_mm.setEnabled(not self.automatic.isChecked())

    def _allow_export(self, allowed: bool) -> None:
        self.caption_button.setEnabled(allowed and bool(self._caption))
        self.copy_button.setEnabled(allowed)
        self.save_button.setEnabled(allowed)


def _number(name: str, unit: str, value: float, decimals: int = 1) -> NumberBox:
    box = NumberBox(*LIMITS[name], unit, decimals)
    box.setValue(value)
    return box
