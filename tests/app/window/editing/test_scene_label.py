"""A new scene asks for its label."""

import pytest
from PySide6.QtTest import QTest

from pulsescope.app.window.shell.modes import Mode
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device
from support.window import LEFT, PLAIN


@pytest.fixture
def working(user, tmp_path):
    for name in "ab":
        write_recording(tmp_path / f"{name}.h5", [beat_device(range(101))])
    user.open(tmp_path / "a.h5")
    user.press("P")
    return user


def write(user, text="", *keys):
    """Type wherever the focus is, so that the window's shortcuts get their chance."""
    for key in (*text, *keys):
        if len(key) == 1:
            QTest.keyClick(user.window.windowHandle(), key)
        else:
            QTest.keySequence(user.window.windowHandle(), key)
    user.settle()


def labels(user):
    return [scene.label for scene in user.workspace.scenes]


def test_typing_goes_to_the_label_and_the_scene_is_one_undo_step(working):
    before = working.workspace
    working.drag("scenes", 10, 20)
    write(working, "Stand, B+k 2.x", "Backspace", "Return")
    assert labels(working) == ["Stand, B+k 2."]
    assert working.window.controllers.modes.mode is Mode.PAN
    write(working, "", "Ctrl+Z")
    assert working.workspace == before


def test_escape_or_an_empty_box_leaves_no_scene(working):
    working.push(working.window.controllers.scenes.panel.add_button)
    write(working, "Nap", "Esc")
    working.drag("scenes", 10, 20)
    write(working, "", "Return")
    assert working.window.controllers.label_prompt.editor.isVisible()
    working.click("strap/beats", 80)
    assert (labels(working), working.window.document.history.undo_description) == ([], "")


def test_labels_are_completed_numbered_picked_and_repeated(working):
    answers = [("h", "Return"), ("", "Return"), ("2", "Return"), ("5 km", "Return")]
    for number, answer in enumerate([*answers, ("Sle", "Down", "Return")]):
        working.drag("scenes", 10 * number + 2, 10 * number + 8)
        write(working, *answer)
    assert labels(working) == ["Hard exercise", "Hard exercise", "Moderate activity", "5 km", "Sle"]
    write(working, "4")
    # The next drag accepts the offered label.
    working.drag("scenes", 60, 65)
    working.drag("scenes", 70, 75)
    offered = working.window.controllers.label_prompt.editor.list
    QTest.mouseClick(
        offered.viewport(), LEFT, PLAIN, offered.visualItemRect(offered.item(0)).center()
    )
    assert labels(working)[4:] == ["5 km", "5 km", "Sleep"]


def test_a_label_keeps_its_key_and_a_number_is_not_completed(working):
    working.add_scene(50, 60, "walk 2")
    working.add_scene(10, 20, "walk")
    assert labels(working) == ["walk", "walk 2"]
    assert working.window.controllers.scenes.labels[3:] == ["walk 2", "walk"]


def test_another_recording_lists_earlier_labels_but_takes_none(working, tmp_path):
    working.drag("scenes", 10, 20)
    write(working, "Nap", "Return")
    working.drag("scenes", 30, 40)
    working.open(tmp_path / "b.h5")
    editor = working.window.controllers.label_prompt.editor
    assert (labels(working), editor.isVisible()) == ([], False)
    working.drag("scenes", 10, 20)
    assert (editor.box.text(), editor.list.count(), editor.list.currentRow()) == ("", 4, -1)
