"""`by-scene` in the real window."""

import pytest
from PySide6.QtWidgets import QLineEdit


@pytest.fixture
def sleep_by_yin(user, short_day):
    user.open(short_day)
    panel = user.window.controllers.analyses.panel
    user.pick_from(panel.add_menu, "By scene")
    user.choose(panel.form.choices["Sleep"], "YIN")
    return user


def sleep_scene(user):
    return next(scene for scene in user.workspace.scenes if scene.label == "Sleep")


def test_a_renamed_scene_keeps_its_method_and_its_score(sleep_by_yin):
    user, view = sleep_by_yin, sleep_by_yin.window.controllers.scenes.panel.view
    before = user.metric("mae", "Sleep", "By scene")
    view.edit(view.model().index(user.workspace.scenes.index(sleep_scene(user)), 2))
    user.type_into(view.findChildren(QLineEdit)[-1], "Night")
    assert user.metric("mae", "Night", "By scene") == before
    assert user.window.controllers.analyses.panel.form.choices["Night"].currentText() == "YIN"
    user.press("Ctrl+Z")
    assert user.metric("mae", "Sleep", "By scene") == before


def test_a_label_with_another_method_is_announced(sleep_by_yin):
    user = sleep_by_yin
    user.click("scenes", sleep_scene(user).middle_s)
    user.press("3")
    assert "as it does Hard exercise, with tracker instead of yin" in user.message
    assert "no scene has that label" in user.window.controllers.results_panel.notes.text()


def test_setting_one_label_by_hand_leaves_the_other_chosen_halves_unscored(sleep_by_yin):
    user, form = sleep_by_yin, sleep_by_yin.window.controllers.analyses.panel.form
    user.push(form.choose_button)
    assert form.choices["Hard exercise"].currentText() == "Tracker"
    assert "is scored on the rest" in user.window.controllers.results_panel.notes.text()
    half = user.metric("n", "Hard exercise", "By scene")
    user.choose(form.choices["Sleep"], "Tracker")
    assert user.metric("n", "Hard exercise", "By scene") == half
    assert half < user.metric("n", "Hard exercise", "Tracker") / 2
    assert user.metric("n", "Sleep", "By scene") > 0.9 * user.metric("n", "Sleep", "Tracker")
