"""A simulated radar cube in the real window: its range lane, and its beats in the Align mode."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from pulsescope.app.window.align.align_lanes import OVERLAY
from pulsescope.app.window.common import prompts
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import BinStretch
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.saving.workspace_file import WorkspaceFile
from support.radar_cubes import moving_person
from support.recordings import beat_device
from support.window import LEFT, PLAIN, RIGHT

LANE = "/range/radar"


@pytest.fixture
def radar(user, tmp_path):
    room, beats_s = moving_person()
    room.frames[900:1040] = np.nan
    sources = [room.source(first_range_m=0.3, bin_step_m=0.05), beat_device(beats_s)]
    write_recording(tmp_path / "cube.h5", sources)
    user.open(tmp_path / "cube.h5")
    return user


def point(user, time_s, range_m):
    x, rect = user.point(LANE, time_s).x(), user.timeline.places[LANE]
    low, high = user.timeline.placed[LANE].ranges[0]
    return QPoint(x, round(rect.bottom() - (range_m - low) / (high - low) * rect.height()))


def right_click(user, time_s, range_m):
    QTest.mouseClick(user.timeline, RIGHT, PLAIN, point(user, time_s, range_m))


def right_drag(user, from_s, to_s, range_m):
    start, end = point(user, from_s, range_m), point(user, to_s, range_m)
    QTest.mousePress(user.timeline, RIGHT, PLAIN, start)
    QTest.mouseMove(user.timeline, end)
    QTest.mouseRelease(user.timeline, RIGHT, PLAIN, end)


def pick(user, text):
    (menu,) = (each for each in user.timeline.findChildren(QMenu) if each.isVisible())
    action = {each.text(): each for each in menu.actions()}[text]
    QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
    user.settle()


def drawn(user):
    return {t.label: np.round(t.y[::2], 2).tolist() for t in user.lane(LANE).traces}


def test_the_lane_shows_the_person_and_can_be_hidden(radar):
    lane = radar.lane(LANE)
    assert (lane.unit, drawn(radar)) == ("m", {"automatic": [0.5, 0.85]})
    width = lane.image.level.shape[1]
    assert lane.image.level[:, [width // 4, width * 2 // 3]].argmax(axis=0).tolist() == [4, 11]
    assert not lane.image.level[:, width * 48 // 60].any()
    assert "bin 12 (0.85 m)" in radar.window.controllers.timeline.readout(40)
    radar.window.controllers.channels.panel.items[LANE].setCheckState(0, Qt.CheckState.Unchecked)
    radar.settle()
    assert radar.lane(LANE) is None
    assert radar.lane("radar/displacement") is not None


def test_a_bin_is_chosen_in_the_lane_saved_and_undone(radar, monkeypatch):
    coverage = radar.metric("coverage")
    right_click(radar, 10, 0.5)
    pick(radar, "Use bin 5 (0.50 m) for the whole recording")
    assert drawn(radar) == {"chosen by hand": [0.5]}
    assert radar.metric("coverage") < 0.7 * coverage
    radar.press("Ctrl+Z")
    assert radar.metric("coverage") == coverage

    right_drag(radar, 20, 10, 0.55)
    pick(radar, "Use bin 6 (0.55 m) for the selected stretch")
    assert drawn(radar) == {"automatic": [0.5, 0.5, 0.85], "chosen by hand": [0.55]}
    radar.timeline.set_span(Span(52, 60))
    monkeypatch.setattr(prompts, "ask_number", lambda *_: 13)
    right_click(radar, 55, 0.4)
    pick(radar, "Type a bin for the stretch in view…")
    radar.press("Home")
    right_click(radar, 15, 0.9)
    pick(radar, "Withdraw the choice for this stretch")
    radar.window.document.autosave.flush()
    saved = WorkspaceFile(radar.window.document.path).load().device("radar")
    assert saved.bin_stretches == (BinStretch(52, 60, 12),)

    right_click(radar, 15, 0.9)
    pick(radar, "Back to automatic everywhere")
    assert drawn(radar) == {"automatic": [0.5, 0.85]}

    monkeypatch.setattr(prompts, "ask_number", lambda *_: 12)
    panel = radar.window.controllers.channels.panel
    panel.channel_menu_wanted.emit(LANE, QPoint())
    radar.pick_from(panel.findChildren(QMenu)[-1], "Range bin…")
    assert drawn(radar) == {"chosen by hand": [0.85]}


def test_align_shows_the_mismatch_only_where_the_radar_has_beats(radar):
    radar.press("A")
    radar.press("Home")
    (before,) = radar.lane("align mismatch").traces
    assert np.isnan(before.y[Span(45, 52).contains(before.time_s)]).all()
    assert np.sum(~np.isnan(before.y)) > 40
    assert np.nanstd(before.y) < 15
    assert len(radar.lane(OVERLAY).traces[0].time_s) > 40
    radar.type_into(radar.window.controllers.align.panel.offset, "0.1")
    (after,) = radar.lane("align mismatch").traces
    assert np.nanmedian(after.y) - np.nanmedian(before.y) == pytest.approx(100, abs=3)
