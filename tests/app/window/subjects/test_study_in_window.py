"""A study from its folder to its pooled results. Each subject's error is known beforehand."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from pulsescope.app.window.common import prompts
from pulsescope.app.window.subjects.subject_setup import with_only_ticked
from pulsescope.processing.batch import runner
from pulsescope.processing.model.workspace import Analysis, Workspace
from pulsescope.widgets.subjects.subject_table import GROUP, NAME, PERSON, TICK
from support.cohorts import write_cohort
from support.window import LEFT, PLAIN


class _ThisProcess:
    """Starting worker processes takes seconds, and the batch's own tests cover them."""

    def __init__(self):
        self.tasks = []

    def run(self, work, tasks, progress):
        self.tasks += tasks
        for index, task in enumerate(tasks):
            yield index, work(task, progress)


def click(user, table, row, column):
    QTest.mouseClick(
        table.viewport(), LEFT, PLAIN, table.visualItemRect(table.item(row, column)).center()
    )
    user.settle()


def test_a_study_is_tuned_scored_visited_and_reopened(user, qtbot, tmp_path, monkeypatch):
    executor, folder = _ThisProcess(), tmp_path / "study"
    monkeypatch.setattr(runner, "_executor", lambda _: executor)
    monkeypatch.setattr(runner, "study_files", lambda *_: ({}, []))
    write_cohort(folder, (1, 2, 6))
    study, document = user.window.controllers.study, user.window.document
    page, table = study.page, study.page.subjects.table
    assert not study.stepper.page_button.isVisible()
    user.window.controllers.files.drop([folder])
    user.settle()
    assert page.isVisible()
    assert [(row.name, row.state) for row in table.rows] == [
        (f"s{error}.h5", "imported") for error in (1, 2, 6)
    ]

    click(user, table, 0, NAME)
    tuned = Analysis(name="Mine", method="peaks")
    document.edit("Tune", replace(user.workspace, analyses=(tuned,)))
    user.push(study.stepper.score_button)
    assert [float(row.error) for row in table.rows] == pytest.approx([1, 2, 6], abs=0.1)
    assert page.results.agreement.whole["bias"] == pytest.approx([3], abs=0.15)
    assert page.warning.isHidden()

    user.push(page.figure_button)
    dialog = user.dialog()
    qtbot.waitUntil(dialog.save_button.isEnabled, timeout=30_000)
    assert dialog.options().kind == "bland-altman"
    dialog.style_form.y_axis.low.setText("-9")
    dialog.close()
    user.push(page.figure_button)
    assert user.dialog().options().y_limits == (-9, None)
    user.dialog().close()

    rows = page.results.tables["Subjects"]
    page.results.tabs.setCurrentWidget(rows)
    click(user, rows, 2, 0)
    assert (study.opener.name, page.isVisible()) == ("s6.h5", False)
    assert [each.name for each in document.visible_analyses] == ["Mine"]
    assert user.metric("mae") == pytest.approx(rows.whole["mae"][2])
    assert user.timeline.pin_s is not None
    user.press("Ctrl+L")
    assert page.warning.isHidden()
    user.press("Ctrl+Up")
    user.add_scene(10, 40, "rest")
    user.press("Ctrl+L")
    assert table.rows[1].state == "imported, 1 scene"
    assert "The work on s2.h5 has changed" in page.warning.text()

    asked = []
    monkeypatch.setattr(prompts, "confirm", lambda _, text, __: asked.append(text))
    user.push(page.figure_button)
    assert "out of date" in asked[0]
    assert not any(each.isVisible() for each in user.window.findChildren(QDialog))

    scored = len(executor.tasks)
    user.do("close list")
    user.open(user.window.settings.recent()[0])
    assert page.results.agreement.whole["bias"] == pytest.approx([3], abs=0.15)
    assert [row.outdated for row in table.rows] == [False, True, False]
    assert len(executor.tasks) == scored


def test_the_rate_is_asked_once_and_edits_of_the_list_are_undone(user, tmp_path, monkeypatch):
    folder, asked = tmp_path / "study", []
    folder.mkdir()
    for number in (1, 2, 3):
        wave = np.sin(np.arange(1000) / (6 + number))
        both = np.column_stack([wave, wave**9])
        np.savetxt(folder / f"p{number}.csv", both, "%.4f", ",", header="PPG,ECG", comments="")
    monkeypatch.setattr(prompts, "ask_number", lambda *question: asked.append(question) or 50.0)
    study = user.window.controllers.study
    table = study.page.subjects.table
    user.open(folder)
    assert [row.state for row in table.rows] == ["not imported"] * 3

    table.item(0, PERSON).setText("<b>Ann")
    table.item(1, TICK).setCheckState(Qt.CheckState.Unchecked)
    (people := tmp_path / "people.csv").write_text("recording,person,group\np3,Bo,old\n")
    monkeypatch.setattr(prompts, "ask_file", lambda *_: people)
    user.pick_from(study.page.subjects.more_menu, "Read &people and groups from a table…")
    assert [row.person for row in table.rows] == ["<b>Ann", "", "Bo"]
    table.selectAll()
    table.item(0, GROUP).setText("young")
    assert [row.group for row in table.rows] == ["young"] * 3
    user.do("undo")
    click(user, table, 2, GROUP)
    user.push(study.page.subjects.remove_button)
    assert len(table.rows) == 2
    user.do("undo")
    assert table.rows[2].group == "old"

    user.do("next subject")
    user.do("next subject")
    assert study.opener.name == "p3.csv"
    assert (user.window.document.study.find("PPG").rate_hz, len(asked)) == (50, 1)
    user.do("batch")
    plan, _ = user.dialog().form.plan()
    assert [each.person for each in plan.subjects()] == ["<b>Ann", "Bo"]
    assert (plan.read_options.rate_hz, plan.unticked) == (50, ("p2.csv",))
    user.dialog().close()

    user.open(folder)
    assert [row.state for row in table.rows] == ["imported", "left out", "imported"]
    assert len(asked) == 1
    study.listed.edit("Correct the rate", rate_hz=60.0)
    user.settle()
    assert table.rows[0].state == "imported at 50 Hz"


def test_a_subjects_own_analyses_are_kept_beside_the_studys():
    own = Analysis(name="YIN", method="yin", settings={"threshold": 0.3})
    wanted = [replace(own, settings={"threshold": 0.1})]
    workspace = with_only_ticked(Workspace(analyses=(own,)), wanted)
    assert [(each.name, each.settings, each.visible) for each in workspace.analyses] == [
        ("YIN (earlier)", {"threshold": 0.3}, False),
        ("YIN", {"threshold": 0.1}, True),
    ]
    assert with_only_ticked(workspace, wanted) == workspace
