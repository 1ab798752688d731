"""A simulated monitor's averaging in the real window."""

import json
import shlex
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from pulsescope.processing.export.provenance import as_command
from pulsescope.processing.export.report import write_report
from pulsescope.processing.model.time.averaging import Averaging
from pulsescope.processing.store.recording_writer import write_recording
from support.monitors import monitor_device, monitor_readings, wandering_beats_s
from support.recordings import beat_device


def open_monitor(user, path, duration_s):
    beats_s = wandering_beats_s(duration_s)
    readings = monitor_readings(beats_s, Averaging(8, 6))
    write_recording(path, [beat_device(beats_s), monitor_device(readings.rate_bpm)])
    user.open(path)
    return user.window.controllers.analyses.panel.averaging


def tick(user, box):
    QTest.mouseClick(box, Qt.MouseButton.LeftButton, pos=QPoint(8, box.height() // 2))
    user.settle()


def test_the_estimate_is_offered_used_typed_over_and_undone(user, tmp_path, command):
    field, document = open_monitor(user, tmp_path / "a.h5", 300), user.window.document
    assert field.summary.text().startswith("Pulse is a mean over 8 s")
    assert not user.workspace.averaging
    plain = user.metric("mae")
    tick(user, field.switch)
    fitted = user.metric("mae")
    assert fitted < 0.25 < plain
    user.push(field.plot_button)
    assert len(field.dialog.plot.chart.layers) == 3
    field.dialog.close()

    user.type_into(field.delay, "2")
    assert user.metric("mae") > 1
    document.autosave.flush()
    words = shlex.split(as_command(document.study, document.analysis, document.path))[1:]
    _, output, notes = command(*words, "--json")
    assert json.loads(output)["results"][0]["mae"] == pytest.approx(user.metric("mae"))
    assert "a mean over 8 s, 2 s late" in notes
    user.push(field.use_button)
    assert (user.metric("mae"), field.use_button.isVisible()) == (fitted, False)
    for _ in range(3):
        user.press("Ctrl+Z")
    assert (user.metric("mae"), field.switch.isChecked()) == (plain, False)


def test_a_refusal_is_explained_and_the_field_follows_the_reference(user, tmp_path):
    field, document = open_monitor(user, tmp_path / "a.h5", 60), user.window.document
    panel = user.window.controllers.analyses.panel
    assert "120 s are needed" in field.summary.text()
    tick(user, field.switch)
    user.type_into(field.length, "8")
    display = user.workspace.display.with_channel("oximeter/Pulse", name="Clip")
    document.edit("Rename", replace(user.workspace, display=display).with_shift("strap/beats", 0.5))
    user.settle()
    assert panel.reference.currentText() == "Clip (automatic)"
    assert "averaging of Clip" in field.summary.text()
    write_report(document.study, [document.analysis], tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "averaging of Clip: a mean over 8 s" in report
    assert "beats is shifted by +0.5 s" in report
    user.choose(panel.reference, "beats")
    assert not field.isVisible()
