"""Two devices, trials and radar in the real window."""

import shutil

import numpy as np
import pytest
from PySide6.QtCore import Qt

from pulsescope.app.window.align.align_lanes import OVERLAY
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.radar import simulated_radar
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.saving.workspace_file import WorkspaceFile
from support.data import DATA, needs_data
from support.window import RIGHT

WRONG = Clock(3.0, 2000.0)


@pytest.fixture
def misaligned(user, short_day):
    """The chest's clock is wrong; both devices really started together."""
    user.open(short_day)
    user.window.document.edit("", user.workspace.with_clock("chest", WRONG))
    user.settle()
    return user


def error_after_aligning(user):
    user.show_tab("Metrics")
    return user.metric("mae")


def set_anchor(user, near_s):
    """Click an R peak where the wrong clock shows it, and then the pulse that it caused."""
    marked = user.window.controllers.live.beats.marked
    r_peaks_s, pulses_s = (marked[name].beats.time_s for name in ("chest/ECG", "nail/PPG"))
    own_s = r_peaks_s[np.searchsorted(r_peaks_s, near_s)]
    user.timeline.set_span(Span(near_s - 5, near_s + 10))
    user.click(OVERLAY, user.workspace.device("chest").clock.to_shared(own_s) + 0.05)
    user.click(OVERLAY, pulses_s[np.searchsorted(pulses_s, own_s)] - 0.05)


def test_dragging_and_then_anchors_lower_the_error(misaligned):
    user, wrong = misaligned, misaligned.metric("mae")
    user.press("A")
    user.timeline.set_span(Span(200, 220))
    user.drag(OVERLAY, 210, 206.8)
    assert user.workspace.device("chest").clock.offset_s == pytest.approx(-0.2, abs=0.03)
    dragged = error_after_aligning(user)
    assert dragged < wrong / 2

    set_anchor(user, 130)
    set_anchor(user, 310)
    clock = user.workspace.device("chest").clock
    assert (len(clock.anchors), clock.drift_ppm) == (2, pytest.approx(0, abs=150))
    assert error_after_aligning(user) < dragged

    user.window.document.autosave.flush()
    assert WorkspaceFile(user.window.document.path).load().device("chest").clock == clock
    user.click(OVERLAY, clock.anchors[1].shared_s, RIGHT)
    assert user.workspace.device("chest").clock.anchors == clock.anchors[:1]
    for _ in range(4):
        user.press("Ctrl+Z")
    assert user.metric("mae") == wrong


def test_nudges_and_typed_values_set_the_clock(misaligned):
    user, panel = misaligned, misaligned.window.controllers.align.panel
    user.press("A")
    user.timeline.set_span(Span(200, 220))
    user.type_into(panel.drift, "0")
    user.type_into(panel.offset, "0.3")
    aligned = panel.mismatch.text()
    user.press("Alt+Right")
    assert user.workspace.device("chest").clock.offset_s == pytest.approx(0.3 + 1 / 256)
    user.press("Alt+Shift+Left")
    assert user.workspace.device("chest").clock.offset_s == pytest.approx(0.3 - 1.05, abs=0.2)
    assert panel.mismatch.text() != aligned
    assert len(user.window.controllers.results_panel.mismatch.chart.layers[0].x) > 500


def accept_suggestion(user):
    panel, before = user.window.controllers.align.panel, user.workspace.devices
    user.push(panel.suggest_button)
    assert user.workspace.devices == before
    user.push(panel.accept_button)
    return panel.verdict.text()


def test_the_fingertip_demo_is_aligned_by_suggestion_and_scored_by_trial(user):
    user.push(user.window.welcome.demo_buttons["fingertip"])
    assert "not aligned" in user.window.controllers.results_panel.notes.text()
    user.press("A")
    assert accept_suggestion(user).startswith("Confidence")
    assert error_after_aligning(user) < 1
    model = user.window.controllers.trials.panel.view.model()
    model.setData(model.index(0, 2), Qt.CheckState.Unchecked, Qt.ItemDataRole.CheckStateRole)
    user.settle()
    assert user.metric("n") == 9
    user.do("durations")
    table = user.dialog().view.table
    assert (len(table["method"]), set(table["duration_s"])) == (27, {3, 4, 5})


def test_a_removed_device_comes_back_with_undo(misaligned):
    user = misaligned
    user.press("A")
    user.window.controllers.channels._remove("chest")
    user.settle()
    assert len(user.workspace.devices) == 1
    assert user.window.controllers.align.view.pair.alone
    user.press("Ctrl+Z")
    assert user.workspace.device("chest").clock == WRONG


def test_radar_shows_displacement_marks_intervals_and_the_five_filters(user, tmp_path):
    write_recording(tmp_path / "radar.h5", [simulated_radar(2.0)])
    user.open(tmp_path / "radar.h5")
    assert user.metric("rmse_untrimmed_ms", "Still") < 10
    user.pick_from(user.window.controllers.analyses.panel.add_menu, "Topology")
    user.timeline.set_span(Span(20, 30))
    user.press("I")
    lanes = {lane.key: lane for lane in user.timeline.lanes(user.timeline.span, 800)}
    assert (lanes["radar/displacement"].unit, lanes["rate heart"].unit) == ("mm", "ms")
    assert {"filtered", "Peak"} <= {trace.label for trace in lanes["radar/displacement"].traces}
    user.show_tab("I/Q")
    assert len(user.window.controllers.results_panel.iq.chart.layers) == 3
    user.do("filters")
    ar = user.dialog().view.table["ar"]
    assert ar[2] > max(ar[0], ar[4])


@needs_data
@pytest.mark.parametrize(
    ("folder", "camera", "reference", "rate", "most_bpm"),
    [
        ("welltory/subject_03", "PPG.csv", "RR.txt", None, 1.5),
        ("phone_oximetry/100002", "left.csv", "oximeters.csv", 30, 3),
    ],
)
def test_a_real_pair_is_added_aligned_and_scored(
    user, tmp_path, folder, camera, reference, rate, most_bpm
):
    paths = [tmp_path / shutil.copy(DATA / folder / name, tmp_path) for name in (camera, reference)]
    user.open(paths[0])
    user.accept_import(rate)
    user.window.controllers.files.add_devices(paths[1:])
    user.settle()
    user.accept_import()
    assert accept_suggestion(user).startswith("Confidence")
    assert error_after_aligning(user) < most_bpm
