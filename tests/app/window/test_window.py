"""The real window, worked with mouse and keys."""

import json
import shlex
import shutil
import threading

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QDockWidget, QLineEdit, QMenu

from pulsescope.app.window.common import live_results, prompts
from pulsescope.processing.analysis import comparison
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.study.saving.workspace_file import WorkspaceFile
from pulsescope.processing.system import atomic_write
from pulsescope.widgets.common.style import current_theme
from pulsescope.widgets.results.results_panel import Scope
from support.data import DATA, needs_data
from support.window import LEFT, PLAIN, User

PPG, ECG = "nail/PPG", "chest/ECG"


@pytest.fixture
def working(user, short_day):
    user.open(short_day)
    return user


@pytest.fixture
def save_to(monkeypatch, tmp_path):
    def answer(name):
        monkeypatch.setattr(prompts, "ask_save_path", lambda *_: tmp_path / name)
        return tmp_path / name

    return answer


def test_the_whole_job(working, short_day, save_to, command):
    user, window = working, working.window
    assert user.metric("mae") < 1

    user.wheel(PPG, 200, 4)
    view = user.timeline.span
    assert view.duration_s == pytest.approx(720 * 0.75**4)
    assert (200 - view.start_s) / view.duration_s == pytest.approx(200 / 720, abs=0.005)

    user.press("S")
    user.drag(PPG, 160, 240)
    user.type_into(window.controllers.label_prompt.editor.box, "3")
    drawn = user.workspace.scenes[2]
    assert (drawn.start_s, drawn.end_s) == pytest.approx((160, 240), abs=0.5)
    assert drawn.label == "Hard exercise"

    user.pick_from(window.controllers.analyses.panel.add_menu, "YIN")
    before = user.metric("mae", method="YIN")
    user.slide("frame_s", -20)
    frame_s, tuned = (
        user.workspace.analyses[1].settings["frame_s"],
        user.metric("mae", method="YIN"),
    )
    assert frame_s < 40
    assert tuned != before
    user.press("Ctrl+Z")
    assert user.metric("mae", method="YIN") == before
    user.press("Ctrl+Shift+Z")

    exported = save_to("window.csv")
    user.press("Ctrl+E")
    options = short_day, "--method", "yin", "--set", f"frame_s={frame_s}"
    assert exported.read_text() == command("estimate", *options, "-o", "-")[1]
    for score in json.loads(command("evaluate", *options, "--json")[1])["results"]:
        for name in ("n", "coverage", "mae", "bias", "sd", "rms"):
            assert user.metric(name, score["scene"], "YIN") == score[name]
    both = save_to("both.csv")
    user.do("ticked_rates")
    assert both.read_text() == command("estimate", short_day, "-o", "-")[1]
    assert {line.split(",")[0] for line in both.read_text().splitlines()[1:]} == {
        each.name for each in user.workspace.analyses
    }

    workspace = user.workspace
    user.press("Ctrl+W")
    recent = window.welcome.recent
    QTest.mouseClick(recent.viewport(), LEFT, PLAIN, recent.visualItemRect(recent.item(0)).center())
    user.settle()
    assert user.workspace.equals_ignoring_view(workspace)
    assert (user.timeline.span, user.metric("mae", method="YIN")) == (view, tuned)


def test_keys_and_drags_move_from_the_whole_to_single_samples(working):
    user, timeline = working, working.timeline
    user.wheel(ECG, 300, 60)
    assert timeline.span.duration_s == pytest.approx(8 / 256)
    user.type_into(user.window.go_to, "18:05")
    assert timeline.span.middle_s == pytest.approx(300)
    timeline.set_span(Span(100, 110))
    user.press("PgDown")
    user.press("Left")
    user.drag(ECG, 115, 112)
    assert timeline.span.start_s == pytest.approx(112, abs=0.05)
    overview = user.window.controllers.overview
    QTest.mouseClick(overview, LEFT, PLAIN, QPoint(round(overview.x_at(500)), 20))
    assert timeline.span.middle_s == pytest.approx(500, abs=1)
    user.press("Home")
    assert timeline.span == Span(0, 720)


def test_a_scene_dragged_over_another_relabels_nothing(working):
    first, second, *rest = working.workspace.scenes
    working.click("scenes", first.middle_s)
    working.drag("scenes", first.end_s, second.middle_s)
    moved, *others = working.workspace.scenes
    assert (moved.label, moved.end_s) == (first.label, pytest.approx(second.middle_s, abs=1))
    assert others == [second, *rest]
    working.press("Del")
    assert list(working.workspace.scenes) == others


