"""The figure dialog's work: previews, files and the clipboard."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget
from shiboken6 import isValid

from ....processing.export.figures.draw_figure import draw_figure
from ....processing.export.figures.figure_options import FORMATS, FigureOptions, figure_format
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.time.span import Span
from ....processing.model.workspace import Analysis
from ....processing.study.input_files import refuse_replacing_input
from ....processing.study.study import Study
from ....widgets.common.screen_fit import chosen_paths
from ....widgets.publish.figure_dialog import FigureDialog
from ....widgets.publish.figure_style_form import KeptStyle
from ..common.jobs import Jobs

if TYPE_CHECKING:
    from ....processing.export.figures.page import Page

# It is called on a worker thread.
DrawPage: TypeAlias = Callable[[FigureOptions, Progress], "Page"]
_Preview: TypeAlias = tuple[bytes, list[str], str, dict[str, str]]

_PREVIEW = "figure preview"
_PREVIEW_PIXELS = 1700
_FILTERS = {f"{form.upper()} (*.{form})": form for form in FORMATS}


def open_figure_dialog(
    parent: QWidget | None,
    jobs: Jobs,
    study: Study,
    analyses: Sequence[Analysis],
    span_in_view: Span | None,
    channels_shown: Sequence[StudyChannel],
    folder: Path,
    style: KeptStyle | None = None,
) -> FigureDialog:
    """Open the figure dialog. It is modal, so the study cannot be closed while it is open."""
    shown = [channel.id for channel in channels_shown]
    dialog = FigureDialog(span_in_view, shown, parent, style=style)
    draw, check = partial(draw_figure, study, analyses), partial(refuse_replacing_input, study)
    return _open(dialog, jobs, draw, folder, check)


def open_dialog_for_kinds(
    parent: QWidget | None,
    jobs: Jobs,
    kinds: Mapping[str, str],
    draw: DrawPage,
    folder: Path,
    first_kind: str,
    style: KeptStyle,
) -> FigureDialog:
    """Open the dialog for any figures, such as pooled ones. `kinds` has the title of each kind."""
    dialog = FigureDialog(None, (), parent, kinds, style)
    if first_kind in kinds:
        dialog.kind.setCurrentIndex(list(kinds).index(first_kind))
    return _open(dialog, jobs, draw, folder, lambda _: None)


def _open(
    dialog: FigureDialog, jobs: Jobs, draw: DrawPage, folder: Path, check: Callable[[Path], None]
) -> FigureDialog:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _FigureDialogController(dialog, jobs, draw, folder, check)
    dialog.open()
    return dialog


class _FigureDialogController(QObject):
    """`check_path` raises an error for a file that must not be replaced."""

    def __init__(
        self,
        dialog: FigureDialog,
        jobs: Jobs,
        draw: DrawPage,
        folder: Path,
        check_path: Callable[[Path], None],
    ) -> None:
        super().__init__(dialog)
        self._dialog, self._jobs, self._draw, self._check_path = dialog, jobs, draw, check_path
        self._folder, self._filter = folder, next(iter(_FILTERS))
        dialog.options_refused.connect(lambda: jobs.cancel(_PREVIEW))
        dialog.preview_wanted.connect(self._preview)
        dialog.save_wanted.connect(self._save)
        dialog.copy_wanted.connect(self._copy)
        dialog.finished.connect(lambda: jobs.cancel(_PREVIEW))

    def _preview(self, options: FigureOptions) -> None:
        def work(progress: Progress) -> _Preview:
            page = self._draw(options, progress)
            png = page.to_bytes("png", _PREVIEW_PIXELS / page.get_size_inches().max())
            return png, page.notes, page.caption, page.names

        def done(drawn: _Preview) -> None:
            if isValid(self._dialog):
                self._dialog.show_preview(*drawn)

        def failed(message: str) -> None:
            if isValid(self._dialog):
                self._dialog.show_error(message)

        self._jobs.run(_PREVIEW, work, done, failed, "Drawing the figure")

    def _save(self, options: FigureOptions) -> None:
        if (path := self._ask_path(options.kind)) is None:
            return

        def work(progress: Progress) -> list[str]:
            figure_format(path)
            self._check_path(path)
            return self._draw(options, progress).save(path, options.dpi)

        self._dialog.show_status("Saving…")
        self._jobs.run(
            f"export {path}",
            work,
            lambda notes: self._report(f"Saved {path.name}.", notes),
            self._fail,
            f"Saving {path.name}",
        )

    def _copy(self, options: FigureOptions) -> None:
        def done(png: bytes) -> None:
            QApplication.clipboard().setImage(QImage.fromData(png))
            self._report("Copied.")

        self._dialog.show_status("Copying…")
        self._jobs.run(
            "figure copy",
            lambda progress: self._draw(options, progress).to_bytes("png", options.dpi),
            done,
            self._fail,
            "Copying the figure",
        )

    def _ask_path(self, kind: str) -> Path | None:
        """Ask where to save. A missing suffix is added before the check for overwriting."""
        chooser = QFileDialog(
            self._dialog, "Save the figure", str(self._folder), ";;".join(_FILTERS)
        )
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.filterSelected.connect(lambda name: chooser.setDefaultSuffix(_FILTERS[name]))
        chooser.selectNameFilter(self._filter)
        chooser.setDefaultSuffix(_FILTERS[self._filter])
        chooser.selectFile(kind)
        if not (paths := chosen_paths(chooser)):
            return None
        self._folder, self._filter = paths[0].parent, chooser.selectedNameFilter()
        return paths[0]

    def _report(self, text: str, notes: Sequence[str] = ()) -> None:
        if isValid(self._dialog):
            self._dialog.show_status(text)
            if notes:
                self._dialog.show_notes(notes)

    def _fail(self, message: str) -> None:
        """Show an error in the dialog, or in the main window if the dialog has been closed."""
        if isValid(self._dialog) and self._dialog.isVisible():
            self._report("", [message])
        else:
            self._jobs.problem.emit(message)
