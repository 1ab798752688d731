"""Reviewing beats and tuning their detector in the real window, on a simulated monitor."""

import numpy as np
import pytest
from PySide6.QtWidgets import QDockWidget

from pulsescope.processing.model.time.span import Span
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import ecg_and_ppg

ECG = "monitor/ECG"
BEATS_S = np.cumsum(0.8 + 0.02 * np.sin(np.arange(145))) - np.isin(np.arange(145), 30) * 0.2
BEATS_S[100] -= 0.32


@pytest.fixture
def editing(user, tmp_path):
    write_recording(tmp_path / "monitor.h5", [ecg_and_ppg(beats_s=BEATS_S)])
    user.open(tmp_path / "monitor.h5")
    user.press("B")
    return user


def marks(user, label):
    return [
        at_s for trace in user.lane(ECG).traces if trace.label == label for at_s in trace.time_s
    ]


def hrv_value(user, name):
    user.show_tab("HRV")
    return user.window.controllers.results_panel.hrv.table.table[name][0]


def test_suspicious_beats_are_visited_worst_first_and_a_key_sets_their_class(editing):
    user, panel = editing, editing.window.controllers.beat_panel.panel
    assert panel.summary.text() == "145 beats, 2 to review\n2 ectopic, 0 artefact"
    user.press("N")
    assert [user.timeline.pin_s, *marks(user, "ectopic")] == pytest.approx(
        [BEATS_S[100]] * 2, abs=0.002
    )
    user.press("X")
    assert (marks(user, "ectopic"), len(marks(user, "artefact"))) == ([], 1)
    user.push(panel.next)
    assert user.timeline.pin_s == pytest.approx(BEATS_S[30], abs=0.002)
    user.press("O")
    assert panel.summary.text() == "145 beats, 0 to review\n0 ectopic, 1 artefact"
    assert (hrv_value(user, "intervals"), hrv_value(user, "suspicious_percent")) == (142, 0)
    user.press("Ctrl+Z")
    assert len(marks(user, "ectopic")) == 1


def test_a_key_sets_the_class_of_the_beat_under_the_mouse(editing):
    editing.timeline.set_span(Span(40, 50))
    editing.press("E")
    assert not editing.workspace.beat_edits
    editing.hover(ECG, BEATS_S[55])
    editing.press("E")
    assert marks(editing, "ectopic") == pytest.approx([BEATS_S[55]], abs=0.002)


def test_a_dragged_beat_stays_where_it_is_dropped_or_is_not_edited(editing):
    user, beat_s = editing, BEATS_S[55]
    user.timeline.set_span(Span(beat_s - 3, beat_s + 3))
    user.drag(ECG, beat_s, beat_s + 0.06)
    assert marks(user, "edited") == pytest.approx([beat_s + 0.06], abs=0.006)
    user.drag(ECG, beat_s + 0.06, beat_s + 0.3)
    user.drag(ECG, beat_s + 0.3, beat_s + 0.008)
    assert (marks(user, "edited"), user.workspace.beat_edits) == ([], {})
    user.click(ECG, beat_s)
    user.click(ECG, beat_s + 0.04)
    assert user.workspace.beat_edits == {}


def test_the_detector_is_tuned_live_and_saved(editing, tmp_path):
    user, panel = editing, editing.window.controllers.beat_panel.panel
    user.choose(panel.form.fields["polarity"].choice, "down")
    marked = user.window.controllers.live.beats.marked
    assert np.median(np.abs(marked[ECG].beats.time_s - BEATS_S)) > 0.02
    user.type_into(panel.form.fields["min_bpm"].box, "300")
    assert "Highest rate must be above Lowest rate" in panel.form.fields["min_bpm"].problem.text()
    user.press("Ctrl+W")
    user.open(tmp_path / "monitor.h5")
    user.press("B")
    assert panel.preset.currentText() == "human (changed)"
    user.choose(panel.preset, "rabbit")
    assert "So the preset human was used" in panel.notes.text()
    assert marked[ECG].beats.time_s == pytest.approx(BEATS_S, abs=0.002)


def test_the_panel_takes_the_inspectors_place_in_its_mode_only(editing):
    def shown():
        return {
            dock.windowTitle()
            for dock in editing.window.findChildren(QDockWidget)
            if dock.isVisible()
        }

    assert shown() >= {"Beats", "Analyses"}
    assert "Inspector" not in shown()
    editing.press("P")
    assert shown() & {"Beats", "Inspector"} == {"Inspector"}


def test_a_tick_corrects_the_intervals_and_the_warning_goes(editing):
    user, panel = editing, editing.window.controllers.results_panel.hrv
    before = hrv_value(user, "rmssd_ms")
    assert "dominate RMSSD" in panel.problem.text()
    user.choose(panel.plot_kind, "Tachogram")
    panel.switches["correct"].click()
    user.settle()
    assert hrv_value(user, "rmssd_ms") < before / 4
    assert [(layer.label, len(layer.x)) for layer in panel.plot.chart.layers[1:]] == [
        ("Corrected", 4)
    ]
    assert not panel.problem.isVisible()


def test_the_delay_is_shown_for_beat_intervals_and_can_be_set(editing):
    user, panel = editing, editing.window.controllers.analyses.panel
    assert not panel.delay.isVisible()
    user.pick_from(panel.add_menu, "Beat to beat")
    assert panel.delay.box.value() == pytest.approx(0.3, abs=0.01)
    paired = user.metric("mae", method="Beat to beat")
    user.type_into(panel.delay.box, "1.1")
    assert (user.workspace.analyses[1].delay_s, panel.delay.automatic.isChecked()) == (1.1, False)
    assert user.metric("mae", method="Beat to beat") > 3 * paired
