import multiprocessing

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog

from pulsescope.app.window.common.jobs import Jobs
from pulsescope.app.window.publish.batch_controller import open_batch_dialog
from pulsescope.app.window.publish.figure_controller import open_figure_dialog
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.study.open_study import open_study
from support.cohorts import write_cohort, write_subject

PATIENCE_MS = 60_000


@pytest.fixture
def jobs(qapp):
    running, problems = Jobs(), []
    running.problem.connect(problems.append)
    yield running
    running.stop()
    assert not problems


@pytest.fixture
def figure_dialog(jobs, tmp_path):
    study = open_study(write_subject(tmp_path / "s.h5"))
    dialog = open_figure_dialog(None, jobs, study, [], Span(10, 20), study.channels[:1], tmp_path)
    yield dialog
    dialog.close()


@pytest.fixture
def batch_dialog(jobs):
    dialog = open_batch_dialog(None, jobs)
    yield dialog
    dialog.close()


def test_a_figure_is_previewed_saved_and_copied(qtbot, jobs, figure_dialog, tmp_path, monkeypatch):
    dialog = figure_dialog
    assert dialog.options().kind == "lanes"
    dialog.kind.setCurrentText("Traces")
    qtbot.waitUntil(lambda: not dialog.preview.picture.isNull(), timeout=PATIENCE_MS)
    dialog.preset.setFocus()
    qtbot.keyClick(dialog.preset, Qt.Key.Key_Up)
    qtbot.keyClicks(dialog.title, "<b>$x^")
    qtbot.keyClick(dialog.title, Qt.Key.Key_Return)
    assert dialog.isVisible()
    options = dialog.options()
    assert (options.width_mm, options.span, options.channels) == (85, Span(10, 20), ("finger/PPG",))
    monkeypatch.setattr(QFileDialog, "exec", lambda chooser: 1)
    dialog.save_button.click()
    dialog.copy_button.click()
    qtbot.waitUntil(lambda: jobs.idle and not dialog.preview.outdated, timeout=PATIENCE_MS)
    assert "&lt;b&gt;$x^" in (tmp_path / "traces.svg").read_text()
    assert QApplication.clipboard().image().width() == 1004
    QApplication.clipboard().clear()


def test_a_figure_that_cannot_be_drawn_is_explained_in_place(qtbot, figure_dialog):
    figure_dialog.kind.setCurrentText("Estimate and reference")
    qtbot.waitUntil(lambda: "there is none" in figure_dialog.preview.message, timeout=PATIENCE_MS)
    assert not figure_dialog.save_button.isEnabled()


def test_a_bad_limit_is_explained_and_each_kind_keeps_its_own_axes(qtbot, figure_dialog):
    dialog, low = figure_dialog, figure_dialog.style_form.y_axis.low
    qtbot.keyClicks(low, "1,5")
    qtbot.waitUntil(lambda: "must be a number" in dialog.preview.message, timeout=PATIENCE_MS)
    assert not dialog.save_button.isEnabled()
    low.setText("−2")
    dialog.kind.setCurrentText("Traces")
    assert dialog.options().y_limits == (None, None)
    dialog.kind.setCurrentText("The window's lanes")
    assert dialog.options().y_limits == (-2, None)


def test_both_dialogs_fit_a_small_screen(figure_dialog, batch_dialog):
    for dialog in (figure_dialog, batch_dialog):
        assert dialog.width() <= 1340 and dialog.height() <= 700


def test_a_batch_is_stopped_and_run_again(qtbot, jobs, batch_dialog, tmp_path):
    dialog, form = batch_dialog, batch_dialog.form
    dialog.run_button.click()
    assert "at least one recording" in dialog.problem.text()
    form.add_files([*write_cohort(tmp_path, (1, 2)), tmp_path / "<b>.csv"])
    form.jobs.setValue(1)
    form.sweep.setCurrentIndex(form.sweep.findText("(max_bpm)", Qt.MatchFlag.MatchContains))
    form.values.setText("150, 200")
    for stop in (dialog.stop_button.click, jobs.cancel_all):
        dialog.run_button.click()
        assert not form.isEnabled()
        stop()
        qtbot.waitUntil(dialog.run_button.isEnabled, timeout=PATIENCE_MS)
        assert dialog.status.text().startswith("Stopped") and not dialog.problem.text()
        qtbot.waitUntil(lambda: jobs.idle)
    assert not multiprocessing.active_children()
    dialog.run_button.click()
    qtbot.waitUntil(dialog.run_button.isEnabled, timeout=PATIENCE_MS)
    assert dialog.table.table["max_bpm"] == [150, 200, 150, 200]
    assert dialog.table.table["mae"] == pytest.approx([1, 1, 2, 2], abs=0.2)
    assert "<b>.csv: failed" in dialog.log.toPlainText()
    assert dialog.tabs.currentWidget() is dialog.plot and not dialog.plot.picture.isNull()
    assert (tmp_path / "results" / "summary.csv").exists()