def test_scenes_are_edited_in_their_table_and_typed(working, monkeypatch):
    view = working.window.controllers.scenes.panel.view
    for column, text in ((2, "<b>=1+1"), (1, "18:01:30"), (0, "18:09")):
        view.edit(view.model().index(0, column))
        working.type_into(view.findChildren(QLineEdit)[-1], text)
    assert working.workspace.scenes[0] == Scene(0, 90, "<b>=1+1")
    assert "must end after it starts" in working.message
    monkeypatch.setattr(prompts, "ask_lines", lambda *_: "18:03 – 18:04  Nap")
    working.do("type scenes")
    assert working.metric("n", "Nap") == 30


def test_an_impossible_value_is_explained_at_its_field(working):
    field = working.window.controllers.analyses.panel.form.fields["highpass_hz"]
    working.type_into(field.box, "19")
    assert "High-pass must be below half the target rate" in field.problem.text()
    assert working.workspace.analyses[0].settings == {}
    working.type_into(field.box, "0.6")
    assert field.problem.isHidden()


def test_undo_works_straight_after_typing_a_value(working):
    box = working.window.controllers.analyses.panel.form.fields["highpass_hz"].box
    working.window.activateWindow()
    working.type_into(box, "0.7")
    QTest.keySequence(box, "Ctrl+Z")
    assert (working.workspace.analyses[0].settings, box.value()) == ({}, 0.5)


def test_delete_in_the_list_of_analyses_spares_the_selected_scene(working):
    working.click("scenes", 10)
    working.window.activateWindow()
    (analyses := working.window.controllers.analyses.panel.list).setFocus()
    QApplication.processEvents()
    QTest.keySequence(analyses, "Del")
    assert (len(working.workspace.analyses), len(working.workspace.scenes)) == (0, 5)


def test_a_running_export_is_not_dropped_unasked(working, monkeypatch):
    release = threading.Event()
    working.window.jobs.run("export x", lambda _: release.wait(30), bool)
    monkeypatch.setattr(prompts, "confirm", lambda *_: False)
    closed = working.window.controllers.files.close()
    release.set()
    assert (closed, working.window.document.is_open) == (False, True)


def test_a_saved_preset_and_a_copied_command_reproduce_an_analysis(working, monkeypatch, command):
    user, panel = working, working.window.controllers.analyses.panel
    user.push(panel.duplicate_button)
    user.type_into(panel.form.fields["highpass_hz"].box, "0.9")
    monkeypatch.setattr(prompts, "ask_text", lambda *_: "mine")
    user.push(panel.save_button)
    user.choose(panel.preset, "default")
    user.choose(panel.preset, "mine")
    user.choose(panel.reference, "true beats")
    user.do("copy command")
    user.window.document.autosave.flush()
    output = command(*shlex.split(QApplication.clipboard().text())[1:], "--json")[1]
    assert json.loads(output)["results"][0]["mae"] == user.metric("mae", method="Tracker 2")
    assert user.metric("mae", method="Tracker") != user.metric("mae", method="Tracker 2")


def test_beats_are_deleted_added_moved_and_excluded(working):
    user, marked = working, working.window.controllers.live.beats.marked
    user.timeline.set_span(view := Span(150, 160))
    user.press("B")
    original_s, clean = marked[ECG].beats.time_s, user.metric("mae")
    beat_s = original_s[np.searchsorted(original_s, 155)]
    user.click(ECG, beat_s)
    assert len(marked[ECG].beats.time_s) == len(original_s) - 1
    assert user.metric("mae") > clean
    user.press("N")
    assert user.timeline.pin_s == pytest.approx(beat_s, abs=0.2)
    user.timeline.set_span(view)
    user.click(ECG, beat_s + 0.04)
    assert user.metric("mae") == pytest.approx(clean, abs=1e-4)
    user.drag(ECG, beat_s, beat_s + 0.5, Qt.KeyboardModifier.AltModifier)
    assert user.workspace.beat_edits[ECG].added_s == pytest.approx([beat_s + 0.5], abs=0.02)
    user.drag(ECG, beat_s - 0.3, beat_s + 0.7)
    assert user.metric("left_out") >= 4
    assert user.timeline.span == view


