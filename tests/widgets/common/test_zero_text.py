import re

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QApplication

from pulsescope.app.window.common.prompts import ask_number
from pulsescope.processing.beats.detectors.detector_parameters import DetectorParameters
from pulsescope.processing.methods.method_registry import METHOD_NAMES, find_method
from pulsescope.widgets.common.input_boxes import NumberBox
from pulsescope.widgets.common.parameter_form import ParameterForm
from pulsescope.widgets.common.table_view import TableView
from pulsescope.widgets.publish.batch_form import BatchForm
from pulsescope.widgets.results.sweep_panel import SweepPanel

TRACKER = find_method("tracker").parameters()


def enter(qtbot, box, text):
    box.selectAll()
    qtbot.keyClicks(box, text)
    qtbot.keyClick(box, Qt.Key.Key_Return)


def test_every_zero_with_a_meaning_has_a_word():
    classes = [DetectorParameters, *(find_method(name).parameters() for name in METHOD_NAMES)]
    specs = [spec for each in classes for spec in each.specs()]
    special = [spec for spec in specs if re.search(r"; 0 \w", spec.help)]
    assert len({spec.name for spec in special}) >= 7
    assert [spec.name for spec in special if not spec.zero_text] == []
    assert {spec.low for spec in specs if spec.zero_text} == {0}


@pytest.mark.parametrize("typed", ["off", "OFF", "0"])
def test_off_is_typed_and_shown(qtbot, typed):
    qtbot.addWidget(form := ParameterForm(TRACKER.specs()))
    form.show_values(TRACKER.values(), {})
    with qtbot.waitActive(form):
        form.show()
    edits, shortcuts, box = [], [], form.fields["highpass_hz"].box
    form.edited.connect(lambda name, value, _: edits.append((name, value)))
    for key in "OP":
        QShortcut(key, form).activated.connect(lambda key=key: shortcuts.append(key))
    box.setFocus()
    enter(qtbot, box, typed)
    assert (box.text(), edits) == ("Off", [("highpass_hz", 0)])
    qtbot.keyClick(box, "p")
    enter(qtbot, box, "0.5")
    assert (box.text(), shortcuts) == ("0.5 Hz", ["P"])


def test_a_plain_box_takes_no_word(qtbot):
    qtbot.addWidget(box := NumberBox(0, 9, "s"))
    box.setValue(3)
    enter(qtbot, box, "off")
    assert box.value() == 3


def test_a_sweep_can_begin_at_off(qtbot):
    qtbot.addWidget(panel := SweepPanel())
    panel.offer([spec for spec in TRACKER.specs() if spec.name == "lowpass_hz"], {"lowpass_hz": 0})
    assert (panel.low.text(), panel.high.text()) == ("Off", "10 Hz")


def test_a_batch_sweeps_off_and_its_summary_says_so(qtbot, tmp_path):
    qtbot.addWidget(form := BatchForm())
    form.add_files([tmp_path / "a.csv"])
    form.sweep.setCurrentIndex(form.sweep.findText("Low-pass", Qt.MatchFlag.MatchStartsWith))
    form.values.setText("Off, 5")
    swept = [run.swept["lowpass_hz"] for run in form.plan()[0].runs()]
    assert swept == [0, 5]
    qtbot.addWidget(view := TableView())
    view.show_table({"lowpass_hz": swept})
    assert (view.horizontalHeaderItem(0).text(), view.item(0, 0).text()) == ("Low-pass (Hz)", "Off")


@pytest.mark.parametrize(("typed", "wanted"), [("auto", 0), ("12", 12)])
def test_a_prompt_takes_the_word(qtbot, typed, wanted):
    def answer():
        enter(qtbot, QApplication.activeModalWidget().findChild(NumberBox), typed)

    QTimer.singleShot(0, answer)
    assert ask_number(None, "Range bin", 3, 64, zero_text="Automatic") == wanted
