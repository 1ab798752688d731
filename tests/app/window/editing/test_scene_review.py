"""Reviewing suggested scenes in the real window, on a simulated outing."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.store.recording_writer import write_recording
from support.scene_truth import EXERCISE, REST, WALKING, outing_device, outing_g
from support.window import LEFT, PLAIN

MINE, MARK = Scene(60, 150, "Mine"), Scene(300, 300, "Coughed")


@pytest.fixture
def review(user, tmp_path):
    write_recording(tmp_path / "outing.h5", [outing_device(outing_g(16), 16, scenes=(MINE, MARK))])
    user.open(tmp_path / "outing.h5")
    user.do("suggest scenes")
    return user.dialog()


def click(review, item):
    at = review.tree.visualItemRect(item).center()
    QTest.mouseClick(review.tree.viewport(), LEFT, PLAIN, at)


def strip(user):
    return next((each for each in user.timeline.strips if each.key == "suggested"), None)


def test_reviewed_scenes_fill_unmarked_time_in_one_edit(user, review):
    assert user.workspace.scenes == (MINE, MARK)
    assert not review.isModal()
    assert review.x() >= user.timeline.mapToGlobal(QPoint(user.timeline.width(), 0)).x()
    assert "acc 1, acc 2, acc 3" in review.basis.text()
    rest, walking, exercise = map(review.tree.topLevelItem, range(3))
    click(review, rest.child(1))
    assert (user.timeline.span.start_s, user.timeline.span.end_s) == (210, 390)
    user.type_into(review.label_box.lineEdit(), "<b>Bench")
    click(review, rest)
    user.type_into(review.label_box.lineEdit(), "Sitting")
    click(review, exercise)
    QTest.keyClick(review.tree, Qt.Key.Key_Space)
    assert walking.checkState(0) == Qt.CheckState.Checked
    assert EXERCISE not in strip(user).bands.names
    user.push(review.apply_button)
    added = Scene(0, 60, "Sitting"), Scene(150, 240, WALKING), Scene(240, 360, "<b>Bench")
    assert set(user.workspace.scenes) == {MINE, MARK, *added}
    assert strip(user) is None
    user.do("undo")
    assert user.workspace.scenes == (MINE, MARK)


def test_replacing_keeps_the_markers_and_cancelling_keeps_everything(user, review):
    review.replace.click()
    user.push(review.cancel_button)
    assert (user.workspace.scenes, strip(user)) == ((MINE, MARK), None)
    user.do("suggest scenes")
    assert review.keep.isChecked()
    review.replace.click()
    assert review.outcome.text() == "Apply adds 4 scenes and removes your 1."
    user.push(review.apply_button)
    labels = [scene.label for scene in user.workspace.scenes]
    assert labels == [REST, WALKING, REST, MARK.label, EXERCISE]


def test_the_review_follows_edits_and_ends_with_the_recording(user, review):
    def edit(**changes):
        user.window.document.edit("Edit", replace(user.workspace, **changes))

    review.tree.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    edit(scenes=())
    assert user.timeline.strips[0].key != "suggested"
    assert strip(user).bands.start_s.tolist() == [120, 360]
    edit(devices=(replace(user.workspace.devices[0], clock=Clock(50.0)),))
    assert (strip(user), review.apply_button.isEnabled()) == (None, False)
    user.settle()
    assert strip(user).bands.start_s.tolist() == [50, 170, 290, 410]
    edit(roles={channel.id: Role.OTHER for channel in user.window.document.study.channels})
    user.settle()
    assert "needs an accelerometer" in review.basis.text()
    user.do("undo")
    user.window.controllers.files.close()
    user.settle()
    assert (review.isVisible(), strip(user)) == (False, None)


def test_a_click_in_the_strip_selects_its_row(user, review):
    user.timeline.tools.append(user.window.controllers.scene_review)
    user.click("suggested", 400)
    assert review.label_box.currentText() == EXERCISE
    assert user.timeline.span.duration_s == 480