def test_plots_follow_the_scope_and_lead_back_to_the_traces(working):
    user, panel = working, working.window.controllers.results_panel
    user.timeline.set_span(Span(100, 200))
    user.push(panel.scope_buttons[Scope.VIEW])
    assert user.metric("n", "view") == 50
    for title, plot in (("Bland-Altman", panel.bland_altman), ("Scatter", panel.scatter)):
        user.show_tab(title)
        assert len(plot.chart.layers[0].x) == 50
    canvas, series = panel.scatter._canvas, panel.scatter.chart.layers[0]
    top = int(np.argmax(series.x))
    spot = canvas.getViewBox().mapViewToScene(QPointF(series.x[top], series.y[top]))
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, canvas.mapFromScene(spot))
    assert user.timeline.pin_s == pytest.approx(series.click_values[top], abs=4)
    user.show_tab("Histogram")
    assert panel.histogram.chart.layers[0].y.sum() == pytest.approx(100)
    user.show_tab("HRV")
    assert panel.hrv.table.table["intervals"][0] == len(panel.hrv.plot.chart.layers[0].x) + 1
    assert panel.rect().contains(panel.hrv.plot.geometry())
    user.show_tab("Filter response")
    response = panel.response.chart.layers[-1]
    assert np.interp(0.5, response.x, response.y) == pytest.approx(-6.02, abs=0.05)
    # The default filter runs forwards and backwards, so it shifts no frequency.
    user.choose(panel.response_kind, "Phase")
    assert panel.response.chart.y_label == "Phase (°)"
    assert panel.response.chart.layers[0].y == pytest.approx(0, abs=1e-6)


def test_the_next_worst_error_is_pinned_and_inspected(working):
    found = working.window.controllers.live.results.selected.whole.comparison
    working.press("W")
    assert working.timeline.pin_s == found.series.time_s[np.nanargmax(np.abs(found.error_bpm))]
    guides = working.window.controllers.inspector.panel.plot.chart.guides
    assert [guide.label for guide in guides] == ["pick", "reference"]


def test_a_swept_value_is_adopted_by_a_click(working):
    panel = working.window.controllers.results_panel.sweep
    working.pick_from(working.window.controllers.analyses.panel.add_menu, "YIN")
    working.show_tab("Sweep")
    working.choose(panel.parameter, "Frame")
    working.push(panel.run_button)
    points = panel.plot.chart.layers[1]
    panel.plot.picked.emit(points.click_values[0])
    working.show_tab("Metrics")
    assert working.workspace.analyses[1].settings == {"frame_s": 25.6}
    assert working.metric("mae", method="YIN") == points.y[0]


def test_roles_and_lanes_are_changed_in_the_channel_panel(working):
    panel = working.window.controllers.channels.panel
    panel.items[PPG].setCheckState(0, Qt.CheckState.Unchecked)
    working.settle()
    assert PPG not in working.timeline.places
    panel.channel_menu_wanted.emit(PPG, QPoint())
    working.pick_from(panel.findChildren(QMenu)[-1], "other")
    assert (
        "needs a channel with the role ppg"
        in working.window.controllers.analyses.panel.problem.text()
    )
    working.press("Ctrl+Z")
    assert working.metric("mae") < 1


@pytest.mark.parametrize(
    ("action", "column"),
    [
        ("metrics", "mae"),
        ("beats", "interval_s"),
        ("hrv", "sdnn_ms"),
        ("scenes", "label"),
        ("raw", "PPG (a.u.)"),
        ("filtered", "filtered PPG (a.u.)"),
    ],
)
def test_every_csv_export_is_written_with_its_provenance(
    working, save_to, monkeypatch, action, column
):
    monkeypatch.setattr(prompts, "ask_choice", lambda *_: 0)
    working.timeline.set_span(Span(100, 110))
    path = save_to("out.csv")
    working.do(action)
    table = pd.read_csv(path)
    assert table[column].notna().sum() >= 4
    assert len(table) == {"raw": 2560, "filtered": 250}.get(action, len(table))
    assert json.loads(path.with_name("out.csv.provenance.json").read_text())["simulated"]


def test_nothing_is_estimated_on_the_gui_thread(user, short_day, monkeypatch):
    threads, estimate = [], comparison.estimate

    def watched(*arguments):
        threads.append(threading.current_thread())
        return estimate(*arguments)

    monkeypatch.setattr(comparison, "estimate", watched)
    user.open(short_day)
    user.slide("highpass_hz", 10)
    assert threads
    assert threading.main_thread() not in threads


def test_the_view_comes_first_and_an_undo_drops_its_preview(working, monkeypatch):
    monkeypatch.setattr(live_results, "_PREVIEW_FROM_S", 60)
    working.timeline.set_span(Span(300, 360))
    results, seen = working.window.controllers.live.results, []
    results.changed.connect(lambda: seen.append(results.selected.newest.span))
    working.slide("highpass_hz", 8)
    assert Span(225, 435) in seen
    assert (results.selected.is_current, results.selected.preview) == (True, None)

    def undo_once_previewed():
        if results.selected.preview:
            working.window.document.undo()

    before = results.selected.whole
    results.changed.connect(undo_once_previewed)
    working.window.controllers.analyses.set_parameter("highpass_hz", 1.5)
    working.settle()
    results.changed.disconnect()
    assert results.selected.newest is before


