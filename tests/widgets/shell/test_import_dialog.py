from datetime import datetime

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.readers.open_source import preview_source
from pulsescope.widgets.shell.import_channels import NAME, ROLE
from pulsescope.widgets.shell.import_dialog import ImportDialog
from support.radar_files import complex_noise, echo_cube
from support.reading import pulse, read, spikes, table, write

TIME_S = np.arange(1000) / 100
BARE = table("", spikes(TIME_S), 500 + 90 * pulse(TIME_S))


@pytest.fixture
def shown(qtbot):
    def show(*paths):
        dialog = ImportDialog(paths)

        def answer(path, options):
            try:
                dialog.show_preview(path, options, preview_source(path, options))
            except PulsescopeError as error:
                dialog.show_error(path, options, str(error))

        dialog.preview_wanted.connect(answer)
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    return show


def choose(qtbot, choice, text):
    choice.setCurrentIndex(choice.findText(text))
    choice.activated.emit(choice.currentIndex())


def test_a_missing_rate_is_asked_for_and_then_the_roles_appear(qtbot, shown, tmp_path):
    dialog = shown(write(tmp_path, BARE))
    assert dialog.question.text().endswith("Type it under “Rate (Hz)”.")
    assert "--" not in dialog.question.text()
    box = dialog.form.boxes["rate_hz"]
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert dialog.isVisible()
    assert not dialog.import_button.isEnabled()
    qtbot.keyClicks(box, "100")
    qtbot.waitUntil(dialog.import_button.isEnabled)
    assert [dialog.channels.cellWidget(row, ROLE).currentText() for row in (0, 1)] == ["ECG", "PPG"]
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert dialog.result() == QDialog.DialogCode.Accepted
    assert dialog.requests() == [(tmp_path / "table.csv", ReadOptions(rate_hz=100))]


def test_corrected_names_roles_and_start_reach_the_import(qtbot, shown, tmp_path):
    dialog = shown(write(tmp_path, table("time,a,b", TIME_S, spikes(TIME_S), pulse(TIME_S))))
    cell = dialog.channels.visualItemRect(dialog.channels.item(1, NAME))
    qtbot.mouseClick(dialog.channels.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())
    editor = dialog.channels.findChild(QLineEdit)
    qtbot.keyClicks(editor, "<b>")
    qtbot.keyClick(editor, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: dialog.channels.shown[1].name == "<b>")
    choose(qtbot, dialog.channels.cellWidget(1, ROLE), "Respiration")
    qtbot.keyClicks(dialog.form.boxes["start"], "2024-05-31 18:00")
    qtbot.waitUntil(dialog.import_button.isEnabled)
    ((path, options),) = dialog.requests()
    found = read(path, **vars(options))
    assert (found.names, found.roles) == (["a", "<b>"], ["ecg", "resp"])
    assert found.device.start == datetime(2024, 5, 31, 18)


def test_a_bad_time_column_can_be_set_aside(qtbot, shown, tmp_path):
    dialog = shown(write(tmp_path, table("time,ppg", TIME_S % 6, pulse(TIME_S))))
    assert "line 602" in dialog.question.text()
    choose(qtbot, dialog.form.choices["time_column"], "none")
    qtbot.keyClicks(dialog.form.boxes["rate_hz"], "100")
    qtbot.waitUntil(dialog.import_button.isEnabled)


def test_an_unreadable_entry_is_explained_and_blocks_the_import(qtbot, shown, tmp_path):
    dialog = shown(write(tmp_path, table("time,ppg", TIME_S, pulse(TIME_S))))
    assert dialog.import_button.isEnabled()
    qtbot.keyClicks(dialog.form.boxes["rate_hz"], "fast")
    assert not dialog.import_button.isEnabled()
    qtbot.waitUntil(lambda: "must be a number" in dialog.question.text())


def test_a_stale_answer_is_ignored(qtbot, tmp_path):
    path = write(tmp_path, table("time,ppg", TIME_S, pulse(TIME_S)))
    dialog = ImportDialog([path])
    qtbot.addWidget(dialog)
    with qtbot.waitSignal(dialog.preview_wanted) as first:
        dialog.show()
    qtbot.keyClicks(dialog.form.boxes["rate_hz"], "50")
    dialog.show_preview(*first.args, preview_source(*first.args))
    assert not dialog.import_button.isEnabled()


def test_of_several_files_the_one_with_a_problem_is_shown(shown, tmp_path):
    good = write(tmp_path, table("time,ppg", TIME_S, pulse(TIME_S)), "good.csv")
    dialog = shown(good, write(tmp_path, "", "empty.csv"))
    assert (dialog.title.text(), dialog.question.text()) == ("empty.csv", "The file is empty.")
    assert not dialog.import_button.isEnabled()
    assert dialog.width() <= 1366
    assert dialog.height() <= 700


def test_a_cube_is_one_row_and_shows_its_axes(qtbot, shown, tmp_path):
    np.savez(tmp_path / "cube.npz", data=echo_cube(300, 12, 64).T, fs=20)
    dialog = shown(tmp_path / "cube.npz")
    assert dialog.import_button.isEnabled()
    assert dialog.channels.rowCount() == 1
    assert "12 antennas" in dialog.channels.item(0, ROLE).text()
    assert dialog.form.boxes["axes"].placeholderText() == "range,antenna,time"
    assert dialog.form.boxes["carrier_hz"].isVisible()


def test_unclear_axes_are_asked_for(qtbot, shown, tmp_path):
    np.savez(tmp_path / "cube.npz", data=complex_noise(np.random.default_rng(0), 60, 2, 80), fs=20)
    dialog = shown(tmp_path / "cube.npz")
    assert "60 × 2 × 80" in dialog.question.text()
    assert "--" not in dialog.question.text()
    box = dialog.form.boxes["axes"]
    qtbot.keyClicks(box, "time, antenna, rang")
    qtbot.waitUntil(lambda: "no axis 'rang'" in dialog.question.text())
    qtbot.keyClicks(box, "e")
    qtbot.waitUntil(dialog.import_button.isEnabled)
    assert dialog.requests()[0][1].axes == ("time", "antenna", "range")
