import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QPushButton, QScrollArea

from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.readers.open_source import preview_source
from pulsescope.widgets.common.table_dialog import TableDialog
from pulsescope.widgets.publish.batch_dialog import BatchDialog
from pulsescope.widgets.publish.figure_dialog import FigureDialog
from pulsescope.widgets.shell.import_dialog import ImportDialog
from support.reading import write

LONG = "This sentence is one of many, and all of them must be readable. " * 20


def dialogs(folder):
    paths = [write(folder, "a;b\n1;2\n3;4\n", f"{number}.csv") for number in range(6)]
    importing, figure, batch = ImportDialog(paths), FigureDialog(None, []), BatchDialog()
    importing.show_preview(paths[0], ReadOptions(), preview_source(paths[0], ReadOptions()))
    importing.show_error(paths[0], ReadOptions(), LONG)
    figure.show_notes([LONG])
    batch.show_error(LONG)
    table = TableDialog(None, "Table", {f"column {n}": range(60) for n in range(30)}, LONG)
    return importing, figure, batch, table


@pytest.mark.parametrize("scale", [1.25, 1.5, 2])
def test_dialogs_fit_a_scaled_screen(qtbot, tmp_path, monkeypatch, scale):
    screen = QRect(0, 0, int(1366 / scale), int(768 / scale))
    monkeypatch.setattr(QScreen, "availableGeometry", lambda _: screen)
    for dialog in dialogs(tmp_path):
        qtbot.addWidget(dialog)
        dialog.show()
        QApplication.processEvents()
        assert dialog.width() <= screen.width() and dialog.height() <= screen.height() - 40, dialog
        kinds = QPushButton, QLineEdit, QComboBox
        for control in (each for kind in kinds for each in dialog.findChildren(kind)):
            for area in dialog.findChildren(QScrollArea):
                if area.isAncestorOf(control):
                    area.ensureWidgetVisible(control)
            middle = QPoint(control.width() // 2, control.height() // 2)
            assert not control.isVisible() or control.visibleRegion().contains(middle), control
