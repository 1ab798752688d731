"""The window fits a screen of 1366 × 768 that is scaled to 150 % or 200 %."""

import pytest
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDockWidget


@pytest.mark.parametrize("size", [QSize(910, 466), QSize(683, 340)])
def test_the_window_keeps_its_size_in_every_mode(user, short_day, size):
    user.window.resize(size)
    user.settle()
    user.open(short_day)
    for key, panel in (("M", "Measure"), ("B", "Beats"), ("A", "Align"), ("P", "Analyses")):
        user.press(key)
        assert user.window.size() == size
        assert not user.window.findChild(QDockWidget, panel).visibleRegion().isEmpty()
        assert user.timeline.width() > size.width() / 2


def test_a_layout_from_a_larger_screen_is_not_restored(user):
    user.window.resize(2000, 1200)
    user.window.save_layout()
    user.window.settings.setValue("screen", QSize(2560, 1440))
    user.window.restore_layout()
    room = user.window.screen().availableSize()
    assert user.window.size().boundedTo(room) == user.window.size()