def test_two_windows_keep_both_pieces_of_work(working, short_day):
    other = User()
    other.open(short_day)
    for person, label in ((working, "first"), (other, "second")):
        person.window.document.edit("", person.workspace.with_scenes([Scene(0, 9, label)]))
        person.window.document.autosave.flush()
        person.settle()
    assert "changed by another window" in other.message
    other.window.close()
    saved = [WorkspaceFile(path).load() for path in short_day.parent.glob("*.pulsescope")]
    assert sorted(workspace.scenes[0].label for workspace in saved) == ["first", "second"]


def test_work_that_cannot_be_saved_stays_and_can_go_elsewhere(working, monkeypatch, save_to):
    def refuse(_):
        raise OSError(30, "Read-only file system")

    with monkeypatch.context() as patch:
        patch.setattr(atomic_write.os, "fsync", refuse)
        patch.setattr(prompts, "confirm", lambda *_: False)
        working.push(working.window.controllers.scenes.panel.add_button)
        working.type_into(working.window.controllers.label_prompt.editor.box, "Nap")
        working.press("Ctrl+W")
        assert "read-only" in working.message
    path = save_to("rescued.pulsescope")
    working.do("save as")
    assert len(WorkspaceFile(path).load().scenes) == 6


def test_a_missing_recording_is_asked_for(working, short_day, monkeypatch):
    working.press("Ctrl+W")
    moved = short_day.rename(short_day.with_name("moved.h5"))
    monkeypatch.setattr(prompts, "ask_file", lambda *_: moved)
    working.open(short_day.with_suffix(".pulsescope"))
    assert working.workspace.recordings[0].path == str(moved)


def test_an_unexpected_error_is_shown_and_logged_and_the_work_stays(working, private_home):
    working.window.jobs.run("faulty", lambda _: 1 / 0, print)
    working.settle()
    assert "ZeroDivisionError" in working.message
    assert working.metric("mae") < 1
    (private_home / "errors.log").unlink()


def test_both_themes_fit_a_small_screen_and_docks_keep_their_place(working):
    window = working.window
    working.press("Ctrl+D")
    assert current_theme().dark
    assert window.timeline.grab().toImage().pixelColor(2, 40).name() == current_theme().base
    for mode in "ASBMP":
        working.press(mode)
        assert (window.width(), window.height()) == (1366, 768)
    window.findChild(QDockWidget, "Inspector").close()
    working.press("Ctrl+W")
    window.save_layout()
    again = User()
    again.window.restore_layout()
    again.open(window.settings.recent()[0])
    shown = [
        again.window.findChild(QDockWidget, name).isVisible() for name in ("Inspector", "Analyses")
    ]
    again.window.close()
    assert shown == [False, True]


def test_a_dropped_file_without_a_rate_is_asked_about_and_imported_once(user, tmp_path):
    source = tmp_path / "finger.csv"
    np.savetxt(source, np.sin(np.arange(3000) * 2 * np.pi * 1.2 / 50), header="ppg", comments="")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(source))])
    for is_new in (True, False):
        user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
        user.settle()
        if is_new:
            user.accept_import(rate=50)
    user.push(next(b for b in user.dialog().buttons() if b.text() == "Open instead"))
    assert not any(each.isVisible() for each in user.window.findChildren(QDialog))
    assert user.window.controllers.live.results.selected.whole.curves.rate_bpm == pytest.approx(
        72, abs=0.2
    )
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv", ".h5", ".pulsescope"]


@needs_data
@pytest.mark.parametrize(
    ("name", "rate", "most_bpm"),
    [
        ("bidmc/bidmc_01_Signals.csv", None, 1),
        ("capnobase/0009_8min.mat", None, 1),
        ("spc2015/DATA_05_TYPE02.mat", 125, 2),
        ("wrist_exercise/s3_run.edf", None, 2),
    ],
)
def test_a_real_recording_opens_and_is_scored_without_a_further_click(
    user, tmp_path, name, rate, most_bpm
):
    user.open(tmp_path / shutil.copy(DATA / name, tmp_path))
    user.accept_import(rate)
    assert user.metric("n") > 100
    assert user.metric("mae") < most_bpm
