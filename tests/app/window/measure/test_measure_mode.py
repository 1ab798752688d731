"""Measuring with the mouse, on signals whose values are known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from pulsescope.app.window.common import prompts
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device, source_of

WAVE, RAMP, BEATS = "bench/wave", "bench/ramp", "strap/beats"
TIME_S = np.arange(6000) / 100
COSINE = 1 + 2 * np.cos(2 * np.pi * 1.25 * TIME_S)


@pytest.fixture
def working(user, tmp_path):
    channels = [
        (ChannelHeader(name=name, rate_hz=100, role=Role.OTHER, unit="mV"), samples)
        for name, samples in (("wave", COSINE), ("ramp", TIME_S))
    ]
    beats = beat_device(np.arange(0.123, 59, 0.75))
    write_recording(tmp_path / "a.h5", [source_of("bench", channels), beats])
    user.open(tmp_path / "a.h5")
    user.window.document.change_view(channels=(WAVE, RAMP, BEATS))
    user.timeline.set_span(Span(7, 17))
    user.press("M")
    user.measure = user.window.controllers.measure
    user.panel = user.measure.panel
    return user


def column(user, section=0):
    grid = user.panel.statistics
    rows = range(grid.rowCount())
    return {grid.verticalHeaderItem(row).text(): grid.item(row, section).text() for row in rows}


def test_a_drag_snaps_to_peaks_and_a_point_can_be_moved(working):
    panel = working.panel
    working.drag(WAVE, 8.04, 8.36)
    assert (panel.time.text(), panel.difference.text()) == ("400 ms", "−4 mV")
    working.drag(RAMP, 8.4, 8.83)
    assert (panel.time.text(), panel.rate.text()) == ("800 ms", "75 per minute (1.25 Hz)")
    assert (column(working)["Samples"], column(working)["Peak to peak"]) == ("81", "4 mV")
    working.drag(WAVE, 8.8, 9.65, Qt.KeyboardModifier.AltModifier)
    assert working.measure.tool.span.end_s == pytest.approx(9.65, abs=0.021)
    working.press("Home")
    working.drag(RAMP, 30, 70)
    assert panel.points[1].text().endswith("59.99 mV")
    working.press("Esc")
    assert (working.measure.tool.span, panel.stretch.isVisible()) == (None, False)


def test_two_clicks_measure_between_beats_or_across_lanes(working):
    working.click(BEATS, 12.15)
    working.click(BEATS, 9.1)
    assert working.panel.time.text() == "3.000 s"
    assert (column(working)["Beats"], column(working)["Mean rate"]) == ("5", "80.0 bpm")
    working.click(WAVE, 8.02)
    working.click(BEATS, 8.4)
    assert (working.panel.time.text(), working.panel.difference.text()) == ("373 ms", "–")


def test_the_numbers_follow_an_inversion_and_its_undo(working, tmp_path):
    working.drag(WAVE, 8, 15.6)
    recorded, document = column(working), working.window.document
    display = working.workspace.display.with_channel(WAVE, inverted=True, name="<b>")
    document.edit("Invert", replace(working.workspace, display=display))
    assert column(working)["Maximum"] == ""
    working.settle()
    assert (column(working)["Maximum"], working.panel.difference.text()) == ("1 mV", "+4 mV")
    assert working.panel.notes.text() == "<b>: inverted."
    working.press("Ctrl+Z")
    assert (column(working), working.panel.difference.text()) == (recorded, "−4 mV")
    assert working.panel.peak.text() == "Peak 1.25 Hz = 75 per minute"
    write_recording(tmp_path / "b.h5", [beat_device(range(60))])
    working.open(tmp_path / "b.h5")
    working.press("M")
    assert not working.panel.numbers.isVisible()


def test_the_stretch_is_exported_zoomed_to_and_made_a_scene(working, tmp_path, monkeypatch):
    panel, path, inside = working.panel, tmp_path / "out.csv", slice(800, 1601)
    monkeypatch.setattr(prompts, "ask_save_path", lambda *_: path)

    def exported(entry):
        working.pick_from(panel.export_menu, f"{entry} as CSV…")
        record = json.loads(path.with_name("out.csv.provenance.json").read_text())["stretch"]
        assert (record["start_s"], record["signals"][0]["signal"]) == (8, "as recorded")
        return pd.read_csv(path)

    working.drag(WAVE, 8, 16)
    panel.all_shown.click()
    assert exported("This channel's samples")["wave as recorded (mV)"].to_numpy() == pytest.approx(
        COSINE[inside]
    )
    statistics = exported("Statistics").set_index("channel")
    assert statistics["sd"].tolist()[:2] == pytest.approx(
        [each[inside].std(ddof=1) for each in (COSINE, TIME_S)]
    )
    assert statistics["mean_rate_bpm"]["beats"] == pytest.approx(80)
    spectrum = exported("This channel's spectrum")
    assert spectrum["density"].sum() * spectrum["frequency_hz"][1] == pytest.approx(2, rel=1e-3)
    assert spectrum["unit"][0] == "mV²/Hz"
    working.pick_from(panel.export_menu, "Copy the numbers")
    assert "B − A\t8\t\t0\tmV\t\t7.5\n" in QApplication.clipboard().text()
    working.push(panel.zoom_button)
    assert working.timeline.span == Span(7.6, 16.4)
    working.push(panel.scene_button)
    working.type_into(working.window.controllers.label_prompt.editor.box, "Calm")
    assert [vars(scene) for scene in working.workspace.scenes] == [
        {"start_s": 8, "end_s": 16, "label": "Calm"}
    ]
